"""A state that was found from its roots, and how the command reports it."""

from __future__ import annotations

from copy import copy
from dataclasses import dataclass
from typing import Any

from betheq.catalogue.normalisation import Style
from betheq.display import Table, complex_text
from betheq.identification.rapidities import FAR, Values
from betheq.identification.refusals import number_text
from betheq.results import Result
from betheq.solutions.family import Member
from betheq.states.documents import document_heading
from betheq.states.state import State
from betheq.states.tower import Tower

_ACCURACY = 1e-10  # of our own roots


def _distance_text(distance: float) -> str:
    return f"{distance:.1e}" if distance >= _ACCURACY else f"< {_ACCURACY}"


class Identified(State):
    """``given`` has all M roots as they were read, and ``polished`` the state's own in that ``rapidity``."""

    def __init__(self, tower: Tower, member: Member, rapidity: str, given: Values, polished: Values) -> None:
        super().__init__(tower, member)
        self.place, self.lines = "", tuple[int, ...]()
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
        found = copy(self)
        found._tower, found.style = Tower(self.solution, style), style
        return found

    def comparison(self) -> dict[str, Any]:
        """The keys that JSON has beyond those of a state."""
        lists = {
            name: [number_text(z) if abs(z) > FAR / 2 else [z.real, z.imag] for z in values.tolist()]
            for name, values in (("given", self._given), ("polished", self._polished))
        }
        return {"distance": self.distance} | lists

    def summary(self) -> list[str]:
        """Its row in a table of many."""
        units = self.style.normalisation
        energy = self.precise().energy_text() if self.digits else units.text(self.energy, self.chain)
        momentum = [str(self.momentum)] * self.chain.has_momentum
        return [self.place, self.id, str(self.M), energy, *momentum, _distance_text(self.distance)]

    def csv_row(self) -> dict[str, Any]:
        fields = self.to_json()
        lists = {key: fields.pop(key) for key in ("roots", "strings", "q")}
        units = {"normalisation": str(self.style.normalisation)}
        more = {"string_content": fields.pop("string_content")} if self.style.strings else {}
        return fields | units | lists | {"distance": self.distance} | more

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
        found = {"states": [state.to_json()], "rapidity": state.rapidity}
        return document_heading(state.chain, state.style) | found | state.comparison()

    def _columns(self) -> dict[str, Any]:
        return {key: [value] for key, value in self.state.csv_row().items()}
