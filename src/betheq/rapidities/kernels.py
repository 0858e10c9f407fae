"""The line of real rapidities at Δ > −1, and the phases of the logarithmic Bethe equations on it.

The rapidity x is scaled so that θ_n has its poles at ±in/2: u = γx for |Δ| < 1, and u = −iηx for Δ > 1.
A magnon's momentum is p = π − θ₁(x), and t = tan(θ₁/2).
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from betheq.chain import Chain
from betheq.precision import working_precision

Reals = NDArray[np.float64]
Complexes = NDArray[np.complex128]
BITS = 256
# At Δ = 1, γ is taken so small that doubles cannot tell tanh(γx)/γ from x.
ISOTROPIC = 1e-80


def bits_beside(size: float) -> int:
    """The precision that leaves BITS for the exchange beside a term of this size, and beside its square."""
    return BITS + 4 * math.frexp(max(size, 1))[1]


@dataclass(frozen=True)
class Line:
    """Δ, with 1 + Δ and 1 − Δ rounded on their own."""

    delta: float
    plus: float
    minus: float

    @classmethod
    def of(cls, chain: Chain, sign: int = 1) -> Line:
        """The line at ``sign`` times the chain's Δ."""
        with working_precision(BITS):
            delta = sign * chain.delta_ball()
            return cls(float(delta), float(1 + delta), float(1 - delta) or ISOTROPIC)

    @property
    def massive(self) -> bool:
        return self.minus < 0

    @cached_property
    def scale(self) -> float:
        """γ, or η if massive."""
        if self.massive:
            return 2 * math.asinh(math.sqrt(-self.minus / 2))
        return 2 * math.atan2(math.sqrt(self.minus), math.sqrt(self.plus))

    @property
    def epsilon(self) -> float:
        """ε = π − γ, which is θ₁(∞)."""
        return 2 * math.atan2(math.sqrt(self.plus), math.sqrt(self.minus))

    @property
    def width(self) -> float:
        """How far the poles of θ₂ are from the line."""
        return 1.0 if self.massive else min(1.0, self.epsilon / self.scale)

    @property
    def end(self) -> float:
        """The x at which θ₁ is π, or infinity."""
        return math.pi / 2 / self.scale if self.massive else math.inf

    def cotangent(self, n: int) -> float:
        """cot(nγ/2), or coth(nη/2)."""
        return (self.plus if n == 1 else self.delta) / math.sqrt(self.plus) / math.sqrt(abs(self.minus))

    def tangent(self, x: Any) -> Any:
        return self.cotangent(1) * (np.tan if self.massive else np.tanh)(self.scale * x)

    def phase(self, n: int, x: Any) -> Any:
        """θ_n(x) = 2 arctan(tanh γx / tan(nγ/2)), continuous in real x."""
        if not self.massive:
            return 2 * np.arctan(self.cotangent(n) * np.tanh(self.scale * x))
        turns = np.rint(self.scale * x / np.pi)
        rest = self.scale * x - np.pi * turns
        return 2 * (np.arctan2(self.cotangent(n) * np.sin(rest), np.cos(rest)) + np.pi * turns)

    def _shape(self, n: int, x: Any) -> Any:
        """θ_n′(x)/θ_n′(0)."""
        sine = (np.sin if self.massive else np.sinh)(self.scale * x)
        return 1 / (1 + sine * sine * ((2 if n == 1 else 1 / self.plus) / abs(self.minus)))

    def slope(self, n: int, x: Any) -> Any:
        """θ_n′(x)."""
        return 2 * self.cotangent(n) * self.scale * self._shape(n, x)

    def energies(self, x: Any) -> Any:
        """2 cos p − 2Δ of each root."""
        return -2 * self.plus * self._shape(1, x)

    def energy(self, x: Any) -> float:
        return float(self.energies(x).sum().real)

    def drift(self, n: int, x: Any) -> Any:
        """∂θ_n/∂Δ at fixed x, which is (n sinh 2γx − 2x sin nγ) / (sin γ (cosh 2γx − cos nγ))."""
        g, wide = self.scale, not self.massive
        odd = n * _beyond_linear(2 * g * x, wide) + 2 * x * _beyond_linear(np.array(n * g), not wide)
        sine = math.sqrt(self.plus) * math.sqrt(abs(self.minus))
        return odd / sine * self._shape(n, x) / (abs(self.minus) if n == 1 else 2 * sine * sine)

    def filled(self, momenta: Reals) -> Reals:
        """Where the half-filled infinite chain has its counting function at 2πI/L = ``momenta``."""
        if not self.massive or self.scale < 0.25:
            return np.arcsinh(np.tan(momenta)) / np.pi
        grid = np.linspace(-self.end, self.end, 1025)
        return np.interp(momenta, np.arctan(np.sinh(np.pi * self.images(grid))).sum(axis=0), grid)

    def images(self, x: Reals) -> Reals:
        """Rows of x plus whole periods, as far as the density 1/(2 cosh πx) reaches."""
        if not self.massive:
            return x[None]
        reach = math.ceil(6 / self.end) + 1
        return np.clip(x + 2 * self.end * np.arange(-reach, reach + 1)[:, None], -100, 100)


def _beyond_linear(a: Any, hyperbolic: bool) -> Any:
    """sinh a − a, or a − sin a, without cancellation."""
    small, series = np.where(abs(a) < 1, a, 0), np.ones(np.shape(a))
    for order in range(19, 3, -2):
        series = 1 + series * small * small * (1 if hyperbolic else -1) / (order * (order - 1))
    return np.where(abs(a) < 1, series * small**3 / 6, np.sinh(a) - a if hyperbolic else a - np.sin(a))
