"""A tower's numbers as Arb balls. Their radii follow from the proved ones of ``refine``."""

from __future__ import annotations

from functools import cached_property, lru_cache
from typing import Any

from flint import acb, acb_poly, arb

from betheq.chain import Chain, working_precision
from betheq.chain.balls import principal_log
from betheq.continuation.ball_equations import equations_of
from betheq.continuation.refinement import refine
from betheq.counting.families import Family, Member
from betheq.states.ball_roots import ball_roots
from betheq.states.frames import Polynomials, carried, polynomials


def transfer_at(chain: Chain, coefficients: list[acb], u: acb) -> acb:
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


class Precise:
    """One tower, refined to ``bits`` bits. Compute with its balls at a precision of ``working_bits``."""

    def __init__(self, family: Family, rank: int, record: Any, bits: int) -> None:
        self.family, self.bits = family, bits
        self.shape, self.unknowns = refine(family.source, rank, record, bits)
        self.working_bits = self.shape.basis.bits

    @cached_property
    def polynomials(self) -> Polynomials:
        (r, f, s), x = self.shape.starts, [acb(value) for value in self.unknowns]
        with working_precision(self.working_bits):
            monomials = self.shape.basis.to_monomials
            return polynomials(self.family, monomials(x[:r]), monomials(x[r:f]), x[f:s])

    @cached_property
    def roots(self) -> list[acb]:
        """The regular roots u, or at |Δ| = 1 x, in no particular order."""
        with working_precision(self.working_bits):
            roots = ball_roots(self.polynomials.q)
            return roots if self.shape.basis.rational else [principal_log(z) / 2 for z in roots]

    @cached_property
    def string_values(self) -> list[acb]:
        """The r of each FM string z^ℓ − r, in increasing order."""
        with working_precision(self.working_bits):
            return sorted(ball_roots(self.polynomials.f), key=lambda r: r.real.mid())

    @cached_property
    def strings(self) -> list[acb]:
        """The centres of the FM strings, in the same order. Each r is real."""
        ell = self.family.chain.ell or 1
        with working_precision(self.working_bits):
            return [principal_log(acb((-1) ** (ell - 1) * r.real)) / (2 * ell) for r in self.string_values]

    def whole_q(self, member: Member) -> list[acb]:
        """Q_0..Q_M of a member of the tower. The last that is not zero is 1."""
        gap = [0] * ((self.family.chain.ell or 1) - 1)
        with working_precision(self.working_bits):
            finite = acb_poly(self.polynomials.q)
            for string in member.strings:
                finite *= acb_poly([-self.string_values[string].real, *gap, 1])
        return [*[acb(0)] * member.n_minus, *finite.coeffs(), *[acb(0)] * member.n_plus]

    @cached_property
    def _source_transfer(self) -> list[Any]:
        with working_precision(self.working_bits):
            return equations_of(self.shape).transfer(self.unknowns)

    def transfer_coefficients(self, momentum: int, M: int) -> list[acb]:
        """T of the tower's member that has this n and M, for ``transfer_at``. Members differ only in sign."""
        point, value = _transfer_scale(self.family.chain, momentum, M, self.working_bits)
        with working_precision(self.working_bits):
            coefficients = carried(self.family, self.shape.basis.to_monomials(self._source_transfer))
            scale = value / acb_poly(coefficients)(point)
            return [c * scale for c in coefficients]

    @cached_property
    def energy(self) -> arb:
        """In the paper's normalisation."""
        with working_precision(self.working_bits):
            _, energy = equations_of(self.shape).phase_and_energy(self._source_transfer)
            return -energy.real if self.family.image.negated else energy.real
