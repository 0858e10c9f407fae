"""Roots in double precision, with a bound on their error."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

ROOT_TOLERANCE = 1e-11
_COEFFICIENT_ERROR = 4e-16


def polynomial_roots(coefficients: NDArray[Any]) -> tuple[NDArray[np.complex128], NDArray[np.float64]]:
    """The roots of each row, lowest power first, and first-order bounds on their errors. NaN means unknown."""
    count, degree = coefficients.shape[0], coefficients.shape[1] - 1
    with np.errstate(all="ignore"):
        companion = np.zeros((count, degree, degree), dtype=coefficients.dtype)
        companion[:, :1, :] = np.nan_to_num(
            -coefficients[:, -2::-1] / coefficients[:, -1:], posinf=0, neginf=0
        )[:, None, :degree]
        companion[:, np.arange(1, degree), np.arange(degree - 1)] = 1
        roots = np.linalg.eigvals(companion).astype(complex)
        for _ in range(2):
            value, slope, size = np.zeros_like(roots), np.zeros_like(roots), np.zeros(roots.shape)
            for coefficient in coefficients.T[::-1, :, None]:
                slope, value, size = (
                    slope * roots + value,
                    value * roots + coefficient,
                    size * abs(roots) + abs(coefficient),
                )
            roots = roots - value / slope
        errors = (abs(value) + _COEFFICIENT_ERROR * size) / abs(slope)
        gaps = abs(roots[:, :, None] - roots[:, None, :]) + np.diag([np.inf] * degree)
        return roots, np.where(gaps.min(axis=2, initial=np.inf) > 1e3 * errors, errors, np.nan)


def has_clear_real_roots(coefficients: NDArray[np.float64]) -> NDArray[np.bool_]:
    """For each row, whether doubles show that its roots are real, distinct and not zero."""
    roots, errors = polynomial_roots(coefficients)
    return np.all((roots.imag == 0) & (errors < 1e-3 * abs(roots)), axis=1)


def tidy(values: NDArray[np.complex128], errors: Any) -> NDArray[np.complex128]:
    """``values`` with the parts that are lost in their errors set to +0, which also settles the branch of a log."""
    return np.where(abs(values.real) > errors, values.real, 0.0) + 1j * np.where(
        abs(values.imag) > errors, values.imag, 0.0
    )


def in_order(roots: NDArray[np.complex128]) -> NDArray[np.intp]:
    """By real part, then imaginary part, so that rounding does not split a string."""
    return np.lexsort((roots.imag, roots.real.round(9)))
