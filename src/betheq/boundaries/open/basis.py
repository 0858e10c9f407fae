"""The variable of an open chain's polynomials, and the Wronskian of two of its powers.

Q and R are in powers of Y = −sinh²u / 4τ, with τ = tanh²(η/2). At Δ = 1 that is x². Any function of u is
even(Y) + ρ·odd(Y), with ρ = −sinh 2u · sinh η / 8τ, which is ix at Δ = 1. Every coefficient is then rational
in Δ and the fields, so one basis serves all of them.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import lru_cache
from typing import Any, NamedTuple

from flint import acb, acb_poly, arb, arb_poly

from betheq.boundaries.open.ends import reduced_delta
from betheq.chain import Chain
from betheq.precision import working_precision

# F̃ is a polynomial in sinh²ℓu + STRING_OFFSET. A string can sit at u = 0, but no root of F̃ should be zero.
STRING_OFFSET = 0.3183
_PACE = 3


class Weight(NamedTuple):
    """g(u) = ``constant`` + ``slope``·Y + ``odd``·ρ."""

    constant: Any
    slope: Any
    odd: Any


@dataclass(frozen=True)
class Function:
    """``even`` + ρ·``odd``, where ρ² = ``square``."""

    even: Any
    odd: Any
    square: Any

    def __mul__(self, other: Function) -> Function:
        even = self.even * other.even + self.square * self.odd * other.odd
        return Function(even, self.even * other.odd + self.odd * other.even, self.square)

    def mirrored(self) -> Function:
        """At −u."""
        return Function(self.even, -self.odd, self.square)


class Basis:
    """For the chain at |Δ|. Use it at a working precision of ``bits``."""

    def __init__(self, chain: Chain, bits: int) -> None:
        self.chain, self.bits, self.is_complex = chain, bits, chain.regime == "massive"
        self.polynomial: Any = acb_poly if self.is_complex else arb_poly
        with working_precision(bits):
            self.delta = delta = reduced_delta(chain)
            self.tau, self.scale = (delta - 1) / (delta + 1), (delta + 1) ** 2 / 4
            self.Y, self.w = self.polynomial([0, 1]), self.polynomial([1, -8 * self.tau])
            self.square = self.polynomial([0, -self.scale, 4 * self.tau * self.scale])

    @property
    def absent_site(self) -> Any:
        """The factor of a site at infinity. Its size sets the pace along a leg.

        For Δ > 1 the site comes in along a complex ray, as on the ring. Labels depend on its direction.
        """
        return _PACE * acb(0, arb(2).log() / 8).exp() if self.is_complex else arb(_PACE)

    def function(self, even: Any, odd: Any) -> Function:
        return Function(self.polynomial([]) + even, self.polynomial([]) + odd, self.square)

    def weight(self, first: tuple[Any, Any], second: tuple[Any, Any]) -> Weight:
        """g = Π (α cosh u − β sinh u / sinh η), from (α, β) ∝ (1, 2h) at each end."""
        (a, b), (c, d) = first, second
        return Weight(a * c, -4 * self.tau * a * c - b * d / self.scale, (a * d + b * c) / self.scale)

    def stepped(self, Y: Any, rho: Any, one: int = 1) -> tuple[Any, Any]:
        """Y and ρ at u + η/2, from those at u. For their odd parts, ``one`` is 0."""
        return (
            Y * self.delta + rho - one * (self.delta + 1) / 8,
            rho * self.delta + (Y * (8 * self.tau) - one) * (self.scale / 2),
        )

    def shifted(self, steps: int) -> tuple[Function, Function]:
        """Y and ρ at u + ``steps``·η/2."""
        even, odd = (self.Y, 0), (0, 1)
        for _ in range(steps):
            even, odd = self.stepped(*even), self.stepped(*odd, one=0)
        return self.function(even[0], odd[0]), self.function(even[1], odd[1])

    def string_variable(self) -> Any:
        """sinh²ℓu + STRING_OFFSET, which a step of η leaves as it is."""
        before, chebyshev = self.polynomial([1]), self.w
        for _ in range((self.chain.ell or 1) - 1):
            before, chebyshev = chebyshev, 2 * self.w * chebyshev - before
        return (chebyshev - 1) * arb(0.5) + STRING_OFFSET


basis_of = lru_cache(maxsize=64)(Basis)


class Form:
    """B(Q, R), the odd part of g(u) Q(u − η/2) R(u + η/2), on powers of Y. It serves every L and m."""

    def __init__(self, basis: Basis, weight: Weight) -> None:
        self.basis, self.weight = basis, weight
        with working_precision(basis.bits):
            self._ahead = basis.shifted(1)[0]
            self._norm = (self._ahead * self._ahead.mirrored()).even
            g = basis.function(basis.Y * weight.slope + weight.constant, weight.odd)
        self._lone, self._entries = {0: g}, dict[tuple[int, int], Any]()

    def entry(self, i: int, j: int) -> Any:
        """B(Y^i, Y^j). Its coefficient of Y^{i + j} is zero if j − i is a wall."""
        if (i, j) not in self._entries:
            sign = 1 if j > i else -1
            for k in range(sign, j - i + sign, sign):
                if k not in self._lone:
                    self._lone[k] = self._lone[k - sign] * (self._ahead if k > 0 else self._ahead.mirrored())
            self._entries[i, j] = self._lone[j - i].odd * self._norm ** min(i, j)
        return self._entries[i, j]

    def table(self, m: int, n: int) -> list[list[Any]]:
        return [[self.entry(i, j) for j in range(n + 1)] for i in range(m + 1)]

    def kernel(self, wall: int) -> Any:
        """φ, of the degree of the lowest ``wall``, with B(Q, φQ) = 0. Its roots join the two ends."""
        coefficients, rest = [arb(1)], self.entry(0, wall)
        for k in reversed(range(wall)):
            coefficients.insert(0, -rest[k] / self.entry(0, k)[k])
            rest = rest + self.entry(0, k) * coefficients[0]
        return self.basis.polynomial(coefficients)


def file_attributes(chain: Chain) -> dict[str, Any]:
    return {
        "format": 2,
        "basis": "sinh2",
        "tau": float(basis_of(chain, 128).tau),
        "string_offset": STRING_OFFSET,
    }
