"""The QQ-relation on the two-row Young diagram, over any ring.

A Q-function of degree n is the list of its coefficients f_0..f_n: f(t) = t^(−n) Σ f_i z^i with z = t²,
or f(u) = Σ f_i u^i at |Δ| = 1. Constant factors are dropped, so neither √q nor √κ is needed.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from math import comb
from typing import Any

from flint import acb

from betheq.algebraic.ansatz import Ansatz

# Only κ₀/κ₁ is physical. With κ₁ = 1 the difference operator would kill a top coefficient when q^M = 1.
KAPPA_1 = 2


def product(left: Sequence[Any], right: Sequence[Any]) -> list[Any]:
    result: list[Any] = [0] * (len(left) + len(right) - 1)
    for i, a in enumerate(left):
        for j, b in enumerate(right):
            result[i + j] = result[i + j] + b * a
    return result


@dataclass(frozen=True)
class Diagram:
    """``step`` is q, or i/2 when ``isotropic``. ``kappa`` is κ₀/κ₁."""

    L: int
    isotropic: bool
    step: Any
    kappa: Any
    kappa_1: int = KAPPA_1
    minus: int = -1

    @classmethod
    def in_balls(cls, ansatz: Ansatz) -> Diagram:
        chain = ansatz.chain
        isotropic = chain.regime == "isotropic"
        step = acb(0, 0.5) if isotropic else chain.eta_ball().exp()
        return cls(chain.L, isotropic, step, (chain.angle_ball(ansatz.effective_twist) * acb(0, 1)).exp())

    def majorant(self) -> Diagram:
        """The same formulas with no cancellation, which give the size of their terms."""
        return Diagram(self.L, self.isotropic, abs(self.step), abs(self.kappa), self.kappa_1, minus=1)

    def source(self) -> list[int]:
        """Q_{0,0} = (t − 1/t)^L, or u^L."""
        if self.isotropic:
            return [0] * self.L + [1]
        return [comb(self.L, i) * self.minus ** (self.L - i) for i in range(self.L + 1)]

    def shifted(self, f: Sequence[Any], up: bool) -> list[Any]:
        """f^±: f(u ± i/2), or q^(n/2) f(t q^(±1/2))."""
        n = len(f) - 1
        if not self.isotropic:
            return [f[i] * self.step ** (i if up else n - i) for i in range(n + 1)]
        step = self.step if up else self.step * self.minus
        return [sum(f[j] * (step ** (j - i) * comb(j, i)) for j in range(i, n + 1)) for i in range(n + 1)]

    def difference(self, f: Sequence[Any]) -> list[Any]:
        """Q_{1,n+1} = κ₁ Q_{1,n}^+ − Q_{1,n}^−."""
        pairs = zip(self.shifted(f, True), self.shifted(f, False), strict=True)
        return [above * self.kappa_1 + below * self.minus for above, below in pairs]

    def wronskian(self, f: Sequence[Any], g: Sequence[Any], twist: Any) -> list[Any]:
        """twist · f^− g^+ − f^+ g^−."""
        first = product([a * twist for a in self.shifted(f, False)], self.shifted(g, True))
        second = product([a * self.minus for a in self.shifted(f, True)], self.shifted(g, False))
        return [a + b for a, b in zip(first, second, strict=True)]

    def numerator(self, upper: Sequence[Any], lower: Sequence[Any]) -> list[Any]:
        """Q_{1,n−1} Q_{0,n} = κ₀ Q_{1,n}^− Q_{0,n−1}^+ − Q_{1,n}^+ Q_{0,n−1}^−."""
        return self.wronskian(upper, lower, self.kappa * self.kappa_1)
