"""The Taylor series of a path. The system is quadratic, so one factorisation gives every order."""

from __future__ import annotations

from typing import Any

from betheq.tracking.arithmetic import larger, reciprocal, root, size, zero_of
from betheq.tracking.layout import Scratch, Settings, Tables
from betheq.tracking.linear import solve
from betheq.tracking.loops import add_terms, clear, dot


def _relative_size(system: Tables, work: Scratch, series: Any, terms: int, power: int) -> Any:
    largest = size(series[power]) * work.inverse_weight[0]
    for i in range(1, system.watched):
        largest = larger(size(series[i * terms + power]) * work.inverse_weight[i], largest)
    return largest


def expand(system: Tables, work: Scratch, settings: Settings, series: Any, tolerance: Any) -> Any:
    """Fill ``series`` about ``work.x``, in a rescaled parameter, and return a safe step in that parameter."""
    x, values, n, terms = work.x, work.values, system.unknowns, settings.order + 1
    one, zero = x[n + 1], zero_of(x)
    for i in range(n + 2):
        series[i * terms] = x[i]
    for power in range(1, terms):
        series[n * terms + power] = series[(n + 1) * terms + power] = zero

    for row in range(n):
        values[row] = work.jacobian[row * (n + 2) + n]
    solve(system, work, n)
    for i in range(n):
        series[i * terms + 1] = -values[system.column[i]]
    # With the speed scaled to at most one, the high orders cannot overflow.
    unit = reciprocal(larger(_relative_size(system, work, series, terms, 1), 1.0) * size(one))
    for i in range(n):
        series[i * terms + 1] *= unit
    series[n * terms + 1] = one * unit

    for power in range(2, terms):
        clear(values, 0, n)
        for pair in range(system.pairs):
            left, right = system.left[pair] * terms, system.right[pair] * terms + power
            add_terms(
                system, pair, dot(series, left + 1, series, right - 1, -1, power - 1, zero), values, 0, 1
            )
        solve(system, work, n)
        for i in range(n):
            series[i * terms + power] = values[system.column[i]]

    # Two orders, since symmetry can make every other one vanish. No step is longer than the whole leg.
    inverse_step = unit
    for power in range(terms - 2, terms):
        error = _relative_size(system, work, series, terms, power) * reciprocal(tolerance)
        inverse_step = larger(root(error, power), inverse_step)
    return reciprocal(inverse_step)


def predict(system: Tables, work: Scratch, settings: Settings, series: Any, step: Any) -> None:
    terms = settings.order + 1
    for i in range(system.unknowns + 1):
        value = series[i * terms + settings.order]
        for power in range(settings.order - 1, -1, -1):
            value = value * step + series[i * terms + power]
        work.x[i], work.earlier_size[i] = value, size(series[i * terms])
