"""The partition function as an exact polynomial."""

from __future__ import annotations

import json
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any

from flint import acb

from betheq.display import Table
from betheq.errors import InputError
from betheq.expressions.evaluation import Number, whole_number
from betheq.results import Result, Target
from betheq.torus import printing
from betheq.torus.exact import Exact, symbols_ball, twice_cosine
from betheq.torus.lattice import Torus
from betheq.torus.powers import Wanted
from betheq.torus.rounding import Field, exact_numbers, exact_trace
from betheq.torus.zeros import isolated_zeros


@dataclass(frozen=True, repr=False, eq=False)
class PartitionFunction(Result):
    """W = Tr T^height: a Laurent polynomial in t = e^u or, at |Δ| = 1, a polynomial in x."""

    torus: Torus
    _integers: list[tuple[int, ...]]
    _numbers: list[Exact]
    both_channels: bool = False

    @property
    def width(self) -> int:
        return self.torus.width

    @property
    def height(self) -> int:
        return self.torus.height

    @property
    def variable(self) -> str:
        """``"t"``, or ``"x"`` at |Δ| = 1."""
        return self.torus.variable

    @property
    def powers(self) -> range:
        """The power of the variable that each coefficient multiplies."""
        V = self.torus.vertices
        return range(V + 1) if self.variable == "x" else range(-V, V + 1, 2)

    @cached_property
    def coefficients(self) -> list[str]:
        """Exact strings that SymPy's ``sympify`` reads, in the order of ``powers``."""
        return [str(number) for number in self._numbers]

    def zeros(self, digits: int = 15) -> list[tuple[acb, int]]:
        """Every zero in the variable, with its multiplicity, in disjoint balls good to ``digits``."""
        digits = whole_number(digits, "digits", 1, 100_000)
        return isolated_zeros(self._integers, Field.of(self.torus), self.variable, digits)

    def to_json(self) -> dict[str, Any]:
        heading = printing.json_heading(self.torus, self.both_channels)
        return heading | {"variable": self.variable, "coefficients": self.coefficients}

    def to_latex(self) -> str:
        """Paragraphs for the body of a document. They need no package."""
        x = self.variable
        lines = [rf"$W = \sum_k w_k {x}^k$"]
        lines += [f"$w_{{{power}}} = {number.to_latex()}$" for power, number in self._terms()]
        return printing.latex_paragraphs(self._title(), lines)

    def to_mathematica(self) -> str:
        """One expression in the variable."""
        terms = [f"({number.to_mathematica()})*{self.variable}^({k})" for k, number in self._terms()]
        return "(" + " +\n ".join(term.removesuffix(f"*{self.variable}^(0)") for term in terms or ["0"]) + ")"

    def write(
        self,
        stream: Target | None = None,
        format: str | None = None,
        *,
        zeros: bool = False,
        digits: int = 15,
        force: bool = False,
        as_text: bool = False,
    ) -> None:
        """Write it in full to a stream or a named file, if asked with its zeros to ``digits``.

        ``as_text`` marks the cells of a CSV that a spreadsheet would alter.
        """
        text = printing.Text(lambda format: self.text(format, zeros, digits), as_text)
        text.write(stream, format, force=force)

    def _columns(self) -> dict[str, Any]:
        return {"power": list(self.powers), "coefficient": self.coefficients}

    def text(self, format: str, zeros: bool, digits: int) -> str:
        """What ``write`` prints."""
        found = printing.zero_rows(self.zeros(digits), digits) if zeros else []
        table = Table(f"Zeros in {self.variable}", ["real", "imaginary", "multiplicity"], found)
        if format == "json":
            listed = [{"value": [x, y], "multiplicity": int(count)} for x, y, count in found]
            parts = [json.dumps(self.to_json() | ({"zeros": listed} if zeros else {}))]
        elif format == "csv":
            terms = list(zip(self.powers, self.coefficients, strict=True))
            parts = [
                printing.csv_text(table.headings, found)
                if zeros
                else printing.csv_text(list(self._columns()), terms)
            ]
        elif format == "latex":
            parts = [self.to_latex(), *[printing.latex_zeros(table)] * zeros]
        elif format == "mathematica":
            parts = [self.to_mathematica()]
            if zeros:
                parts = [f"{{{parts[0]},\n{printing.mathematica_zeros(found)}}}"]
        else:
            lines = [f"{self.variable}^{power}".ljust(8) + f" {number}" for power, number in self._terms()]
            parts = ["\n".join([self._title(), *(lines or ["0"])]), *[table.text()] * zeros]
        return "\n\n".join(parts)

    def _terms(self) -> list[tuple[int, Exact]]:
        return [(power, number) for power, number in zip(self.powers, self._numbers, strict=True) if number]

    def _title(self) -> str:
        return f"W on the {self.torus}" + "; both channels agree" * self.both_channels

    def _tables(self) -> list[Table]:
        rows = [[str(power), printing.abridged(str(number))] for power, number in self._terms()]
        return [Table(self._title(), [f"power of {self.variable}", "coefficient"], rows or [["0", "0"]])]


