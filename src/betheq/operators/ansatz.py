"""What the Bethe vector of a ring and of an open chain each make of a polynomial Q.

An ansatz holds balls at the working precision. With ``direction`` −1 it is that of the chain with every spin
flipped, whose twist and end fields are negated. A ``nudged`` one has the twist φ + δ, or the fields h + δ.
"""

from __future__ import annotations

import math

from flint import acb, acb_mat, acb_poly, arb, ctx

from betheq.chain import Chain
from betheq.operators.creation import Creator
from betheq.operators.spectral import NUDGE_BITS, PROBE_PHASES, Spectral, polynomial
from betheq.operators.wronskian import Wronskian, linear_map
from betheq.precision import working_precision

_MOST_NEWTON = 30


class RingAnsatz:
    """Q is a polynomial in z, or at |Δ| = 1 in x."""

    def __init__(self, chain: Chain, direction: int = 1, nudged: bool = False) -> None:
        self.L, self.delta, self.spectral = chain.L, chain.delta_ball(), Spectral(chain)
        self.twist = direction * (self.spectral.nudged_twist if nudged else chain.twist_ball())

    def converted(self, q: acb_poly) -> acb_poly:
        return q

    def probed(self, q: acb_poly) -> list[acb]:
        points = [self.spectral.parameter(phase) for phase in PROBE_PHASES]
        return [q(u if self.spectral.rational else (2 * u).exp()) for u in points]

    def wronskian(self, M: int) -> Wronskian:
        """e^{iφ/2} Q(u − η/2) P(u + η/2) − e^{−iφ/2} Q(u + η/2) P(u − η/2) = λ sinh^L u."""
        L, half_twist = self.L, acb(0, self.twist / 2).exp()
        terms = [
            (self._shift(M, -1) * half_twist, self._shift(L - M, 1)),
            (self._shift(M, 1) * (-(self.spectral.sign**L) / half_twist), self._shift(L - M, -1)),
        ]
        return Wronskian(terms, acb_poly([0, 1] if self.spectral.rational else [-1, 1]) ** L)

    def _shift(self, degree: int, direction: int) -> acb_mat:
        """u → u ± η/2 on the coefficients."""
        step, powers = direction * self.spectral.eta / 2, range(degree + 1)
        if self.spectral.rational:
            return linear_map([acb_poly([step, 1]) ** j for j in powers], degree)
        return linear_map([acb_poly([*[0] * j, ((2 * j - degree) * step).exp()]) for j in powers], degree)

    def creators(self, q: acb_poly, M: int) -> list[Creator]:
        spectral, coefficients = self.spectral, q.coeffs()
        zeros = 0 if spectral.rational else next(k for k, c in enumerate(coefficients) if not c.is_zero())
        weights = [1 / spectral.magnon_phase(root) for root in _roots(acb_poly(coefficients[zeros:]))]
        infinite = [spectral.q] * zeros + [1 / spectral.q] * (M - q.degree())
        finite = [Creator(b, 1 + b * (b - 2 * self.delta)) for b in weights]
        return _in_stable_order(finite) + [Creator(b, acb(0)) for b in infinite]


