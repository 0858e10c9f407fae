"""The real roots of the infinite chain's lowest states, which fill |x| < B. In the paper's normalisation,

    ε + a₂ ∗ ε = e + cost        Z + a₂ ∗ Z = 1        ρ + a₂ ∗ ρ = a₁        a_n = θ_n′/2π

At half filling ρ = 1/(2 cosh πx), or if massive the sum of its copies a period apart.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property

import numpy as np

from betheq.infinite.panels import gauss, lorentzian
from betheq.infinite.point import Reals
from betheq.rapidities.kernels import Line

_FARTHEST = 12.0  # the density there is 4e-17


class Sea:
    """Panels on (0, B), finer towards B down to the kernel's width. Their last point is B, with no weight."""

    def __init__(self, line: Line, reach: float, order: int = 16) -> None:
        self.line, self.reach, depths = line, reach, [0.0]
        while len(depths) < 2 or depths[-1] < reach < line.end:
            depths.append(depths[-1] + min(max(line.width / 2, 1.5 * depths[-1]), 0.5 / max(1, line.scale)))
        edges = min(reach, _FARTHEST) * (1 - np.array(depths[::-1]) / depths[-1])
        self._panels = (edges[1:] + edges[:-1]) / 2, np.diff(edges) / 2
        self._nodes, weights, _ = gauss(order)
        self.x = np.append(self._panels[0][:, None] + self._panels[1][:, None] * self._nodes, reach)
        self.dx = np.append(2 * self._panels[1][:, None] * weights, 0)

    def _kernel(self, line: Line, x: Reals) -> Reals:
        """Weights for a₂, as a Lorentzian that is narrow near Δ = −1, times a smooth factor."""
        centres, halves = self._panels
        apart = x[:, None, None] - centres[:, None] - halves[:, None] * self._nodes
        weights = lorentzian((x[:, None] - centres + 1j * line.width) / halves, len(self._nodes))
        smooth = line.slope(2, apart) * (apart**2 + line.width**2) / (2 * line.width)
        return (weights * smooth).reshape(len(x), -1)

    def dressed(self, bare: Reals, parity: int = 1, line: Line | None = None) -> Reals:
        """Of an even or odd function, or of columns. Another ``line`` keeps the same nodes."""
        matrix, line = np.eye(len(self.x)), line or self.line
        matrix[:, :-1] += self._kernel(line, self.x) + parity * self._kernel(line, -self.x)
        return np.linalg.solve(matrix, bare)

    def bare_energy(self, cost: float, line: Line | None = None) -> Reals:
        """e + cost, which keeps its digits near saturation."""
        line = line or self.line
        excess = ((np.sin if line.massive else np.sinh)(line.scale * self.x)) ** 2 * 2 / abs(line.minus)
        return np.where(
            excess < 1,
            cost - 2 * line.plus + 2 * line.plus * excess / (1 + excess),
            cost + line.energies(self.x),
        )

    @cached_property
    def rho(self) -> Reals:
        return self.dressed(self.line.slope(1, self.x) / (2 * np.pi))

    @property
    def filling(self) -> float:
        """The share of down spins."""
        return 0.0 if not self.reach else 0.5 if self.reach == self.line.end else float(self.dx @ self.rho)

    @property
    def energy(self) -> float:
        """For each site, without the cost."""
        if self.reach != self.line.end:
            return float(self.dx * self.rho @ self.line.energies(self.x)) if self.reach else 0.0
        x = np.arange(-300, 301) / 20  # the trapezoidal rule, which unrolls a massive chain's period
        return float(self.line.energies(x) @ (1 / (40 * np.cosh(np.pi * x))))

    def density(self, x: Reals) -> Reals:
        if self.reach == self.line.end:
            return (0.5 / np.cosh(np.pi * np.clip(self.line.images(x), -100, 100))).sum(axis=0)
        screened = (self._kernel(self.line, x) + self._kernel(self.line, -x)) @ self.rho[:-1]
        return self.line.slope(1, x) / (2 * np.pi) - screened


def _where(line: Line, excess: Callable[[Sea], float], at_zero: float) -> Sea:
    """The sea at which ``excess``, which is negative for small ones, vanishes."""
    from scipy.optimize import brentq

    def at(reach: float) -> float:
        return excess(Sea(line, reach)) if reach else at_zero

    farthest, near, far = min(line.end * (1 - 1e-15), _FARTHEST), 0.0, 0.0
    while at(far) < 0:
        if far == farthest:
            return Sea(line, line.end)
        near, far = far, min(farthest, far + 0.5)
    return Sea(line, brentq(at, near, far, xtol=1e-25, rtol=1e-15))


def _empty(line: Line) -> Sea:
    return Sea(line if line.plus > 0 else Line(0, 1, 1), 0.0)


def at_filling(line: Line, filling: float) -> Sea:
    """With this share of down spins, up to 1/2."""
    if not filling or line.plus <= 0:
        return _empty(line)
    return (
        Sea(line, line.end) if filling == 0.5 else _where(line, lambda sea: sea.filling - filling, -filling)
    )


def at_cost(line: Line, cost: float) -> Sea:
    """The lowest, if each root has this ``cost`` ≥ 0. The dressed energy vanishes at its ends."""
    if cost >= 2 * line.plus:
        return _empty(line)
    if not cost:
        return Sea(line, line.end)
    return _where(line, lambda sea: sea.dressed(sea.bare_energy(cost))[-1], cost - 2 * line.plus)
