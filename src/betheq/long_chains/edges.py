"""The few roots of an open chain that lie at or beyond an edge of the band: states bound to its ends.

In t = tan(θ₁/2) a root's equation says that a product of factors even(t²) + i t odd is real. A bound root
has t = iy, and lies exponentially close to a zero of one factor, its pole. That is an end's, or at Δ < 0
also that of the bound root before it in a string. So these roots are found one at a time, by bracketing in
Arb, and held as s = t². The product is real at t = 0 whatever the chain, though that root gives no state.
With the factor t divided out, the equation is regular in s, and a root passes from real to bound through
s = 0. All of this runs inside ``working_precision``.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from flint import acb, arb

from betheq.rapidities.kernels import bits_beside
from betheq.rapidities.newton import NoSolution

# Σ arctan(t odd/even) over the real roots at s = t², and Σ artanh(y odd/even) at s = −y² or complex s.
Sea = Callable[[Any], Any]
_NEAR = 1e-6  # the share of its own scale within which a root must solve its equation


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

    @property
    def bits(self) -> int:
        """A precision that holds 1 + s, which is near 4/V in a deep well, and what cancels in its factors."""
        return bits_beside(max(float(abs(term)) for term in (self.delta, *self.potentials)))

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
        margin = -self.spacing()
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

    def _factors(self, s: Any, others: Sequence[Any]) -> list[tuple[Any, Any]]:
        pairs = (pair_factor(self.delta, 1 + self.delta, 1 - self.delta, s, other) for other in others)
        return [(even.mid(), odd.mid()) for even, odd in (*((1 + V, 1 - V) for V in self.potentials), *pairs)]

    def mismatch(self, s: Any, others: Sequence[Any], sea: Sea) -> Any:
        """[A(y) − A(−y)]/y at s = −y², but for a factor that has no zero. A is the product of all factors.

        ``s`` is a negative ``arb``, or any ``acb`` but 0.
        """
        y, factors = (-s).sqrt().mid(), self._factors(s, others)
        growth = (2 * self.sites * y.atanh() + sea(s)).mid().exp().mid()
        outward, inward = (math.prod(even + way * odd for even, odd in factors) for way in (y, -y))
        # The divisor takes out the exponential, is even in y, and has no zero at real s.
        return ((outward * growth - inward / growth) / (y * (growth + 4 + 1 / growth))).mid()

    def _root(self, number: int, others: Sequence[arb], sea: Sea, tiny: arb) -> arb:
        def mismatch(s: arb) -> arb:
            return self.mismatch(s.mid(), others, sea)

        following = (self._next_pole((-s).sqrt()) for s in others if s < 0)
        depths = (y for y in (*self._end_poles(), *following) if y is not None and y > 0)
        poles = sorted((-y * y).mid() for y in depths)
        if number <= len(poles):
            pole, at_pole = poles[number - 1], mismatch(poles[number - 1])
            close = tiny * abs(pole) * (1 + pole) ** 2  # the energy is 4/(1 + s) and a constant
            # The product is positive beyond the deepest pole, and changes sign at each.
            if at_pole.is_zero():
                return pole
            deeper = (at_pole < 0) == bool(number % 2)
            limit = [arb(-1), *poles, arb(0)][number - 1 if deeper else number + 1]
            beside = [mismatch(pole + way * close) for way in (4, -4)]
            if all(abs(value - at_pole) > abs(at_pole) for value in beside):  # also a pair too narrow to see
                return pole
            for far in ((pole + limit) / 2, limit + (pole - limit) * tiny):
                if mismatch(far) * at_pole < 0:
                    return _crossing(mismatch, pole, at_pole, (far - pole).mid(), close, tiny)
            if limit < 0:
                raise Mixing("the strings bound to the two ends mix into complex pairs")
        return self._real_root(number, others, sea, tiny) ** 2

    def _real_root(self, number: int, others: Sequence[arb], sea: Sea, tiny: arb) -> arb:
        def excess(t: arb) -> arb:
            phases = sum(arb.atan2((odd * t).mid(), even) for even, odd in self._factors(t * t, others))
            return ((2 * self.sites * t.atan() + sea((t * t).mid()) + phases - number * arb.pi()) / t).mid()

        t = self.spacing()
        while not excess(t) < 0:
            if t < tiny.sqrt() * self.spacing():
                return arb(0)  # a true root only at the threshold itself, which ``require_roots`` decides
            t /= 16
        while not excess(2 * t) > 0:
            if (t := 2 * t) > 1e30:
                raise NoSolution("a root at the edge of the band was lost")
        return _crossing(excess, t, excess(t), t, tiny * t, tiny)

    def spacing(self) -> arb:
        """About the distance in t between the real roots at the edge."""
        return (min(abs(1 + self.delta), arb(1)) / self.sites).mid()

    def require_roots(self, roots: Sequence[Any], sea: Sea) -> None:
        """Each of ``roots`` must be a zero of the mismatch, and two that coincide must be a double zero.

        Otherwise the wave function vanishes. This does not depend on how the roots were found.
        """
        squares = [acb(s) for s in roots]
        for j, s in enumerate(squares):
            others = squares[:j] + squares[j + 1 :]
            reach = (_NEAR * min((abs(s) + self.spacing() ** 2).mid(), abs(1 + s).mid())).mid()
            # On the circle around s, the mismatch is constant + linear·z + quadratic·z² with |z| = 1.
            turns = [acb(arb(2 * k + 1) / 3).exp_pi_i() for k in range(3)]
            values = [self.mismatch((s + reach * z).mid(), others, sea) for z in turns]
            constant, linear, quadratic = (
                abs(sum(value / z**power for value, z in zip(values, turns, strict=True)))
                for power in range(3)
            )
            if not constant < (linear + quadratic) / 2:
                raise NoSolution("a root at the edge of the band solves its equation only trivially")
            if any(abs(s - other) < reach / 100 for other in others) and not linear < quadratic:
                raise NoSolution("two roots at the edge of the band coincide")


def _crossing(
    f: Callable[[arb], arb], start: arb, at_start: arb, reach: arb, tolerance: arb, tiny: arb
) -> arb:
    """The zero of f between ``start`` and ``start + reach``, perhaps exponentially close to ``start``.

    It is good to ``tolerance``, or to the share ``tiny`` of its distance from ``start`` if that is more.
    """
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
    # The Illinois rule, with bisection when it stalls. Only a narrow bracket ends it: a short step does not.
    widths, tolerance = [abs(far - near)], max(tolerance, tiny * abs(near))
    while widths[-1] > 2 * tolerance and not at_far.is_zero():
        stalled = len(widths) > 4 and not widths[-1] < widths[-5] / 2
        share, least = arb(0.5) if stalled else at_far / (at_far - at_near), (tolerance / widths[-1]).mid()
        middle = (far + (near - far) * min(max(share.mid(), least), (1 - least).mid())).mid()
        if not (value := f((start + middle).mid())).is_finite():
            raise NoSolution("a root at the edge of the band was lost")
        near, at_near = (far, at_far) if value * at_far < 0 else (near, at_near / 2)
        far, at_far = middle, value
        widths.append(abs(far - near))
    return (start + far).mid()
