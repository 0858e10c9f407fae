"""The ring's paths: site legs at a twist shifted off the walls, then a leg that takes the shift away."""

from __future__ import annotations

import math
from fractions import Fraction
from functools import lru_cache
from typing import Any

import numpy as np
from flint import acb, arb
from numpy.typing import NDArray

from betheq.boundaries.ring import wronskian
from betheq.boundaries.ring.basis import reduced_gamma
from betheq.boundaries.ring.wronskian import Shape
from betheq.chain import Angle
from betheq.chain.angles import PI
from betheq.precision import working_precision
from betheq.tracking.arguments import EVALUATE, FOLLOW
from betheq.tracking.quadratic import Quadratic


@lru_cache(maxsize=256)
def wall_shift(shape: Shape) -> Angle:
    """δ > 0, half the way from α to the next wall. Site legs run at α + δ, and the labels depend on it."""
    chain, wall = shape.basis.chain, shape.inner_walls[0]
    with working_precision(512):
        gamma = chain.angle_ball(reduced_gamma(chain)) / arb.pi()
        if chain.regime == "massive":
            gaps = [abs(gamma)]
        else:
            heights = (k for k in range(-shape.m, shape.n + 1) if (k - wall) % (chain.ell or math.inf))
            gaps = [turn - turn.mid().floor() for turn in (gamma.real * (wall - k) for k in heights)]
    return PI * Fraction(1, math.ceil(2 / min([0.5, *map(float, gaps)]) - 1e-9))


@lru_cache(maxsize=4096)
def _spread(shape: Shape) -> float:
    """Near a wall a root lies far out, and for Δ > 1 a string of k roots spans a factor q^{2k} in z."""
    basis = shape.basis
    if shape.su2:
        return 1.0
    heights = [0] if basis.rational else range(-shape.m, shape.n + 1)
    sines = (wronskian.sine_cosine(basis, shape.alpha)(k)[0] for k in heights)
    # An exact wall that is not an inner one is never visited.
    to_wall = min([1.0, *(2 * float(abs(sine)) for sine in sines if not sine.contains(0))])
    return to_wall * math.exp(-min(float(basis.eta.real) * shape.m, 40))


class Legs:
    def __init__(self, whole: Shape, twist: Angle) -> None:
        self.whole, self.twist = whole, twist
        self.shift = wall_shift(whole) if whole.inner_walls else Angle()
        self.shifted = whole._replace(alpha=whole.alpha + self.shift, inner_walls=range(0))

    def spread(self) -> float:
        return _spread(self.shifted)

    def empty_chain(self) -> list[acb]:
        return wronskian.empty_chain(self.shifted)

    def padding(self, sites: int, m: int, down: bool) -> Quadratic:
        return wronskian.padding(self.whole.basis, m, sites - m + self.whole.su2, down)

    def site_leg(self, sites: int, m: int) -> Quadratic:
        return wronskian.site_leg(self.shifted._replace(L=sites, m=m))

    def last_legs(self) -> list[tuple[int, Quadratic]]:
        steps = [(EVALUATE, wronskian.wall_start), (FOLLOW, wronskian.whole_chain)]
        return [(task, table(self.whole, self.shift)) for task, table in steps if self.whole.inner_walls]

    def whole_chain(self) -> Quadratic:
        return wronskian.whole_chain(self.whole)

    def observables(self) -> Quadratic:
        return wronskian.observables(self.whole)

    def read(self, rows: NDArray[Any]) -> tuple[NDArray[Any], NDArray[Any], NDArray[Any]]:
        """The momentum must be quantised and the energy real."""
        basis, L, m = self.whole.basis, self.whole.L, self.whole.m
        # The momentum integer depends on the twist only modulo 2πL.
        period, exact = 2 * arb.pi() * L, basis.chain.angle_ball(self.twist).real
        twist = float(exact - period * (exact / period).mid().floor())
        phase, weighted = (rows if basis.is_complex else rows[:, :2] + 1j * rows[:, 2:]).T
        energy, n = weighted / phase, np.rint((L * np.angle(phase) + m * twist) / (2 * np.pi))
        missed = abs(phase - np.exp(1j * (2 * np.pi * n - m * twist) / L))
        return energy.real, n % L, np.maximum(missed, abs(energy.imag))
