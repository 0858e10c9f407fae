"""Following solutions of a quadratic system from t = 0 to t = 1.

Each lane takes its own steps, and takes up the next path as soon as its own has ended.
"""

from __future__ import annotations

from typing import Any

from betheq.compiler.arithmetic import (
    anywhere,
    is_set,
    lane_count,
    larger,
    read_lane,
    reciprocal,
    size,
    where,
    with_lane,
    without,
    write_lane,
    zero_of,
)
from betheq.tracking.arguments import FOLLOW, POLISH, Paths, Scratch, Settings, Tables
from betheq.tracking.corrector import evaluate, exceeds, linearise, measure, newton_step, separation
from betheq.tracking.predictor import expand, predict

_NAN = float("nan")
# As parts of the distance to the nearest other solution: the error that is aimed for, and the most accepted.
_SAFE_ERROR, _SAFE_MOVE = 1e-3, 0.05


def _load(system: Tables, work: Scratch, paths: Paths, lane: int, path: int) -> None:
    """Start ``path`` at t = 0. A lane with no path left repeats the last one, to have numbers to work on."""
    n = system.unknowns
    work.path[lane] = path
    for i in range(n):
        write_lane(work.x, i, lane, paths.starts, min(path, paths.number - 1) * n + i)
    write_lane(work.x, n, lane, paths.zero_and_one, 0)
    write_lane(work.x, n + 1, lane, paths.zero_and_one, 1)


def _deliver(work: Scratch, paths: Paths, chosen: Any, result: Any, rows: int, figure: Any) -> None:
    """Hand over the figure and ``rows`` rows of the result, in the ``chosen`` lanes."""
    work.weight[0] = figure
    for lane in range(lane_count(work.x)):
        path = work.path[lane]
        if is_set(chosen, lane) and path < paths.number:
            for row in range(rows):
                read_lane(result, row, lane, paths.ends, path * rows + row)
            read_lane(work.weight, 0, lane, paths.figures, path)


def _refill(system: Tables, work: Scratch, paths: Paths, free: Any, following: int) -> Any:
    """Give ``free`` lanes the paths from ``following`` on. Return those that got one, and the next path."""
    started = free
    for lane in range(lane_count(work.x)):
        if is_set(free, lane):
            _load(system, work, paths, lane, following)
            started = with_lane(started, lane, following < paths.number)
            following += 1
    for i in range(system.unknowns):
        work.earlier_size[i] = where(free, size(work.x[i]), work.earlier_size[i])
    return started, following


