"""Which states have the given roots, as far as their digits say."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import linear_sum_assignment

from betheq.identification.candidates import Block
from betheq.identification.given import Given
from betheq.identification.printed import ROUNDING, Printed
from betheq.identification.rapidities import FAR, Values
from betheq.states.state import State

_NEAREST_TRIED = 30
_CLEARLY_WORSE = 10


class Fit(NamedTuple):
    """A state set against the given roots. ``polished`` has its own, in their order and on their branches."""

    state: State
    polished: Values
    distance: float  # the largest
    relative: float  # the same, but as a share of the root where that is beyond 1
    readings: tuple[bool, ...]  # whether each reading of the digits allows it


def _sizes(values: Values) -> NDArray[np.float64]:
    return np.where(abs(values) < FAR / 2, np.maximum(1, abs(values)), 1)


def _least_distances(given: Given, values: Values, roots: Values) -> NDArray[np.float64]:
    """For each row a bound from below: every root, on either side, needs some partner."""
    images, bound = given.rapidity.images(roots), np.zeros(len(roots))
    unpartnered = np.full(roots.shape, np.inf)
    for value, size in zip(values, _sizes(values), strict=True):
        apart = abs(given.rapidity.offsets(images, value)) / size
        bound, unpartnered = np.maximum(bound, apart.min(axis=1)), np.minimum(unpartnered, apart)
    return np.maximum(bound, unpartnered.max(axis=1, initial=0))


def _rows_within(given: Given, values: Values, roots: Values, reach: float) -> NDArray[np.intp]:
    """The rows with a partner for each value. The first values rule out nearly all."""
    rows = np.arange(len(roots))
    for value, size in zip(values, _sizes(values), strict=True):
        if not len(rows):
            break
        apart = abs(given.rapidity.offsets(given.rapidity.images(roots[rows]), value))
        rows = rows[apart.min(axis=1) <= reach * size]
    return rows


def _fit(given: Given, whole: Printed, block: Block, row: int) -> Fit:
    offsets = given.rapidity.offsets(given.rapidity.images(block.roots[row]), whole.values[:, None])
    sizes = _sizes(whole.values)[:, None]
    relative = abs(offsets) / sizes
    cost = (relative / (1 + relative)) ** 2
    orders, readings = [], []
    for low, high in whole.boxes[..., None]:
        outside: Any = False
        for part in (np.real, np.imag):
            outside |= np.maximum(part(low - offsets), part(offsets - high)) > ROUNDING * sizes
        order = linear_sum_assignment(cost + len(cost) * outside)
        readings.append(not outside[order].any())
        orders += [order] * readings[-1]
    order = orders[0] if orders else linear_sum_assignment(cost)
    moved = offsets[order]
    distances = float(abs(moved).max(initial=0)), float(relative[order].max(initial=0))
    return Fit(block.state(row), whole.values + moved, *distances, tuple(readings))


def fits(given: Given, blocks: list[Block], nearest: bool = True) -> list[Fit]:
    """Nearest first: every state that may fit, and with ``nearest`` some of the next best."""
    whole, blocks = given.whole, [block for block in blocks if given.allows(block.member)]
    reach = max(given.reach, _CLEARLY_WORSE * whole.slack)
    if not nearest:
        near = (
            _fit(given, whole, block, int(row))
            for block in blocks
            for row in _rows_within(given, whole.values, block.roots, reach)
        )
        return sorted(near, key=lambda fit: fit.relative)
    bounds = [_least_distances(given, whole.values, block.roots) for block in blocks]
    places = np.cumsum([0, *map(len, bounds)])
    least = np.concatenate([[], *bounds])
    count = max(int((least <= reach).sum()), _NEAREST_TRIED)
    chosen = np.argsort(least, kind="stable")[:count]
    numbers = np.searchsorted(places, chosen, side="right") - 1
    found = (
        _fit(given, whole, blocks[k], int(row))
        for k, row in zip(numbers, chosen - places[numbers], strict=True)
    )
    return sorted(found, key=lambda fit: fit.relative)


def accepted(given: Given, found: list[Fit]) -> list[Fit]:
    """Those that the strictest reading allows, of the readings that allow any."""
    for reading in range(len(given.listed.boxes)):
        if allowed := [fit for fit in found if fit.readings[reading]]:
            return allowed
    if found and found[0].relative <= given.listed.slack:
        return [fit for fit in found if fit.relative <= _CLEARLY_WORSE * found[0].relative]
    return []
