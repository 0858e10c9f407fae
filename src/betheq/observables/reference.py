"""The state in which a correlation is measured: the ground state, or the one that the user names."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from betheq.catalogue.normalisation import Normalisation, Style
from betheq.chain import Chain, require_chain
from betheq.errors import InputError, notify, require
from betheq.long_chains.ground import ground_state
from betheq.observables.gaps import Gaps
from betheq.solutions.family import Family
from betheq.solutions.solution import Solution
from betheq.states import solve_and_load
from betheq.states.eigenstate import Eigenstate
from betheq.states.spectrum import Spectrum
from betheq.states.state import State
from betheq.states.tower import Tower

_MOST_NAMED = 8
_SHORT = 12
Solver = Callable[[int | None], Spectrum]


class Label(NamedTuple):
    """What names a state. The ``id`` is None if the chain was too long to look for it."""

    id: str | None
    M: int
    momentum: int | None

    @classmethod
    def of(cls, state: Eigenstate) -> Label:
        return cls(state.id, state.M, state.momentum)

    def __str__(self) -> str:
        numbers = f"M = {self.M}" + f", n = {self.momentum}" * (self.momentum is not None)
        return numbers if self.id is None else f"{self.id} ({numbers})"


class Reference(NamedTuple):
    """|0⟩ and its ``energy``. If it was chosen as the lowest, ``partners`` are the states that are as low."""

    label: Label
    energy: float
    partners: tuple[Label, ...] = ()

    def to_json(self) -> dict[str, Any]:
        partners = [partner._asdict() for partner in self.partners]
        return self.label._asdict() | {"energy": self.energy, "partners": partners}

    def degeneracy_text(self) -> str:
        others = "; ".join(
            [*map(str, self.partners[:_MOST_NAMED]), *["and more"] * (len(self.partners) > _MOST_NAMED)]
        )
        return f"The ground state is degenerate. This result is for {self.label} alone. As low: {others}."

    def lines(self, units: Normalisation, chain: Chain) -> list[str]:
        first = f"reference state {self.label}, energy {units.text(self.energy, chain)}"
        return [first, self.degeneracy_text()] if self.partners else [first]


def heights(gaps: Gaps) -> Iterator[tuple[Family, int, NDArray[np.int64], NDArray[np.float64]]]:
    """For the towers of each family in each sector M, their ranks and their heights above the lowest."""
    for piece in gaps.pieces:
        records, ranks = gaps.read(piece), np.arange(piece.start, piece.stop)
        for family in gaps.families[piece.source]:
            for M in sorted(set(family.multiplicities).intersection(gaps.sectors)):
                yield family, M, ranks, gaps.above(piece, family, M, records)


def _lowest_of(spectrum: Spectrum) -> list[State]:
    """Every state whose energy balls cannot tell from the least, by M and then by id."""
    found = []
    for family, M, ranks, above in heights(Gaps(spectrum, np.zeros(0))):
        for rank in ranks[above == 0].tolist():
            tower = Tower(Solution(family, rank, spectrum.records[family.source][rank]), spectrum.style)
            found += [State(tower, member) for member in family.members(M)]
    return sorted(found, key=lambda state: (state.M, state.id))


def _ground(chain: Chain, units: Normalisation, M: int | None, solve: Solver) -> tuple[State, list[Label]]:
    """The long-chain solver says in which sector to look, so that only that one is solved."""
    elsewhere: list[Label] = []
    if M is None and chain.L > _SHORT:
        # Where it knows no route, every sector is solved.
        with suppress(InputError):
            ground = ground_state(chain, normalisation=units.name, J=units.J, h=units.h)
            lowest = [Label(None, *numbers) for numbers in [(ground.M, ground.momentum), *ground.partners]]
            M = min(label.M for label in lowest)
            elsewhere = [label for label in lowest if label.M != M]
    state, *others = _lowest_of(replace(solve(M), style=Style(units)))
    return state, [*map(Label.of, others), *elsewhere]


def reference_state(
    chain: Chain,
    units: Normalisation,
    state: Eigenstate | str | None = None,
    M: int | None = None,
    workers: int | None = None,
    solve: Solver | None = None,
    alone: bool = False,
) -> tuple[Eigenstate, Reference]:
    """``state``, which may be an id, or else the lowest state in ``units``, of the sector ``M`` or of all.

    Where several are lowest, a Notice names them. ``solve`` lets the caller keep the sector that is solved.
    With ``alone``, the lowest state of a long chain is found without the rest of its sector.
    """
    require_chain(chain)
    partners: list[Label] = []
    if state is None and alone and chain.L > _SHORT:
        state = ground_state(chain, M, normalisation=units.name, J=units.J, h=units.h)
    elif state is None:
        state, partners = _ground(
            chain, units, M, solve or (lambda M: solve_and_load.solve(chain, M=M, workers=workers))
        )
    elif isinstance(state, str):
        state = solve_and_load.state(chain, state)
    require(state, Eigenstate, "a State or its id")
    name = f"The state {state.id}" if state.id else "This state"
    if state.chain != chain:
        raise InputError(f"{name} belongs to another chain ({state.chain}).")
    if M not in (None, state.M):
        raise InputError(f"{name} has M = {state.M}, not {M}. Give the state or M, not both.")
    partners += [Label(None, *partner) for partner in state.partners]
    state = (state if alone else state.in_tower(solve)).normalised(units.name, J=units.J, h=units.h)
    reference = Reference(Label.of(state), state.energy, tuple(partners))
    if partners:
        notify(f"{reference.degeneracy_text()} Choose with --state or -M (in Python, state= or M=).")
    return state, reference
