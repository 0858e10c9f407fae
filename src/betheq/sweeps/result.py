"""The levels of a sector along a sweep."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from betheq.display import Printable, Table


@dataclass(frozen=True, repr=False, eq=False)
class Sweep(Printable):
    """``states[i, k]`` is the State of level k where ``parameter`` is ``values[i]``.

    Levels are numbered by their energy at the first point.
    """

    parameter: str
    values: NDArray[np.float64]
    states: NDArray[Any]
    setting: str  # what stays fixed, in words

    @property
    def energies(self) -> NDArray[np.float64]:
        """Points × levels, in the paper's normalisation."""
        return np.array([[state.energy for state in row] for row in self.states])

    @property
    def momenta(self) -> NDArray[np.int64]:
        """The integer n in P = (2πn − Mφ)/L of each level, which a sweep never changes."""
        return np.array([state.momentum for state in self.states[0]], dtype=np.int64)

    def _tables(self) -> list[Table]:
        first, last = (f"{value:.6g}" for value in self.values[[0, -1]])
        title = (
            f"Sweep of {self.parameter} from {first} to {last} ({self.setting})\n"
            f"{self.states.shape[1]} levels at {len(self.values)} points (paper normalisation)"
        )
        rows = [
            [str(k), str(start.momentum), f"{start.energy:z.8f}", f"{end.energy:z.8f}", start.id, end.id]
            for k, (start, end) in enumerate(zip(self.states[0], self.states[-1], strict=True))
        ]
        headings = [
            "level",
            "n",
            *(f"{what} at {value}" for what in ("energy", "id") for value in (first, last)),
        ]
        return [Table(title, headings, rows)]
