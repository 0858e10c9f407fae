"""Walls: the integers k with sin(α + γk) = 0."""

from __future__ import annotations

from betheq.chain import Angle


def walls(alpha: Angle, gamma: Angle, lowest: int, highest: int) -> range:
    """The walls from ``lowest`` to ``highest``, both included. Not for γ = 0 or π."""
    if alpha.free:
        return range(0)
    if gamma.gamma:
        k = -alpha.gamma / gamma.gamma
        if k.denominator == 1 and (alpha.pi + gamma.pi * k).denominator == 1 and lowest <= k <= highest:
            return range(int(k), int(k) + 1)
        return range(0)
    ell = gamma.pi.denominator
    scaled = alpha.pi * ell
    if scaled.denominator != 1:
        return range(0)
    k0 = -scaled.numerator * pow(gamma.pi.numerator, -1, ell)
    return range(lowest + (k0 - lowest) % ell, highest + 1, ell)
