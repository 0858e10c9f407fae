"""The order of the states in one M sector, worked out in arrays from the solutions of its families."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from betheq.catalogue.normalisation import Normalisation
from betheq.catalogue.resolution import notice_if_coarse
from betheq.catalogue.selection import Selection
from betheq.continuation.source import Source
from betheq.solutions.family import Family, Member

_CHUNK = 1 << 16
_ROW = np.dtype([("block", "i4"), ("rank", "i8"), ("energy", "f8"), ("momentum", "i2")])
Entry = tuple[Family, Member, int]  # a state, by the rank of its tower
Rows = NDArray[Any]


class Block(NamedTuple):
    """One member of many towers of a family: its ``rows``, and their ``places`` in a run of the listing."""

    family: Family
    member: Member
    rows: Rows
    places: NDArray[np.intp]


class Listing:
    """The selected states with ``M`` down spins.

    ``exact`` gives a key for sorting, which starts with the energy as a Decimal. It orders the states that
    doubles cannot tell apart.
    """

    def __init__(
        self,
        selection: Selection,
        M: int,
        records: Mapping[Source, Any],
        units: Normalisation,
        exact: Callable[[Entry], Any] | None = None,
    ) -> None:
        self.M, self.doubt = M, units.doubt(selection.chain, M)
        self._convert = partial(units.convert, chain=selection.chain, M=M)
        self._notice_if_coarse = partial(notice_if_coarse, selection.chain, units)
        self._momentum, self._records, self._exact = selection.momentum, records, exact
        blocks = [
            (family, member)
            for family in selection.families(M)
            for member in (family.primitives if selection.primitives else family.members(M))
            if family.magnons(member) == M
        ]
        self._blocks = sorted(blocks, key=lambda block: block[0].suffix(block[1]))

    def _low(self, energies: NDArray[np.float64], most: int | None) -> Any:
        """An index that keeps the ``most`` lowest energies, and any that may tie with them."""
        if most is None or most >= len(energies):
            return slice(None)
        return energies <= np.partition(energies, most - 1)[most - 1] + 2 * self.doubt

    def _pieces(self, most: int | None) -> Iterator[Rows]:
        read: dict[Source, tuple[Any, Any]] = {}
        for number, (family, member) in enumerate(self._blocks):
            if family.source not in read:
                records = self._records[family.source]
                read[family.source] = records["energy"], records["momentum"]
            (energies, momenta), ranks = read[family.source], np.arange(family.count)
            if self._momentum is not None:
                ranks = ranks[family.momentum(momenta, member) == self._momentum]
            energies = self._convert(family.energy(energies[ranks]))
            low = self._low(energies, most)
            piece = np.empty(len(ranks := ranks[low]), dtype=_ROW)
            piece["block"], piece["rank"], piece["energy"] = number, ranks, energies[low]
            piece["momentum"] = family.momentum(momenta[ranks], member)
            yield piece

    def low_rows(self, most: int | None) -> Rows:
        """Those of the ``most`` lowest states, and of any that may tie with them, by their doubles alone."""
        rows = np.concatenate([np.empty(0, dtype=_ROW), *self._pieces(most)])
        rows = rows[self._low(rows["energy"], most)]
        return rows[np.argsort(rows["energy"], kind="stable")]

    def by_id(self, rows: Rows) -> Rows:
        """Sorted rows, with equal energies in the order of their ids: by word, then suffix, as blocks are."""
        if not (tied := np.diff(rows["energy"]) == 0).any():
            return rows
        places = np.flatnonzero(np.append(tied, False) | np.append(False, tied))
        ties = rows[places]
        words = np.empty((len(ties), -(-self._blocks[0][0].chain.L // 8)), dtype=np.uint8)
        for block in self.split(ties):
            words[block.places] = np.packbits(block.family.spins(block.rows["rank"]), axis=1)
        rows[places] = ties[np.lexsort((ties["block"], *words.T[::-1], ties["energy"]))]
        return rows

    def _exactly(self, rows: Rows, wanted: range) -> Rows:
        """Sorted rows, in which the clusters that reach the ``wanted`` positions are sorted by ``exact``."""
        if (exact := self._exact) is None:
            return rows
        rows = rows.copy()
        edges = np.flatnonzero(np.diff(rows["energy"], prepend=-np.inf, append=np.inf) > self.doubt)
        starts, stops = edges[:-1], edges[1:]
        chosen = (stops - starts > 1) & (starts < wanted.stop) & (stops > wanted.start)
        for start, stop in zip(starts[chosen].tolist(), stops[chosen].tolist(), strict=True):
            rows[start:stop] = rows[sorted(range(start, stop), key=lambda row: exact(self.entry(rows[row])))]
        return rows

    @cached_property
    def _rough_rows(self) -> Rows:
        return self.by_id(self.low_rows(None))

    @cached_property
    def rows(self) -> Rows:
        """The block, rank, energy and momentum of every state, in order."""
        return self._exactly(self._rough_rows, range(len(self)))

    def __len__(self) -> int:
        if self._momentum is None:
            return sum(family.count for family, _ in self._blocks)
        return len(self._rough_rows)

    def __getitem__(self, position: int) -> Entry:
        return self.entry(self._exactly(self._rough_rows, range(position, position + 1))[position])

    def entry(self, row: Any) -> Entry:
        return *self._blocks[int(row["block"])], int(row["rank"])

    def lowest(self, count: int) -> list[Entry]:
        rows = self._exactly(self.by_id(self.low_rows(max(count, 1))), range(count))
        if len(rows):
            self._notice_if_coarse(self._exact and self._exact(self.entry(rows[0]))[0])
        return [self.entry(row) for row in rows[:count]]

    def split(self, rows: Rows) -> list[Block]:
        order = np.argsort(rows["block"], kind="stable")
        runs = np.split(order, np.flatnonzero(np.diff(rows["block"][order])) + 1) if len(rows) else []
        return [Block(*self.entry(rows[run[0]])[:2], rows[run], run) for run in runs]

    def chunks(self) -> Iterator[list[Block]]:
        """Runs of consecutive states that are short enough to hold with their roots."""
        return (self.split(self.rows[start : start + _CHUNK]) for start in range(0, len(self), _CHUNK))

    def __iter__(self) -> Iterator[tuple[Family, Member, int, str]]:
        """Each state's family, member, rank and word."""
        for blocks in self.chunks():
            entries: list[Any] = [None] * sum(len(block.rows) for block in blocks)
            for family, member, rows, places in blocks:
                columns = places.tolist(), rows["rank"].tolist(), family.words(rows["rank"])
                for place, rank, word in zip(*columns, strict=True):
                    entries[place] = family, member, rank, word
            yield from entries

    def column(self, value: Callable[[Family, Member], Any], kind: Any) -> NDArray[Any]:
        """For each state, what depends only on its block."""
        return np.array([value(*block) for block in self._blocks], dtype=kind)[self.rows["block"]]
