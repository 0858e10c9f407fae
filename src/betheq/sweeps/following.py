"""Walking along a course in steps short enough to tell every level from the others."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from betheq.boundaries import boundary_of
from betheq.chain.parameters import LONGEST
from betheq.display import byte_text, integer_text
from betheq.errors import BetheqError, InputError
from betheq.expressions.evaluation import Number, whole_number
from betheq.progress import progress_bar
from betheq.solving.cost import Estimate
from betheq.solving.long_runs import announced
from betheq.states.solve_and_load import solve
from betheq.sweeps.cost import sweep_cost
from betheq.sweeps.course import Course, Stop
from betheq.sweeps.matching import ORDER, Levels, continued
from betheq.sweeps.result import Sweep, label
from betheq.workers.limits import free_memory

_SHORTEST_STEP = 1e-11  # any closer to a root of unity, and a float is read as that root
_MOST_FAILURES = 200  # between two stops
_MOST_IN_SECTOR = 50_000
_MOST_KEPT = 500_000
_REMEMBERED = 32


class _Point(NamedTuple):
    position: float
    levels: dict[int, Levels]  # by label


class _Walker:
    def __init__(
        self, course: Course, M: int, labels: list[int], start: Stop, end: Stop, workers: int | None
    ) -> None:
        self.course, self.M, self.labels, self.workers = course, M, labels, workers
        self.trail = [self._solved(start)]
        # The first step has no slope to go by, so it must be a small part of even a short sweep.
        span = max(abs(end.position - start.position), 100 * _SHORTEST_STEP * max(1, abs(start.position)))
        self.step = min(course.longest_step(start.position), span) / 8

    def walk_to(self, stop: Stop) -> None:
        end, failures = self._solved(stop), 0
        while self.trail[-1].position != stop.position:
            here = self.trail[-1].position
            pieces = math.ceil(
                abs(stop.position - here) / min(self.step, self.course.longest_step(here)) - 0.01
            )
            point = (
                end if pieces <= 1 else self._solved(self.course.stop(here + (end.position - here) / pieces))
            )
            taken = abs(point.position - here)
            if (unclear := self._advance(point)) is None:
                self.step = max(self.step, 2 * taken)
                continue
            self.step, failures = taken / 3, failures + 1
            if self.step < _SHORTEST_STEP * max(1, abs(here)) or failures > _MOST_FAILURES:
                which = f" of momentum n = {unclear}" * stop.chain.has_momentum
                raise BetheqError(
                    f"Levels{which} are too close to tell apart beyond "
                    f"{self.course.parameter} = {here:.12g}. Sweep the two sides separately."
                )

    def _solved(self, stop: Stop) -> _Point:
        sector = solve(stop.chain, M=self.M, workers=self.workers)
        states = defaultdict(list)
        for state in sector:
            states[label(state)].append(state)
        return _Point(stop.position, {n: Levels.of(states[n]) for n in self.labels})

    def _advance(self, point: _Point) -> int | None:
        """Add ``point`` to the trail, or return a label whose levels could not be matched."""
        past = [self.trail[-1]]
        for earlier in reversed(self.trail):
            # Points much closer together than the step would only magnify rounding.
            if len(past) < ORDER and 3 * abs(earlier.position - past[-1].position) > abs(
                point.position - past[0].position
            ):
                past.append(earlier)
        weights = [
            math.prod((point.position - b.position) / (a.position - b.position) for b in past if b is not a)
            for a in past
        ]
        matched = {}
        for n, new in point.levels.items():
            known = [earlier.levels[n] for earlier in past]
            predicted = np.tensordot(weights, [levels.prints for levels in known], axes=1)
            found = continued(
                known, predicted, new, first=len(self.trail) == 1, in_twist=self.course.parameter == "twist"
            )
            if found is None:
                return n
            matched[n] = found
        self.trail = [*self.trail[-_REMEMBERED:], _Point(point.position, matched)]
        return None


def level_counts(course: Course, M: int, momentum: int | None) -> dict[int, int]:
    """The number of levels to follow for each label that has any."""
    L = whole_number(course.L, "L", 2, LONGEST)
    if (size := math.comb(L, whole_number(M, "M", 0, L))) > _MOST_IN_SECTOR:
        raise InputError(
            f"This sector has {integer_text(size)} levels, and a sweep follows at most "
            f"{integer_text(_MOST_IN_SECTOR)}. Choose a smaller L or {'M' if 2 * M <= L else 'a larger M'}."
        )
    chain = course.stop(course.values[0]).chain
    if momentum is not None:
        chain.require("momentum", "A momentum")
    if chain.has_quantum_group:
        return {m: math.comb(L, m) * (L - 2 * m + 1) // (L - m + 1) for m in range(min(M, L - M) + 1)}
    counts = boundary_of(chain).momentum_counts(L, int(M))
    wanted = range(L) if momentum is None else [whole_number(momentum, "momentum", 0, L - 1)]
    if not any(counts[n] for n in wanted):
        raise InputError(f"No state with M = {M} has momentum {momentum}. Choose {counts.index(1)}.")
    return {n: counts[n] for n in wanted if counts[n]}


def planned(course: Course, M: int, momentum: int | None, workers: int | None) -> tuple[list[int], Estimate]:
    """The labels to follow and the cost, or the refusal. Nothing is solved."""
    counts = level_counts(course, M, momentum)
    if (kept := len(course.values) * (levels := sum(counts.values()))) > _MOST_KEPT:
        has_momenta = len(counts) > 1 and course.stop(course.values[0]).chain.has_momentum
        raise InputError(
            f"This sweep would keep {integer_text(kept)} states, and the most is {integer_text(_MOST_KEPT)}. "
            f"Choose {'one momentum or ' * has_momenta}fewer points: at most {_MOST_KEPT // levels}."
        )
    return list(counts), sweep_cost(course, int(M), workers)


def follow(course: Course, M: int, labels: list[int], workers: int | None) -> Sweep:
    stops = course.stops(M)
    walker, rows = _Walker(course, M, labels, stops[0], stops[-1], workers), []
    with progress_bar("Following levels", len(stops)) as advance:
        for stop in stops:
            if stop is not stops[0]:
                walker.walk_to(stop)
            if stop.wanted:
                rows.append(np.concatenate([levels.states for levels in walker.trail[-1].levels.values()]))
            advance(1)
    return Sweep(course, np.array([stop.position for stop in stops if stop.wanted]), np.array(rows), workers)


def sweep(
    L: int,
    M: int,
    *,
    delta: Number | Iterable[Number] | None = None,
    gamma: Number | Iterable[Number] | None = None,
    twist: Number | Iterable[Number] = 0,
    boundary: str = "periodic",
    left_field: Number | Iterable[Number] = 0,
    right_field: Number | Iterable[Number] = 0,
    momentum: int | None = None,
    workers: int | None = None,
) -> Sweep:
    """Follow each level with ``M`` down spins, or only those of one ``momentum`` n, along a parameter.

    Exactly one of ``delta``, ``gamma``, ``twist`` and the end fields is a rising or falling sequence. Points
    are added between its values wherever they are needed. Raises BetheqError rather than guess.
    """
    ends = {"left_field": left_field, "right_field": right_field}
    course = Course.of(L, boundary, delta=delta, gamma=gamma, twist=twist, **ends)
    labels, expected = planned(course, M, momentum, workers)
    if expected.memory > (free := free_memory()):
        raise InputError(
            f"This sweep needs {byte_text(expected.memory)} of memory; {byte_text(free)} is free. "
            "Choose a smaller L, or fewer points."
        )
    advice = "A shorter range, fewer points or a smaller sector is quicker."
    with announced(expected.seconds, known=expected.seconds_known, advice=advice):
        return follow(course, M, labels, workers)
