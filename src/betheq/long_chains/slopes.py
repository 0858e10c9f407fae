"""What one more solve with the Jacobian gives on a ring: the derivatives of the energy, and the norm."""

from __future__ import annotations

import math
from dataclasses import replace
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from betheq.long_chains.outer import beside_wall
from betheq.long_chains.roots import Roots
from betheq.rapidities.kernels import Line, Reals
from betheq.rapidities.newton import ROUNDING
from betheq.rapidities.panels import FEW, Panels

# The energy is smooth through a wall, where the roots are not. So there it is interpolated from beside it.
_BESIDE = 0.004 * np.array([-3, -2, -1, 1, 2, 3])


class Slopes(NamedTuple):
    """In the paper's normalisation. The logarithms are None for a state with infinite roots."""

    twist: float  # ∂E/∂φ
    delta: float  # ∂E/∂Δ
    curvature: float  # ∂²E/∂φ²
    curvature_error: float
    energy_flow: float  # Σ e de/dp over the roots, with e = 2 cos p − 2Δ
    log_gaudin: float | None  # log |det Φ|
    log_pairs: float | None  # Σ log |sinh(u_a − u_b + η) / sinh(u_a − u_b)| over a ≠ b
    descent: float | None = None  # of a state with strings: see ``observables.slopes.Derived``


def _bend(line: Line, n: int, x: Any) -> Any:
    """θ_n″(x)."""
    sine, cosine = (f(line.scale * x) for f in ((np.sin, np.cos) if line.massive else (np.sinh, np.cosh)))
    floor = abs(line.minus) * (0.5 if n == 1 else line.plus)
    return -2 * line.scale * line.slope(n, x) * sine * cosine / (floor + sine * sine)


def _pair_bends(line: Line, panels: Panels, x: Reals, outer: Any, moves: Any) -> Any:
    """Σ_k θ₂″(x_j − x_k) (v_j − v_k)², where v are the ``moves`` of the real roots, then the outer ones."""
    inner, count = moves[: len(x)].real, len(x)
    powers = panels.gather(inner[:, None] ** np.arange(3))
    sums = panels.spread(_bend(line, 2, panels.nodes[:, None] - panels.nodes) @ powers)
    found = inner**2 * sums[:, 0] - 2 * inner * sums[:, 1] + sums[:, 2]
    if not len(outer):
        return found
    across = _bend(line, 2, outer[:, None] - np.concatenate([x, outer])) * (moves[count:, None] - moves) ** 2
    return np.concatenate([found - across[:, :count].sum(axis=0), across.sum(axis=1)])


def _derivatives(roots: Roots) -> Reals:
    """Of the standard energy: in the twist, in Δ, and twice in the twist."""
    line, x, outer = roots.sector.line, roots.x, roots.outer
    every = np.concatenate([x, outer]) if len(outer) else x
    phase, slope, equations = line.phase(1, every), line.slope(1, every), roots.equations()
    speed, L = 2 * np.sin(phase), roots.sector.chain.L
    # The Jacobian is symmetric, so one solve with the energy's gradient serves for every derivative.
    response, moves = equations.solve(speed * slope), equations.solve(np.ones(len(every)))
    panels = Panels(x, line.width)
    scattered = panels.spread(
        line.drift(2, panels.nodes[:, None] - panels.nodes) @ panels.gather(np.ones(len(x)))
    )
    if len(outer):
        across = line.drift(2, outer[:, None] - every)
        scattered = np.concatenate([scattered - across[:, : len(x)].sum(axis=0), across.sum(axis=1)])
    drift = line.drift(1, every)
    in_delta = speed @ drift - 2 * len(every) - response @ (L * drift - scattered)
    own = 2 * np.cos(phase) * slope**2 + (speed - L * response) * _bend(line, 1, every)
    curvature = own @ moves**2 + response @ _pair_bends(line, panels, x, outer, moves)
    return np.array([response.sum(), in_delta, curvature]).real


