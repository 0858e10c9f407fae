"""The order of the states in one M sector, worked out in arrays from the solutions of its families."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from functools import cached_property, partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from betheq.catalogue.normalisation import Normalisation
from betheq.catalogue.selection import Selection
from betheq.continuation.source import Source
from betheq.solutions.family import Family, Member

_CHUNK = 1 << 16
_ROW = np.dtype([("block", "i4"), ("rank", "i8"), ("energy", "f8"), ("momentum", "i2")])


def _lowest(energies: NDArray[np.float64], most: int | None) -> Any:
    """An index that keeps the ``most`` lowest energies, and any that tie with them."""
    if most is None or most >= len(energies):
        return slice(None)
    return energies <= np.partition(energies, most - 1)[most - 1]


class Listing:
    """The selected states with ``M`` down spins. A block is one member of every tower of a family."""

    def __init__(
        self, selection: Selection, M: int, records: Mapping[Source, Any], units: Normalisation
    ) -> None:
        self._convert = partial(units.convert, chain=selection.chain, M=M)
        self._momentum, self._records = selection.momentum, records
        blocks = [
            (family, member)
            for family in selection.families(M)
            for member in (family.primitives if selection.primitives else family.members(M))
            if family.magnons(member) == M
        ]
        self._blocks = sorted(blocks, key=lambda block: block[0].suffix(block[1]))

    def _columns(self) -> Iterator[tuple[int, Any, Any, Any]]:
        """The number, ranks, energies and momenta of each block."""
        read: dict[Source, tuple[Any, Any]] = {}
        for number, (family, member) in enumerate(self._blocks):
            if family.source not in read:
                records = self._records[family.source]
                read[family.source] = records["energy"], records["momentum"]
            energies, momenta = read[family.source]
            momenta = family.momentum(momenta, member)
            ranks = (
                np.arange(family.count)
                if self._momentum is None
                else np.flatnonzero(momenta == self._momentum)
            )
            yield (
                number,
                ranks,
                self._convert(family.energy(energies[ranks])),
                momenta[ranks],
            )

    def _in_order(self, most: int | None = None) -> NDArray[Any]:
        pieces = [np.empty(0, dtype=_ROW)]
        for number, ranks, energies, momenta in self._columns():
            low = _lowest(energies, most)
            piece = np.empty(len(ranks := ranks[low]), dtype=_ROW)
            piece["block"], piece["rank"] = number, ranks
            piece["energy"], piece["momentum"] = energies[low], momenta[low]
            pieces.append(piece)
        rows = np.concatenate(pieces)
        if len(rows := rows[_lowest(rows["energy"], most)]) < 2:
            return rows[:most]
        # Ids sort by word, then suffix, which is the order of the blocks.
        blocks = np.split(rows, np.flatnonzero(np.diff(rows["block"])) + 1)
        keys = [np.packbits(self._blocks[part["block"][0]][0].spins(part["rank"]), axis=1) for part in blocks]
        return rows[np.lexsort((rows["block"], *np.concatenate(keys).T[::-1], rows["energy"]))[:most]]

    @cached_property
    def _rows(self) -> NDArray[Any]:
        return self._in_order()

    def __len__(self) -> int:
        return sum(family.count for family, _ in self._blocks) if self._momentum is None else len(self._rows)

    def __getitem__(self, position: int) -> tuple[Family, Member, int]:
        return self._entry(self._rows[position])

    def _entry(self, row: Any) -> tuple[Family, Member, int]:
        return *self._blocks[int(row["block"])], int(row["rank"])

    def __iter__(self) -> Iterator[tuple[Family, Member, int, str]]:
        """Each state's family, member, rank and word."""
        for start in range(0, len(self._rows), _CHUNK):
            rows = self._rows[start : start + _CHUNK]
            words = np.empty(len(rows), dtype=object)
            for number in np.unique(rows["block"]):
                chosen = rows["block"] == number
                words[chosen] = self._blocks[number][0].words(rows["rank"][chosen])
            for number, rank, word in zip(rows["block"].tolist(), rows["rank"].tolist(), words, strict=True):
                yield *self._blocks[number], rank, word

    def lowest(self, count: int) -> list[tuple[Family, Member, int]]:
        return [self._entry(row) for row in self._in_order(count)]

    def ids(self) -> Iterator[str]:
        return (word + family.suffix(member) for family, member, _, word in self)

    @property
    def energies(self) -> NDArray[np.float64]:
        return self._rows["energy"]

    @property
    def momenta(self) -> NDArray[np.int16]:
        return self._rows["momentum"]

    @property
    def primitive(self) -> NDArray[np.bool_]:
        return np.array([member in family.primitives for family, member in self._blocks], bool)[
            self._rows["block"]
        ]

    @property
    def tower_sizes(self) -> NDArray[np.float64]:
        return np.array([family.tower_size for family, _ in self._blocks], float)[self._rows["block"]]
