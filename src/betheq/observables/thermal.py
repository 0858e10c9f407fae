"""Thermodynamics of a finite chain, from all its states."""

from __future__ import annotations

import math
import os
from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Any, Literal, TextIO

import numpy as np
from numpy.typing import NDArray

from betheq.catalogue.normalisation import Normalisation
from betheq.chain import Chain, Number
from betheq.display import Table, real_text
from betheq.errors import InputError, require
from betheq.observables.boltzmann import averages, boltzmann_sums, has_flip_symmetry
from betheq.observables.gaps import Couplings, Gaps
from betheq.observables.temperatures import Temperatures, read_temperatures
from betheq.results import Result, heading, mathematica
from betheq.states.entry import load, solve
from betheq.states.spectrum import Spectrum
from betheq.workers.threads import worker_count

Reals = NDArray[np.float64]
_LEAST_COUPLING = 1e-100


class Rows(Result):
    """A result whose JSON is a heading and ``rows``. JSON has no infinity, so it gets "Infinity"."""

    def _heading(self) -> dict[str, Any]:
        raise NotImplementedError

    def _arrays(self) -> dict[str, Any]:
        """By name, with None for a column that was left out."""
        raise NotImplementedError

    def _document(self, infinity: Any) -> dict[str, Any]:
        arrays = self._arrays()
        length = len(next(iter(arrays.values())))
        columns = [[None] * length if array is None else array.tolist() for array in arrays.values()]
        cells = (
            [infinity if cell == math.inf else cell for cell in row] for row in zip(*columns, strict=True)
        )
        return {**self._heading(), "rows": [dict(zip(arrays, row, strict=True)) for row in cells]}

    def to_json(self) -> dict[str, Any]:
        return self._document("Infinity")

    def _write(self, stream: TextIO, format: str) -> None:
        if format == "mathematica":
            print(mathematica(self._document(math.inf)), file=stream)
        else:
            super()._write(stream, format)


@dataclass(frozen=True, repr=False, eq=False)
class Thermal(Rows):
    """Averages for each site, as arrays over ``temperature``. The last two are None without currents."""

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

    def _heading(self) -> dict[str, Any]:
        return heading(self.chain, self.normalisation) | {"M": self.M}

    def _arrays(self) -> dict[str, Any]:
        return {field.name: getattr(self, field.name) for field in fields(self)[3:]}

    def _columns(self) -> Mapping[str, Any]:
        arrays = {name: array for name, array in self._arrays().items() if array is not None}
        return arrays | {"normalisation": [str(self.normalisation)] * len(self.temperature)}

    def _tables(self) -> list[Table]:
        field = Couplings.of(self.normalisation, self.chain).field
        # These are sums of terms of both signs, so their errors are not relative.
        units = {"energy": max(self.normalisation.unit(self.chain), abs(field))}
        units |= {} if has_flip_symmetry(self.chain) else {"magnetisation": 1}
        columns = {
            name.replace("_", " ").replace("drude", "Drude").replace("mean squared current", "<J^2>/L"): [
                real_text(value, units[name], 10) if name in units else f"{value:.10g}"
                for value in array.tolist()
            ]
            for name, array in self._arrays().items()
            if array is not None
        }
        states = "all states" if self.M is None else f"the states with M = {self.M}"
        title = f"{self.chain} ({self.normalisation})\nThermal averages for each site, over {states}"
        return [Table(title, list(columns), list(zip(*columns.values(), strict=True)))]


def _whole_sectors(spectrum: Spectrum, M: int | None) -> Spectrum:
    held = spectrum.selection
    if held.momentum is not None:
        raise InputError("Thermal averages need every momentum. Solve without choosing one.")
    if held.M is not None and M is None:
        raise InputError(
            f"These are only the states with M = {held.M}. Give -M {held.M} (M={held.M}) for averages at "
            "that magnetisation, or solve every sector."
        )
    return spectrum.sector(M)


def thermal(
    chain: Chain | Spectrum | str | os.PathLike[str],
    temperature: Temperatures,
    *,
    normalisation: Literal["paper", "spin", "pauli"] | None = None,
    J: Number | None = None,
    h: Number | None = None,
    M: int | None = None,
    drude: bool | None = None,
    workers: int | None = None,
) -> Thermal:
    """The thermal averages of a chain, of a spectrum or of the run saved in an HDF5 file.

    ``temperature`` is a number or many, from 0 to infinity, with k_B = 1. ``normalisation``, ``J`` and ``h``
    are those of ``Spectrum.normalised``, by default the spectrum's own. ``M`` fixes the magnetisation.

    The Drude weight is (1/2LT) Σ p_n (L ∂E_n/∂φ)². Rings have it unless ``drude`` is false.
    """
    temperatures, threads = read_temperatures(temperature), worker_count(workers)
    given = load(chain) if isinstance(chain, str | os.PathLike) else chain
    require(given, Chain | Spectrum, "a chain, a spectrum or the name of a saved run")
    own = given.style.normalisation if isinstance(given, Spectrum) else Normalisation()
    name = own.name if normalisation is None else normalisation
    units = Normalisation.of(name, own.J if J is None else J, own.h if h is None else h)
    chain = given.chain if isinstance(given, Spectrum) else given
    if abs(Couplings.of(units, chain).exchange) < _LEAST_COUPLING / 2:
        raise InputError(f"|J| must be at least {_LEAST_COUPLING}. Measure T and h in units of J instead.")
    if drude:
        chain.require_ring("The Drude weight")
    with_currents = chain.is_ring and (drude is None or bool(drude))

    spectrum = _whole_sectors(given, M) if isinstance(given, Spectrum) else solve(chain, M=M, workers=workers)
    gaps = Gaps(spectrum.normalised(units.name, J=units.J, h=units.h), temperatures)  # type: ignore[arg-type]
    found: dict[str, Any] = averages(
        gaps, boltzmann_sums(gaps, temperatures, with_currents, threads), temperatures
    )
    if not with_currents:
        found |= {"drude_weight": None, "mean_squared_current": None}
    return Thermal(chain, units, spectrum.selection.M, temperatures, **found)