class OpenAnsatz:
    """Q comes in w = cosh 2u, or in y = x². It is converted to v = ±1/(a magnon's energy).

    The sign is that of Δ. In v the equations have one form for every Δ, and the roots do not crowd near
    |Δ| = 1. Those for Δ < 0 are the equations of −Δ with the opposite fields.
    """

    def __init__(self, chain: Chain, direction: int = 1, nudged: bool = False) -> None:
        self.L, self.delta, self.sign = chain.L, chain.delta_ball(), -1 if chain.delta < 0 else 1
        self.rational, self.multiplets = chain.regime == "isotropic", has_end_multiplets(chain)
        self.step = arb(2) ** -(NUDGE_BITS + twin_bits(chain)) if nudged else arb(0)
        self.fields = [direction * (h if self.multiplets else h + self.step) for h in chain.field_balls()]

    def converted(self, q: acb_poly) -> acb_poly:
        delta = self.delta
        return q(acb_poly([-0.25, -1] if self.rational else [delta, 2 * self.sign * (delta**2 - 1)]))

    def probed(self, q: acb_poly) -> list[acb]:
        return [q(self.sign / (acb(phase + 1 / phase) - 2 * self.delta)) for phase in PROBE_PHASES]

    def wronskian(self, M: int) -> Wronskian:
        """g(u) Q(u − η/2) P(u + η/2) − g(−u) Q(u + η/2) P(u − η/2) = λ sinh 2u sinh^{2L} u.

        Each factor is a pair (even, odd) of polynomials in v, for even + σ·odd with σ = sinh 2u / 2 sinh η.
        """
        L, delta, (left, right) = self.L, self.sign * self.delta, [self.sign * h for h in self.fields]
        sigma_squared = acb_poly([0.25, delta, delta**2 - 1])
        origin = acb_poly([1 / (2 * delta + 2), 1])  # sinh²u / sinh²η

        def shifted(first: tuple[acb_poly, acb_poly], degree: int, way: int) -> list[list[acb_poly]]:
            """The even and the odd parts of ``first`` times each power of v(u ± η/2) = Δ·origin ± σ."""
            even, odd = [first[0]], [first[1]]
            for _ in range(degree):
                e, o = even[-1], odd[-1]
                even.append(e * origin * delta + way * o * sigma_squared)
                odd.append(o * origin * delta + way * e)
            return [even, odd]

        g = (1 + origin * (delta**2 - 1 + 4 * left * right), acb_poly([-2 * (left + right)]))
        q_even, q_odd = shifted(g, M, -1)
        p_even, p_odd = shifted((acb_poly([1]), acb_poly([])), L - M, 1)
        terms = [
            (linear_map(q_even, M + 1), linear_map(p_odd, L - M - 1)),
            (linear_map(q_odd, M), linear_map(p_even, L - M)),
        ]
        return Wronskian(terms, origin**L)

    def creators(self, q: acb_poly, M: int) -> list[Creator]:
        finite = [self._creator(self.sign / root) for root in _roots(q)]
        return _in_stable_order(finite) + [self._infinite()] * (M - q.degree())

    def _creator(self, energy: acb) -> Creator:
        """B(u) is even in u but for a factor sinh(2u − η) ∝ b(1 − Δb), so the root's sign is chosen by it."""
        cosine = self.delta + energy / 2
        square = cosine**2 - 1
        sine = (-square).sqrt() * acb(0, 1) if square.real.mid() < 0 else square.sqrt()
        b, other = cosine + sine, cosine - sine
        if abs(complex(1 - self.delta * b)) < abs(complex(1 - self.delta * other)):
            b = other
        field = 2 * self.fields[0]
        return Creator(b, b * energy, (1 - (self.delta + field) * b, 1 - (self.delta - field) * b))

    def _infinite(self) -> Creator:
        if not self.multiplets:
            return self._creator(acb(0))
        # This is the quantum group's S⁻. Its ℓ-th power vanishes at a root of unity, unless q is nudged.
        return Creator((1 + self.step) / (self.delta + 2 * self.fields[0]), acb(0), (acb(0), acb(1)))


Ansatz = RingAnsatz | OpenAnsatz


def ansatz_of(chain: Chain, direction: int = 1, nudged: bool = False) -> Ansatz:
    return (OpenAnsatz if chain.has_reflection else RingAnsatz)(chain, direction, nudged)


def has_end_multiplets(chain: Chain) -> bool:
    """Whether h₁ = −h_L = ±sinh η / 2, which gives an open chain U_q(sl₂) symmetry, or SU(2) at |Δ| = 1."""
    with working_precision(1024):
        left, right = chain.field_balls()
        gaps = (left + right, 4 * left**2 + 1 - chain.delta_ball() ** 2)
        return chain.has_reflection and all(gap.contains(0) for gap in gaps)


def twin_bits(chain: Chain) -> int:
    """The bits that may be needed to tell two states of an open chain apart. A nudge must be finer still.

    k magnons bound to one end reach the other in k(L − k) hops, each weak beside Δ or the end field.
    """
    return math.ceil(chain.L**2 / 4 * math.log2(2 * chain.scale)) if chain.has_reflection else 0


def _in_stable_order(creators: list[Creator]) -> list[Creator]:
    """By falling |energy|. The ground state of 20 sites loses five digits or more in the opposite order."""
    return sorted(creators, key=lambda creator: -abs(complex(creator.c_squared / creator.b)))


def _roots(q: acb_poly) -> list[acb]:
    """Balls around the roots of ``q``, whose radii allow for those of its coefficients; none if two meet."""
    try:
        rough = polynomial(q.coeffs()).roots(maxprec=4 * ctx.prec)
    except ValueError:
        return []
    slope, roots = q.derivative(), []
    for root in rough:
        for _ in range(_MOST_NEWTON):
            root = root.mid()
            step = q(root) / slope(root)
            if step.contains(0):
                break
            root -= step
        radius = q.degree() * step.abs_upper()
        roots.append(root.mid() + acb(arb(0, radius), arb(0, radius)))
    return roots