def _odd_factor(torus: Torus) -> tuple[int, tuple[str, ...]]:
    """What is left outside the field by an odd number of vertices: 2 cos(γ/2), or i at Δ = −1."""
    chain = torus.chain
    if torus.vertices % 2 == 0 or chain.gamma_over_pi == 0:
        return 1, ()
    if chain.gamma_over_pi == 1:
        return 1, ("I",)
    if chain.gamma_over_pi is not None:
        return twice_cosine(chain.gamma_over_pi / 2)
    assert chain.delta_fraction is not None
    square = 2 + 2 * chain.delta_fraction
    return 1, ("I",) * (square < 0) + (f"sqrt({abs(square)})",)


def partition_function(
    width: int,
    height: int,
    *,
    delta: Number | None = None,
    gamma: Number | None = None,
    twist: Number = 0,
    both_channels: bool = False,
    workers: int | None = None,
    scheduler: Any = None,
) -> PartitionFunction:
    """W = Tr T^``height`` for rows of ``width`` vertices, exactly, at a root of unity or a rational Δ.

    The weights are a = sinh(u + η/2), b = sinh(u − η/2), c = sinh η, and at Δ = ±1 a = x + i/2,
    b = ±(x − i/2), c = i. ``both_channels`` also sums in the other direction and compares. The work goes to
    ``workers`` processes, by default one for each core, or to the Dask ``scheduler``, an address or a Client.

    >>> partition_function(2, 1, delta="-1/2").coefficients
    ['1/2', '-1', '1/2']
    """
    torus = Torus.of(width, height, delta, gamma, twist)
    chain, V = torus.chain, torus.vertices
    if chain.gamma_over_pi is None and chain.delta_fraction is None:
        raise InputError(
            f"An exact result needs a root of unity or a rational delta, not delta = {chain.delta:.15g}. "
            "Give gamma such as pi/5 or delta such as 3/10, or evaluate with --at (log_partition_function)."
        )
    # Each vertex brings at most one power of 2Δ.
    base = 1 if chain.gamma_over_pi is not None else (2 * (chain.delta_fraction or Fraction())).denominator

    def scale(conjugate: Torus) -> acb:
        factor, symbols = _odd_factor(conjugate)
        return acb(base) ** V / (factor * symbols_ball(symbols))

    wanted = Wanted(torus.height, None, V * (base - 1).bit_length())
    integers = exact_trace(torus, wanted, scale, both_channels, workers, scheduler)
    factor, symbols = _odd_factor(torus)
    if torus.variable == "x":
        rows = [[n * factor << j for n in row] for j, row in enumerate(integers)]
    else:
        rows = [[n * factor for n in row] for row in integers]
    numbers = exact_numbers(torus, rows, (2 * base) ** V, symbols)
    return PartitionFunction(torus, integers, numbers, bool(both_channels))
