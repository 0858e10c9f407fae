"""The zeros of many polynomials at once, with their errors."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from betheq.compiler import Kernel, Kind
from betheq.tracking import aberth

_ABERTH = Kernel(aberth.run, "root finder")
_GOLDEN_ANGLE = 2.399963229728653


def _directions(degree: int) -> NDArray[np.complex128]:
    """With no symmetry, which the iteration would never break."""
    return np.exp(1j * (0.4 + _GOLDEN_ANGLE * np.arange(degree)))


def _newton_polygon(sizes: NDArray[np.float64]) -> NDArray[np.float64]:
    """Rough moduli of the zeros, from the slopes of the concave hull of log |c_k|."""
    logs, degree = np.log(np.maximum(sizes, 1e-300)), sizes.shape[1] - 1
    hull = np.full((len(sizes), degree), np.inf)
    for k in range(degree):
        slopes = (logs[:, k + 1 :] - logs[:, k, None]) / np.arange(1, degree + 1 - k)
        hull[:, k:] = np.minimum(hull[:, k:], np.maximum.accumulate(slopes[:, ::-1], axis=1)[:, ::-1])
    return np.exp(-hull)


def _iterated(
    coefficients: Any, doubts: Any, seeds: Any
) -> tuple[NDArray[np.complex128], NDArray[np.float64]]:
    (count, degree), limbs = seeds.shape, coefficients.shape[2] // 2
    zeros, errors = np.zeros((count, degree, 2 * limbs)), np.empty((count, degree))
    seeds = seeds * (1 + 1e-15 * _directions(degree))
    zeros[..., 0], zeros[..., limbs] = seeds.real, seeds.imag
    tables = [np.require(x, float, ("C", "A", "W")) for x in (coefficients, doubts)] + [zeros, errors]
    lengths = [degree + 1, degree, degree + 1, degree, 1]
    _ABERTH(Kind(limbs, True), aberth.Polynomials(count, degree, 2.0 ** (1 - 53 * limbs), *tables, *lengths))
    return zeros[..., 0] + 1j * zeros[..., limbs], np.where(np.isfinite(errors), errors, np.nan)


def polynomial_zeros(
    coefficients: NDArray[np.float64], doubts: NDArray[np.float64], seeds: NDArray[Any] | None = None
) -> tuple[NDArray[np.complex128], NDArray[np.float64]]:
    """The zeros of each row, and how far rounding and the ``doubts`` of the coefficients can move them.

    ``coefficients`` are complex points, lowest power first. Rows of ``seeds`` that are finite are used as
    starts. An error is NaN if another zero is within a thousand of it. No row depends on the others.
    """
    count, length, parts = coefficients.shape
    assert doubts.shape == (count, length)
    starts = np.full((count, length - 1), np.nan, dtype=complex)
    if seeds is not None:
        starts[:] = seeds
    with np.errstate(all="ignore"):
        if (unseeded := ~np.isfinite(starts).all(axis=1)).any():
            rough = coefficients[unseeded][..., :: parts // 2]
            found = _newton_polygon(abs(rough).sum(axis=2)) * _directions(length - 1)
            # Most sweeps only find the way, for which doubles are enough.
            starts[unseeded] = _iterated(rough, doubts[unseeded], found)[0] if parts > 2 else found
        return _iterated(coefficients, doubts, starts)
