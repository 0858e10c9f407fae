"""Banded LU factorisation, in which each lane picks its own pivots."""

from __future__ import annotations

from typing import Any

from numba.extending import register_jitable

from betheq.continuation.arithmetic import anywhere, dot, eliminate, reciprocal, sign, size, where
from betheq.continuation.layout import Scratch

# Rows are swapped only for a pivot this much better, since a swap costs as much as an elimination.
_THRESHOLD = 16.0


@register_jitable
def _eliminate_by_columns(n: int, k: int, work: Scratch) -> None:
    """Subtract row ``k`` from those below, visiting only the columns where it is not zero."""
    a, stride = work.jacobian, n + 2
    for j in range(k + 1, work.last[k] + 1):
        entry = a[k * stride + j]
        if anywhere(size(entry) > 0.0):
            for i in range(k + 1, n):
                if work.first[i] <= k:
                    a[i * stride + j] -= a[i * stride + k] * entry


@register_jitable
def factorise(n: int, sparse: int, work: Scratch) -> Any:
    """Overwrite the first ``n`` columns of the Jacobian with L, U, and reciprocals on the diagonal.

    Return the ``sign`` of the determinant.
    """
    a, first, last, scale, stride = work.jacobian, work.first, work.last, work.pivot_scale, n + 2
    swaps, orientation, reversal = 0, sign(work.x[n + 1]), sign(-work.x[n + 1])
    for k in range(n):
        top = k * stride
        for i in range(k + 1, n):
            if first[i] > k:
                continue
            row = i * stride
            better = size(a[row + k]) * scale[k] > size(a[top + k]) * scale[i] * _THRESHOLD
            if anywhere(better):
                first[i] = first[k] = min(first[i], first[k])
                last[i] = last[k] = max(last[i], last[k])
                for j in range(first[k], last[k] + 1):
                    upper, lower = a[top + j], a[row + j]
                    a[top + j], a[row + j] = where(better, lower, upper), where(better, upper, lower)
                scale[k], scale[i] = where(better, scale[i], scale[k]), where(better, scale[k], scale[i])
                work.swap_mask[swaps] = better
                work.swap_rows[2 * swaps + 1], work.swap_rows[2 * swaps + 2] = k, i
                swaps += 1
                orientation = where(better, orientation * reversal, orientation)
        inverse = a[top + k] = reciprocal(a[top + k])
        orientation *= sign(inverse)
        for i in range(k + 1, n):
            if first[i] > k:
                continue
            row = i * stride
            multiplier = a[row + k] = a[row + k] * inverse
            last[i] = max(last[i], last[k])
            if k >= sparse:
                eliminate(a, row + k + 1, top + k + 1, last[k] - k, multiplier)
        if k < sparse:
            _eliminate_by_columns(n, k, work)
    work.swap_rows[0] = swaps
    return orientation


@register_jitable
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