def follow(system: Tables, work: Scratch, paths: Paths, settings: Settings) -> None:
    """Deliver the number of steps of each path, and its end unless it is lost.

    A point is accepted if Newton's method settles close to the prediction. No contraction is asked of each
    Newton step: where R is nearly a multiple of Q, steps mend R and Q in turn.
    """
    x, n, terms = work.x, system.unknowns, settings.order + 1
    series, older = work.series, work.older_series
    lanes, following = lane_count(x), 0
    for lane in range(lanes):
        _load(system, work, paths, lane, 0)
    one = x[n + 1]
    zero = steps = step = rejections = orientation = size(zero_of(x))
    tolerance = loosest = size(one) * settings.tolerance
    free = size(one) > 0.0
    nowhere = pending = final = accepted = without(free, free)
    while True:
        fresh, moved = nowhere, zero
        for iteration in range(settings.corrections):
            # Most last steps are short and need one correction, and most starts need only one too.
            refilling = iteration < 2 and anywhere(free)
            if refilling:
                started, following = _refill(system, work, paths, free, following)
                steps, rejections = where(free, zero, steps), where(free, zero, rejections)
                moved, final = where(free, zero, moved), without(final, free)
                fresh, pending, free = fresh | started, pending | started, nowhere
            if not anywhere(pending | free):
                return
            if refilling or not iteration:
                measure(system, work, settings)
            found, projected = linearise(system, work)
            evaluate(system, work, work.x)
            rough = nowhere
            if settings.guarded:
                rough = exceeds(system, work, settings.residual)
            last = newton_step(system, work, n)
            moved += projected + last
            rough |= last > settings.noise
            # A real path keeps its sign. Two paths that nearly cross have opposite signs, so a jump shows.
            orientation = where(fresh, found, orientation)
            near = moved < settings.reach
            if settings.guarded:
                # A start may have been found in fewer bits. No path can be mistaken for it within its room.
                near |= fresh & (moved < _SAFE_MOVE)
            accepted = without(near & (found * orientation > 0.0), rough)
            unsettled = anywhere(pending & rough & near)
            done = iteration + 1 == settings.corrections or (iteration > 0 and not unsettled)
            if settings.guarded:
                if not done:
                    continue
                room = separation(system, work, older)
                accepted &= moved < room * _SAFE_MOVE
                tolerance = where(room * _SAFE_ERROR < loosest, room * _SAFE_ERROR, loosest)
            arrived = pending & accepted & final
            if anywhere(arrived):
                _deliver(work, paths, arrived, x, system.rows, steps)
                free, pending = free | arrived, without(pending, arrived)
            if done:
                break

        # Rejections fade slowly, so a hard path keeps to short steps, and a hopeless one is soon given up.
        rejections = where(accepted, rejections * settings.fade, rejections + 1.0)
        lost = without(fresh, accepted) | (rejections > settings.patience) | (steps > settings.most_steps)
        if anywhere(pending & lost):
            _deliver(work, paths, pending & lost, x, 0, steps)
        free, pending = free | (pending & lost), without(pending, lost)
        if not anywhere(pending):
            continue

        series, older = older, series
        cautious = expand(system, work, settings, series, tolerance) * reciprocal(1.0 + rejections)
        step = where(accepted, cautious, step * 0.4)
        if anywhere(without(pending, accepted)):
            for i in range((n + 2) * terms):
                series[i] = where(accepted, series[i], older[i])
        remaining = size(one - series[n * terms]) * reciprocal(size(series[n * terms + 1]))
        final = step * 1.1 > remaining
        step = where(final, remaining, step)
        predict(system, work, settings, series, step)
        x[n] = where(final, one, x[n])
        steps += 1.0


def _polish(system: Tables, work: Scratch, settings: Settings) -> Any:
    """Newton's method down to ``settings.noise``. Return the last step, or NaN if the first was large."""
    measure(system, work, settings)
    _, projected = linearise(system, work)
    evaluate(system, work, work.x)
    error = first = previous = newton_step(system, work, system.unknowns)
    for iteration in range(1, settings.corrections):
        if not anywhere(error > settings.noise):
            break
        # With the old factorisation, each step shrinks by the same ratio as the last did.
        slow = anywhere((error > settings.noise) & (error * error > previous * settings.noise))
        if settings.projected or (iteration > 1 and slow):
            linearise(system, work)
        evaluate(system, work, work.x)
        previous, error = error, newton_step(system, work, system.unknowns)
    return where(projected + first < settings.reach, error, error * _NAN)


def _read_out(system: Tables, work: Scratch, settings: Settings) -> Any:
    """Evaluate the rows. Return how far a relative error in x can move them."""
    evaluate(system, work, work.x)
    if not system.watched:
        return size(work.values[0])
    measure(system, work, settings)
    largest = work.row_scale[0]
    for row in range(1, system.rows):
        largest = larger(work.row_scale[row], largest)
    return largest


def run(task: int, system: Tables, work: Scratch, paths: Paths, settings: Settings) -> None:
    if task == FOLLOW:
        follow(system, work, paths, settings)
        return
    lanes = lane_count(work.x)
    for first in range(0, paths.number, lanes):
        for lane in range(lanes):
            _load(system, work, paths, lane, first + lane)
        for i in range(system.unknowns):
            work.earlier_size[i] = size(work.x[i])
        if task == POLISH:
            result, figure = work.x, _polish(system, work, settings)
        else:
            result, figure = work.values, _read_out(system, work, settings)
        _deliver(work, paths, size(zero_of(result)) < 1.0, result, system.rows, figure)
