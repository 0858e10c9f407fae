"""The few roots of an open chain that lie at or beyond an edge of the band: states bound to its ends.

In t = tan(θ₁/2) a root's equation says that a product of factors even(t²) + i t odd is real. A bound root
has t = iy, and lies exponentially close to a zero of one factor, its pole. That is an end's, or at Δ < 0
also that of the bound root before it in a string. So these roots are found one at a time, by bracketing in
Arb, and held as s = t². All of this runs inside ``working_precision``.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from flint import arb

from betheq.long_chains.newton import NoSolution

# Σ arctan(t odd/even) over the real roots at s = t², and Σ artanh(y odd/even) at s = −y².
Sea = Callable[[arb], arb]


class Mixing(NoSolution):
    """Two bound roots have no place on the imaginary axis."""


def pair_factor(delta: Any, plus: Any, minus: Any, s: Any, other: Any) -> tuple[Any, Any]:
    """The (even, odd) by which the root at t² = ``s`` scatters on the pair at t² = ``other``."""
    even = plus * plus - delta * delta * s - other * (minus * minus * s - delta * delta)
    return even, -2 * delta * (plus - other * minus)


class Edge(NamedTuple):
    """The bottom of the band. With Δ and the end potentials negated and t inverted, it is the top."""

    sites: float
    delta: arb
    potentials: tuple[arb, arb]
    top: bool = False

    def _end_poles(self) -> list[arb]:
        return [((V + 1) / (V - 1)).mid() for V in self.potentials if V < 1]

    def _next_pole(self, y: arb) -> arb | None:
        if self.top or not (self.delta < 0 and y > 0):
            return None
        return ((1 + self.delta * (1 + y)) / (self.delta - (1 - self.delta) * y)).mid()

    def start(self, M: int) -> list[arb]:
        """The s of the infinite chain's bound roots, deepest first, and 0 for any that is all but bound."""
        if self.top:
            return [-(min(self._end_poles()) ** 2).mid()]
        poles: list[arb] = []
        margin = -min(1 + self.delta, arb(1)) / self.sites
        pole: arb | None
        for pole in self._end_poles():
            while pole is not None and pole > margin and len(poles) < 2 * M:
                poles.append(pole)
                pole = self._next_pole(pole)
        return [-(y * y).mid() if y > 0 else arb(0) for y in sorted(poles, reverse=True)[:M]]

    def sweep(self, roots: Sequence[arb], sea: Sea, bits: int) -> list[arb]:
        """Each root in turn, to ``bits``, with the others held. The top's only root is the second of two."""
        roots = list(roots)
        for j in reversed(range(len(roots))):
            roots[j] = self._root(j + 1 + self.top, roots[:j] + roots[j + 1 :], sea, arb(2) ** -bits).mid()
        return roots

    def _factors(self, s: arb, others: Sequence[arb]) -> list[tuple[arb, arb]]:
        pairs = (pair_factor(self.delta, 1 + self.delta, 1 - self.delta, s, other) for other in others)
        return [(even.mid(), odd.mid()) for even, odd in (*((1 + V, 1 - V) for V in self.potentials), *pairs)]

    def _root(self, number: int, others: Sequence[arb], sea: Sea, tiny: arb) -> arb:
        def mismatch(y: arb) -> arb:
            factors = self._factors(-y * y, others)
            damping = (-4 * self.sites * y.atanh() - 2 * sea(-(y * y).mid())).mid().exp()
            outward, inward = (math.prod(even + way * odd for even, odd in factors) for way in (y, -y))
            return (outward - damping * inward).mid()

        following = (self._next_pole((-s).sqrt()) for s in others if s < 0)
        poles = sorted((y for y in (*self._end_poles(), *following) if y is not None and y > 0), reverse=True)
        if number <= len(poles):
            pole, at_pole = poles[number - 1], mismatch(poles[number - 1])
            close = tiny * pole * (1 - pole)  # the energy has a pole at y = 1
            if at_pole.is_zero():
                return -pole * pole
            # The product is positive above the highest pole, and changes sign at each.
            upward = (at_pole < 0) == bool(number % 2)
            limit = [arb(1), *poles, arb(0)][number - 1 if upward else number + 1]
            for far in ((pole + limit) / 2, limit + (pole - limit) * tiny):
                if mismatch(far.mid()) * at_pole < 0:
                    return -(_crossing(mismatch, pole, at_pole, (far - pole).mid(), close) ** 2)
            if limit > 0:
                beside = (abs(mismatch((pole + way * close).mid()) - at_pole) for way in (4, -4))
                if all(change > abs(at_pole) for change in beside):  # a pair, but too narrow to see
                    return -pole * pole
                raise Mixing("the strings bound to the two ends mix into complex pairs")
        return self._real_root(number, others, sea, tiny) ** 2

    def _real_root(self, number: int, others: Sequence[arb], sea: Sea, tiny: arb) -> arb:
        def excess(t: arb) -> arb:
            phases = sum(arb.atan2((odd * t).mid(), even) for even, odd in self._factors(t * t, others))
            return (2 * self.sites * t.atan() + sea((t * t).mid()) + phases - number * arb.pi()).mid()

        t = (min(abs(1 + self.delta), arb(1)) / self.sites).mid()
        while not (at_start := excess(t)) < 0:
            if (t := t / 16) < tiny:
                if at_start < tiny.sqrt():
                    return arb(0)
                raise NoSolution("a root at the edge of the band was lost")
        while not excess(2 * t) > 0:
            if (t := 2 * t) > 1e30:
                raise NoSolution("a root at the edge of the band was lost")
        return _crossing(excess, t, excess(t), t, tiny * t)


def _crossing(f: Callable[[arb], arb], start: arb, at_start: arb, reach: arb, tolerance: arb) -> arb:
    """The zero of f between ``start`` and ``start + reach``, perhaps exponentially close to ``start``."""
    near, far = (tolerance if reach > 0 else -tolerance).mid(), reach
    if abs(far) <= tolerance or not (at_near := f((start + near).mid())) * at_start > 0:
        return start
    at_far = f((start + far).mid())
    while far / near > 2:
        middle = (near * (far / near).sqrt()).mid()
        if (value := f((start + middle).mid())) * at_start > 0:
            near, at_near = middle, value
        else:
            far, at_far = middle, value
    # The Illinois rule. Rounding in the sum over the sea can end its convergence before the tolerance.
    for _ in range(20 + int(-float(tolerance.log())).bit_length() * 3):
        middle = (far - at_far * (far - near) / (at_far - at_near)).mid()
        if abs(middle - far) < tolerance or (value := f((start + middle).mid())).is_zero():
            break
        near, at_near = (far, at_far) if value * at_far < 0 else (near, at_near / 2)
        far, at_far = middle, value
    return (start + middle).mid()
