"""Walking along a course in steps short enough to tell every level from the others."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from betheq.boundaries.ring.sum_rules import momentum_counts
from betheq.chain import Number, whole_number
from betheq.chain.parameters import LONGEST
from betheq.display import integer_text
from betheq.errors import BetheqError, InputError
from betheq.progress import progress_bar
from betheq.states.entry import solve
from betheq.sweeps.course import Course, Stop
from betheq.sweeps.matching import ORDER, Levels, continued
from betheq.sweeps.result import Sweep

_SHORTEST_STEP = 1e-11  # any closer to a root of unity, and a float is read as that root
_MOST_FAILURES = 200  # between two stops
_MOST_IN_SECTOR = 50_000
_MOST_KEPT = 500_000
_REMEMBERED = 32


class _Point(NamedTuple):
    position: float
    levels: dict[int, Levels]  # by momentum


class _Walker:
    def __init__(self, course: Course, M: int, momenta: list[int], start: Stop, end: Stop) -> None:
        self.course, self.M, self.momenta = course, M, momenta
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
                raise BetheqError(
                    f"Levels of momentum n = {unclear} are too close to tell apart beyond "
                    f"{self.course.parameter} = {here:.12g}. Sweep the two sides separately."
                )

    def _solved(self, stop: Stop) -> _Point:
        sector = solve(stop.chain, M=self.M)
        states = defaultdict(list)
        for state in sector:
            states[state.momentum].append(state)
        return _Point(stop.position, {n: Levels.of(states[n]) for n in self.momenta})

    def _advance(self, point: _Point) -> int | None:
        """Add ``point`` to the trail, or return a momentum whose levels could not be matched."""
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


def level_counts(L: int, M: int, momentum: int | None) -> dict[int, int]:
    """The number of levels to follow at each momentum that has any."""
    L = whole_number(L, "L", 2, LONGEST)
    if (size := math.comb(L, whole_number(M, "M", 0, L))) > _MOST_IN_SECTOR:
        raise InputError(
            f"This sector has {integer_text(size)} levels, and a sweep follows at most "
            f"{integer_text(_MOST_IN_SECTOR)}. Choose a smaller L or M."
        )
    counts = momentum_counts(L, int(M))
    wanted = range(L) if momentum is None else [whole_number(momentum, "momentum", 0, L - 1)]
    if not any(counts[n] for n in wanted):
        raise InputError(f"No state with M = {M} has momentum {momentum}. Choose {counts.index(1)}.")
    return {n: counts[n] for n in wanted if counts[n]}


def sweep(
    L: int,
    M: int,
    *,
    delta: Number | Iterable[Number] | None = None,
    gamma: Number | Iterable[Number] | None = None,
    twist: Number | Iterable[Number] = 0,
    momentum: int | None = None,
) -> Sweep:
    """Follow each level with ``M`` down spins, or only those of one ``momentum`` n, along a parameter.

    Exactly one of ``delta``, ``gamma`` and ``twist`` is a rising or falling sequence. Points are added
    between its values wherever they are needed. Raises BetheqError rather than guess.
    """
    counts = level_counts(L, M, momentum)
    course = Course.of(L, delta=delta, gamma=gamma, twist=twist)
    if (kept := len(course.values) * sum(counts.values())) > _MOST_KEPT:
        raise InputError(
            f"This sweep would keep {integer_text(kept)} states, and the most is {integer_text(_MOST_KEPT)}. "
            "Choose one momentum or fewer points."
        )
    stops = course.stops(M)
    walker, rows = _Walker(course, M, list(counts), stops[0], stops[-1]), []
    with progress_bar("Following levels", len(stops)) as advance:
        for stop in stops:
            if stop is not stops[0]:
                walker.walk_to(stop)
            if stop.wanted:
                rows.append(np.concatenate([levels.states for levels in walker.trail[-1].levels.values()]))
            advance(1)
    # Rounding keeps degenerate levels in the order of their momenta.
    order = np.argsort([round(state.energy, 10) for state in rows[0]], kind="stable")
    fixed = [f"{name} = {value}" for name, value in course.fixed.items() if value is not None]
    values = np.array([stop.position for stop in stops if stop.wanted])
    return Sweep(course.parameter, values, np.array(rows)[:, order], ", ".join([f"L = {L}, M = {M}", *fixed]))