def _curvature_error(roots: Roots) -> float:
    """The Jacobian loses digits as ε = π − γ, or the distance from a wall, goes to 0. The law is measured."""
    epsilon = 1.0 if roots.sector.line.massive else roots.sector.line.epsilon
    reach = epsilon if roots.wall is None else max(abs(roots.distance), epsilon * _BESIDE[3] / 2)
    return 2 * ROUNDING / roots.sector.chain.L / min(reach, epsilon) ** 2


def _pair(line: Line, apart: Any) -> Any:
    """log |sinh(u + η) sinh(u − η) / sinh² u|."""
    sine = (np.sin if line.massive else np.sinh)(line.scale * apart)
    return np.log(abs(1 + line.plus * abs(line.minus) / (sine * sine)))


def _log_pairs(line: Line, x: Reals) -> float:
    """By halving the list of roots until two parts are far enough apart for their Chebyshev nodes."""

    @cache
    def charges(start: int, stop: int) -> tuple[Reals, Reals]:
        panels = Panels(x[start:stop], math.inf)
        return panels.nodes, panels.gather(np.ones(stop - start))

    def between(a: int, b: int, c: int, d: int) -> float:
        gap = min(x[c] - x[b - 1], 2 * line.end - (x[d - 1] - x[a]))
        left, right = (x[b - 1] - x[a]) * (b - a > FEW), (x[d - 1] - x[c]) * (d - c > FEW)
        if max(left, right) <= gap:
            (here, weights), (there, others) = charges(a, b), charges(c, d)
            return float(weights @ _pair(line, here[:, None] - there) @ others)
        if left > right:
            return between(a, (a + b) // 2, c, d) + between((a + b) // 2, b, c, d)
        return between(a, b, c, (c + d) // 2) + between(a, b, (c + d) // 2, d)

    def within(a: int, b: int) -> float:
        if b - a <= FEW:
            first, second = np.triu_indices(b - a, 1)
            return float(_pair(line, x[a + first] - x[a + second]).sum())
        middle = (a + b) // 2
        return within(a, middle) + within(middle, b) + between(a, middle, middle, b)

    return within(0, len(x))


def slopes(roots: Roots) -> Slopes:
    sector, line, wall = roots.sector, roots.sector.line, roots.wall
    L, M = sector.chain.L, sector.count
    if not M:
        return Slopes(0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0)
    if line.plus <= 0:  # the ferromagnetic multiplet, in which all configurations have one weight
        hops = 2 * M * (L - M) / (L - 1)
        return Slopes(0.0, -hops, sector.sign * hops / L**2, 0.0, 0.0, None, None)
    if wall is not None and abs(at := roots.distance / line.epsilon) < _BESIDE[3] / 2:
        values = []
        for distance in _BESIDE * line.epsilon:
            x, outer = beside_wall(wall, distance)
            values.append(_derivatives(replace(roots, x=x, outer=outer, distance=distance)))
        coefficients = np.polynomial.polynomial.polyfit(
            (_BESIDE - at) / _BESIDE[-1], values, len(_BESIDE) - 1
        )
        in_twist, in_delta, curvature = coefficients[0]
    else:
        in_twist, in_delta, curvature = _derivatives(roots)
    every = np.concatenate([roots.x, roots.outer])
    flow = -2 * sum(
        (line.energies(x) @ np.sin(line.phase(1, x))).real for x in (roots.x, roots.outer) if len(x)
    )
    in_twist *= sector.sign * roots.way * (-1 if sector.flipped else 1)
    curvature, error = float(sector.sign * curvature), _curvature_error(roots)
    found = float(in_twist), float(in_delta), curvature, error, float(roots.way * flow)
    if roots.infinite:
        return Slopes(*found, None, None)
    unit = 1 if sector.chain.regime == "isotropic" else line.scale
    pairs = sum(_pair(line, every[j] - every[:j]).sum() for j in range(len(roots.x), M))
    gaudin = roots.equations().log_determinant() - M * math.log(unit)
    return Slopes(*found, gaudin, float(pairs + _log_pairs(line, roots.x)))
