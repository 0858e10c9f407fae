"""The Taylor series of a path. The system is quadratic, so one factorisation gives every order."""

from __future__ import annotations

from typing import Any

from betheq.compiler.arithmetic import anywhere, larger, reciprocal, root, size, where, zero_of
from betheq.tracking.arguments import Scratch, Settings, Tables
from betheq.tracking.linear import solve
from betheq.tracking.loops import add_terms, clear, dot

_HUGE = 1e20
# Steps in log t are so short, and start so early, that none is the last.
_SMALL_T, _LONGEST_LOGARITHM = 0.03, 3.0


def _relative_size(system: Tables, work: Scratch, series: Any, terms: int, power: int) -> Any:
    largest = size(series[power]) * work.inverse_weight[0]
    for i in range(1, system.watched):
        largest = larger(size(series[i * terms + power]) * work.inverse_weight[i], largest)
    return largest


def _tame(system: Tables, work: Scratch, series: Any, terms: int, power: int) -> None:
    """Shorten the parameter's unit if the orders up to ``power`` show that later ones would overflow."""
    largest, one = _relative_size(system, work, series, terms, power), work.x[system.unknowns + 1]
    if anywhere(largest > _HUGE):
        shrink = factor = one * where(largest > _HUGE, reciprocal(root(largest, power)), 1.0)
        for order in range(1, power + 1):
            for i in range(system.unknowns + 1):
                series[i * terms + order] *= factor
            factor *= shrink


def _safe_step(system: Tables, work: Scratch, series: Any, terms: int, tolerance: Any, inverse: Any) -> Any:
    """At most 1/``inverse``. It rests on two orders, since symmetry can make every other one vanish."""
    for power in range(terms - 2, terms):
        error = _relative_size(system, work, series, terms, power) * reciprocal(tolerance)
        inverse = larger(root(error, power), inverse)
    return reciprocal(inverse)


def _in_logarithm(system: Tables, work: Scratch, series: Any, terms: int, tolerance: Any, step: Any) -> Any:
    """Expand in log t instead where that goes farther, as it does while t is small and x a power of it."""
    n, powers, other = system.unknowns, work.powers, work.other_series
    one, zero, t = work.x[n + 1], zero_of(series), size(work.x[n])
    ratio = t * reciprocal(size(series[n * terms + 1]))
    # Only a step of about the size of t is held back by t = 0. Powers of the ratio must not overflow.
    wanted = (t < _SMALL_T) & (step < ratio * 2.0) & (step > ratio * 0.02) & (ratio < _HUGE)
    # The new coefficients are sums that cancel, with weights that are right only to a double.
    wanted &= tolerance > 1e-10
    if not anywhere(wanted):
        return step
    # The old parameter is ratio·(e^s − 1). Entry (p, j) is minus the coefficient of s^p in its j-th power.
    clear(powers, 0, terms * terms)
    powers[0] = -one
    for p in range(1, terms):
        for j in range(1, p + 1):
            above = powers[(p - 1) * terms + j] + powers[(p - 1) * terms + j - 1] * ratio
            powers[p * terms + j] = above * (reciprocal(size(one) * p) * j)
    for i in range(n + 1):
        for p in range(terms):
            other[i * terms + p] = dot(powers, p * terms, series, i * terms, 1, p + 1, zero)
    s = _safe_step(system, work, other, terms, tolerance, size(one) * (1.0 / _LONGEST_LOGARITHM))
    better = wanted & (ratio * (s + s * s * 0.5) > step)
    for i in range((n + 1) * terms):
        series[i] = where(better, other[i], series[i])
    return where(better, s, step)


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
    # The speed is scaled to at most one.
    unit = reciprocal(larger(_relative_size(system, work, series, terms, 1), 1.0) * size(one))
    for i in range(n):
        series[i * terms + 1] *= unit
    series[n * terms + 1] = one * unit

    for power in range(2, terms):
        clear(values, 0, n)
        for pair in range(system.pairs):
            if system.right[pair] > n:  # a product with 1 is linear
                continue
            left, right = system.left[pair] * terms, system.right[pair] * terms + power
            add_terms(
                system, pair, dot(series, left + 1, series, right - 1, -1, power - 1, zero), values, 0, 1
            )
        solve(system, work, n)
        for i in range(n):
            series[i * terms + power] = values[system.column[i]]
        if settings.guarded:
            _tame(system, work, series, terms, power)

    # No step is longer than the whole leg.
    step = _safe_step(system, work, series, terms, tolerance, size(series[n * terms + 1]))
    if settings.guarded:
        step = _in_logarithm(system, work, series, terms, tolerance, step)
    return step


def predict(system: Tables, work: Scratch, settings: Settings, series: Any, step: Any) -> None:
    terms = settings.order + 1
    for i in range(system.unknowns + 1):
        value = series[i * terms + settings.order]
        for power in range(settings.order - 1, -1, -1):
            value = value * step + series[i * terms + power]
        work.x[i], work.earlier_size[i] = value, size(series[i * terms])
