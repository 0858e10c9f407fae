"""The weights of many final states at once, from their coefficients: the same code for doubles and balls.

A member of a tower has Q = A·Q_reg, where A holds its roots at infinity and its s strings, and F = AB.
At the twist φ + 2ε it becomes A·Q_reg + εq, with q ≡ −R/B modulo A. Its overlaps vanish as ε^s and its norm
as ε^{2s}, and the leading terms are taken analytically. docs/structure-factors.md has the formulas.
"""

from __future__ import annotations

from collections.abc import Callable
from math import factorial, prod

import numpy as np
from flint import acb, arb

from betheq.boundaries.ring.basis import elements
from betheq.boundaries.ring.families import Family
from betheq.boundaries.ring.wronskian import Shape
from betheq.counting.walls import walls
from betheq.dynamics.batches import Array, Linear, balls, bordered, like, products
from betheq.dynamics.initial_state import InitialState
from betheq.dynamics.tower_norms import tower_norms
from betheq.precision import working_precision
from betheq.solutions.family import Member

Noise = Callable[[Array], Array]
_QUARTER_TURNS = np.array([1, 1j, -1, -1j])
_RANGE = 1e60


def _in_range(values: Array) -> Array:
    """NaN for doubles so large or small that a product of a few might overflow, or vanish unnoticed."""
    if values.dtype == object:
        return values
    return np.where((abs(values) < _RANGE) & (abs(values) > 1 / _RANGE), values, np.nan)


