"""A spectrum: many states, held as arrays."""

from __future__ import annotations

import operator
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Literal, TextIO, overload

import numpy as np
from numpy.typing import NDArray

from betheq.catalogue.ids import locate
from betheq.catalogue.listing import Listing
from betheq.catalogue.normalisation import Normalisation, Style
from betheq.catalogue.selection import Selection
from betheq.chain import Chain, Number, whole_number
from betheq.continuation.source import Source
from betheq.display import Printable, Table, known_format
from betheq.errors import InputError
from betheq.solutions.family import Family
from betheq.solutions.solution import Solution
from betheq.states import exports
from betheq.states.state import State
from betheq.states.tower import Tower

_LOWEST_SHOWN = 10
_TOWERS_KEPT = 1 << 16


@dataclass(frozen=True, repr=False, eq=False)
class Spectrum(Printable, Sequence[State]):
    """States sorted by M, then energy, then id. Index it by position or by id.

    It exists only once its completeness check has passed.
    """

    selection: Selection
    records: Mapping[Source, Any]  # array-likes of records, by rank
    style: Style
    certified: bool = False
    _towers: dict[tuple[Family, int], Tower] = field(default_factory=dict, init=False)

    complete = True

    @property
    def chain(self) -> Chain:
        return self.selection.chain

    @property
    def energies(self) -> NDArray[np.float64]:
        return np.concatenate([listing.energies for listing in self._listings.values()])

    @property
    def momenta(self) -> NDArray[np.int64]:
        """The integer n in P = (2πn − Mφ)/L, for each state."""
        return np.concatenate([listing.momenta for listing in self._listings.values()], dtype=np.int64)

    @property
    def magnons(self) -> NDArray[np.int64]:
        """M for each state."""
        return np.repeat(list(self._listings), [len(listing) for listing in self._listings.values()])

    @property
    def primitive(self) -> NDArray[np.bool_]:
        """Whether each state is primitive."""
        return np.concatenate([listing.primitive for listing in self._listings.values()])

    @property
    def degeneracies(self) -> NDArray[np.float64]:
        """The size of each state's tower."""
        return np.concatenate([listing.tower_sizes for listing in self._listings.values()])

    @property
    def ids(self) -> list[str]:
        return [state_id for listing in self._listings.values() for state_id in listing.ids()]

    def sector(
        self, M: int | None = None, *, momentum: int | None = None, primitives: bool = False
    ) -> Spectrum:
        """The states with ``M`` down spins, or with this ``momentum`` n, or only the primitives."""
        own, L = self.selection, self.chain.L
        wanted = {"M": M, "momentum": momentum}
        for name, most in (("M", L), ("momentum", L - 1)):
            held = getattr(own, name)
            wanted[name] = held if wanted[name] is None else whole_number(wanted[name], name, 0, most)
            if held not in (None, wanted[name]):
                raise InputError(
                    f"This spectrum holds only {name} = {held}. Solve again for {name} = {wanted[name]}."
                )
        narrower = Selection(self.chain, wanted["M"], own.primitives or primitives, wanted["momentum"])
        return replace(self, selection=narrower)

    @property
    def digits(self) -> int | None:
        return self.style.digits

    @property
    def normalisation(self) -> str:
        return str(self.style.normalisation)

    def normalised(
        self, name: Literal["paper", "spin", "pauli"] = "paper", *, J: Number = 1, h: Number = 0
    ) -> Spectrum:
        """The same states with other energies.

        ``paper`` is J·H − h Σ Sᶻ, ``spin`` is J Σ S·S − h Σ Sᶻ, and ``pauli`` is J Σ σ·σ − h Σ σᶻ.
        S·S stands for SˣSˣ + SʸSʸ + Δ SᶻSᶻ, and σ·σ likewise.
        """
        return replace(self, style=self.style._replace(normalisation=Normalisation.of(name, J, h)))

    def to_dataframe(self) -> Any:
        """A pandas DataFrame with the columns id, M, energy, momentum, primitive and degeneracy."""
        return exports.dataframe(self)

    def write(self, stream: TextIO, format: str = "table") -> None:
        """Print the summary (``table``), or every state as ``json``, ``csv`` or ``latex``."""
        writers = {"json": exports.write_json, "csv": exports.write_csv, "latex": exports.write_latex}
        if known_format(format) == "table":
            print(self, file=stream)
        else:
            writers[format](self, stream)

    @cached_property
    def _listings(self) -> dict[int, Listing]:
        return {
            M: Listing(self.selection, M, self.records, self.style.normalisation)
            for M in self.selection.sectors
        }

    def _tower(self, family: Family, rank: int, word: str | None = None) -> Tower:
        if (family, rank) not in self._towers:
            if len(self._towers) >= _TOWERS_KEPT:
                self._towers.clear()
            self._towers[family, rank] = Tower(
                Solution(family, rank, self.records[family.source][rank], word), self.style
            )
        return self._towers[family, rank]

    def __reduce__(self) -> tuple[Any, ...]:
        return Spectrum, (self.selection, self.records, self.style, self.certified)

    def __len__(self) -> int:
        return sum(map(len, self._listings.values()))

    def __iter__(self) -> Iterator[State]:
        for M in self.selection.sectors:
            # A listing of its own, so that a long run does not keep every sector's order in memory.
            for family, member, rank, word in Listing(
                self.selection, M, self.records, self.style.normalisation
            ):
                yield State(self._tower(family, rank, word), member)

    @overload
    def __getitem__(self, key: int | str) -> State: ...
    @overload
    def __getitem__(self, key: slice) -> list[State]: ...
    def __getitem__(self, key: int | str | slice) -> State | list[State]:
        if isinstance(key, slice):
            return [self[position] for position in range(len(self))[key]]
        if isinstance(key, str):
            family, rank, member = locate(self.chain, key)
            if self.selection.has(family, member):
                state = State(self._tower(family, rank), member)
                if self.selection.momentum in (None, state.momentum):
                    return state
            raise InputError(
                f"The state {key} is outside this part of the spectrum. Use betheq.state(chain, id)."
            )
        position = range(len(self))[operator.index(key)]
        for listing in self._listings.values():
            if position < len(listing):
                break
            position -= len(listing)
        family, member, rank = listing[position]
        return State(self._tower(family, rank), member)

    def lowest(self, count: int = 1) -> list[State]:
        """The ``count`` states of lowest energy, without sorting the rest."""
        count = whole_number(count, "count", 0)
        found = [entry for listing in self._listings.values() for entry in listing.lowest(count)]
        states = [State(self._tower(family, rank), member) for family, member, rank in found]
        return sorted(states, key=lambda state: (state.energy, state.M, state.id))[:count]

    def _tables(self) -> list[Table]:
        sectors = []
        for M, listing in self._listings.items():
            primitives = len(
                Listing(replace(self.selection, primitives=True), M, self.records, self.style.normalisation)
            )
            lowest = [
                State(self._tower(family, rank), member)._energy_text()
                for family, member, rank in listing.lowest(1)
            ]
            sectors.append(
                [str(n) for n in (M, len(listing), primitives, len(listing) - primitives)] + (lowest or [""])
            )
        verdict = (
            "complete (distinct solutions, tower counts and sum rules checked)"
            + ", certified" * self.certified
        )
        kind = "primitive " * self.selection.primitives + "state" + "s" * (len(self) != 1)
        title = f"{self.chain} ({self.normalisation})\n{len(self)} {kind}: {verdict}"
        levels = [
            [s._energy_text(), str(s.M), str(s.momentum), "primitive" if s.primitive else "descendant", s.id]
            for s in self.lowest(_LOWEST_SHOWN)
        ]
        return [
            Table(title, ["M", "states", "primitive", "descendant", "lowest energy"], sectors),
            Table(f"Lowest levels ({self.normalisation})", ["energy", "M", "n", "kind", "id"], levels),
        ]
