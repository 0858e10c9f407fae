"""A structure factor as a list of lines, and its conversion to S(q) and S(q, ω)."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from betheq.catalogue.normalisation import Normalisation
from betheq.chain import Chain
from betheq.display import Table
from betheq.dynamics.field_range import FieldRange
from betheq.dynamics.line_weights import ABSOLUTE, OPERATORS, RELATIVE
from betheq.errors import InputError, notify
from betheq.expressions.evaluation import Number, as_text, evaluate
from betheq.long_chains.ground import GroundState
from betheq.observables.expectations import expectations
from betheq.observables.reference import Reference
from betheq.precision import working_precision
from betheq.results import Result, heading

Reals = NDArray[np.float64]
SHAPES = ("gaussian", "lorentzian")
_NAMES = {"z": "Sz", "x": "Sx", "minus": "S-", "plus": "S+"}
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


def first_moment(ground: GroundState, operator: str) -> Reals | None:
    """L Σ ω·weight over all lines, for each k, from ⟨O†[H, O]⟩ and the bond correlations.

    For S⁻ or S⁺ alone in a magnetised state, that has terms at every distance, and there is none.
    """
    chain, (exchange, field, moment) = ground.chain, ground.units.couplings
    cosine, bond = np.cos(2 * np.pi * np.arange(chain.L) / chain.L), expectations(ground)
    spin = 0.5 - ground.M / chain.L
    if operator == "z":
        return np.asarray(-4 * exchange * bond.xx * (1 - cosine))
    if spin and operator != "x":
        return None
    found = -4 * exchange * ((1 - chain.delta * cosine) * bond.xx + (chain.delta - cosine) * bond.zz)
    # Where O is a generator of SU(2), the two terms cancel.
    found = np.where(abs(found) > 1e-12 * abs(exchange), found, 0)
    return np.asarray(found / 2 + field * moment * spin / 2 if operator == "x" else found)


def rows_of(columns: Mapping[str, Any]) -> list[dict[str, Any]]:
    rows = zip(*(column.tolist() for column in columns.values()), strict=True)
    return [dict(zip(columns, row, strict=True)) for row in rows]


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
    If some lines are left out, ``first_moment`` is what L Σ ω·weight would be with them all, for each k.
    ``field_range`` is that of a sector which was asked for and has lines of negative frequency.
    A search for the share ``wanted`` counts the states that it tried and left ``unsolved``.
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
    first_moment: Reals | None = None
    field_range: FieldRange | None = None
    unsolved: int = 0
    wanted: float | None = None

    def __post_init__(self) -> None:
        order = np.lexsort((self.omega, self.k))
        for name in ("k", "omega", "weight", "error"):
            object.__setattr__(self, name, getattr(self, name)[order])
        object.__setattr__(self, "labels", {name: column[order] for name, column in self.labels.items()})

    def __len__(self) -> int:
        return len(self.k)

    @property
    def complete(self) -> bool:
        return self.excitations == "all"

    @property
    def total(self) -> float:
        """⟨O₁†O₁⟩, which the weights of all states add up to."""
        L, M = self.chain.L, self.reference.label.M
        return {"z": 0.25, "x": 0.25, "minus": (L - M) / L, "plus": M / L}[self.operator]

    @property
    def sum_rule(self) -> float:
        """The share of ``total`` that these lines carry."""
        return math.fsum(self.weight) / self.total

    @property
    def _elastic(self) -> float:
        """The weight of the line from |0⟩ to itself."""
        if self.chain.has_reflection:
            return float(self.weight[self.labels["id"] == self.reference.label.id].sum())
        return (0.5 - self.reference.label.M / self.chain.L) ** 2 if self.operator == "z" else 0.0

    @property
    def inelastic_total(self) -> float:
        return self.total - self._elastic

    @property
    def reached(self) -> bool:
        """False if a search stopped short of the share that was asked for."""
        return self.wanted is None or self.inelastic_share >= self.wanted - 1e-12

    @property
    def inelastic_share(self) -> float:
        """The same share with the elastic line left out of both sums. It is 1 if there is no other line."""
        rest = self.inelastic_total
        return (math.fsum(self.weight) - self._elastic) / rest if rest > 1e-14 else 1.0

    @property
    def first_moment_share(self) -> Reals:
        """For each k, the share of Σ ω·weight that these lines carry. NaN where that of all lines is 0."""
        if self.first_moment is None:
            return np.full(self.chain.L, 1.0 if self.complete else np.nan)
        return self._by_k(self.omega * self.weight) / np.where(self.first_moment, self.first_moment, np.nan)

    def shares_or_none(self) -> NDArray[Any]:
        """``first_moment_share`` for formats that have no NaN."""
        return np.array([None if math.isnan(share) else share for share in self.first_moment_share.tolist()])

    @property
    def q(self) -> Reals:
        """The momentum that O₁ transfers, for each k from 0 to L − 1. Between ends, that of a sine mode."""
        if self.chain.has_reflection:
            return np.pi * np.arange(1, self.chain.L + 1) / (self.chain.L + 1)
        added = OPERATORS.get(self.operator, 0)
        return (2 * np.pi * np.arange(self.chain.L) - added * self.chain.twist) / self.chain.L

    @property
    def static(self) -> Reals:
        """S(q) = L Σ weight, for each k. It is NaN if lines are left out: see ``partial_static``."""
        if self.complete:
            return self.partial_static
        notify(
            f"The {self.excitations} lines do not give S(q), so static is NaN. Their sum at each k, which is "
            "a lower bound, is partial_static, and first_moment_share shows where weight is missing."
        )
        return np.full(self.chain.L, np.nan)

    @property
    def partial_static(self) -> Reals:
        """L Σ weight over these lines, for each k: at most S(q)."""
        return self._by_k(self.weight)

    @property
    def missing(self) -> float:
        """At most the weight of all other lines. None is negative, so S(q) is at most L times this more."""
        return max(self.total - math.fsum(self.weight), 0) + float(self.error.sum())

    def _by_k(self, values: Reals) -> Reals:
        return np.asarray(self.chain.L * np.bincount(self.k, values, self.chain.L), dtype=float)

    def broadened(self, omega: ArrayLike, width: Number, shape: str = "gaussian") -> Reals:
        """S(q, ω) = 2πL Σ weight·δ(ω − ω_n), with a row for each k and a column for each ``omega``.

        δ is a Gaussian whose standard deviation is ``width``, or a Lorentzian of that half width.
        Unless the lines are ``complete``, this is only their part of S(q, ω).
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

    @property
    def has_negative_lines(self) -> bool:
        doubt = 10 * self.units.doubt(self.chain, self.reference.label.M)
        return bool((self.omega[self.weight > 0] < -doubt).any())

    def negative_text(self) -> str:
        text = (
            "Some frequencies are negative, since the reference state is not the ground state in this field."
        )
        return text if self.field_range is None else f"{text} {self.field_range}"

    def _line_columns(self) -> dict[str, Any]:
        return {"k": self.k, "omega": self.omega, "weight": self.weight, "error": self.error} | self.labels

    def _columns(self) -> dict[str, Any]:
        missing = {} if self.complete else {"first_moment_share": self.shares_or_none()[self.k]}
        return self._line_columns() | missing

    def summary(self) -> dict[str, Any]:
        """The JSON document without its lines."""
        L, sums = self.chain.L, self.partial_static
        by_k = {"k": np.arange(L), "q": self.q, "static": sums if self.complete else np.full(L, None)}
        by_k |= {"partial_static": sums, "first_moment_share": self.shares_or_none()}
        searched = {}
        if not self.complete:
            by_k["static_bound"] = np.full(L, L * self.missing)
            searched = {"unsolved": self.unsolved, "reached": self.reached}
        return (
            heading(self.chain, self.units)
            | searched
            | {
                "operator": self.operator,
                "excitations": self.excitations,
                "reference": self.reference.to_json(),
                "sum_rule": self.sum_rule,
                "inelastic_share": self.inelastic_share,
                "field_range": None if self.field_range is None else self.field_range.to_json(),
                "by_k": rows_of(by_k),
            }
        )

    def to_json(self) -> dict[str, Any]:
        return self.summary() | {"lines": rows_of(self._line_columns())}

    def title(self) -> list[str]:
        """The lines above a table."""
        places = 10 if self.error.sum() < 1e-10 * (self.total - self._elastic or 1) else 8
        kinds = {"all": "lines, complete", "by-weight": "lines, chosen by weight"}
        kind = kinds.get(self.excitations, f"{self.excitations} lines")
        shares = f"sum rule {self.sum_rule:.{places}f}, inelastic share {self.inelastic_share:.{places}f}"
        partial = "Other lines are left out, so a partial sum is only a lower bound on the structure factor."
        return [
            f"Structure factor of {_NAMES[self.operator]} for {self.chain} {self.units.heading(self.chain)}",
            *self.reference.lines(self.units, self.chain),
            f"{len(self)} {kind}: {shares}",
            *[f"{partial} All of them together weigh at most {self.missing:.3g}."] * (not self.complete),
            *[f"{self.unsolved} sets of Bethe numbers were tried, and could not be solved."]
            * bool(self.unsolved),
            *["Sine modes: q = pi (k + 1)/(L + 1)"] * self.chain.has_reflection,
            *[self.negative_text()] * self.has_negative_lines,
        ]

    def _tables(self) -> list[Table]:
        seen, shares, errors = self.weight > 0, self.shares_or_none(), self._by_k(self.error)
        headings = ["S(q)"] if self.complete else ["partial sum", "share of first moment"]
        sums = []
        for k, total in enumerate(self.partial_static):
            omega = self.omega[seen & (self.k == k)]
            lowest = self.units.text(omega[0], self.chain) if len(omega) else ""
            share = [] if self.complete else ["" if shares[k] is None else f"{shares[k]:.6f}"]
            sums.append([str(k), str(len(omega)), lowest, _text(total, errors[k]), *share])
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
            Table("\n".join(self.title()), ["k", "lines with weight", "lowest omega", *headings], sums),
            Table(
                "Strongest lines (json and csv list all)", ["k", "omega", "weight", *self.labels], strongest
            ),
        ]
