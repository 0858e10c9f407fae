"""The ground state of H = Σ S·S − h Σ Sᶻ at h ≥ 0, in each of its phases."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from betheq.infinite import spinons
from betheq.infinite.point import Unsolved
from betheq.infinite.sea import Sea, at_cost
from betheq.rapidities.kernels import ISOTROPIC, Line

_WEAK = 5e-3  # of the saturation field
_TOO_WEAK = (
    "rounding errors hide the Fermi points in so weak a field; give h = 0, or a field of at least 1e-6 J"
)


class Lowest(NamedTuple):
    energy: float
    magnetisation: float
    susceptibility: float
    gap: float
    velocity: float
    luttinger_parameter: float
    zz: float
    xx: float


def _line(saturation: float) -> Line:
    """From 1 + Δ, the saturation field, which keeps its digits near Δ = −1."""
    return Line(saturation - 1, saturation, 2 - saturation or ISOTROPIC)


def _at_edge(sea: Sea) -> tuple[float, float, float]:
    """The magnetisation, the velocity and the Luttinger parameter."""
    line = sea.line
    force = np.sin(line.phase(1, sea.x)) * line.slope(1, sea.x)
    velocity = sea.dressed(force, -1)[-1] / (2 * np.pi * sea.rho[-1])
    return 0.5 - sea.filling, velocity, sea.dressed(np.ones(len(sea.x)))[-1] ** 2


def _correlations(energy: Callable[[Line], float], saturation: float) -> tuple[float, float]:
    """An energy and its slope in Δ. It is analytic in ln(1 + Δ), so order 8 is exact to rounding."""
    step, rule = 2e-3 * saturation, (4 / 5, -1 / 5, 4 / 105, -1 / 280)
    values = [energy(_line(saturation + k * step)) for k in range(-4, 5)]
    return values[4], sum(c * (values[4 + k] - values[4 - k]) for k, c in enumerate(rule, 1)) / step


def _half_filled(saturation: float) -> tuple[float, float, float]:
    """The energy, zz and xx. The density is 1/(2 cosh πx), which unrolls the period of a massive chain."""
    if (delta := saturation - 1) > 1.1:
        energy, xx = spinons.neel(delta)
        return energy, (energy - 2 * xx) / delta, xx
    below, slope = _correlations(lambda line: Sea(line, line.end).energy / 2, saturation)
    return delta / 4 + below, 0.25 + slope, (below - delta * slope) / 2


def lowest(saturation: float, field: float) -> Lowest:
    """At a critical field the values are their limits from the gapless side."""
    nan, inf, delta, lower = math.nan, math.inf, saturation - 1, spinons.gap(saturation - 1)
    if field >= saturation:
        if field > saturation:
            return Lowest(delta / 4 - field / 2, 0.5, 0, field - saturation, nan, nan, 0.25, 0)
        return Lowest(delta / 4 - field / 2, 0.5, inf, 0, 0, 1 if field else inf, 0.25, 0)
    line = _line(saturation)
    if line.massive and field <= lower:
        energy, zz, xx = _half_filled(saturation)
        if field < lower or not field:
            return Lowest(energy, 0, 0, lower - field, nan, nan, zz, xx)
        return Lowest(energy, 0, inf, 0, 0, 0.25, zz, xx)
    share = field / saturation
    if (
        not field
        or (delta <= 0 and share < _WEAK)
        or (delta < 1 and share ** min(2, 4 * line.scale / line.epsilon) < 1e-11)
    ):
        return _weak(line, field)
    return _partly_filled(line, field)


def _weak(line: Line, field: float) -> Lowest:
    """The linear law has corrections in h² and h^(4γ/(π − γ)). For Δ ≤ 0 the first is interpolated."""
    energy, zz, xx = _half_filled(line.plus)
    velocity, luttinger = (
        np.pi * math.sqrt(line.plus * line.minus) / (2 * line.scale),
        np.pi / (2 * line.epsilon),
    )
    slope = luttinger / (np.pi * velocity)
    found = Lowest(energy, slope, slope, 0, velocity, luttinger, zz, xx)  # with m/h in place of m
    if field and line.delta <= 0:
        anchor = _WEAK * line.plus
        far = _partly_filled(line, anchor)
        far = far._replace(magnetisation=far.magnetisation / anchor)
        found = Lowest(*(a + (b - a) * (field / anchor) ** 2 for a, b in zip(found, far, strict=True)))
    energy -= (slope + found.magnetisation) * field**2 / 4
    return found._replace(energy=energy, magnetisation=found.magnetisation * field)


def _partly_filled(line: Line, field: float) -> Lowest:
    coarse, delta = at_cost(line, 2 * field), line.delta
    if coarse.reach == line.end:
        if not line.massive:
            raise Unsolved(_TOO_WEAK)
        coarse = Sea(line, line.end * (1 - 1e-15))  # within rounding of the lower critical field
    sea = Sea(line, coarse.reach, 20)
    magnetisation, velocity, luttinger = found = _at_edge(sea)
    if not np.allclose(_at_edge(coarse), found, rtol=5e-9, atol=1e-14):
        raise Unsolved(_TOO_WEAK)

    def energy(line: Line) -> float:
        """Above all spins up. It is stationary in the sea's reach."""
        return (
            sea.dx
            * line.slope(1, sea.x)
            @ sea.dressed(sea.bare_energy(2 * field, line), line=line)
            / (4 * np.pi)
        )

    below, slope = _correlations(energy, line.plus)
    xx = (below - field * (0.5 - magnetisation) - delta * slope) / 2
    total, susceptibility = delta / 4 - field / 2 + below, luttinger / (np.pi * velocity)
    return Lowest(total, magnetisation, susceptibility, 0, velocity, luttinger, 0.25 + slope, xx)
