"""The Drude weight over a range of Δ, with the roots of unity at which it jumps."""

from __future__ import annotations

import math
import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, Literal

import numpy as np

from betheq.catalogue.normalisation import Normalisation
from betheq.chain import Chain
from betheq.display import Table
from betheq.errors import InputError, Notice
from betheq.expressions.evaluation import Number, whole_number
from betheq.expressions.ranges import MOST_VALUES, POINTS, is_several, read_values
from betheq.infinite.averages import LARGEST_ORDER, has_drude_weight
from betheq.observables.temperatures import Temperatures, read_temperatures
from betheq.results import Rows, heading
from betheq.thermodynamics.cost import expected_time, require_room
from betheq.thermodynamics.results import Reals
from betheq.thermodynamics.thermal import infinite_averages, thermal
from betheq.workers.threads import worker_count


@dataclass(frozen=True, repr=False, eq=False)
class DrudeCurve(Rows):
    """``drude_weight`` and ``mean_squared_current`` have a row for each chain and a column for each T."""

    chains: list[Chain]
    normalisation: Normalisation
    M: int | None
    temperature: Reals
    drude_weight: Reals
    mean_squared_current: Reals

    @property
    def delta(self) -> Reals:
        return np.array([chain.delta for chain in self.chains])

    @property
    def title(self) -> str:
        chain, sector = self.chains[0], "" if self.M is None else f", M = {self.M}"
        return f"L = {chain.L}" + ("" if chain.is_infinite else f", {chain.ends_text}{sector}")

    def _heading(self) -> dict[str, Any]:
        start = heading(self.chains[0], self.normalisation)
        return start | {"chain": start["chain"] | {"delta": None, "gamma": None}, "M": self.M}

    def _arrays(self) -> dict[str, Any]:
        gammas, count = [chain.to_json()["gamma"] for chain in self.chains], len(self.temperature)
        return {
            "delta": np.repeat(self.delta, count),
            "gamma": np.repeat(gammas, count),
            "temperature": np.tile(self.temperature, len(self.chains)),
            "drude_weight": self.drude_weight.ravel(),
            "mean_squared_current": self.mean_squared_current.ravel(),
        }

    def _columns(self) -> Mapping[str, Any]:
        return self._arrays() | {"normalisation": [str(self.normalisation)] * self.drude_weight.size}

    def _tables(self) -> list[Table]:
        rows = [
            [f"{delta:.10g}", "" if gamma.startswith("acos") else gamma, *(f"{x:.10g}" for x in numbers)]
            for delta, gamma, *numbers in zip(*self._arrays().values(), strict=True)
        ]
        headings = ["delta", "gamma", "temperature", "Drude weight", "<J^2>/L"]
        return [Table(f"{self.title} {self.normalisation.heading(self.chains[0])}", headings, rows)]


def _chains(L: int, ends: list[Chain], points: int, twist: Number) -> list[Chain]:
    """Even steps in Δ, Δ = ±1, and every root of unity whose strings fit the ring."""
    low, high = sorted(end.delta for end in ends)
    ratios = {
        Fraction(k, ell)
        for ell in range(1, 1 + (LARGEST_ORDER if ends[0].is_infinite else L))
        for k in range(ell + 1)
    }
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", Notice)
        special = [
            Chain(L, gamma=f"{r}*pi", twist=twist) for r in ratios if low < math.cos(math.pi * r) < high
        ]
        # Rounded, so that a step is the decimal that it seems to be.
        places = 6 - math.floor(math.log10((high - low) / points))
        steps = [round(low + (high - low) * k / (points - 1), places) for k in range(1, points - 1)]
        # Beside each special end, so that the line of generic values reaches it.
        inside = round((high - low) / points / 10, places + 1)
        steps += [
            round(end.delta + inside * (1 if end.delta == low else -1), places + 1)
            for end in ends
            if end.gamma_over_pi is not None
        ]
        even = [Chain(L, delta=delta, twist=twist) for delta in steps]
    by_delta = {chain.delta: chain for chain in [*even, *special, *ends]}
    chains = [by_delta[delta] for delta in sorted(by_delta)]
    if ends[0].is_infinite and not (chains := [*filter(has_drude_weight, chains)]):
        raise InputError(f"No root of unity of order up to {LARGEST_ORDER} lies in this range. Widen it.")
    return chains


def drude_curve(
    L: int | float | str,
    temperature: Temperatures,
    *,
    delta: tuple[Number, Number],
    twist: Number = 0,
    points: int = POINTS,
    normalisation: Literal["paper", "spin", "pauli"] = "paper",
    J: Number = 1,
    h: Number = 0,
    M: int | None = None,
    workers: int | None = None,
) -> DrudeCurve:
    """The Drude weight of a ring at ``points`` values of Δ, from the first of ``delta`` to the second.

    The roots of unity between them with ℓ ≤ L are added. Each value of Δ costs a ``thermal``. The infinite
    chain has those with ℓ ≤ 30, and the steps where |Δ| ≥ 1.
    """
    temperatures, points = read_temperatures(temperature), whole_number(points, "points", 2, MOST_VALUES)
    if not isinstance(delta, tuple | list | np.ndarray) or len(delta) != 2:
        raise InputError(f"delta must be the two ends of a range, such as (-1, 1), not {delta!r}.")
    ends = [Chain(L, delta=end, twist=twist) for end in delta]
    if ends[0].delta == ends[1].delta:
        raise InputError("The two ends of the range of delta are equal. Give a range such as -1:1.")
    if "gamma" in ends[0].to_json()["twist"]:
        raise InputError("The twist must stay the same over a range of delta, so it cannot name gamma.")
    if is_several(h):
        raise InputError("A range of delta takes one field. Give one, or one delta for a scan of the field.")
    options: dict[str, Any] = {"normalisation": normalisation, "J": J, "h": h, "M": M, "workers": workers}
    Normalisation.of(normalisation, J, h)
    threads = worker_count(workers)
    if not ends[0].is_infinite:
        require_room(ends[0], M, threads)
    chains = _chains(ends[0].L, ends, points, twist)
    results = []
    with expected_time(chains, M, 1, len(temperatures), True, threads):
        if ends[0].is_infinite:
            units = Normalisation.of(normalisation, J, h)
            results = infinite_averages(
                chains, units, read_values(h, "field"), False, temperatures, M, None, threads
            )
        results = results or [thermal(chain, temperatures, **options) for chain in chains]
    weights, squares = (
        np.array([getattr(result, name) for result in results])
        for name in ("drude_weight", "mean_squared_current")
    )
    first = results[0]
    return DrudeCurve(chains, first.normalisation, first.M, temperatures, weights, squares)
