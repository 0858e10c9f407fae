"""The paper's tables of primitive and descendant states, without solving anything."""

from __future__ import annotations

from collections import Counter
from dataclasses import asdict, dataclass
from typing import Any

from betheq.boundaries import families
from betheq.chain import Chain, require_chain
from betheq.display import Table, integer_text
from betheq.errors import InputError
from betheq.results import Result, spreadsheet_column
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
class Counts(Result):
    """``sectors[M]`` for every M from 0 to L."""

    chain: Chain
    sectors: tuple[SectorCount, ...]

    def to_json(self) -> dict[str, Any]:
        return {"format": 1, "chain": self.chain.to_json(), "sectors": [asdict(s) for s in self.sectors]}

    def as_text(self) -> Result:
        """The same, for programs that would round long integers: its JSON and CSV hold the counts as text."""
        return _CountsAsText(self)

    def _columns(self) -> dict[str, list[int]]:
        return {key: [getattr(sector, key) for sector in self.sectors] for key in SectorCount.__annotations__}

    def _tables(self) -> list[Table]:
        columns = self._columns()
        headings = ["M", "total", "primitive", "regular", "+inf", "-inf", "both"]
        headings += ["descendant", "n+ = n-", "n+ > n-", "n+ < n-"]
        # The roots of an open chain come in pairs ±u, so +∞ and −∞ are one point.
        shown = {
            heading: column
            for heading, (key, column) in zip(headings, columns.items(), strict=True)
            if not (self.chain.has_reflection and "_" in key)
        }
        rows = [list(map(str, row)) for row in zip(*shown.values(), strict=True)]
        primitive, descendant = (integer_text(sum(columns[key])) for key in ("primitive", "descendant"))
        return [
            Table(
                f"{self.chain}: {primitive} primitive and {descendant} descendant states", list(shown), rows
            )
        ]


@dataclass(frozen=True, repr=False)
class _CountsAsText(Result):
    counts: Counts

    def to_json(self) -> dict[str, Any]:
        document = self.counts.to_json()
        sectors = [
            {key: number if key == "M" else str(number) for key, number in sector.items()}
            for sector in document["sectors"]
        ]
        return document | {"sectors": sectors}

    def _columns(self) -> dict[str, list[str]]:
        return {key: spreadsheet_column(column) for key, column in self.counts._columns().items()}

    def _tables(self) -> list[Table]:
        return self.counts._tables()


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
        raise InputError(f"Counting stops at L = {LONGEST_COUNTED}. Use a smaller L.")
    tallies: list[Counter[str]] = [Counter() for _ in range(chain.L + 1)]
    for family in families(chain):
        primitives, towers = family.primitives, family.count
        for member, like in family.levels():
            tallies[family.magnons(member)][_kind(member, member in primitives)] += like * towers
    for tally in tallies:
        for kind, states in list(tally.items()):
            tally.update({"total": states, kind.partition("_")[0]: states})
    keys = list(SectorCount.__annotations__)[1:]
    return Counts(
        chain, tuple(SectorCount(M, *(tally[key] for key in keys)) for M, tally in enumerate(tallies))
    )
