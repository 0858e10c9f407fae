"""A spectrum: many states, held as arrays."""

from __future__ import annotations

import operator
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Literal, TextIO, overload

import numpy as np
from numpy.typing import NDArray

from betheq.catalogue.ids import locate
from betheq.catalogue.listing import Block, Entry, Listing
from betheq.catalogue.normalisation import Style
from betheq.catalogue.selection import Selection
from betheq.chain import Chain
from betheq.continuation.source import Source
from betheq.display import Table
from betheq.errors import InputError, notify
from betheq.expressions.evaluation import Number, whole_number
from betheq.results import Result, dataframe
from betheq.solutions.root_cache import RootCache
from betheq.states import exports, summary
from betheq.states.state import State
from betheq.states.tower import Tower


@dataclass(frozen=True, repr=False, eq=False)
class Spectrum(Result, Sequence[State]):
    """States sorted by M, then energy, then id. Index it by position, id, slice, mask or list.

    It exists only once its completeness check has passed.
    """

    selection: Selection
    records: Mapping[Source, Any]  # array-likes, by rank
    style: Style = field(default_factory=Style)
    certified: bool = False
    root_cache: RootCache = field(default_factory=lambda: RootCache({}))

    complete = True

    def __post_init__(self) -> None:
        if self.root_cache.records is not self.records:
            vars(self)["root_cache"] = RootCache(self.records, self.root_cache.workers)

    @property
    def chain(self) -> Chain:
        return self.selection.chain

    @property
    def energies(self) -> NDArray[np.float64]:
        return np.concatenate([listing.rows["energy"] for listing in self._listings.values()])

    @property
    def momenta(self) -> NDArray[np.int64]:
        """The integer n in P = (2πn − Mφ)/L, for each state."""
        self.chain.require("momentum", "A momentum")
        return np.concatenate(
            [listing.rows["momentum"] for listing in self._listings.values()], dtype=np.int64
        )

    @property
    def magnons(self) -> NDArray[np.int64]:
        """M for each state."""
        return np.repeat(list(self._listings), [len(listing) for listing in self._listings.values()])

    @property
    def primitive(self) -> NDArray[np.bool_]:
        """Whether each state is primitive."""
        return self._column(lambda family, member: member in family.primitives, bool)

    @property
    def degeneracies(self) -> NDArray[Any]:
        """The size of each state's tower: int64, or Python's integers if any is too large for that."""
        fits = all(family.tower_size < 2**63 for family in self.selection.families())
        return self._column(lambda family, _: family.tower_size, np.int64 if fits else object)

    @property
    def ids(self) -> list[str]:
        listings = self._listings.values()
        return [word + family.suffix(member) for listing in listings for family, member, _, word in listing]

    @property
    def roots(self) -> NDArray[np.complex128]:
        """A row of regular roots for each state, filled up with NaN."""
        return exports.padded_roots(self)[0]

    @property
    def strings(self) -> NDArray[np.complex128]:
        """A row of the centres of its FM strings for each state, filled up with NaN."""
        return exports.padded_roots(self)[1]

    def sector(
        self, M: int | None = None, *, momentum: int | None = None, primitives: bool = False
    ) -> Spectrum:
        """The states with ``M`` down spins, or with this ``momentum`` n, or only the primitives."""
        return replace(self, selection=self.selection.narrowed(M, momentum, primitives))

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
        return replace(self, style=self.style.normalised(name, J, h))

    def lowest(self, count: int = 1) -> list[State]:
        """The ``count`` states of lowest energy, without sorting the rest."""
        count, listings = whole_number(count, "count", 0), self._listings.values()
        states = [self._state(entry) for listing in listings for entry in listing.lowest(count)]
        return sorted(states, key=State._place)[:count]

    def to_json(self) -> dict[str, Any]:
        """The document that ``write`` prints, all in memory."""
        return exports.spectrum_heading(self) | {"states": [state.to_json() for state in self]}

    def to_dataframe(self) -> Any:
        """A pandas DataFrame with a row for each state. Its ``roots`` and ``strings`` hold arrays."""
        return dataframe(
            exports.columns(self), {"chain": self.chain.to_json(), "normalisation": self.normalisation}
        )

    def _write(self, stream: TextIO, format: str) -> None:
        if format == "table":
            print(self, file=stream)
            return
        if not len(self):
            notify(f"The chain ({self.chain}) has {summary.selected(self)}, so the list is empty.")
        exports.WRITERS[format](self, stream)

    def _tables(self) -> list[Table]:
        return summary.summary(self)

    def _listing(self, M: int) -> Listing:
        exact = None if self.digits is None else lambda entry: self._state(entry)._place()
        return Listing(self.selection, M, self.records, self.style.normalisation, exact)

    @cached_property
    def _listings(self) -> dict[int, Listing]:
        return {M: self._listing(M) for M in self.selection.sectors}

    def _chunks(self) -> Iterator[list[Block]]:
        # Listings of their own, so that a long run does not keep every sector's order in memory.
        return (blocks for M in self.selection.sectors for blocks in self._listing(M).chunks())

    def _column(self, value: Callable[..., Any], kind: Any) -> NDArray[Any]:
        return np.concatenate([listing.column(value, kind) for listing in self._listings.values()])

    def _state(self, entry: Entry, word: str | None = None) -> State:
        family, member, rank = entry
        return State(Tower(self.root_cache.solution(family, rank, word), self.style), member)

    def __reduce__(self) -> tuple[Any, ...]:
        return Spectrum, (self.selection, self.records, self.style, self.certified)

    def __len__(self) -> int:
        return sum(map(len, self._listings.values()))

    def __iter__(self) -> Iterator[State]:
        for M in self.selection.sectors:
            for family, member, rank, word in self._listing(M):
                yield self._state((family, member, rank), word)

    def __contains__(self, item: object) -> bool:
        """Whether it has this State, or a state with this id."""
        if isinstance(item, State):
            return item.chain == self.chain and item.id in self
        try:
            return isinstance(item, str) and bool(self[item])
        except InputError:
            return False

    def index(self, value: Any, start: int = 0, stop: int | None = None) -> int:
        """The position of a State or of an id."""
        if value not in self:
            raise InputError(
                f"{getattr(value, 'id', value)!r} is not in this spectrum. Test with `in` first."
            )
        ids = self.ids
        return ids.index(self[getattr(value, "id", value)].id, start, len(ids) if stop is None else stop)

    @overload
    def __getitem__(self, key: int | str) -> State: ...
    @overload
    def __getitem__(self, key: slice | Sequence[Any] | NDArray[Any]) -> list[State]: ...
    def __getitem__(self, key: Any) -> State | list[State]:
        if isinstance(key, str):
            return self._by_id(key)
        if isinstance(key, slice):
            return [self[position] for position in range(len(self))[key]]
        if np.ndim(key) == 1 and not isinstance(key, tuple):
            if len(key) and np.asarray(key).dtype == bool:
                if len(key) != len(self):
                    raise InputError(
                        f"A mask needs an entry for each of the {len(self)} states, not {len(key)}."
                    )
                key = np.flatnonzero(key)
            return [self[item] for item in key]
        position = range(len(self))[operator.index(key)]
        for listing in self._listings.values():
            if position < len(listing):
                break
            position -= len(listing)
        return self._state(listing[position])

    def _by_id(self, id: str) -> State:
        family, rank, member = locate(self.chain, id)
        if self.selection.has(family, member):
            state = self._state((family, member, rank))
            if self.selection.momentum in (None, state.momentum):
                return state
        raise InputError(f"The state {id} is outside this part of the spectrum. Use betheq.state(chain, id).")
