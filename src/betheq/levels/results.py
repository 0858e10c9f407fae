"""What ``lowest_states`` returns."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from betheq.catalogue.normalisation import Normalisation, Style
from betheq.chain import Chain
from betheq.display import Table
from betheq.infinite.averages import Spins
from betheq.long_chains.ground import GroundState
from betheq.long_chains.search import Lowest
from betheq.long_chains.sector_minimum import Level
from betheq.long_chains.state import columns
from betheq.precision import working_precision
from betheq.results import Digits, Result
from betheq.solutions.decimals import bits_for, decimal_text
from betheq.states.documents import document_heading
from betheq.states.string_content import string_text


@lru_cache(maxsize=16)
def _velocity(chain: Chain, units: Normalisation) -> float:
    """Of the infinite chain in the same field, or NaN if that has a gap."""
    return (
        Spins.of(chain, units).ground(units.couplings.field).velocity if abs(chain.delta) <= 1e4 else math.nan
    )


class LevelState(GroundState):
    """One of the lowest states.

    ``degeneracy`` and ``partners`` are those of its level, among the states listed.
    """

    lists_strings = True

    def __init__(
        self, ground: GroundState, level: Level, group: list[Level], units: Normalisation, digits: int | None
    ) -> None:
        partners = [(other.M, other.momenta[0]) for other in group if other is not level][:100]
        super().__init__(ground.chain, None, Lowest(level, len(group), partners), units, digits)
        self._ground = ground

    @property
    def gap(self) -> float:
        """Its energy above that of the ground state, over all M and momenta."""
        exchange, field, moment = self.units.couplings
        gap = exchange * (self.paper_energy - self._ground.paper_energy) + field * moment * (
            self.M - self._ground.M
        )
        return gap if gap > 2 * self.units.doubt(self.chain, self.M) else 0.0

    @cached_property
    def scaling_dimension(self) -> float | None:
        """The gap in units of 2πv/L, or between ends πv/L. None unless the chain is critical."""
        if not (velocity := _velocity(self.chain, self.units)) > 0:
            return None
        return self.gap * self.chain.L / (np.pi * velocity * (1 if self.chain.has_reflection else 2))

    def _more(self) -> dict[str, Any]:
        gap: Any = self.gap
        if self.digits:
            with working_precision(bits_for(self.digits + 10)):
                exact = self.precise(self.digits + 10).energy - self._ground.precise(self.digits + 10).energy
                gap = Digits(decimal_text(exact, self.digits))
        dimension = {} if self.scaling_dimension is None else {"scaling_dimension": self.scaling_dimension}
        return super()._more() | {"gap": gap} | dimension

    def _lines(self) -> list[str]:
        title, *lines = super(GroundState, self)._lines()
        return [title, *lines, f"gap = {self.units.text(self.gap, self.chain)}"]


class Levels(Result, Sequence[LevelState]):
    """States by length, and then by energy. ``checked`` says why none is missing."""

    def __init__(
        self, chain: Chain, units: Normalisation, states: list[LevelState], checked: list[str]
    ) -> None:
        self.chain, self.units, self._states, self.checked = chain, units, states, checked

    def __len__(self) -> int:
        return len(self._states)

    def __getitem__(self, index: Any) -> Any:
        return self._states[index]

    def _array(self, name: str) -> NDArray[Any]:
        values = (getattr(state, name) for state in self)
        return np.array([math.nan if value is None else value for value in values])

    lengths = property(lambda self: np.array([state.chain.L for state in self]))
    energies = property(lambda self: self._array("energy"))
    gaps = property(lambda self: self._array("gap"))
    magnons = property(lambda self: self._array("M"))
    momenta = property(lambda self: self._array("momentum"))
    scaling_dimensions = property(lambda self: self._array("scaling_dimension"))

    def to_json(self) -> dict[str, Any]:
        style = self[0].style if self else Style(self.units)
        entries = [state.entry() for state in self]
        return document_heading(self.chain, style) | {"checked": self.checked, "states": entries}

    def _columns(self) -> dict[str, list[Any]]:
        return columns(self.units, [state.entry(roots=False) for state in self])

    def _tables(self) -> list[Table]:
        several, critical = len(set(self.lengths)) > 1, bool(self) and self[0].scaling_dimension is not None
        where = str(self.chain).split(", ", several)[-1]
        title = f"Lowest states of {where} {self.units.heading(self.chain)}"
        rows, strings = [], any(state.style.strings for state in self)
        places = min((len(state.energy_text().partition(".")[2]) for state in self), default=0)
        for state in self:
            energy = state.energy_text()
            if not state.digits and "e" not in energy:
                energy = f"{state.energy:z.{places}f}"
            row = [str(state.chain.L), energy, self.units.text(state.gap, self.chain)]
            row += [f"{state.scaling_dimension:.6f}"] if critical else []
            row += [str(state.M), *[str(state.momentum)] * self.chain.has_momentum]
            rows.append(row[not several :] + ([string_text(state.string_content)] if strings else []))
        headings = ["L", "energy", "gap", *["dimension"] * critical, "M", *["n"] * self.chain.has_momentum]
        tables = [Table(title, [*headings[not several :], *["strings"] * strings], rows)]
        if several:
            own = {
                L: [state for state in self if state.chain.L == L]
                for L in dict.fromkeys(self.lengths.tolist())
            }
            cells = [
                [f"{one.scaling_dimension if critical else one.gap:.6f}" for one in part]
                for part in own.values()
            ]
            ranks = [[str(rank), *row] for rank, row in enumerate(zip(*cells, strict=False), 1)]
            name = "Scaling dimensions" if critical else "Gaps"
            tables.append(Table(f"{name} against L", ["state", *(f"L = {L}" for L in own)], ranks))
        return [*tables, Table("\n".join(["Checked that none is missing:", *self.checked]))]
