"""A state that was found from its roots, and how the command reports it."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from betheq.catalogue.normalisation import Style
from betheq.display import Table, complex_text
from betheq.identification.rapidities import FAR, Values
from betheq.identification.refusals import number_text
from betheq.results import Result
from betheq.solutions.family import Member
from betheq.states.exports import document_heading
from betheq.states.state import State
from betheq.states.tower import Tower

_ACCURACY = 1e-10  # of our own roots


def _distance_text(distance: float) -> str:
    return f"{distance:.1e}" if distance >= _ACCURACY else f"< {_ACCURACY}"


class Identified(State):
    """``given`` has all M roots as they were read, and ``polished`` the state's own in that ``rapidity``."""

    def __init__(self, tower: Tower, member: Member, rapidity: str, given: Values, polished: Values) -> None:
        super().__init__(tower, member)
        self.rapidity, self._given, self._polished = rapidity, given, polished

    @staticmethod
    def _with_infinities(values: Values) -> Values:
        values = values.copy()
        values.real[abs(values) > FAR / 2] *= float("inf")
        return values

    @property
    def given(self) -> Values:
        return self._with_infinities(self._given)

    @property
    def polished(self) -> Values:
        return self._with_infinities(self._polished)

    @property
    def distance(self) -> float:
        """From a given root to the polished one, at most."""
        return float(abs(self._polished - self._given).max(initial=0))

    def styled(self, style: Style) -> Identified:
        return Identified(
            Tower(self.solution, style), self.member, self.rapidity, self._given, self._polished
        )

    def _tables(self) -> list[Table]:
        name = "x" if (self.rapidity, self.chain.regime) == ("u", "isotropic") else self.rapidity
        rows = [
            [
                number_text(old, 16),
                number_text(new) if abs(new) > FAR / 2 else complex_text(new),
                _distance_text(abs(new - old)),
            ]
            for old, new in zip(self._given, self._polished, strict=True)
        ]
        title = f"Largest distance from the given roots: {_distance_text(self.distance)}"
        if self.id.startswith("custom"):
            title += "\nThe sector is too large to search, so this id is not that of `solve`."
        own = [Table(title, [f"given {name}", f"polished {name}", "distance"], rows)]
        return super()._tables() + own * bool(rows)


@dataclass(frozen=True, repr=False)
class Report(Result):
    state: Identified

    def _tables(self) -> list[Table]:
        return self.state._tables()

    def to_json(self) -> dict[str, Any]:
        state = self.state
        lists = {
            name: [number_text(z) if abs(z) > FAR / 2 else [z.real, z.imag] for z in values.tolist()]
            for name, values in (("given", state._given), ("polished", state._polished))
        }
        found = {"rapidity": state.rapidity, "distance": state.distance} | lists
        return document_heading(state.tower) | {"states": [state.to_json()]} | found

    def _columns(self) -> dict[str, Any]:
        fields = self.state.to_json()
        lists = {key: fields.pop(key) for key in ("roots", "strings", "q")}
        fields |= {"normalisation": str(self.state.tower.style.normalisation)} | lists
        return {key: [value] for key, value in (fields | {"distance": self.state.distance}).items()}
