"""Deciding whether the end fields of an open chain put it on a wall.

With h = −(sin γ / 2) cot a at one end and b at the other, the height k is a wall if sin(a + b + γk) = 0.
"""

from __future__ import annotations

from typing import NamedTuple

from flint import arb

EXACT = 1e-120  # what agrees this well is the same number written another way


class Fields(NamedTuple):
    """Δ and the two end fields. At |Δ| = 1, ``delta`` is exact."""

    delta: arb
    left: arb
    right: arb

    @property
    def from_quantum_group(self) -> arb:
        """How far the fields are from h₁ = −h_L = ±sinh η / 2, where every height is a wall."""
        if abs(self.delta) < 1:
            return arb("inf")
        half = (self.delta**2 - 1).sqrt() / 2
        return abs(self.left + self.right) + abs(abs(self.left) - half)

    def nearest_wall(self, reach: int) -> tuple[int, arb] | None:
        """The k within ``reach`` whose a + b + γk is nearest to a multiple of π, and how near. For Δ ≥ 0."""
        delta, left, right = self
        if delta < 1:
            gamma = delta.acos()
            total = sum((arb.atan2(gamma.sin(), -2 * h) for h in (left, right)), arb())
            sines = {k: abs((total + gamma * k).sin()) for k in sorted(range(-reach, reach + 1), key=abs)}
            k = min(sines, key=lambda k: max(float(sines[k]), EXACT))
            return k, sines[k] / gamma.sin()
        if delta > 1:
            eta, sinh = delta.acosh(), (delta**2 - 1).sqrt()
            if any(abs(2 * abs(h) - sinh) < EXACT for h in (left, right)):
                return None
            ratio = (sinh + 2 * left) * (sinh + 2 * right) / ((sinh - 2 * left) * (sinh - 2 * right))
            height = ratio.log() / (2 * eta)
        else:
            height = (1 / left + 1 / right) / 2
        if not (height.is_finite() and abs(height) < reach + 0.5):
            return None
        k = round(float(height))
        return k, abs(height - k)
