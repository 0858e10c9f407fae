"""Telling which level at a new point continues which level of one momentum, or that it is unclear."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import linear_sum_assignment
from scipy.spatial.distance import cdist, pdist

from betheq.states.state import State
from betheq.states.whole_roots import string_roots
from betheq.sweeps.fingerprints import fingerprints

_MARGIN = 0.3  # the most that a prediction may be off, as a share of the distance to another level
_BLUR = 1e-8  # of the fingerprints, within which doubles do not tell two levels apart
ORDER = 3  # points in an extrapolation


class Levels(NamedTuple):
    """The states of one momentum at one point. Those of one tower have the same T."""

    states: NDArray[Any]
    prints: NDArray[np.float64]
    towers: NDArray[np.intp]

    @classmethod
    def of(cls, states: list[State]) -> Levels:
        towers = np.unique([state.tower.id for state in states], return_inverse=True)[1]
        return cls(np.array(states, dtype=object), fingerprints(states).view(float), towers)

    def ordered(self, order: NDArray[np.intp]) -> Levels:
        return Levels(self.states[order], self.prints[order], self.towers[order])

    @property
    def equal(self) -> NDArray[np.bool_]:
        """For each pair, in the order of ``pdist``, whether it shares T."""
        return pdist(self.towers[:, None]) == 0

    @property
    def multiplets(self) -> list[NDArray[np.intp]]:
        return [
            np.flatnonzero(self.towers == tower) for tower in np.flatnonzero(np.bincount(self.towers) > 1)
        ]


def continued(
    past: Sequence[Levels], predicted: NDArray[np.float64], new: Levels, *, first: bool, in_twist: bool
) -> Levels | None:
    """``new`` in the order of ``past``, whose latest point comes first, or None if the step was too long.

    Every test is on the difference of two levels, so that a tight cluster may move far in one step.
    """
    old = past[0]
    if not np.isfinite(new.prints).all() or (old.equal.any() and not first and len(past) < ORDER):
        return None
    new = new.ordered(linear_sum_assignment(cdist(predicted, new.prints, "sqeuclidean"))[1])
    twins = _twins(old, new)
    new = new.ordered(_by_ids(old, new, twins))
    gap, old_gap = pdist(new.prints), pdist(old.prints)
    as_predicted = pdist(new.prints - predicted) < _MARGIN * gap
    # A difference that turns by over 90° may have jumped a narrow avoided crossing, however well predicted.
    unturned = pdist(new.prints - old.prints) ** 2 < gap**2 + old_gap**2
    if not np.all(new.equal | twins | (as_predicted & unturned) | (old.equal & (as_predicted | first))):
        return None

    order = np.arange(len(new.states))
    for multiplet in old.multiplets if first else new.multiplets:
        exact, nearby = (old, new) if first else (new, old)
        distances = _string_distances(nearby.states[multiplet], exact.states[multiplet])
        rows, columns = linear_sum_assignment(distances.T if first else distances)
        # Only in the twist are a tower's states the limits of the nearby ones, so that a clear match is due.
        if in_twist and not np.all(np.diff(np.sort(distances)[:, :2] * [1, _MARGIN]) > 0):
            return None
        order[multiplet[rows]] = multiplet[columns]
    return new.ordered(order)


def _twins(old: Levels, new: Levels) -> NDArray[np.bool_]:
    """Between equal end fields, the even and odd states bound to the ends can be exponentially close."""
    chains = (levels.states[0].chain for levels in (old, new))
    if not all(chain.has_end_fields and chain.left_field == chain.right_field for chain in chains):
        return np.zeros(math.comb(len(old.states), 2), dtype=bool)
    return (np.maximum(pdist(old.prints), pdist(new.prints)) < _BLUR * abs(new.prints).max()) & ~new.equal


def _by_ids(old: Levels, new: Levels, twins: NDArray[np.bool_]) -> NDArray[np.intp]:
    """The order in which twins keep their ids, which is all that tells them apart."""
    order = np.arange(len(new.states))
    for i, j in np.transpose(np.triu_indices(len(order), 1))[twins] if twins.any() else ():
        if (new.states[order[i]].id, new.states[order[j]].id) == (old.states[j].id, old.states[i].id):
            order[[i, j]] = order[[j, i]]
    return order


def _string_distances(nearby: NDArray[Any], exact: NDArray[Any]) -> NDArray[np.float64]:
    """From the roots of each ``nearby`` state (rows) to the FM strings of each ``exact`` one (columns)."""

    def distance(near: State, state: State) -> float:
        roots = np.append(near.roots, -near.roots) if state.chain.has_reflection else near.roots
        offsets = string_roots(state.chain, state.strings).reshape(-1, 1) - roots
        return float(abs(np.sinh(offsets)).min(axis=1, initial=1e3).sum())

    return np.array([[distance(near, state) for state in exact] for near in nearby])
