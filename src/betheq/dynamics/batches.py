"""Linear algebra on stacks of matrices, whose entries are doubles or, in arrays of objects, Arb balls."""

from __future__ import annotations

from typing import Any

import numpy as np
from flint import acb, acb_mat
from numpy.typing import NDArray

from betheq.solutions.ball_roots import ball_roots

Array = NDArray[Any]
_NEARBY = 2.0**-44


def balls(values: Any) -> Array:
    return np.asarray(np.frompyfunc(acb, 1, 1)(np.array(values, dtype=object)), dtype=object)


def _matrix(entries: Array) -> acb_mat:
    return acb_mat(*entries.shape, entries.ravel().tolist())


def determinants(stack: Array) -> Array:
    if stack.dtype != object:
        # Pivots are chosen well only among rows of one size.
        sizes = abs(stack).max(axis=2, initial=0)
        sign, logarithm = np.linalg.slogdet(stack / sizes[:, :, None])
        return np.asarray(sign * np.exp(logarithm + np.log(sizes).sum(axis=1)))
    return np.array([_matrix(entries).det() for entries in stack], dtype=object)


def products(left: Array, right: Array) -> Array:
    """``left @ right``, for two matrices or two stacks."""
    if left.dtype != object:
        return np.asarray(left @ right)
    if left.ndim == 3:
        return np.stack([products(*pair) for pair in zip(left, right, strict=True)])
    entries = (_matrix(left) * _matrix(right)).entries()
    return np.array(entries, dtype=object).reshape(len(left), right.shape[1])


def zeros_of(polynomials: Array) -> Array:
    """The zeros of each row, lowest power first. Doubles belong to one nearby polynomial, or are NaN."""
    degree = polynomials.shape[1] - 1
    monic = polynomials[:, :-1] / polynomials[:, -1:]
    if polynomials.dtype == object:
        return balls([ball_roots([*row, acb(1)]) for row in monic])
    companion = np.repeat(np.eye(degree, k=-1, dtype=monic.dtype)[None], len(monic), axis=0)
    finite = np.isfinite(monic).all(axis=1, keepdims=True)
    companion[:, :1, :] = np.where(finite, -monic[:, ::-1], 0)[:, None]
    zeros = np.linalg.eigvals(companion).astype(complex)
    # Beside a huge zero the others are lost, and in the same way however the input is disturbed.
    rebuilt, sizes = _expanded(zeros), _expanded(-abs(zeros)).real
    return np.where((abs(rebuilt - monic) <= _NEARBY * sizes).all(axis=1, keepdims=True), zeros, np.nan)


def _expanded(zeros: Array) -> Array:
    """The coefficients of Π (z − zero), lowest first, without the leading 1."""
    product = np.zeros((len(zeros), zeros.shape[1] + 1), dtype=complex)
    product[:, -1] = 1
    for zero in zeros.T:
        product[:, :-1] -= zero[:, None] * product[:, 1:]
    return product[:, :-1]


class Linear:
    """The map from rows x to Σ_i x_i ``table[i]``. The table holds balls, and serves doubles too."""

    def __init__(self, table: Array) -> None:
        self._shape, flat = table.shape[1:], table.reshape(len(table), -1)
        self._balls, rounded = _matrix(flat), flat.astype(complex)
        self._doubles = rounded.real.copy() if all(x.imag.contains(0) for x in flat.ravel()) else rounded

    def __call__(self, rows: Array) -> Array:
        if rows.dtype != object:
            return np.asarray(rows @ self._doubles).reshape(len(rows), *self._shape)
        entries = (_matrix(rows) * self._balls).entries()
        return np.array(entries, dtype=object).reshape(len(rows), *self._shape)


def like(table: Any, numbers: Array) -> Array:
    """Balls, rounded if ``numbers`` are doubles."""
    return np.asarray(table, dtype=object).astype(object if numbers.dtype == object else complex)


def bordered(matrices: Array, kernels: Array) -> Array:
    """det [``matrices``; C] / det(C K), where the rows of ``kernels`` K span their null spaces.

    It is the same for any rows C. The conjugate of K is the best conditioned; it is padded with zeros.
    """
    count, rows, used = kernels.shape
    border = np.zeros((count, rows, matrices.shape[2]), dtype=matrices.dtype)
    border[:, :, :used] = kernels.conjugate()
    gram = products(border[:, :, :used], kernels.transpose(0, 2, 1))
    return np.asarray(determinants(np.concatenate([matrices, border], axis=1)) / determinants(gram))
