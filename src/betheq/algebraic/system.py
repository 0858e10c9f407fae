"""The constrained rational Q-system of one sector and one ansatz."""

from __future__ import annotations

from functools import cached_property
from typing import Any, TextIO

from betheq.algebraic import printing
from betheq.algebraic.ansatz import Ansatz, caution, checked_ansatz
from betheq.algebraic.exact import ExactSystem
from betheq.algebraic.field import number_field
from betheq.chain import Chain
from betheq.display import Table
from betheq.errors import InputError, notify
from betheq.expressions.evaluation import whole_number
from betheq.results import Result

_MOST_WORK = 20_000_000
_LONGEST = 60


def equations(chain: Chain, M: int, n_plus: int = 0, n_minus: int = 0, *, columns: int = 2) -> QSystem:
    """The paper's equations for primitive states of ``M`` roots, ``n_plus`` and ``n_minus`` of them at ±∞.

    The chain needs a root of unity or a rational Δ, and a twist that is a rational multiple of π.
    The remainders come from the first ``columns`` columns of the Young diagram, which has one for each
    finite root. The later ones were never seen to add a condition.

    >>> system = equations(Chain(8, gamma="pi/3"), 4)
    >>> system.string_relations
    (c2, c0*c1*c3 - 1)
    >>> system.constraint
    w*(c2**2 + (c0*c1*c3 - 1)**2) + 1
    """
    ansatz = checked_ansatz(chain, M, n_plus, n_minus)
    exact = exact_system(ansatz, whole_number(columns, "columns", 1))
    if message := caution(ansatz):
        notify(message)
    return QSystem(exact)


def exact_system(ansatz: Ansatz, columns: int = 2) -> ExactSystem:
    field, L, degree = number_field(ansatz), ansatz.chain.L, ansatz.degree
    if L > _LONGEST:
        raise InputError(
            f"The Q-system is too large to write out beyond L = {_LONGEST}. Take a shorter chain."
        )
    columns = min(columns, degree)
    # Give the coefficient of z^k in Q the weight m − k. A remainder has monomials up to weight L + m.
    monomials = [1] * (L + degree + 1)
    for part in range(1, degree + 1):
        for weight in range(part, len(monomials)):
            monomials[weight] += monomials[weight - part]
    terms = monomials[-1] * degree * columns * field.degree
    # Each term costs a division of L steps.
    if terms * L > _MOST_WORK:
        raise InputError(
            f"The Q-system of L = {L} with {degree} finite roots is too large to write out: about {terms:,} "
            "terms. Take a smaller L or M; the default method of solve does not need these equations."
        )
    return ExactSystem(ansatz, field, columns)


class QSystem(Result):
    """Polynomials that vanish, as SymPy expressions and in the languages of other programs."""

    formats = ("text", "table", "latex", "singular", "mathematica")

    def __init__(self, exact: ExactSystem) -> None:
        self._exact = exact

    @cached_property
    def unknowns(self) -> tuple[Any, ...]:
        """The coefficients c_k of Q, then v and w where the system has them."""
        import sympy

        return tuple(map(sympy.Symbol, self._exact.unknowns))

    @cached_property
    def remainders(self) -> tuple[Any, ...]:
        """The zero-remainder conditions."""
        return tuple(self._expression(a) for column in self._exact.remainders for a in column)

    @cached_property
    def string_relations(self) -> tuple[Any, ...]:
        """The R_k, which all vanish exactly when Q has an FM string. Empty where no string fits."""
        return tuple(map(self._expression, self._exact.string_relations))

    @cached_property
    def constraint(self) -> Any | None:
        """1 + wΣR_k², or None where no string fits."""
        if not self.string_relations:
            return None
        return 1 + self.unknowns[-1] * sum(relation**2 for relation in self.string_relations)

    @cached_property
    def polynomials(self) -> tuple[Any, ...]:
        """The whole system: the remainders, the relation that defines v, and the constraint."""
        inverse = map(self._expression, self._exact.inverse_relations)
        return (*self.remainders, *inverse, *([] if self.constraint is None else [self.constraint]))

    @cached_property
    def generator(self) -> dict[Any, Any]:
        """The algebraic number in the coefficients, as a substitution ``{symbol: value}``; empty over Q."""
        import sympy

        field = self._exact.field
        return {sympy.Symbol(field.generator): printing.generator_value(field)} if field.degree > 1 else {}

    def q_function(self, row: int, column: int) -> Any:
        """Q_{row,column} in t, or in u at |Δ| = 1, up to a constant. Q_{1,0} is the ansatz for Q.

        In row 0 it is the quotient of the division, which is the Q-function where the remainders vanish.
        """
        import sympy

        exact = self._exact
        row, column = whole_number(row, "row", 0, 2), whole_number(column, "column", 0, exact.column_count)
        if row == 2:
            return sympy.Integer(1)
        coefficients = [self._expression(a) for a in exact.q_functions[column][row]]
        return printing.function_of_rapidity(exact.ansatz, coefficients, with_infinite_roots=row == 1)

    def text(self) -> str:
        return printing.text(self._exact)

    def latex(self) -> str:
        """A whole document."""
        return printing.latex(self._exact)

    def singular(self) -> str:
        """A script that defines the ideal ``I``, so that ``vdim(std(I));`` counts the solutions."""
        return printing.singular(self._exact)

    def mathematica(self) -> str:
        """Input that defines ``equations`` and ``unknowns``, for ``NSolve[equations, unknowns]``."""
        return printing.mathematica(self._exact)

    def _write(self, stream: TextIO, format: str) -> None:
        stream.write(getattr(self, "text" if format == "table" else format)())

    def _tables(self) -> list[Table]:
        return [Table(repr(self))]

    def __str__(self) -> str:
        return self.text()

    def __repr__(self) -> str:
        exact = self._exact
        return (
            f"<Q-system of {printing.sector(exact.ansatz)}: {len(exact.printed_polynomials())} equations "
            f"in {', '.join(exact.unknowns) or 'no unknown'}>"
        )

    def _expression(self, polynomial: Any) -> Any:
        import sympy

        terms = {tuple(map(int, k)): sympy.Rational(int(a.p), int(a.q)) for k, a in polynomial.terms()}
        return sympy.Poly.from_dict(terms, *sympy.symbols(self._exact.context.names())).as_expr()
