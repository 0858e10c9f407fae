"""The levels of a sector along a sweep."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from betheq.catalogue.normalisation import Normalisation
from betheq.display import Table, real_text
from betheq.expressions.evaluation import Number
from betheq.results import Result, heading
from betheq.states.state import State
from betheq.states.tower import Tower
from betheq.sweeps.course import Course

_PER_STATE = ("id", "energy", "n_plus", "n_minus", "roots", "strings")


def label(state: State) -> int:
    """What no sweep changes: the momentum, or in the quantum-group chain the standard module."""
    if state.chain.has_quantum_group:
        return state.standard_module or 0
    return int(state.momentum or 0)


@dataclass(frozen=True, repr=False, eq=False)
class Sweep(Result):
    """``states[i, k]`` is the State of level k where ``parameter`` is ``values[i]``.

    Levels are numbered by their energy at the first point.
    """

    course: Course
    values: NDArray[np.float64]
    states: NDArray[Any]
    workers: int | None = None
    passages: dict[int, Any] = field(default_factory=dict, init=False)  # by level, once they are asked for

    def __post_init__(self) -> None:
        first = self.states[0]
        unit = self._units.unit(first[0].chain)
        # Rounding keeps degenerate levels in the order of their momenta.
        order = np.lexsort(([*map(label, first)], [round(state.energy / unit, 10) for state in first]))
        vars(self)["states"] = self.states[:, order]

    @property
    def parameter(self) -> str:
        return self.course.parameter

    @property
    def setting(self) -> str:
        """What stays fixed, in words."""
        return self.course.setting(self.states[0, 0].M)

    @property
    def _units(self) -> Normalisation:
        units: Normalisation = self.states[0, 0].style.normalisation
        return units

    @property
    def normalisation(self) -> str:
        return str(self._units)

    @property
    def energies(self) -> NDArray[np.float64]:
        """Points × levels, by default in the paper's normalisation."""
        return np.array([[state.energy for state in row] for row in self.states])

    @property
    def momenta(self) -> NDArray[np.int64]:
        """The integer n in P = (2πn − Mφ)/L of each level, which a sweep never changes."""
        self.states[0, 0].chain.require("momentum", "A momentum")
        return np.array([state.momentum for state in self.states[0]], dtype=np.int64)

    def normalised(self, name: str = "paper", *, J: Number = 1, h: Number = 0) -> Sweep:
        """The same levels with the energies of another normalisation, and numbered by those."""
        style = self.states[0, 0].style.normalised(name, J, h)
        states = [[State(Tower(state.solution, style), state.member) for state in row] for row in self.states]
        return replace(self, states=np.array(states, dtype=object))

    def _labels(self) -> dict[str, list[Any]]:
        first = self.states[0]
        found = {"level": list(range(len(first))), "momentum": [state.momentum for state in first]}
        if first[0].chain.has_quantum_group:
            found["standard_module"] = [*map(label, first)]
        return found

    def to_json(self) -> dict[str, Any]:
        """``chain`` is the first. Each of ``levels`` has its labels, and a state for each value."""
        labels, first = self._labels(), self.states[0, 0]
        levels = [
            {name: column[k] for name, column in labels.items()}
            | {"states": [state.to_json() for state in states]}
            for k, states in enumerate(self.states.T)
        ]
        course = {"M": first.M, "parameter": self.parameter, "values": self.values.tolist()}
        return heading(first.chain, self._units) | course | {"levels": levels}

    def _columns(self) -> dict[str, Any]:
        """A row for each level at each point."""
        points, levels = self.states.shape
        labels = {name: column * points for name, column in self._labels().items()}
        listed = [state.to_json() for state in self.states.ravel()]
        fields = {key: [own[key] for own in listed] for key in _PER_STATE}
        units = {"normalisation": [self.normalisation] * len(listed)}
        return {self.parameter: np.repeat(self.values, levels)} | labels | fields | units

    def _tables(self) -> list[Table]:
        first, last = (f"{value:.6g}" for value in self.values[[0, -1]])
        # A swept end field is 0 at one end at most, and H must show it.
        chain = max(
            (state.chain for state in self.states[[0, -1], 0]), key=lambda c: c.field_texts != ("0", "0")
        )
        title = (
            f"Sweep of {self.parameter} from {first} to {last} ({self.setting})\n"
            f"{self.states.shape[1]} levels at {len(self.values)} points {self._units.heading(chain)}"
        )
        chain = self.states[0, 0].chain
        kind = ["n"] * chain.has_momentum + ["module"] * chain.has_quantum_group
        rows = [
            [str(k), *[str(label(ends[0]))] * len(kind)]
            + [real_text(state.energy, self._units.unit(state.chain), places=8) for state in ends]
            + [state.id for state in ends]
            for k, ends in enumerate(self.states[[0, -1]].T)
        ]
        headings = [f"{what} at {value}" for what in ("energy", "id") for value in (first, last)]
        return [Table(title, ["level", *kind, *headings], rows)]
