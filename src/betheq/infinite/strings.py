"""Takahashi and Suzuki's strings, and the shifts of the rapidity that their kernels need.

The rapidity x becomes y = tanh x / tan(γ/2), or tan x / tanh(η/2), in which nothing is singular at Δ = 1.
With κ = (Δ − 1)/(Δ + 1), a shift by ikγ/2 or ikη/2 takes y to (cy + is)/(c − iκsy).
"""

from __future__ import annotations

import math
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from betheq.infinite.point import Complexes, Point, Reals


class String(NamedTuple):
    """``step`` is the length that its family grows by, or 0 for the last two strings at a root of unity."""

    length: int
    parity: int
    step: int


def kappa(point: Point) -> float:
    return (point.delta - 1) / (point.delta + 1)


def content(turn: Fraction, longest: int) -> list[String]:
    """The strings at γ = π·``turn`` ≤ π/2 up to a length, from the continued fraction of π/γ."""
    found, rest, before, step = [], turn, 0, 1
    while rest and before <= longest:
        count, rest = divmod(1 / rest, 1)
        found += [(n, step) for n in range(before, min(before + count * step, longest + 1), step) if n]
        before, step = step, before + count * step
    if not rest and step <= longest:
        found[-1:] = [(step - before, 0), (before, 0)]
    parities = [(-1) ** math.floor((n - 1) * turn) for n, _ in found]
    for index in [i for i, (n, _) in enumerate(found) if n == 1][1:]:
        parities[index] = -1
    return [String(n, parity, step) for (n, step), parity in zip(found, parities, strict=True)]


def _sine(half_turns: Fraction) -> float:
    """sin π·``half_turns``, with its relative accuracy near the zeros."""
    whole = round(half_turns)
    return (-1) ** whole * math.sin(math.pi * (half_turns - whole))


def shifts(point: Point, k: Reals, parity: Reals) -> tuple[Reals, Reals]:
    """c and s. A parity of −1 shifts by a further iπ/2. For Δ < 1, ``point.turn`` must be set."""
    width = math.sqrt(abs(kappa(point)))
    if point.turn is None:
        half = math.acosh(point.delta) / 2
        return np.ones(len(k)), np.tanh(k * half) / width if half else 1.0 * k
    angles = [(int(n) * point.turn + int(v < 0)) / 2 for n, v in zip(k, parity, strict=True)]
    c, s = np.array([(_sine(angle + Fraction(1, 2)), _sine(angle)) for angle in angles]).T
    return c, s / width


def drifts(point: Point, k: Reals, parity: Reals) -> Reals:
    """c ds/dκ − s dc/dκ, for whole k."""
    kap, (c, s) = kappa(point), shifts(point, k, parity)
    norm = c * c - kap * s * s
    closed = (k * norm * (1 + point.delta) / 2 - c * s) / (2 * kap or 1)
    if abs(kap) > 0.01:
        return closed
    # That cancels near Δ = 1, but its differences in k do not.
    c, s = shifts(point, np.arange(k.max() + 1), np.ones(k.max() + 1))
    s = s / np.sqrt(c * c - kap * s * s)
    summed = -np.cumsum(s * np.roll(s, 1)) / math.sqrt(1 - kap)
    return np.where(parity > 0, norm * summed[k], closed)


def shifted(point: Point, y: Reals, c: Reals, s: Reals) -> Complexes:
    return (c * y + 1j * s) / (c - 1j * kappa(point) * s * y)
