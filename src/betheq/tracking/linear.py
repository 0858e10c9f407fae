"""Banded LU factorisation, in which each lane picks its own pivots."""

from __future__ import annotations

from typing import Any

from betheq.tracking.arithmetic import anywhere, reciprocal, sign, size, where
from betheq.tracking.layout import Scratch
from betheq.tracking.loops import clear, dot, eliminate

# Rows are swapped only for a pivot this much better, since a swap in any lane widens the band for all.
_THRESHOLD = 256.0


def _eliminate_by_columns(n: int, k: int, work: Scratch) -> None:
    """Subtract row ``k`` from those below, visiting only the columns where it is not zero."""
    a, stride = work.jacobian, n + 2
    for j in range(k + 1, work.last[k] + 1):
        entry = a[k * stride + j]
        if anywhere(size(entry) > 0.0):
            for i in range(k + 1, n):
                if work.first[i] <= k:
                    a[i * stride + j] -= a[i * stride + k] * entry


def _widen(n: int, work: Scratch, i: int, first: int, last: int) -> None:
    """Extend the band of row ``i`` to these columns. Outside its band a row is never touched, nor cleared."""
    row, zero = i * (n + 2), work.x[n + 1] - work.x[n + 1]
    if first < work.first[i]:
        clear(work.jacobian, row + first, work.first[i] - first, zero)
        work.first[i] = first
    if last > work.last[i]:
        clear(work.jacobian, row + work.last[i] + 1, last - work.last[i], zero)
        work.last[i] = last


def _choose_pivot(n: int, k: int, work: Scratch, orientation: Any) -> Any:
    """Swap rows into place ``k``, in the lanes where they are better. Each swap negates ``orientation``."""
    a, first, last, scale = work.jacobian, work.first, work.last, work.pivot_scale
    top, reversal = k * (n + 2), sign(-work.x[n + 1])
    bar = size(a[top + k]) * _THRESHOLD
    for i in range(k + 1, n):
        if first[i] > k:
            continue
        row = i * (n + 2)
        better = size(a[row + k]) * scale[k] > bar * scale[i]
        if anywhere(better):
            _widen(n, work, i, first[k], last[k])
            _widen(n, work, k, first[i], last[i])
            for j in range(first[k], last[k] + 1):
                upper, lower = a[top + j], a[row + j]
                a[top + j], a[row + j] = where(better, lower, upper), where(better, upper, lower)
            scale[k], scale[i] = where(better, scale[i], scale[k]), where(better, scale[k], scale[i])
            swaps = work.swap_rows[0]
            work.swap_mask[swaps], work.swap_rows[0] = better, swaps + 1
            work.swap_rows[2 * swaps + 1], work.swap_rows[2 * swaps + 2] = k, i
            orientation = where(better, orientation * reversal, orientation)
            bar = size(a[top + k]) * _THRESHOLD
    return orientation


def factorise(n: int, sparse: int, work: Scratch) -> Any:
    """Overwrite the first ``n`` columns of the Jacobian with L, U, and reciprocals on the diagonal.

    Return the ``sign`` of the determinant.
    """
    a, first, last, stride = work.jacobian, work.first, work.last, n + 2
    work.swap_rows[0], orientation = 0, sign(work.x[n + 1])
    for k in range(n):
        top = k * stride
        orientation = _choose_pivot(n, k, work, orientation)
        inverse = a[top + k] = reciprocal(a[top + k])
        orientation *= sign(inverse)
        end = last[k]
        for i in range(k + 1, n):
            if first[i] > k:
                continue
            row = i * stride
            multiplier = a[row + k] = a[row + k] * inverse
            _widen(n, work, i, k, end)
            if k >= sparse:
                eliminate(a, row + k + 1, top + k + 1, end - k, multiplier)
        if k < sparse:
            _eliminate_by_columns(n, k, work)
    return orientation


def back_substitute(n: int, work: Scratch) -> None:
    """Replace ``work.values`` by the Jacobian's inverse applied to it."""
    a, b, stride = work.jacobian, work.values, n + 2
    for swap in range(work.swap_rows[0]):
        k, i, mask = work.swap_rows[2 * swap + 1], work.swap_rows[2 * swap + 2], work.swap_mask[swap]
        b[k], b[i] = where(mask, b[i], b[k]), where(mask, b[k], b[i])
    for i in range(1, n):
        first = work.first[i]
        b[i] = dot(a, i * stride + first, b, first, 1, i - first, b[i])
    for i in range(n - 1, -1, -1):
        # The entry that was found last is used last, so that the rows overlap in the processor.
        diagonal, total = i * stride + i, b[i]
        if work.last[i] > i:
            total = (
                dot(a, diagonal + 2, b, i + 2, 1, work.last[i] - i - 1, total) - a[diagonal + 1] * b[i + 1]
            )
        b[i] = total * a[diagonal]
