"""A structure factor as a list of lines, and its conversion to S(q) and S(q, ω)."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from betheq.catalogue.normalisation import Normalisation
from betheq.chain import Chain, Number, working_precision
from betheq.chain.expression import as_text, evaluate
from betheq.display import Table
from betheq.errors import InputError
from betheq.observables.reference import Reference
from betheq.observables.weights import ABSOLUTE, OPERATORS, RELATIVE
from betheq.results import Result, heading

Reals = NDArray[np.float64]
SHAPES = ("gaussian", "lorentzian")
_NAMES = {"z": "Sz", "minus": "S-", "plus": "S+"}
_STRONGEST = 20
_AT_ONCE = 1 << 20


def known_broadening(width: Number, shape: str) -> float:
    if shape not in SHAPES:
        raise InputError(f"There is no line shape {shape!r}. Choose gaussian or lorentzian.")
    with working_precision(128):
        value = float(evaluate(as_text(width, "broadening"), "broadening"))
    if not 1e-290 < value < 1e290:
        raise InputError(f"The broadening must be a positive energy, such as 0.1, not {width}.")
    return value


def _text(value: float, error: float) -> str:
    """No digit below the ``error``, nor below what any weight from doubles is sure of."""
    if value <= error:
        return "0"
    error = max(error, RELATIVE * value + min(ABSOLUTE, 0.01 * value))
    places = math.floor(math.log10(value)) - math.ceil(math.log10(2 * error))
    return f"{value:.{min(max(places, 0), 8)}e}"


@dataclass(frozen=True, repr=False, eq=False)
class StructureFactor(Result):
    """A line for each final state, sorted by ``k`` and then by ``omega``.

    ``weight`` is |⟨n|O₁|0⟩|², and ``error`` estimates its error. ``labels`` name the final states.
    """

    chain: Chain
    operator: str
    excitations: str
    reference: Reference
    units: Normalisation
    k: NDArray[np.int64]
    omega: Reals
    weight: Reals
    error: Reals
    labels: dict[str, NDArray[Any]]

    def __post_init__(self) -> None:
        order = np.lexsort((self.omega, self.k))
        for name in ("k", "omega", "weight", "error"):
            object.__setattr__(self, name, getattr(self, name)[order])
        object.__setattr__(self, "labels", {name: column[order] for name, column in self.labels.items()})

    def __len__(self) -> int:
        return len(self.k)

    @property
    def total(self) -> float:
        """⟨O₁†O₁⟩, which the weights of all states add up to."""
        L, M = self.chain.L, self.reference.label.M
        return {"z": 0.25, "minus": (L - M) / L, "plus": M / L}[self.operator]

    @property
    def sum_rule(self) -> float:
        """The share of ``total`` that these lines carry."""
        return math.fsum(self.weight) / self.total

    @property
    def q(self) -> Reals:
        """The momentum that O₁ transfers, for each k from 0 to L − 1."""
        added = OPERATORS[self.operator]
        return (2 * np.pi * np.arange(self.chain.L) - added * self.chain.twist) / self.chain.L

    @property
    def static(self) -> Reals:
        """S(q) = L Σ weight, for each k."""
        return self._by_k(self.weight)

    def _by_k(self, values: Reals) -> Reals:
        return np.asarray(self.chain.L * np.bincount(self.k, values, self.chain.L), dtype=float)

    def broadened(self, omega: ArrayLike, width: Number, shape: str = "gaussian") -> Reals:
        """S(q, ω) = 2πL Σ weight·δ(ω − ω_n), with a row for each k and a column for each ``omega``.

        δ is a Gaussian whose standard deviation is ``width``, or a Lorentzian of that half width.
        """
        size = known_broadening(width, shape)
        try:
            grid = np.atleast_1d(np.asarray(omega, dtype=float))
        except (TypeError, ValueError):
            grid = np.array([np.nan])
        if grid.ndim != 1 or not np.isfinite(grid).all():
            raise InputError("omega must be a list of finite frequencies, such as numpy.linspace(0, 4, 400).")
        values = np.zeros((self.chain.L, len(grid)))
        for k, row in enumerate(values):
            lines = np.flatnonzero((self.k == k) & (self.weight > 0))
            for some in np.array_split(lines, 1 + len(lines) * len(grid) // _AT_ONCE):
                square = np.clip((grid - self.omega[some, None]) / size, -1e150, 1e150) ** 2
                if shape == "gaussian":
                    row += self.weight[some] @ np.exp(-square / 2) / math.sqrt(2 * np.pi)
                else:
                    row += self.weight[some] @ (1 / (1 + square)) / np.pi
        return values * (2 * np.pi * self.chain.L / size)

    def _columns(self) -> dict[str, Any]:
        return {"k": self.k, "omega": self.omega, "weight": self.weight, "error": self.error} | self.labels

    def to_json(self) -> dict[str, Any]:
        columns = self._columns()
        rows = zip(*(column.tolist() for column in columns.values()), strict=True)
        return heading(self.chain, self.units) | {
            "operator": self.operator,
            "excitations": self.excitations,
            "reference": self.reference.to_json(),
            "sum_rule": self.sum_rule,
            "lines": [dict(zip(columns, row, strict=True)) for row in rows],
        }

    def _tables(self) -> list[Table]:
        share = f"{self.sum_rule:.{10 if self.error.sum() < 1e-10 * self.total else 8}f}"
        kind = "lines, complete" if self.excitations == "all" else f"{self.excitations} lines"
        title = [
            f"Structure factor of {_NAMES[self.operator]} for {self.chain} ({self.units})",
            *self.reference.lines(self.units, self.chain),
            f"{len(self)} {kind}: sum rule {share}",
        ]
        seen = self.weight > 0
        sums = []
        for k, (static, error) in enumerate(zip(self.static, self._by_k(self.error), strict=True)):
            omega = self.omega[seen & (self.k == k)]
            lowest = self.units.text(omega[0], self.chain) if len(omega) else ""
            sums.append([str(k), str(len(omega)), lowest, _text(static, error)])
        strongest = [
            [
                str(self.k[line]),
                self.units.text(self.omega[line], self.chain),
                _text(self.weight[line], self.error[line]),
                *(str(column[line]) for column in self.labels.values()),
            ]
            for line in np.argsort(-self.weight.astype(np.float32), kind="stable")[
                : min(_STRONGEST, seen.sum())
            ]
        ]
        return [
            Table("\n".join(title), ["k", "lines with weight", "lowest omega", "S(q)"], sums),
            Table(
                "Strongest lines (json and csv list all)", ["k", "omega", "weight", *self.labels], strongest
            ),
        ]
