"""The lowest states of a chain of any length, with none missing."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from typing import Any

from betheq.catalogue.normalisation import Normalisation
from betheq.catalogue.request import known_digits
from betheq.catalogue.selection import Selection
from betheq.chain import Chain, require_chain
from betheq.errors import BetheqError, IncompleteError, InputError, notify, require
from betheq.expressions.evaluation import Number, whole_number
from betheq.levels.results import Levels, LevelState
from betheq.levels.sectors import (
    SOLVED_SECONDS,
    Explorer,
    Found,
    OutOfReach,
    Seeds,
    explorers,
    seconds_to_solve,
)
from betheq.long_chains import ground_state, reach
from betheq.long_chains.search import standard_form
from betheq.long_chains.sector_minimum import Level, lowest_level
from betheq.progress import progress_bar
from betheq.rapidities.kernels import Line
from betheq.workers.threads import worker_count

LONGEST, _MOST_STATES = 100_000, 10_000
_LEAST_PLUS = 0.1  # of 1 + Δ on a long chain
_MOST_UNITS = 5  # of momentum, from that of a Fermi sea


class _Sector:
    """Heights here include the field. When one explorer can go no further, the next takes over."""

    def __init__(self, seeds: Seeds, M: int, momentum: int | None, cost: float, is_long: bool) -> None:
        self.M, self.shift, self._chain, self._momentum = M, cost * M, seeds.chain, momentum
        lowest: Level | None = lowest_level(seeds.chain, seeds.sign, M) if is_long else None
        self._floor = -math.inf if lowest is None else seeds.sign * lowest.energy
        self._others = explorers(seeds, lowest, M, momentum)
        self.explorer: Explorer | None = None

    @property
    def frontier(self) -> float:
        return self.shift + (self._floor if self.explorer is None else self.explorer.frontier)

    def _wanted(self, found: Iterable[Found]) -> list[Found]:
        return [one for one in found if one.level and self._momentum in (None, one.level.momenta[0])]

    def heights(self) -> list[float]:
        return [one.height + self.shift for one in self._wanted(self.explorer.found if self.explorer else ())]

    def _hand_over(self, failure: BetheqError | None = None) -> None:
        self.explorer = next(self._others, None)
        if self.explorer is None:
            raise failure or InputError(
                f"So many levels of the chain {self._chain} are out of reach: those with M = {self.M} reach "
                "energies that no short chain has room for. Ask for fewer, or take L <= 20."
            )

    def extend(self) -> None:
        with suppress(OutOfReach):
            if self.explorer is not None:
                return self.explorer.extend()
        self._hand_over(self.explorer.loss() if self.explorer else None)

    def confirmed(self, height: float) -> list[Found] | None:
        """None if a state was lost, and a longer start is to be tried."""
        try:
            return self._wanted(self.explorer.confirmed(height - self.shift)) if self.explorer else []
        except IncompleteError as failure:
            self._hand_over(failure)
            return None


def _require_reach(chain: Chain, sign: int, sectors: Iterable[int], momentum: int | None) -> None:
    """Of a chain that cannot be solved completely."""
    plus, L = Line.of(chain, sign).plus, chain.L
    if chain.has_quantum_group:
        raise InputError("The levels of the quantum-group chain come from the complete solver. Take L <= 18.")
    if plus < _LEAST_PLUS:
        raise InputError(
            f"The levels of a long chain need delta, times the sign of J, of at least {_LEAST_PLUS - 1:g}. "
            "Nearer to the ferromagnet the low states hold long strings, which a short chain has no room "
            "for. Take L <= 20."
        )
    if momentum is not None:
        seas = {(M * L // 2 * (sign > 0) + w * M) % L for M in sectors for w in range(-3, 4)}
        if min(min((momentum - n) % L, (n - momentum) % L) for n in seas) > _MOST_UNITS:
            raise InputError(
                f"On a long ring the momentum must be within {_MOST_UNITS} of that of a low level, such as "
                f"{', '.join(map(str, sorted(seas)[:4]))}. Others have holes deep in the sea: give their "
                "Bethe numbers to `betheq ground --numbers`, or take L <= 20."
            )


def _search(
    sectors: dict[int, _Sector], count: int, tie: float, opened: Callable[[int], Iterator[_Sector]]
) -> dict[int, list[Found]]:
    """Always extends the sector that is least advanced, until all have passed the last level."""
    with progress_bar("Finding levels", 100) as advance:
        done = 0
        while True:
            heights = sorted(height for sector in sectors.values() for height in sector.heights())
            last = math.inf if len(heights) < count else heights[count - 1]
            for height in heights[count:]:
                last = height if height <= last + tie else last
            behind = min(sectors.values(), key=lambda sector: sector.frontier)
            if behind.frontier <= last + tie and behind.frontier < math.inf:
                sectors |= {one.M: one for one in opened(behind.M)}
                behind.extend()
                share = 99 * sum(height < behind.frontier for height in heights[:count]) // count
                advance(max(share - done, 0))
                done = max(share, done)
                continue
            found = {M: sector.confirmed(last + tie / 2) for M, sector in sectors.items()}
            if None not in found.values():
                return {M: own for M, own in found.items() if own is not None}


def _lowest(
    chain: Chain,
    count: int,
    M: int | None,
    momentum: int | None,
    units: Normalisation,
    digits: int | None,
    workers: int | None,
) -> tuple[list[LevelState], list[str]]:
    require_chain(chain)
    wanted, L = Selection(chain).narrowed(M, momentum, False), chain.L
    if L > LONGEST:
        raise InputError(f"Levels need L of at most {LONGEST:,}. `betheq ground` goes further.")
    reach.checked_sector(chain, wanted.M, digits)
    sign, _, cost = standard_form(chain, units)
    hardest = seconds_to_solve(chain, L // 2 if wanted.M is None else wanted.M)
    is_long = hardest > SOLVED_SECONDS
    ground = ground_state(chain, normalisation=units.name, J=units.J, h=units.h)
    first = ground.M if wanted.M is None else wanted.M
    if is_long:
        try:
            near = range(max(first - 2, 0), min(first + 2, L) + 1) if wanted.M is None else [first]
            _require_reach(chain, sign, near, wanted.momentum)
        except InputError:
            if hardest > 600:
                raise
            is_long = False
    seeds, sectors = Seeds(chain, sign, workers), dict[int, _Sector]()

    def opened(M: int, reach: int = 1) -> Iterator[_Sector]:
        """The lowest energies of the sectors are convex in M, so a long chain needs only the neighbours."""
        for other in range(M - reach, M + reach + 1):
            if other not in sectors and other in wanted.sectors:
                yield _Sector(seeds, other, wanted.momentum, float(cost), is_long)

    sectors |= {one.M: one for one in opened(first, 1 if is_long else L)}
    tie = 2e-13 * chain.scale * max(1, L / 20) + 4e-16 * abs(float(cost)) * L
    found = _search(sectors, count, tie, opened)
    ranked = sorted(((one.height + sectors[M].shift, M, k) for M in found for k, one in enumerate(found[M])))
    groups: list[list[Level]] = []
    for (height, M, k), (before, _, _) in zip(ranked, [(-math.inf, 0, 0), *ranked], strict=False):
        groups += [[]] * (height > before + tie)
        groups[-1].append(found[M][k].level)  # type: ignore[arg-type]
    states = []
    for group in groups:
        group.sort(key=lambda level: (level.M, level.momenta[0] or 0))
        states += [LevelState(ground, level, group, units, digits) for level in group]
    if loose := [doubt for state in states if (doubt := getattr(state.level.found, "doubt", 0)) > 1e-8]:
        notify(
            f"At L = {L}, {len(loose)} states have a string that is nearly an FM string, and is held in "
            f"place only weakly. Its centre is good only to {min(max(loose), 1):.0e}. Energies do not depend "
            "on it."
        )
    ways: dict[str, list[int]] = {}
    for M in sorted(sectors):
        explorer = sectors[M].explorer
        ways.setdefault(
            explorer.checked if explorer else "the lowest state is above the last level", []
        ).append(M)
    return states, [f"M = {', '.join(map(str, own))}: {how}" for how, own in ways.items()]


def lowest_states(
    chain: Chain | Iterable[Chain],
    count: int = 10,
    M: int | None = None,
    momentum: int | None = None,
    *,
    normalisation: str = "paper",
    J: Number = 1,
    h: Number = 0,
    digits: int | None = None,
    workers: int | None = None,
) -> Levels:
    """At least ``count`` states in order of energy, and never part of a level. Or else an error.

    ``M`` and ``momentum`` narrow the search. ``chain`` may be several that differ only in length.

    >>> lowest_states(Chain(40, delta=1), 4, normalisation="spin").gaps.round(6).tolist()
    [0.0, 0.111193, 0.111193, 0.111193]
    """
    units, digits = Normalisation.of(normalisation, J, h), known_digits(digits)
    count = whole_number(count, "The number of states", 1, _MOST_STATES)
    require(chain, Chain | list | tuple, "a chain, or a list of them")
    chains: list[Any] = [chain] if isinstance(chain, Chain) else list(chain)
    for one in chains:
        require_chain(one)
    if not chains or any(one.arguments() != chains[0].arguments() for one in chains):
        raise InputError("Give a list of chains that differ only in L.")
    worker_count(workers)
    parts = [_lowest(one, count, M, momentum, units, digits, workers) for one in chains]
    checked = [
        f"L = {one.L}, " * (len(chains) > 1) + line
        for one, (_, own) in zip(chains, parts, strict=True)
        for line in own
    ]
    return Levels(chains[0], units, [state for states, _ in parts for state in states], checked)
