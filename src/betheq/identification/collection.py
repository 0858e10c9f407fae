"""The states of a whole file, and the parts of it that fit none."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from betheq.catalogue.normalisation import Style
from betheq.chain import Chain
from betheq.display import Table
from betheq.identification.identified import Identified
from betheq.results import Result
from betheq.states.documents import document_heading


class Unmatched(NamedTuple):
    place: str
    lines: tuple[int, ...]
    reason: str


@dataclass(frozen=True, repr=False)
class Identifications(Result, Sequence[Identified]):
    """In the order of the input, and never empty. ``reading`` says how that was cut into states."""

    states: tuple[Identified, ...]
    unmatched: tuple[Unmatched, ...]
    reading: str

    def __len__(self) -> int:
        return len(self.states)

    def __getitem__(self, index: Any) -> Any:
        return self.states[index]

    @property
    def chain(self) -> Chain:
        return self.states[0].chain

    def styled(self, style: Style) -> Identifications:
        return replace(self, states=tuple(state.styled(style) for state in self.states))

    def _tables(self) -> list[Table]:
        has_momentum, total = self.chain.has_momentum, len(self) + len(self.unmatched)
        title = f"{self.chain} {self.states[0].style.normalisation.heading(self.chain)}\n"
        title += f"Found {len(self)} of {total} states, read as {self.reading}"
        if any(state.id.startswith("custom") for state in self):
            title += "\nA custom id is not that of `solve`: its sector is too large to search."
        rows = [state.summary() for state in self]
        found = Table(title, ["from", "id", "M", "energy", *["n"] * has_momentum, "distance"], rows)
        return [found, *(Table(f"No state for {one.place}: {one.reason}") for one in self.unmatched)]

    def to_json(self) -> dict[str, Any]:
        states = [
            state.to_json() | {"place": state.place, "lines": list(state.lines)} | state.comparison()
            for state in self
        ]
        return document_heading(self.chain, self.states[0].style) | {
            "rapidity": self.states[0].rapidity,
            "reading": self.reading,
            "states": states,
            "unmatched": [one._asdict() | {"lines": list(one.lines)} for one in self.unmatched],
        }

    def _columns(self) -> dict[str, Any]:
        """What fits no state has a row too, with only its place and the reason."""
        rows = [state.csv_row() | {"place": state.place, "reason": None} for state in self]
        rows += [{"place": one.place, "reason": one.reason} for one in self.unmatched]
        return {key: [row.get(key) for row in rows] for key in dict.fromkeys(k for row in rows for k in row)}
