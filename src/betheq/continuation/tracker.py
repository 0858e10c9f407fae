"""Following a solution of a quadratic system from t = 0 to t = 1. Each lane takes its own steps."""

from __future__ import annotations

from typing import Any

from numba.extending import register_jitable

from betheq.continuation.arithmetic import anywhere, larger, reciprocal, size, where, without
from betheq.continuation.corrector import evaluate, linearise, newton_step, scale_rows, weigh
from betheq.continuation.layout import EVALUATE, POLISH, Scratch, Settings, Tables
from betheq.continuation.predictor import expand, predict

_SURPRISE = 300.0  # a correction this many times the tolerance rejects a step
_FARTHEST_POLISH = 1e-3
_NAN = float("nan")


@register_jitable
def _correct(system: Tables, work: Scratch, settings: Settings, pending: Any) -> Any:
    """Whether Newton's method settles close to the prediction.

    No contraction is asked of each step: where R is nearly a multiple of Q, steps mend R and Q in turn.
    """
    linearise(system, work, settings)
    moved = last = newton_step(system, work)
    for _ in range(1, settings.corrections):
        if not anywhere(pending & (last > settings.noise) & (moved < _SURPRISE * settings.tolerance)):
            break
        linearise(system, work, settings)
        last = newton_step(system, work)
        moved += last
    return (moved < _SURPRISE * settings.tolerance) & (last < settings.noise)


@register_jitable
def follow(system: Tables, work: Scratch, settings: Settings) -> Any:
    """Put the end of each path in ``work.end``, or NaN where it was lost. Return the steps taken."""
    x, n, terms = work.x, system.unknowns, settings.order + 1
    one = x[n + 1]
    series, older = work.series, work.older_series
    for i in range(n):
        work.end[i] = one * _NAN
    steps = step = rejections = size(one - one)
    pending = accepted = size(x[0]) + 1.0 > 0.0
    if not anywhere(pending):
        return steps
    linearise(system, work, settings)
    for _ in range(settings.most_steps):
        series, older = older, series
        step = where(accepted, expand(system, work, settings, series), step * 0.4)
        if anywhere(without(pending, accepted)):
            for i in range((n + 2) * terms):
                series[i] = where(accepted, series[i], older[i])
        remaining = size(one - series[n * terms]) * reciprocal(size(series[n * terms + 1]))
        final = step * 1.1 > remaining
        step = where(final, remaining, step)
        predict(system, work, settings, series, step)
        x[n] = where(final, one, x[n])

        accepted = _correct(system, work, settings, pending)

        steps = where(pending, steps + 1.0, steps)
        arrived = pending & accepted & final
        if anywhere(arrived):
            for i in range(n):
                work.end[i] = where(arrived, x[i], work.end[i])
        # Rejections fade slowly, so that a path that lacks digits is soon handed to a higher precision.
        rejections = where(accepted, rejections * 0.9, rejections + 1.0)
        pending = without(pending, arrived) & (rejections < settings.patience)
        if not anywhere(pending):
            break
    return steps


@register_jitable
def polish(system: Tables, work: Scratch, settings: Settings) -> Any:
    """Newton's method down to ``settings.noise``. Return the last correction, or NaN if the first was large."""
    linearise(system, work, settings)
    error = first = newton_step(system, work)
    for iteration in range(1, settings.corrections):
        if not anywhere(error > settings.noise):
            break
        if iteration > 1:
            linearise(system, work, settings)
        error = newton_step(system, work)
    for i in range(system.unknowns):
        work.end[i] = work.x[i]
    return where(first < _FARTHEST_POLISH, error, error * _NAN)


@register_jitable
def read_out(system: Tables, work: Scratch, settings: Settings) -> Any:
    """Put the rows' values in ``work.end``. Return how far a relative error in x can move them."""
    weigh(system, work, settings)
    scale_rows(system, work)
    evaluate(system, work)
    largest = work.row_scale[0]
    for row in range(system.rows):
        work.end[row] = work.values[row]
        largest = larger(work.row_scale[row], largest)
    return largest


@register_jitable
def run(task: int, system: Tables, work: Scratch, settings: Settings) -> Any:
    for i in range(system.unknowns):
        work.earlier_size[i] = size(work.x[i])
    if task == EVALUATE:
        return read_out(system, work, settings)
    if task == POLISH:
        return polish(system, work, settings)
    return follow(system, work, settings)
