"""What ``thermal`` returns: the averages of one chain, or of several lengths."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from betheq.catalogue.normalisation import Normalisation
from betheq.chain import Chain
from betheq.display import Table, real_text
from betheq.expressions.ranges import Value
from betheq.results import Rows, heading
from betheq.thermodynamics.boltzmann import has_flip_symmetry

Reals = NDArray[np.float64]
_HEADINGS = {
    "energy": "energy",
    "entropy": "entropy",
    "specific_heat": "specific heat",
    "magnetisation": "magnetisation",
    "susceptibility": "susceptibility",
    "drude_weight": "Drude weight",
    "mean_squared_current": "<J^2>/L",
    "free_energy": "free energy",
    "zz": "<SzSz>",
    "xx": "<SxSx>",
}
# These follow ``normalisation`` in CSV, so that the other columns keep their places.
_BONDS = "zz", "xx"  # which only the infinite chain has
_LAST_COLUMNS = "free_energy", "field"


@dataclass(frozen=True, repr=False, eq=False)
class Thermal(Rows):
    """Averages for each site, as arrays over ``temperature``. The currents are None if they were left out.

    In a scan of the field each array has a row for each ``field``, and ``normalisation`` has no field.
    """

    chain: Chain
    normalisation: Normalisation
    M: int | None
    temperature: Reals
    energy: Reals
    entropy: Reals
    specific_heat: Reals
    magnetisation: Reals
    susceptibility: Reals
    drude_weight: Reals | None
    mean_squared_current: Reals | None
    free_energy: Reals
    _fields: list[Value]
    zz: Reals | None = None
    xx: Reals | None = None

    @property
    def _is_scan(self) -> bool:
        return self.energy.ndim == 2

    @property
    def field(self) -> float | Reals:
        """h, or in a scan an array of its values."""
        return np.array([h.number for h in self._fields]) if self._is_scan else self._fields[0].number

    def _heading(self) -> dict[str, Any]:
        start: dict[str, Any] = heading(self.chain, self.normalisation) | {"M": self.M}
        return start | {"normalisation": start["normalisation"] | {"h": None}} if self._is_scan else start

    def _arrays(self) -> dict[str, Any]:
        averages = {
            name: getattr(self, name) for name in _HEADINGS if name not in _BONDS or self.chain.is_infinite
        }
        return {
            "temperature": np.tile(self.temperature, len(self._fields)),
            **{name: None if array is None else array.ravel() for name, array in averages.items()},
            "field": np.repeat(self.field, len(self.temperature)),
        }

    def _columns(self) -> dict[str, Any]:
        arrays = {name: array for name, array in self._arrays().items() if array is not None}
        last = {name: arrays.pop(name) for name in _LAST_COLUMNS}
        names = (str(replace(self.normalisation, h=h.text)) for h in self._fields)
        return arrays | {"normalisation": [name for name in names for _ in self.temperature]} | last

    def _cells(self) -> dict[str, list[str]]:
        arrays = self._arrays()
        # These are sums of terms of both signs, so their errors are not relative.
        scale = np.maximum(self.normalisation.unit(self.chain), abs(arrays["field"]))
        units = {"energy": scale, "free_energy": scale}
        units |= {} if has_flip_symmetry(self.chain) else {"magnetisation": np.ones(len(scale))}
        headings = {"field": "field"} if self._is_scan else {}
        cells = {}
        for name, title in (headings | {"temperature": "temperature"} | _HEADINGS).items():
            if name in units:
                pairs = zip(arrays[name].tolist(), units[name].tolist(), strict=True)
                cells[title] = [real_text(value, unit, 10) for value, unit in pairs]
            elif arrays.get(name) is not None:
                cells[title] = [
                    f"{value:.{8 if self.chain.is_infinite else 10}g}" for value in arrays[name].tolist()
                ]
        return cells

    def _title(self, chain_text: str) -> str:
        with_field = replace(self.normalisation, h="h") if self._is_scan else self.normalisation
        states = "all states" if self.M is None else f"the states with M = {self.M}"
        return (
            f"{chain_text} ({self.normalisation})\n{with_field.hamiltonian(self.chain)}\n"
            f"Thermal averages for each site, over {states}"
        )

    def _tables(self) -> list[Table]:
        cells = self._cells()
        return [Table(self._title(str(self.chain)), list(cells), list(zip(*cells.values(), strict=True)))]


class ThermalLengths(Rows):
    """A ``Thermal`` for each of several chains that differ only in length."""

    def __init__(self, results: list[Thermal]) -> None:
        self._results = results

    @property
    def lengths(self) -> NDArray[Any]:
        return np.array([result.chain.L for result in self])

    def __len__(self) -> int:
        return len(self._results)

    def __getitem__(self, index: int) -> Thermal:
        return self._results[index]

    def __iter__(self) -> Iterator[Thermal]:
        return iter(self._results)

    def _heading(self) -> dict[str, Any]:
        start = self[0]._heading()
        return start | {"chain": start["chain"] | {"L": None}}

    def _joined(self, parts: list[dict[str, Any]], blank: Any = math.nan) -> dict[str, Any]:
        """A column that only some of the lengths have is ``blank`` in the others."""
        size, joined = self[0].energy.size, {}
        for name in dict.fromkeys(name for part in parts for name in part):
            columns = [part.get(name) for part in parts]
            filled = [[blank] * size if column is None else column for column in columns]
            joined[name] = None if all(column is None for column in columns) else np.concatenate(filled)
        return {"L": np.repeat(np.array([result.chain.L for result in self], dtype=object), size)} | joined

    def _arrays(self) -> dict[str, Any]:
        return self._joined([result._arrays() for result in self])

    def _columns(self) -> dict[str, Any]:
        return self._joined([result._columns() for result in self])

    def _tables(self) -> list[Table]:
        cells = self._joined([result._cells() for result in self], "")
        rows = [[str(cell) for cell in row] for row in zip(*cells.values(), strict=True)]
        return [Table(self[0]._title(str(self[0].chain).split(", ", 1)[1]), list(cells), rows)]
