"""A tower's numbers as Arb balls. Their radii follow from the proved ones of ``refine``."""

from __future__ import annotations

from functools import cached_property, lru_cache
from typing import Any

import numpy as np
from flint import acb, acb_poly, arb, ctx

from betheq.chain import Chain, working_precision
from betheq.continuation.refinement import equations_of, refine
from betheq.counting.families import Family, Member
from betheq.states.frames import Polynomials, carried, polynomials


def transfer_at(chain: Chain, coefficients: list[acb], u: acb) -> acb:
    """T(u) from the coefficients of t^{−L}, t^{−L+2}, …, t^L, or at |Δ| = 1 of x⁰..x^L."""
    if chain.regime == "isotropic":
        return acb_poly(coefficients)(u)
    return acb_poly(coefficients)((2 * u).exp()) * (-chain.L * u).exp()


def _aberth(polynomial: acb_poly, roots: list[acb]) -> list[acb]:
    """Move ``roots`` until the polynomial's values at them cannot be told from zero."""
    slope, roots, moving = polynomial.derivative(), list(roots), list(range(len(roots)))
    for _ in range(ctx.prec):
        for i in tuple(moving):
            value = polynomial(roots[i])
            if not value.contains(0):
                repulsion = sum(1 / (roots[i] - other) for j, other in enumerate(roots) if j != i)
                step = 1 / (slope(roots[i]).mid() / value.mid() - repulsion)
                if step.is_finite() and not roots[i].overlaps(moved := roots[i] - step.mid()):
                    roots[i] = moved.mid()
                    continue
            moving.remove(i)
        if not moving:
            break
    return roots


def _clusters(polynomial: acb_poly, centres: list[acb]) -> list[tuple[list[acb], arb]]:
    """Groups of centres, each with a radius about any of them within which its group's roots all lie.

    Gerschgorin: the discs of radius n|p(z_i) / Π(z_i − z_j)| hold all the roots, and k joined discs hold k.
    """
    radii, groups = [], list[list[int]]()
    for i, centre in enumerate(centres):
        correction = polynomial(centre)
        for other in centres[:i] + centres[i + 1 :]:
            correction /= centre - other
        radii.append((abs(correction) * len(centres)).upper() if correction.is_finite() else arb("inf"))
        met = [g for g in groups if not all(abs(centre - centres[j]) > radii[i] + radii[j] for j in g)]
        groups = [*(group for group in groups if group not in met), [i, *(j for g in met for j in g)]]
    return [
        ([centres[i] for i in group], (2 * sum((radii[i] for i in group), arb())).upper()) for group in groups
    ]


def _polished(polynomial: acb_poly, root: acb, bits: int) -> acb:
    """Newton's method for a simple root that was found at a precision of ``bits``."""
    slope, most = polynomial.derivative(), ctx.prec
    for _ in range(2 * most.bit_length()):
        bits = min(2 * bits, most)
        with working_precision(bits):
            value = polynomial(root)
            if bits == most and value.contains(0):
                break
            if (step := value / slope(root)).is_finite():
                root = (root - step).mid()
    return root


def _around_repeated_root(polynomial: acb_poly, group: list[acb], bits: int) -> list[acb] | None:
    """Centres for a k-fold root, which is a simple root of derivative k − 1. None if the k roots differ."""
    derivatives, k = [polynomial], len(group)
    for order in range(1, k + 1):
        derivatives.append(derivatives[-1].derivative() * (1 / acb(order)))
    middle = _polished(derivatives[k - 1], (sum(group, acb()) / k).mid(), bits)
    *lower, top = (derivative(middle) for derivative in derivatives)
    if not all(taylor.contains(0) for taylor in lower[:-1]):
        return None
    spread = max((taylor / top).abs_upper().root(k - j).upper() for j, taylor in enumerate(lower))
    spread += (1 + abs(middle)) * arb(2) ** (-ctx.prec)
    return [(middle + spread * (acb(2 * j) / k).exp_pi_i()).mid() for j in range(k)]


def ball_roots(coefficients: list[Any]) -> list[acb]:
    """Proved balls around the roots of a monic polynomial. A k-fold root gets 1/k of the coefficients' bits.

    flint's own root finder fails on repeated roots, and some Bethe states have them.
    """
    polynomial, degree = acb_poly(coefficients), len(coefficients) - 1
    if degree < 2:
        return [-polynomial[0]] * degree
    # Seeds off the real axis and apart, since the iteration keeps any symmetry that they have.
    jitter = np.exp(1j * np.arange(1, degree + 1))
    seeds = np.roots(np.nan_to_num(np.array(coefficients[::-1], dtype=complex), posinf=1e300, neginf=-1e300))
    rough, bits = [acb(z) for z in (seeds * (1 + 1e-13 * jitter) + 1e-30 * jitter).tolist()], 128
    while True:
        with working_precision(min(bits, ctx.prec)):
            blur = acb(arb(0, 1), arb(0, 1)) * arb(2) ** -ctx.prec
            # Without a floor, a repeated root at exactly 0 would be chased for ever.
            blurred = polynomial + acb_poly([blur * int(polynomial[0].contains(0))])
            rough = _aberth(blurred, rough)
            groups = [group for group, _ in _clusters(blurred, rough)]
        found = [
            _around_repeated_root(polynomial, group, bits)
            if group[1:]
            else [_polished(polynomial, group[0], bits)]
            for group in groups
        ]
        if all(found) or bits >= ctx.prec:
            break
        bits *= 2
    centres = [z for better, group in zip(found, groups, strict=True) for z in better or group]
    clusters = _clusters(polynomial, centres)
    return [z + acb(arb(0, radius), arb(0, radius)) for group, radius in clusters for z in group]


def _log(z: acb) -> acb:
    """The logarithm, with Im in (−π, π]. A ball that straddles the cut is taken to be on it."""
    if z.real < 0 and z.imag.contains(0):
        return (-z).log() + acb(0, arb.pi())
    return z.log()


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
            return roots if self.shape.basis.rational else [_log(z) / 2 for z in roots]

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
            return [_log(acb((-1) ** (ell - 1) * r.real)) / (2 * ell) for r in self.string_values]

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
