"""The roots, strings, energy and T(u) of a ring's solution, as Arb balls."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property, lru_cache, partial
from typing import TYPE_CHECKING, Any

from flint import acb, acb_poly, arb

from betheq.boundaries.ring.ball_equations import equations_of
from betheq.boundaries.ring.images import carried
from betheq.boundaries.ring.wronskian import Shape
from betheq.chain import Chain
from betheq.precision import principal_log, working_precision
from betheq.solutions import precise
from betheq.solutions.ball_roots import ball_roots
from betheq.solutions.family import Member

if TYPE_CHECKING:
    from betheq.boundaries.ring.families import Family


def _transfer_at(chain: Chain, coefficients: list[acb], u: acb) -> acb:
    """T(u) from the coefficients of t^{−L}, t^{−L+2}, …, t^L, or at |Δ| = 1 of x⁰..x^L."""
    if chain.regime == "isotropic":
        return acb_poly(coefficients)(u)
    return acb_poly(coefficients)((2 * u).exp()) * (-chain.L * u).exp()


@lru_cache(maxsize=1024)
def _transfer_scale(chain: Chain, momentum: int, M: int, bits: int) -> tuple[acb, acb]:
    """A point and a value that fix the scale of T's polynomial, by T(η/2) = e^{iP} e^{iφ/2} sinh^L η."""
    with working_precision(bits):
        twist = chain.twist_ball()
        phase = acb(0, (2 * arb.pi() * momentum - M * twist) / chain.L + twist / 2).exp()
        if chain.regime == "isotropic":
            return acb(0, 0.5), phase * acb(0, 1) ** chain.L
        eta = chain.eta_ball()
        return eta.exp(), phase * ((eta / 2).exp() * eta.sinh()) ** chain.L


class Precise(precise.Precise):
    family: Family
    shape: Shape

    @property
    def has_lowest_term(self) -> bool:
        return not self.shape.basis.rational

    @cached_property
    def roots(self) -> list[acb]:
        """The regular roots u, or at |Δ| = 1 x, in no particular order."""
        with working_precision(self.working_bits):
            roots = ball_roots(self.polynomials.q)
            return roots if self.shape.basis.rational else [principal_log(z) / 2 for z in roots]

    @cached_property
    def strings(self) -> list[acb]:
        """A root r of F̃ is real, and gives the string z^ℓ − r."""
        ell = self.family.chain.ell or 1
        with working_precision(self.working_bits):
            return [principal_log(acb((-1) ** (ell - 1) * r.real)) / (2 * ell) for r in self.string_values]

    @cached_property
    def _source_transfer(self) -> list[Any]:
        with working_precision(self.working_bits):
            return equations_of(self.shape).transfer(self.unknowns)

    def transfer(self, member: Member) -> Callable[[acb], acb]:
        """Members differ only in sign."""
        momentum, M = int(self.family.momentum(self.record["momentum"], member)), self.family.magnons(member)
        point, value = _transfer_scale(self.family.chain, momentum, M, self.working_bits)
        with working_precision(self.working_bits):
            coefficients = carried(self.family, self.shape.basis.to_monomials(self._source_transfer))
            scale = value / acb_poly(coefficients)(point)
            return partial(_transfer_at, self.family.chain, [c * scale for c in coefficients])

    @cached_property
    def energy(self) -> arb:
        with working_precision(self.working_bits):
            _, energy = equations_of(self.shape).phase_and_energy(self._source_transfer)
            return self.family.energy(energy.real)
