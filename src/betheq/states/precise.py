"""A tower's numbers as Arb balls. The radii come from Newton's estimate of its error, not from a proof."""

from __future__ import annotations

from functools import cached_property
from typing import Any

from flint import acb, acb_poly, arb

from betheq.chain import Chain, working_precision
from betheq.continuation import wronskian
from betheq.continuation.refinement import refine
from betheq.counting.families import Family
from betheq.states.frames import Polynomials, carried, polynomials


def transfer_at(chain: Chain, coefficients: list[acb], u: acb) -> acb:
    """T(u) from the coefficients of t^{−L}, t^{−L+2}, …, t^L, or at |Δ| = 1 of x⁰..x^L."""
    if chain.regime == "isotropic":
        return acb_poly(coefficients)(u)
    return acb_poly(coefficients)((2 * u).exp()) * (-chain.L * u).exp()


def ball_roots(coefficients: list[Any], bits: int) -> list[acb]:
    """Balls around the roots of a monic polynomial. Repeated roots come out with fewer digits."""
    if len(coefficients) == 1:
        return []
    nudge = arb(2) ** -bits
    exact = acb_poly([acb(c).mid() + (nudge if i == 0 else 0) for i, c in enumerate(coefficients)])
    centres = [
        root.mid() for root in acb_poly([c.mid() for c in exact.coeffs()]).roots(tol=nudge, maxprec=8 * bits)
    ]
    radii = []
    for i, centre in enumerate(centres):
        weierstrass = acb_poly(coefficients)(centre)
        for j, other in enumerate(centres):
            weierstrass /= 1 if i == j else centre - other
        radii.append((abs(weierstrass) * len(centres)).upper())
    # Discs that overlap hold as many roots as there are discs, but anywhere in their union.
    overlap = any(
        abs(a - b) < r + s for i, (a, r) in enumerate(zip(centres, radii)) for b, s in zip(centres[:i], radii)
    )
    radii = [2 * sum(radii)] * len(radii) if overlap else radii
    return [
        centre + acb(arb(0, radius), arb(0, radius)) for centre, radius in zip(centres, radii, strict=True)
    ]


def _log(z: acb) -> acb:
    """The logarithm with its imaginary part in (−π, π]. A ball that straddles the cut is taken to be on it."""
    if z.real < 0 and z.imag.contains(0):
        return (-z).log() + acb(0, arb.pi())
    return z.log()


class Precise:
    """One tower, refined to about ``bits`` bits. Compute with its balls at a precision of ``working_bits``."""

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
            roots = ball_roots(self.polynomials.q, self.bits)
            return roots if self.shape.basis.rational else [_log(z) / 2 for z in roots]

    @cached_property
    def string_values(self) -> list[acb]:
        """The r of each FM string z^ℓ − r, in increasing order."""
        with working_precision(self.working_bits):
            return sorted(ball_roots(self.polynomials.f, self.bits), key=lambda r: r.real.mid())

    def transfer_coefficients(self, momentum: int, M: int) -> list[acb]:
        """T of the tower's member that has this n and M, for ``transfer_at``. Members differ only in sign."""
        chain, basis = self.family.chain, self.shape.basis
        with working_precision(self.working_bits):
            polynomial = wronskian.transfer_polynomial(self.shape, self.unknowns)
            coefficients = carried(
                self.family, basis.to_monomials([polynomial[i] for i in range(chain.L + 1)])
            )
            # T(η/2) = e^{iP} e^{iφ/2} sinh^L η fixes the scale.
            eta = acb(0, 1) if basis.rational else chain.eta_ball()
            twist = chain.twist_ball()
            phase = acb(0, (2 * arb.pi() * momentum - M * twist) / chain.L + twist / 2).exp()
            scale = phase * basis.sinh_cosh(eta)[0] ** chain.L / transfer_at(chain, coefficients, eta / 2)
            return [c * scale for c in coefficients]

    @cached_property
    def energy(self) -> arb:
        chain = self.family.chain
        with working_precision(self.working_bits):
            system = wronskian.observables(self.shape)
            rows = [acb(0)] * 4
            for row, left, right, which in system.terms.T.tolist():
                rows[row] += system.numbers[which] * self.unknowns[left] * self.unknowns[right]
            ratio = (rows[1] + 1j * rows[3]) / (rows[0] + 1j * rows[2])
            return ratio.real * max(1.0, abs(chain.delta)) * (-1 if self.family.image.negated else 1)
