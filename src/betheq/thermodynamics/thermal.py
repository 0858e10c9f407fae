"""Thermodynamics: of a finite chain from all its states, or of the infinite chain."""

from __future__ import annotations

import os
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any, Literal, overload

import numpy as np

from betheq.catalogue.normalisation import Normalisation
from betheq.chain import Chain
from betheq.errors import InputError, notify, require
from betheq.expressions.evaluation import Number
from betheq.expressions.ranges import Numbers, Value, is_several, read_values
from betheq.infinite.averages import (
    LARGEST_ORDER,
    NAMES,
    Spins,
    has_drude_weight,
    nearest_roots_of_unity,
    over_points,
)
from betheq.observables.gaps import Gaps
from betheq.observables.temperatures import Temperatures, read_temperatures
from betheq.states.solve_and_load import load, solve
from betheq.states.spectrum import Spectrum
from betheq.thermodynamics.boltzmann import averages, boltzmann_sums
from betheq.thermodynamics.cost import expected_time
from betheq.thermodynamics.results import Reals, Thermal, ThermalLengths
from betheq.workers.threads import worker_count

Saved = str | os.PathLike[str]
_LEAST_COUPLING = 1e-100
_MOST_PAIRS = 100_000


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


def _alike(chains: Sequence[Any]) -> list[Chain]:
    if not (chains and all(isinstance(c, Chain) and c.arguments() == chains[0].arguments() for c in chains)):
        raise InputError(
            "Give a list of chains that differ only in L, such as [Chain(L, delta=1) for L in (8, 10)]."
        )
    return list(chains)


def _averages(
    spectrum: Spectrum,
    units: Normalisation,
    fields: list[Value],
    temperatures: Reals,
    currents: bool,
    threads: int,
) -> dict[str, Any]:
    """By name, as arrays of field × temperature."""
    first = Gaps(spectrum.normalised(units.name, J=units.J, h=fields[0].text), temperatures)  # type: ignore[arg-type]
    scan = [first, *(first.normalised(replace(units, h=h.text), temperatures) for h in fields[1:])]
    sums = boltzmann_sums(scan, temperatures, currents, threads)
    rows = [averages(gaps, own, temperatures) for gaps, own in zip(scan, sums, strict=True)]
    return {name: np.array([row[name] for row in rows]) for name in rows[0]}


def _point(drude: bool, spins: Spins, h: float, T: float) -> tuple[float, ...]:
    return spins.thermal(drude, h, T)


def infinite_averages(
    chains: list[Chain],
    units: Normalisation,
    fields: list[Value],
    scanned: bool,
    temperatures: Reals,
    M: int | None,
    drude: bool | None,
    workers: int,
) -> list[Thermal]:
    """Of infinite chains. If one of them has no Drude weight, none gets it."""
    if M is not None:
        raise InputError("The infinite chain has no sectors. Leave out -M, and choose the field instead.")
    if (currents := drude is None or bool(drude)) and not all(map(has_drude_weight, chains)):
        currents = False
        notify(
            f"The Drude weight is left out: it jumps at every root of unity, and is known here at those "
            f"of order up to {LARGEST_ORDER}. The nearest are {nearest_roots_of_unity(chains[0])}."
        )
    models = [Spins.of(chain, units) for chain in chains]
    models[0].require_reach(temperatures)
    points = [(one, h.number, T) for one in models for h in fields for T in temperatures.tolist()]
    columns = over_points(partial(_point, currents), points, workers)
    results = []
    for chain, own in zip(chains, np.split(columns, len(chains), axis=1), strict=True):
        found: dict[str, Any] = dict(
            zip(NAMES, own.reshape(len(own), *[len(fields)] * scanned, -1), strict=True)
        )
        found |= {} if currents else dict.fromkeys(NAMES[-2:])
        results.append(Thermal(chain, units, None, temperatures, _fields=fields, **found))
    return results


@overload
def thermal(chain: Chain | Spectrum | Saved, temperature: Temperatures, **how: Any) -> Thermal: ...
@overload
def thermal(
    chain: list[Chain] | tuple[Chain, ...], temperature: Temperatures, **how: Any
) -> ThermalLengths: ...
def thermal(  # type: ignore[misc]
    chain: Chain | Spectrum | Saved | list[Chain] | tuple[Chain, ...],
    temperature: Temperatures,
    *,
    normalisation: Literal["paper", "spin", "pauli"] | None = None,
    J: Number | None = None,
    h: Numbers | None = None,
    M: int | None = None,
    drude: bool | None = None,
    workers: int | None = None,
) -> Thermal | ThermalLengths:
    """The thermal averages of a chain, of a spectrum or of the run saved in an HDF5 file.

    ``temperature`` is a number or many, from 0 to infinity, with k_B = 1. ``normalisation``, ``J`` and ``h``
    are those of ``Spectrum.normalised``, by default the spectrum's own. ``M`` fixes the magnetisation.
    With a list of fields ``h``, each array is of field × temperature. A list of chains that differ only in
    length gives a sequence of results. The infinite chain also has the bond correlations.

    The Drude weight is (1/2LT) Σ p_n (L ∂E_n/∂φ)². Rings have it unless ``drude`` is false.
    """
    temperatures, threads = read_temperatures(temperature), worker_count(workers)
    given = load(chain) if isinstance(chain, str | os.PathLike) else chain
    require(given, Chain | Spectrum | list | tuple, "a chain, a spectrum or the name of a saved run")
    if isinstance(given, list | tuple):
        chains = _alike(given)
    else:
        chains = [given.chain if isinstance(given, Spectrum) else given]
    solved = _whole_sectors(given, M) if isinstance(given, Spectrum) else None

    own = Normalisation() if solved is None else solved.style.normalisation
    field: Any = own.h if h is None else h
    fields, scanned = read_values(field, "field"), is_several(field)
    name = own.name if normalisation is None else normalisation
    units = Normalisation.of(name, own.J if J is None else J, 0 if scanned else field)
    if abs(units.couplings.exchange) < _LEAST_COUPLING / 2:
        raise InputError(f"|J| must be at least {_LEAST_COUPLING}. Measure T and h in units of J instead.")
    if len(fields) * len(temperatures) > _MOST_PAIRS:
        raise InputError(f"Give at most {_MOST_PAIRS:,} pairs of a field and a temperature.")
    if not scanned:
        fields = [fields[0]._replace(text=units.h)]
    if drude:
        chains[0].require("twist", "The Drude weight")
    currents = chains[0].has_twist and (drude is None or bool(drude))

    results = []
    with expected_time(chains, M, len(fields), len(temperatures), currents, threads, solved is not None):
        for one in chains:
            if one.is_infinite:
                results += infinite_averages([one], units, fields, scanned, temperatures, M, drude, threads)
                continue
            spectrum = solve(one, M=M, workers=workers) if solved is None else solved
            found = _averages(spectrum, units, fields, temperatures, currents, threads)
            if not scanned:
                found = {name: array[0] for name, array in found.items()}
            if not currents:
                found |= {"drude_weight": None, "mean_squared_current": None}
            results.append(Thermal(one, units, spectrum.selection.M, temperatures, _fields=fields, **found))
    return ThermalLengths(results) if isinstance(given, list | tuple) else results[0]
