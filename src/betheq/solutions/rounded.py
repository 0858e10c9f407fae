"""Roots in double precision, with a bound on their error."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

ROUNDING = 4e-16
# A stored coefficient that should be zero is noise of up to this size, relative to the largest.
_NOISE = 1e-21
_POLISHED = 1e-15  # the most error, relative to its weight, with which an unknown is stored


def stored_doubts(coefficients: NDArray[Any]) -> NDArray[np.float64]:
    """How far each stored coefficient of each row may be off."""
    size = abs(coefficients)
    return ROUNDING * size + _NOISE * size.max(axis=1, keepdims=True, initial=0)


def has_clear_real_roots(coefficients: NDArray[np.float64]) -> NDArray[np.bool_]:
    """For each row, whether doubles show that its roots are real, distinct and not zero.

    A root that is real within its error, and far from all others, is its own conjugate.
    """
    from betheq.continuation.polishing import weights
    from betheq.tracking.zeros import polynomial_zeros

    points = np.stack([coefficients.real, coefficients.imag], axis=2)
    # On a long ring the coefficients span twenty decades, and each is polished relative to its neighbours.
    doubts = np.minimum(stored_doubts(coefficients), (ROUNDING + _POLISHED) * weights(coefficients))
    roots, errors = polynomial_zeros(points, doubts)
    return np.all((abs(roots.imag) <= errors) & (errors < 1e-3 * abs(roots)), axis=1)


def tidy(values: NDArray[Any], errors: Any) -> NDArray[np.complex128]:
    """Set the parts that are lost in their errors to +0, which also settles the branch of a logarithm."""
    real, imaginary = (np.where(abs(part) > errors, part, 0.0) for part in (values.real, values.imag))
    return real + 1j * imaginary


def in_order(roots: NDArray[np.complex128]) -> NDArray[np.complex128]:
    """Each row by real part, then imaginary part, so that rounding does not split a string."""
    return np.take_along_axis(roots, np.argsort(roots.real.round(9) + 1j * roots.imag, axis=-1), axis=-1)