class FinalStates:
    """The towers of ``family``, seen from ``initial``. All polynomials are those of its source."""

    def __init__(self, initial: InitialState, family: Family, shape: Shape) -> None:
        self.initial, self.family, self.shape = initial, family, shape
        self._norms, basis, image = tower_norms(shape), shape.basis, family.image
        self._uses_r = family.source.fixes_r and image.flipped != initial.flip
        with working_precision(max(initial.bits, shape.bits)):
            turn = acb(0, arb.pi() / 2) * (image.negated and not basis.rational)
            points = balls([image.root_sign * (u - turn) for u in initial.nodes])
            # TQ shifts by the chain's η, and the source's T by its own.
            step, scales = image.root_sign * initial.eta, initial.scales
            self._q_at, self._r_at = (
                Linear(np.stack([self._basis_at(points + shift, degree) for shift in shifts], axis=1))
                for degree in (shape.m, shape.n)
                for shifts in [(0, -step, step, -basis.eta, basis.eta)]
            )
            self._twist = shape.half_twist() ** 2
            self._units = balls(scales ** (shape.m + shape.n - shape.L)) / abs(basis.slope) ** shape.L
            if not basis.rational:
                self._t = t = balls([[(u + shift).exp() for u in points] for shift in (0, -step, step)])
                self._z_to_ell = t[0] ** (2 * (family.chain.ell or 0))
                identity = balls(np.eye(shape.n + 1, dtype=int))
                self._r_monomials = Linear(balls([basis.to_monomials(list(row)) for row in identity]))
                identity = identity[: shape.m + 1, : shape.m + 1]
                self._q_monomials = Linear(balls([basis.to_monomials(list(row)) for row in identity]))
            self._factor = initial.factor * self._constant()

    def _basis_at(self, points: Array, degree: int) -> Array:
        basis = self.shape.basis
        forms = zip((basis.near(u) for u in points), self.initial.scales, strict=True)
        return balls([elements((e0[0] / scale, e1[0] / scale), degree) for (e0, e1), scale in forms]).T

    def _constant(self) -> arb:
        """The norm of a state is its tower's determinant over this and the two end coefficients of Q."""
        chain, M, m = self.family.chain, self.initial.M, self.family.m
        if self.shape.su2:
            # One root at infinity is S⁻, which multiplies the squared norm by 2S.
            d = self.family.d
            return arb(factorial(d + 1)) / 2 ** (d + 1 + 2 * m) / (d if m < M else 1)
        d = chain.L - 2 * M
        alpha = (chain.twist_angle * (-1 if self.initial.flip else 1) - chain.gamma_angle * d) / 2
        lowest, highest = (0, d) if d >= 0 else (d + 1, -1)
        on_walls = walls(alpha, chain.gamma_angle, lowest, highest)
        angles = (alpha + chain.gamma_angle * k for k in range(lowest, highest + 1) if k not in on_walls)
        sines = arb(prod(abs(chain.angle_ball(angle).sin()) for angle in angles))
        return (sines if d >= 0 else 1 / sines) / 4 ** (M * self.shape.basis.rational)

    def _transfer(self, q: Array, r: Array, f: Array) -> Array:
        """T at the nodes, up to a power of i."""
        twist, q_values = like(self._twist, q), self._q_at(q)
        ahead, behind = self._r_at(r)[:, 4] / 2j, self._r_at(r)[:, 3] / -2j
        if self.shape.inner_walls:
            s_values = self._r_at(self._norms.wall_product(q, f))
            ahead, behind = ahead + s_values[:, 4], behind + s_values[:, 3]
        return (q_values[:, 3] * ahead * twist + q_values[:, 4] * behind / twist) * like(self._units, q)

    def weights(self, unknowns: Array, values: Array, members: list[Member], noisy: Noise) -> Array:
        """For each tower and member. ``values`` are the roots of the source's F̃, in the family's order.

        For Sᶻ the factor 4 sin²(πk/L) is left out. Where doubles go out of range the weight is NaN.
        ``noisy`` may disturb the last digits of what is rounded, to show how much they matter.
        """
        q, r, f = np.split(unknowns, self.shape.starts[:2], axis=1)
        transfer, norms = self._transfer(q, r, f), abs(_in_range(self._norms(q, r, f)))
        found = [self._weights(member, q, r, f, values, transfer, noisy) / norms for member in members]
        return np.stack(found, axis=1)

    def _weights(
        self, member: Member, q: Array, r: Array, f: Array, values: Array, transfer: Array, noisy: Noise
    ) -> Array:
        initial, family, M = self.initial, self.family, self.initial.M
        if initial.flip and family.inner_walls:
            member = family.dual(member)
        if family.image.root_sign < 0 and family.inner_walls:
            member = member._replace(n_minus=member.n_plus, n_plus=member.n_minus)
        regular = noisy((self._r_at(r) if self._uses_r else self._q_at(q))[:, :3])
        own, added = values[:, list(member.strings)], M - family.m
        if self.shape.su2:
            regular = regular / like(initial.scales**added, q)
        elif family.inner_walls:
            regular = regular * like(self._t ** (2 * member.n_minus - added) / initial.scales**added, q)
        strings = like(self._z_to_ell, q) - own[:, :, None] if member.strings else regular[:, :0]
        whole = regular * strings.prod(axis=1)[:, None]

        # TQ at the probe fixes the phase of T.
        a, d = like(initial.a, q), like(initial.d, q)
        ratio = (a * whole[:, 1] + d * whole[:, 2])[:, M] / (whole[:, 0] * transfer)[:, M]
        ratio = ratio.astype(complex)
        phase = _QUARTER_TURNS[np.rint(np.nan_to_num(np.angle(ratio)) / (np.pi / 2)).astype(int)]
        transfer = transfer * np.where(abs(ratio - phase) < 1e-3, phase, np.nan)[:, None]

        matrix = noisy(np.repeat(like(initial.fixed, q)[None], len(q), axis=0))
        matrix[:, range(M), range(M)] -= transfer[:, :M]
        columns, kernels = [matrix], [whole[:, 0]]
        for i, string in enumerate(member.strings):
            moved = noisy(self._motion(r, f, values, member, string))
            image = a * moved[:, 1] + d * moved[:, 2] - transfer * moved[:, 0]
            columns.append((image / strings[:, i])[:, :M, None])
            kernels.append(regular[:, 0] * np.delete(strings, i, axis=1).prod(axis=1))
        # For Sᶻ the last column was rescaled, so the border keeps out of it.
        kernel = np.stack(kernels, axis=1)[:, :, : M + initial.change]
        overlap = _in_range(bordered(np.concatenate(columns, axis=2), kernel))
        factor = _in_range(self._ends(q, r, f, own, member)) * _in_range(like([self._factor], q))
        return np.asarray(abs(overlap * overlap * factor))

    def _motion(self, r: Array, f: Array, values: Array, member: Member, string: int) -> Array:
        """R/B modulo one string, as a polynomial of degree M at the nodes and at their shifts by ∓η."""
        family, M, ell = self.family, self.initial.M, self.family.chain.ell or 1
        root, lowest = values[:, string, None], (M + 1 - ell) // 2
        turns, places = np.divmod(
            np.arange(r.shape[1]) - family.source.inner_walls[0] + member.n_minus - lowest, ell
        )
        terms = self._r_monomials(r) * root**turns
        remainder = np.stack([terms[:, places == place].sum(axis=1) for place in range(ell)], axis=1)
        remainder /= (f[:, -1] * (root - np.delete(values, member.strings, axis=1)).prod(axis=1))[:, None]
        powers = np.stack([self._t ** (2 * (lowest + place) - M) for place in range(ell)])
        powers = like(powers / self.initial.scales**M, r)
        return products(remainder, powers.reshape(ell, -1)).reshape(len(r), *powers.shape[1:])

    def _ends(self, q: Array, r: Array, f: Array, own: Array, member: Member) -> Array:
        """Q_0 Q_M, or what stands for it at |Δ| = 1. An end that vanishes gives its derivative in ε."""
        if self.shape.basis.rational:
            return np.asarray((r if self._uses_r else q)[:, -1] ** (0 if self.shape.su2 else 2))
        q, r = self._q_monomials(q), self._r_monomials(r)
        q = r if self._uses_r else q
        lowest = (r[:, 0] / f[:, 0] if member.n_minus else q[:, 0]) * own.prod(axis=1)
        return np.asarray(lowest * (r[:, -1] / f[:, -1] if member.n_plus else q[:, -1]))
