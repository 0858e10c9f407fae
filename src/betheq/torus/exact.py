"""Exact numbers of a real cyclotomic field, and how they are written."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from flint import acb, arb, fmpq, fmpz

from betheq.display import breakable
from betheq.expressions.evaluation import evaluate
from betheq.precision import working_precision


def integer_digits(number: int) -> str:
    """``str(number)``, which Python refuses beyond 4,300 digits."""
    return str(fmpz(number))


def _cosine(over_pi: Fraction) -> str:
    top = "" if over_pi.numerator == 1 else f"{over_pi.numerator}*"
    return f"cos({top}pi/{over_pi.denominator})"


def twice_cosine(over_pi: Fraction) -> tuple[int, tuple[str, ...]]:
    """2 cos(π·``over_pi``) as an integer times the symbols in the tuple."""
    angle = min(over_pi % 2, -over_pi % 2)
    if angle.denominator <= 3:
        return round(2 * math.cos(math.pi * angle)), ()
    if angle.denominator in (4, 6):
        return 1 if 2 * angle < 1 else -1, (f"sqrt({angle.denominator // 2})",)
    return 2, (_cosine(angle),)


def symbols_ball(symbols: tuple[str, ...]) -> acb:
    return math.prod((acb(0, 1) if symbol == "I" else evaluate(symbol) for symbol in symbols), start=acb(1))


def basis_balls(order: int, degree: int, k: int = 1) -> list[arb]:
    """1 and 2 cos(2πj/``order``) for 0 < j < ``degree``, a basis of the field's integers, under ζ → ζ^k."""
    return [arb(1)] + [2 * arb.cos_pi_fmpq(fmpq(2 * j * k, order)) for j in range(1, degree)]


@dataclass(frozen=True, repr=False, eq=False)
class Exact:
    """An exact number. ``str`` gives text that SymPy reads, and ``fraction`` the number if it is rational."""

    # symbols · Σ integers[j] · basis[j] / denominator
    _integers: tuple[int, ...]
    _denominator: int = 1
    _order: int = 1
    _symbols: tuple[str, ...] = ()

    @property
    def fraction(self) -> Fraction | None:
        """The number, or None if it is written with roots or cosines."""
        if any(self._integers[1:]) or (self._symbols and self._integers[0]):
            return None
        return Fraction(self._integers[0], self._denominator)

    def ball(self, bits: int = 64) -> acb:
        """An Arb ball around the number, with at least ``bits`` good bits."""
        extra = 32
        while True:
            with working_precision(bits + extra):
                basis = basis_balls(self._order, len(self._integers))
                value = (
                    acb(sum(n * b for n, b in zip(self._integers, basis, strict=True))) / self._denominator
                )
                value *= symbols_ball(self._symbols)
            if value.rel_accuracy_bits() >= bits:
                return value
            extra *= 4

    def __str__(self) -> str:
        terms = [(self._integers[0], ())]
        for j, integer in enumerate(self._integers[1:], 1):
            factor, symbols = twice_cosine(Fraction(2 * j, self._order))
            terms.append((integer * factor, symbols))  # type: ignore[arg-type]
        terms = [term for term in terms if term[0]]
        if not terms:
            return "0"
        common = int(fmpz(self._denominator).gcd(math.gcd(*(integer for integer, _ in terms))))

        def product(integer: int, symbols: tuple[str, ...]) -> str:
            digits = integer_digits(abs(integer) // common)
            return "-" * (integer < 0) + "*".join(
                symbols if symbols and digits == "1" else (digits, *symbols)
            )

        if len(terms) == 1:
            text = product(terms[0][0], self._symbols + terms[0][1])
        else:
            text = " + ".join(product(*term) for term in terms).replace("+ -", "- ")
            if self._symbols or common != self._denominator:
                text = "*".join([*self._symbols, f"({text})"])
        return (
            text if common == self._denominator else f"{text}/{integer_digits(self._denominator // common)}"
        )

    __repr__ = __str__

    def to_mathematica(self) -> str:
        text = re.sub(r"(cos|sqrt)\(([^()]*)\)", lambda call: f"{call[1].title()}[{call[2]}]", str(self))
        return text.replace("pi", "Pi")

    def to_latex(self) -> str:
        """For math mode. Long integers may break across lines."""
        text = re.sub(r"sqrt\(([^()]*)\)", r"\\sqrt{\1}", str(self))
        text = text.replace("cos", r"\cos").replace("*pi", "pi").replace("pi", r"\pi").replace("*", r"\,")
        return breakable(text.replace("I", "i"))

    def __bool__(self) -> bool:
        return any(self._integers)

    def __complex__(self) -> complex:
        return complex(self.ball())

    def __eq__(self, other: object) -> bool:
        if isinstance(other, Exact):
            return str(self) == str(other)
        return self.fraction is not None and self.fraction == other

    def __hash__(self) -> int:
        return hash(str(self) if self.fraction is None else self.fraction)

    def _sympy_(self) -> Any:
        import sympy

        turn = 2 * sympy.pi / self._order
        terms = (n * (2 * sympy.cos(j * turn) if j else sympy.S.One) for j, n in enumerate(self._integers))
        return sympy.Mul(*map(sympy.sympify, self._symbols)) * sympy.Add(*terms) / self._denominator
