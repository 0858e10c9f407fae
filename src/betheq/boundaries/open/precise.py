"""The roots, strings, energy and T(u) of an open chain's solution, as Arb balls."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property, reduce
from typing import Any

from flint import acb, acb_poly, arb

from betheq.boundaries.open.energy import energy_ball
from betheq.boundaries.open.images import angle_ball, root_ball, string_sinh_squared
from betheq.boundaries.open.wronskian import Shape
from betheq.precision import working_precision
from betheq.solutions import precise
from betheq.solutions.ball_roots import ball_roots
from betheq.solutions.family import Member


class Precise(precise.Precise):
    shape: Shape

    @cached_property
    def roots(self) -> list[acb]:
        """One of each pair ±u, or at |Δ| = 1 ±x, in no particular order."""
        with working_precision(self.working_bits):
            *lower, top = self.family.finder(self.shape, [acb(value) for value in self.unknowns])
            return [root_ball(self.shape.basis, Y) for Y in ball_roots([*(c / top for c in lower), acb(1)])]

    @cached_property
    def strings(self) -> list[acb]:
        chain = self.family.chain
        with working_precision(self.working_bits):
            squares = (acb(string_sinh_squared(chain, value.real)) for value in self.string_values)
            return [angle_ball(square) / (chain.ell or 1) for square in squares]

    @cached_property
    def energy(self) -> arb:
        with working_precision(self.working_bits):
            return self.family.energy(energy_ball(self.shape, self.unknowns).real)

    @cached_property
    def _transfer(self) -> acb_poly:
        """T in Y, from T Q = A(u) Q(u − η) + A(−u) Q(u + η), with A = (ρ⁺/ρ) g⁻ sinh^{2L}(u + η/2)."""
        basis, weight, q = self.shape.basis, self.shape.form.weight, self.unknowns[: self.shape.m + 1]
        with working_precision(self.working_bits):
            (Y, rho), behind = basis.shifted(1), basis.shifted(2)[0].mirrored()
            even, odd = (
                Y.even * weight.slope - rho.even * weight.odd,
                rho.odd * weight.odd - Y.odd * weight.slope,
            )
            total = basis.function(0, 0)
            for coefficient in reversed(q):
                total = total * behind
                total = basis.function(total.even + coefficient, total.odd)
            factors = [total, rho, basis.function(even + weight.constant, odd), *[Y] * self.shape.L]
            quotient = divmod(acb_poly(reduce(lambda a, b: a * b, factors).odd), acb_poly(q))[0]
            isotropic = basis.chain.regime == "isotropic"
            scale: Any = 2 if isotropic else 2 * (-4 * basis.tau) ** self.shape.L
            # The site that the quantum-group chain drops has sinh²(u + η/2) = sinh²η · g(u − η/2).
            scale *= (-1 if isotropic else basis.delta**2 - 1) ** self.shape.ends.dropped
            return quotient * (-scale if basis.chain.delta < 0 and not isotropic else scale)

    def transfer(self, member: Member) -> Callable[[acb], acb]:
        """All members have the same."""
        basis, polynomial = self.shape.basis, self._transfer
        if basis.chain.regime == "isotropic":
            return lambda x: polynomial(x * x)
        if basis.chain.delta < 0:
            return lambda u: polynomial(u.cosh() * u.cosh() / (4 * basis.tau))
        return lambda u: polynomial(u.sinh() * u.sinh() / (-4 * basis.tau))
