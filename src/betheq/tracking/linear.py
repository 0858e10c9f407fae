"""Banded LU factorisation, in which each lane picks its own pivots.

Columns from ``system.inner`` on are a dense border. A swap leaves the multipliers of L where they are, so
that a row which is passed down the band does not drag them along.
"""

from __future__ import annotations

from typing import Any

from betheq.compiler.arithmetic import anywhere, reciprocal, sign, size, where
from betheq.tracking.arguments import Scratch, Tables
from betheq.tracking.loops import clear, dot, eliminate, eliminate_twice


def _eliminate_by_columns(n: int, k: int, work: Scratch) -> None:
    """Subtract row ``k`` from those below, visiting only the columns where it is not zero."""
    a, stride = work.jacobian, n + 2
    for j in range(k + 1, work.last[k] + 1):
        entry = a[k * stride + j]
        if anywhere(size(entry) > 0.0):
            for i in range(k + 1, n):
                if work.first[i] <= k:
                    a[i * stride + j] -= a[i * stride + k] * entry


def _widen(n: int, work: Scratch, i: int, last: int) -> None:
    """Extend the band of row ``i`` to this column. Outside its band a row is never touched, nor cleared."""
    if last > work.last[i]:
        clear(work.jacobian, i * (n + 2) + work.last[i] + 1, last - work.last[i])
        work.last[i] = last


def _choose_pivot(n: int, k: int, work: Scratch, threshold: float, orientation: Any) -> Any:
    """Swap rows into place ``k``, in the lanes where they are better. Each swap negates ``orientation``."""
    a, first, last, scale = work.jacobian, work.first, work.last, work.pivot_scale
    top, reversal = k * (n + 2), sign(-work.x[n + 1])
    bar = size(a[top + k]) * threshold
    for i in range(k + 1, n):
        if first[i] > k:
            continue
        row = i * (n + 2)
        better = size(a[row + k]) * scale[k] > bar * scale[i]
        if anywhere(better):
            _widen(n, work, i, last[k])
            _widen(n, work, k, last[i])
            for j in range(k, last[k] + 1):
                upper, lower = a[top + j], a[row + j]
                a[top + j], a[row + j] = where(better, lower, upper), where(better, upper, lower)
            scale[k], scale[i] = where(better, scale[i], scale[k]), where(better, scale[k], scale[i])
            swap = work.swaps_before[k + 1]
            work.swap_mask[swap], work.swap_row[swap], work.swap_first[swap] = better, i, first[i]
            first[i], work.swaps_before[k + 1] = k, swap + 1
            orientation = where(better, orientation * reversal, orientation)
            bar = size(a[top + k]) * threshold
    return orientation


def factorise(system: Tables, work: Scratch, start: int, stop: int) -> Any:
    """Overwrite these columns with L, U, and reciprocals on the diagonal. Return their part of the sign."""
    a, first, n = work.jacobian, work.first, system.unknowns
    work.swaps_before[0], orientation = 0, sign(work.x[n + 1])
    for k in range(start, stop):
        top, work.swaps_before[k + 1] = k * (n + 2), work.swaps_before[k]
        orientation = _choose_pivot(n, k, work, system.threshold, orientation)
        inverse = a[top + k] = reciprocal(a[top + k])
        orientation *= sign(inverse)
        end, waiting = work.last[k], 0
        for i in range(k + 1, n):
            if first[i] > k:
                continue
            row = i * (n + 2)
            a[row + k] *= inverse
            _widen(n, work, i, end)
            if k >= system.sparse:
                # Two rows at a time share the loads of the pivot's.
                if waiting:
                    eliminate_twice(a, waiting + k, row + k, top + k, end - k)
                waiting = 0 if waiting else row
        if waiting:
            eliminate(a, waiting + k, top + k, end - k)
        if k < system.sparse:
            _eliminate_by_columns(n, k, work)
    return orientation


def forward(n: int, work: Scratch, columns: int, b: Any, start: int, stride: int) -> None:
    """Do to b[``start`` + ``stride``·row] what was done to the rows to factorise the first ``columns``."""
    a = work.jacobian
    for k in range(n):
        here, first = start + k * stride, work.first[k]
        b[here] = dot(
            a, k * (n + 2) + first, b, start + first * stride, stride, min(k, columns) - first, b[here]
        )
        if k < columns:
            for swap in range(work.swaps_before[k], work.swaps_before[k + 1]):
                i, first, mask = work.swap_row[swap], work.swap_first[swap], work.swap_mask[swap]
                there = start + i * stride
                other = dot(a, i * (n + 2) + first, b, start + first * stride, stride, k - first, b[there])
                b[here], b[there] = where(mask, other, b[here]), where(mask, b[here], other)


def solve(system: Tables, work: Scratch, columns: int) -> None:
    """Replace ``work.values`` by the inverse applied to it, with unknowns from ``columns`` on held fixed."""
    a, b, n, inner = work.jacobian, work.values, system.unknowns, system.inner
    forward(n, work, columns, b, 0, 1)
    clear(b, columns, n - columns)
    for i in range(columns - 1, -1, -1):
        row, total, last = i * (n + 2), b[i], work.last[i]
        if i < inner and inner < columns:
            total = dot(a, row + inner, b, inner, 1, n - inner, total)
        # The entry that was found last is used last, so that the rows overlap in the processor.
        if last > i:
            total = dot(a, row + i + 2, b, i + 2, 1, last - i - 1, total) - a[row + i + 1] * b[i + 1]
        b[i] = total * a[row + i]
