"""Roots in double precision, with a bound on their error."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

_ROUNDING = 4e-16
# A stored coefficient that should be zero is noise of up to this size, relative to the largest.
_NOISE = 1e-21


def polynomial_roots(coefficients: NDArray[Any]) -> tuple[NDArray[np.complex128], NDArray[np.float64]]:
    """The roots of each row, lowest power first, and first-order bounds on their errors, or NaN."""
    count, degree = coefficients.shape[0], coefficients.shape[1] - 1
    if not degree:
        return np.empty((count, 0), dtype=complex), np.empty((count, 0))
    with np.errstate(all="ignore"):
        companion = np.zeros((count, degree, degree), dtype=coefficients.dtype)
        first_row = -coefficients[:, -2::-1] / coefficients[:, -1:]
        companion[:, 0] = np.where(np.isfinite(first_row), first_row, 0)
        companion[:, np.arange(1, degree), np.arange(degree - 1)] = 1
        roots = np.linalg.eigvals(companion).astype(complex)
        powers = roots[:, :, None] ** np.arange(degree + 1)
        value = (powers * coefficients[:, None]).sum(axis=2)
        slope = (powers[:, :, :-1] * (coefficients[:, None, 1:] * np.arange(1, degree + 1))).sum(axis=2)
        doubt = _ROUNDING * abs(coefficients) + _NOISE * abs(coefficients).max(axis=1, keepdims=True)
        errors = (abs(value) + (abs(powers) * doubt[:, None]).sum(axis=2)) / abs(slope)
        gaps = abs(roots[:, :, None] - roots[:, None, :]) + np.diag([np.inf] * degree)
        return roots - value / slope, np.where(gaps.min(axis=2) > 1e3 * errors, errors, np.nan)


def has_clear_real_roots(coefficients: NDArray[np.float64]) -> NDArray[np.bool_]:
    """For each row, whether doubles show that its roots are real, distinct and not zero."""
    roots, errors = polynomial_roots(coefficients)
    return np.all((roots.imag == 0) & (errors < 1e-3 * abs(roots)), axis=1)


def tidy(values: NDArray[Any], errors: Any) -> NDArray[np.complex128]:
    """Set the parts that are lost in their errors to +0, which also settles the branch of a logarithm."""
    real, imaginary = (np.where(abs(part) > errors, part, 0.0) for part in (values.real, values.imag))
    return real + 1j * imaginary


def in_order(roots: NDArray[np.complex128]) -> NDArray[np.intp]:
    """By real part, then imaginary part, so that rounding does not split a string."""
    return np.lexsort((roots.imag, roots.real.round(9)))
