"""Exact angles, so that a wall is never decided by rounding."""

from __future__ import annotations

from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property


@dataclass(frozen=True)
class Angle:
    """``pi``·π + ``gamma``·γ + ``free``·φ, where π, γ and φ have no relation that matters to the chain.

    A rational γ/π is folded into ``pi``, and a twist that depends on π and γ into those two.
    """

    pi: Fraction = Fraction(0)
    gamma: Fraction = Fraction(0)
    free: Fraction = Fraction(0)

    @cached_property
    def _hash(self) -> int:
        return hash((self.pi, self.gamma, self.free))

    def __hash__(self) -> int:
        # Angles key the solver's caches, and hashing a Fraction is slow.
        return self._hash

    def __add__(self, other: Angle) -> Angle:
        return Angle(self.pi + other.pi, self.gamma + other.gamma, self.free + other.free)

    def __sub__(self, other: Angle) -> Angle:
        return self + -other

    def __neg__(self) -> Angle:
        return self * -1

    def __mul__(self, factor: int | Fraction) -> Angle:
        return Angle(self.pi * factor, self.gamma * factor, self.free * factor)

    def __truediv__(self, divisor: int) -> Angle:
        return self * Fraction(1, divisor)

    @property
    def over_pi(self) -> Fraction | None:
        """The angle divided by π, if that is rational."""
        return None if self.gamma or self.free else self.pi

    @property
    def turns(self) -> int | None:
        """The angle divided by 2π, if that is an integer."""
        ratio = self.over_pi
        return None if ratio is None or ratio % 2 else int(ratio // 2)

    def wrapped(self) -> Angle:
        """One representative of the angle modulo 2π."""
        return Angle(self.pi % 2, self.gamma, self.free)

    def __str__(self) -> str:
        terms = ""
        for factor, symbol in ((self.pi, "pi"), (self.gamma, "gamma"), (self.free, "phi")):
            if factor:
                top, bottom = abs(factor.numerator), factor.denominator
                terms += f"{'-' if factor < 0 else '+'}{top if top > 1 else ''}{symbol}"
                terms += f"/{bottom}" if bottom > 1 else ""
        return terms.removeprefix("+") or "0"


PI = Angle(pi=Fraction(1))
GAMMA = Angle(gamma=Fraction(1))
FREE = Angle(free=Fraction(1))
