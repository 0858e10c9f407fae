"""The infinite chain: the density of its roots, and its energy for each site.

Roots fill [−B, B] with 2π ρ(x) = θ₁′(x) − ∫ θ₂′(x − y) ρ(y) dy. At half filling ρ = 1/(2 cosh πx), or if
massive the sum of its copies a period apart.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from betheq.rapidities.kernels import Line, Reals
from betheq.rapidities.newton import MOST_NODES, NoSolution

_POINTS, _WEIGHTS = np.polynomial.legendre.leggauss(16)
_FARTHEST = 12.0  # the density there is 4e-17


class Sea(NamedTuple):
    """``weights`` are ρ dx at the ``nodes``, which fill [−``reach``, ``reach``]."""

    line: Line
    reach: float
    nodes: Reals
    weights: Reals

    @property
    def filling(self) -> float:
        return 0.5 if self.reach == self.line.end else float(self.weights.sum())

    @property
    def energy(self) -> float:
        return float(self.weights @ self.line.energies(self.nodes)) if self.reach else 0.0

    def density(self, x: Reals) -> Reals:
        if self.reach == self.line.end:
            return (0.5 / np.cosh(np.pi * np.clip(self.line.images(x), -100, 100))).sum(axis=0)
        screened = self.line.slope(2, x[:, None] - self.nodes) @ self.weights
        return (self.line.slope(1, x) - screened) / (2 * np.pi)


def empty(line: Line) -> Sea:
    return Sea(line, 0.0, np.empty(0), np.empty(0))


def half_filled(line: Line) -> Sea:
    """The trapezoidal rule on the whole line, which unrolls a massive chain's period."""
    x = np.arange(-300, 301) / 20
    return Sea(line, line.end, x, 1 / (40 * np.cosh(np.pi * x)))


def _dressed(line: Line, reach: float, bare: Callable[[Reals], Reals]) -> tuple[Reals, Reals]:
    """Nodes in [−reach, reach], and f dx for the f with f(x) = bare(x) − ∫ θ₂′(x − y) f(y) dy / 2π."""
    panels = math.ceil(2 * reach / line.width)
    if panels * len(_POINTS) > MOST_NODES / 3:
        raise NoSolution("the kernel is too narrow")
    half = reach / panels
    x = (half * (_POINTS + 2 * np.arange(panels)[:, None] + 1) - reach).ravel()
    dx = np.tile(half * _WEIGHTS, panels)
    matrix = np.eye(len(x)) + line.slope(2, x[:, None] - x) * dx / (2 * np.pi)
    return x, dx * np.linalg.solve(matrix, bare(x))


def _up_to(line: Line, reach: float) -> Sea:
    return Sea(line, reach, *_dressed(line, reach, lambda x: line.slope(1, x) / (2 * np.pi)))


def _where(line: Line, excess: Callable[[float], float]) -> Sea:
    """The sea at which ``excess`` of its reach, which is negative for small ones, vanishes."""
    from scipy.optimize import brentq

    farthest, reach = min(line.end, _FARTHEST), min(line.end, 1e-10)
    while excess(reach) < 0:
        if reach == farthest:
            return half_filled(line)
        near, reach = reach, min(farthest, max(1.5 * reach, line.width / 4))
    if reach <= 1e-10:
        return empty(line)
    return _up_to(line, brentq(excess, near, reach, xtol=1e-25, rtol=1e-15))


def at_filling(line: Line, filling: float) -> Sea:
    """With this share of down spins, up to 1/2."""
    if not filling or line.plus <= 0:
        return empty(line)
    return half_filled(line) if filling == 0.5 else _where(line, lambda B: _up_to(line, B).filling - filling)


def at_cost(line: Line, cost: float) -> Sea:
    """The lowest, if each root has this ``cost`` ≥ 0. The dressed energy vanishes at its ends."""
    if cost >= 2 * line.plus:
        return empty(line)

    def at_end(reach: float) -> float:
        x, inside = _dressed(line, reach, lambda x: line.energies(x) + cost)
        return line.energies(reach) + cost - line.slope(2, reach - x) @ inside / (2 * np.pi)

    return _where(line, at_end) if cost else half_filled(line)
