"""Where the roots of one level go through infinity, which mostly happens between the points of a sweep."""

from __future__ import annotations

from dataclasses import replace

from betheq.states.state import State
from betheq.sweeps.following import follow
from betheq.sweeps.result import Sweep, label
from betheq.sweeps.walls import wall_positions


def _infinite(state: State) -> tuple[int, int]:
    if state.chain.has_twist:
        return state.n_plus, state.n_minus
    return state.n_plus + state.n_minus, 0


def passages(sweep: Sweep, level: int) -> tuple[list[float], list[float]]:
    """The values at which it has more roots at +∞ than elsewhere, and those for −∞.

    That can happen only on a wall, so the level is followed once more, from wall to wall.
    """
    if level not in sweep.passages:
        course, values, states = sweep.course, list(sweep.values), list(sweep.states[:, level])
        first, (low, high) = states[0], sorted(sweep.values[[0, -1]])
        walls = wall_positions(first.chain, sweep.parameter, low, high)
        walls = [x for x in walls if abs(sweep.values - x).min() > 1e-9 * max(1, abs(x))]
        if walls := sorted(walls, reverse=bool(values[0] > values[-1])):
            course = replace(course, values=[course.values[0], *walls, course.values[-1]])
            again = follow(course, first.M, [label(first)], sweep.workers)
            values += list(again.values[1:-1])
            states += list(again.states[1:-1, list(again.states[0]).index(first)])
        # Where the sweep crosses |Δ| = 1, an infinite rapidity x is a finite u.
        rational = all(state.chain.regime == "isotropic" for state in states)
        counts = {
            value: _infinite(state)
            for value, state in sorted(zip(values, states, strict=True), key=lambda pair: pair[0])
            if rational or state.chain.regime != "isotropic"
        }
        usual = [min(side) for side in zip(*counts.values(), strict=True)]
        plus, minus = ([float(x) for x, own in counts.items() if own[side] > usual[side]] for side in (0, 1))
        sweep.passages[level] = plus, minus
    return sweep.passages[level]
