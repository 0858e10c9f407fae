"""The zero remainders and the FM relations, as exact polynomials in the coefficients of Q."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any, TypeAlias

from flint import fmpq_mpoly, fmpq_mpoly_ctx, fmpq_poly

from betheq.algebraic.ansatz import Ansatz
from betheq.algebraic.diagram import KAPPA_1, Diagram
from betheq.algebraic.field import Field, inverse

Polynomial: TypeAlias = fmpq_mpoly
INVERSE = "v"
MULTIPLIER = "w"


@dataclass(frozen=True)
class ExactSystem:
    """Polynomials in the unknowns and, last, the field's generator, which is reduced by its modulus.

    The paper keeps Q's lowest coefficient from vanishing by writing it as 1/c₀. Here that is v, with
    v c₀ = 1. With roots at −∞ the lowest coefficient is c_{n₋} itself, and v is its inverse.
    """

    ansatz: Ansatz
    field: Field
    column_count: int

    @cached_property
    def coefficient_names(self) -> list[str]:
        return [f"c{self.ansatz.n_minus + k}" for k in range(self.ansatz.degree)]

    @property
    def has_inverse(self) -> bool:
        return self.ansatz.degree > 0 and self.ansatz.chain.regime != "isotropic"

    @cached_property
    def context(self) -> fmpq_mpoly_ctx:
        return fmpq_mpoly_ctx.get((*self.coefficient_names, INVERSE, self.field.generator), "degrevlex")

    def variable(self, name: str) -> Polynomial:
        return self.context.gen(self.context.variable_to_index(name))

    def number(self, value: fmpq_poly) -> Polynomial:
        zeros = (0,) * (self.context.nvars() - 1)
        return self.context.from_dict({(*zeros, k): a for k, a in enumerate(value.coeffs()) if a})

    @cached_property
    def modulus(self) -> Polynomial:
        return self.number(self.field.modulus)

    @cached_property
    def regular_names(self) -> list[str]:
        """The unknowns that are the coefficients of the monic regular part, lowest first."""
        names = self.coefficient_names
        return [INVERSE, *names[1:]] if self.has_inverse and not self.ansatz.n_minus else names

    @cached_property
    def regular_part(self) -> list[Polynomial]:
        return [*map(self.variable, self.regular_names), self.context.constant(1)]

    @property
    def unknowns(self) -> list[str]:
        return (
            self.coefficient_names + [INVERSE] * self.has_inverse + [MULTIPLIER] * bool(self.string_relations)
        )

    @property
    def inverse_relations(self) -> list[Polynomial]:
        return [self.context.gen(0) * self.variable(INVERSE) - 1] if self.has_inverse else []

    def printed_constraint(self) -> list[str]:
        squares = " + ".join(f"{a}^2" if a.isalnum() else f"({a})^2" for a in map(str, self.string_relations))
        return [f"1 + {MULTIPLIER}*({squares})"] if squares else []

    def printed_polynomials(self) -> list[str]:
        """The whole system, in the notation that Singular and Mathematica share."""
        remainders = [a for column in self.remainders for a in column]
        return [*map(str, remainders + self.inverse_relations), *self.printed_constraint()]

    @cached_property
    def diagram(self) -> Diagram:
        field, kappa_1 = self.field, KAPPA_1
        if kappa_1 * field.step**self.ansatz.degree == 1 or field.step**self.ansatz.degree == kappa_1:
            kappa_1 += 1
        chain = self.ansatz.chain
        step, kappa = self.number(field.step), self.number(field.kappa)
        return Diagram(chain.L, chain.regime == "isotropic", step, kappa, kappa_1)

    @cached_property
    def _columns(self) -> list[tuple[list[Polynomial], list[Polynomial], list[Polynomial]]]:
        """For each n: the quotient Q_{0,n}, Q_{1,n}, and the remainder left by Q_{0,n}."""
        diagram = self.diagram
        columns: list[Any] = [([self.context.constant(a) for a in diagram.source()], self.regular_part, [])]
        for _ in range(self.column_count):
            lower, divisor, _ = columns[-1]
            upper = [a % self.modulus for a in diagram.difference(divisor)]
            quotient, remainder = self._divide(diagram.numerator(upper, lower), divisor)
            columns.append((quotient, upper, remainder))
        return columns

    @property
    def q_functions(self) -> list[tuple[list[Polynomial], list[Polynomial]]]:
        return [column[:2] for column in self._columns]

    @cached_property
    def remainders(self) -> list[list[Polynomial]]:
        """The conditions of the columns n = 1, 2, …"""
        return [[whole_coefficients(a) for a in column[2] if a != 0] for column in self._columns[1:]]

    def _divide(
        self, dividend: list[Polynomial], divisor: list[Polynomial]
    ) -> tuple[list[Polynomial], list[Polynomial]]:
        top = fmpq_poly([])
        for powers, a in divisor[-1].terms():
            top[powers[-1]] = a
        factor = self.number(inverse(top, self.field.modulus))
        left, quotient = list(dividend), []
        while len(left) >= len(divisor):
            quotient.append(left.pop() * factor % self.modulus)
            for k, a in enumerate(divisor[:-1], len(left) - len(divisor) + 1):
                left[k] -= quotient[-1] * a
        return quotient[::-1], [a % self.modulus for a in left]

    @cached_property
    def string_relations(self) -> list[Polynomial]:
        """The R_k, which all vanish exactly when Q has an FM string. There are none if no string fits.

        Write Q = Σ_{r<ℓ} z^r Q_r(z^ℓ). A string is a common root of the Q_r, and one of them, Q_*, is monic.
        So the R_k are the coefficients in λ of the resultant of Q_* and Σ_j λ^j Q_{r_j}, over the other r_j.
        """
        ell, degree = self.ansatz.chain.ell, self.ansatz.degree
        if ell is None or degree < ell:
            return []
        wider = self.context.append_gens("y", "lam")
        y, lam = wider.gens()[-2:]
        regular = [a.project_to_context(wider) for a in self.regular_part]
        parts: list[Any] = [sum(a * y**k for k, a in enumerate(regular[r::ell])) for r in range(ell)]
        monic = parts.pop(degree % ell)
        resultant = monic.resultant(sum(part * lam**j for j, part in enumerate(parts)), "y")
        by_power: dict[int, dict[tuple[int, ...], object]] = {}
        for powers, a in resultant.terms():
            by_power.setdefault(powers[-1], {})[powers[:-2]] = a
        relations = [self._without_inverse(self.context.from_dict(terms)) for terms in by_power.values()]
        return sorted((whole_coefficients(relation) for relation in relations), key=len)

    def _without_inverse(self, polynomial: Polynomial) -> Polynomial:
        """Put v = 1/c₀ and clear the denominator, which is how the paper writes the R_k."""
        most = polynomial.degrees()[-2]
        if not most:
            return polynomial
        return self.context.from_dict(
            {(most - powers[-2], *powers[1:-2], 0, 0): a for powers, a in polynomial.terms()}
        )


def whole_coefficients(polynomial: Polynomial) -> Polynomial:
    """The multiple with coprime integer coefficients, the leading one positive."""
    monic = polynomial / polynomial.leading_coefficient()
    return monic * fmpq_poly(monic.coeffs()).denom()
