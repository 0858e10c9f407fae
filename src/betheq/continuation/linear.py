"""Banded LU factorisation, in which each lane picks its own pivots."""

from __future__ import annotations

from numba.extending import register_jitable

from betheq.continuation.arithmetic import anywhere, reciprocal, size, where
from betheq.continuation.layout import Scratch

# Rows are swapped only for a pivot this much better, since a swap costs as much as an elimination.
_THRESHOLD = 16.0


@register_jitable
def factorise(n: int, work: Scratch) -> None:
    """Overwrite the first ``n`` columns of the Jacobian with L, U, and reciprocals on the diagonal."""
    a, first, last, scale, stride = work.jacobian, work.first, work.last, work.row_scale, n + 2
    swaps = 0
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
        inverse = a[top + k] = reciprocal(a[top + k])
        for i in range(k + 1, n):
            if first[i] > k:
                continue
            row = i * stride
            multiplier = a[row + k] = a[row + k] * inverse
            last[i] = max(last[i], last[k])
            for j in range(k + 1, last[k] + 1):
                a[row + j] -= multiplier * a[top + j]
    work.swap_rows[0] = swaps


@register_jitable
def back_substitute(n: int, work: Scratch) -> None:
    """Replace ``work.values`` by the Jacobian's inverse applied to it."""
    a, b, stride = work.jacobian, work.values, n + 2
    for swap in range(work.swap_rows[0]):
        k, i, mask = work.swap_rows[2 * swap + 1], work.swap_rows[2 * swap + 2], work.swap_mask[swap]
        b[k], b[i] = where(mask, b[i], b[k]), where(mask, b[k], b[i])
    for i in range(1, n):
        total = b[i]
        for j in range(work.first[i], i):
            total -= a[i * stride + j] * b[j]
        b[i] = total
    for i in range(n - 1, -1, -1):
        total = b[i]
        for j in range(work.last[i], i, -1):
            total -= a[i * stride + j] * b[j]
        b[i] = total * a[i * stride + i]
