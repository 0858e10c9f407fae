"""The paper's tables of primitive and descendant states, without solving anything."""

from __future__ import annotations

import csv
import json
from collections import Counter
from dataclasses import asdict, astuple, dataclass
from typing import Any, TextIO

from betheq.boundaries import families
from betheq.chain import Chain, require_chain
from betheq.display import Printable, Table, integer_text, known_format
from betheq.errors import InputError
from betheq.solutions.family import Member

LONGEST_COUNTED = 1000


@dataclass(frozen=True)
class SectorCount:
    """The states with ``M`` down spins, split by the roots that they have at +∞ and −∞.

    ``primitive_both`` have roots at both, which needs κ ≠ ±1. ``descendant_plus`` have n₊ > n₋.
    """

    M: int
    total: int
    primitive: int
    primitive_regular: int
    primitive_plus: int
    primitive_minus: int
    primitive_both: int
    descendant: int
    descendant_balanced: int
    descendant_plus: int
    descendant_minus: int


@dataclass(frozen=True, repr=False)
class Counts(Printable):
    """``sectors[M]`` for every M from 0 to L."""

    chain: Chain
    sectors: tuple[SectorCount, ...]

    def to_json(self) -> dict[str, Any]:
        return {"format": 1, "chain": self.chain.to_json(), "sectors": [asdict(s) for s in self.sectors]}

    def write(self, stream: TextIO, format: str = "table") -> None:
        """Print every row, as ``table``, ``json``, ``csv`` or ``latex``."""
        if known_format(format) == "json":
            print(json.dumps(self.to_json()), file=stream)
        elif format == "csv":
            csv.writer(stream, lineterminator="\n").writerows(
                [SectorCount.__annotations__, *map(astuple, self.sectors)]
            )
        else:
            (table,) = self._tables()
            print(table.text() if format == "table" else table.latex(), file=stream)

    def _tables(self) -> list[Table]:
        primitive, descendant = (
            sum(getattr(s, key) for s in self.sectors) for key in ("primitive", "descendant")
        )
        headings = ["M", "total", "primitive", "regular", "+inf", "-inf", "both"]
        headings += ["descendant", "n+ = n-", "n+ > n-", "n+ < n-"]
        rows = [[str(number) for number in asdict(sector).values()] for sector in self.sectors]
        totals = f"{integer_text(primitive)} primitive and {integer_text(descendant)} descendant states"
        return [Table(f"{self.chain}: {totals}", headings, rows)]


def _kind(member: Member, primitive: bool) -> str:
    if primitive:
        return (
            "primitive_"
            + ("regular", "plus", "minus", "both")[bool(member.n_plus) + 2 * bool(member.n_minus)]
        )
    if member.n_plus == member.n_minus:
        return "descendant_balanced"
    return "descendant_plus" if member.n_plus > member.n_minus else "descendant_minus"


def count(chain: Chain) -> Counts:
    """How many primitive and descendant states ``chain`` has at each M.

    >>> count(Chain(8, delta="1/2")).sectors[4].primitive
    54
    """
    require_chain(chain)
    if chain.L > LONGEST_COUNTED:
        raise InputError(
            f"Counting takes about L^3 steps and stops at L = {LONGEST_COUNTED}. Use a smaller L."
        )
    tallies: list[Counter[str]] = [Counter() for _ in range(chain.L + 1)]
    for family in families(chain):
        for member, like in family.levels():
            primitive = member in family.primitives
            for key in ("total", "primitive" if primitive else "descendant", _kind(member, primitive)):
                tallies[family.magnons(member)][key] += like * family.count
    keys = list(SectorCount.__annotations__)[1:]
    return Counts(
        chain, tuple(SectorCount(M, *(tally[key] for key in keys)) for M, tally in enumerate(tallies))
    )
