"""The open chain's paths: site legs, at the fields of a detour if it has one, then a leg back from there."""

from __future__ import annotations

import math
from functools import lru_cache
from typing import Any

import numpy as np
from flint import acb
from numpy.typing import NDArray

from betheq.boundaries.open import wronskian
from betheq.boundaries.open.basis import Form
from betheq.boundaries.open.energy import observables
from betheq.boundaries.open.wronskian import Shape, form_of
from betheq.continuation.source import APART
from betheq.tracking.arguments import EVALUATE, FOLLOW
from betheq.tracking.quadratic import Quadratic


@lru_cache(maxsize=4096)
def _spread(form: Form, m: int, n: int) -> float:
    """Near a wall a root lies far out, and for Δ > 1 a string of k roots spans a factor q^{2k} in Y."""
    delta, to_wall = form.basis.delta, 1.0
    for k in range(-m, n + 1):
        top = form.entry(max(-k, 0), max(k, 0))[abs(k)]
        parts = abs(form.weight.slope * delta.chebyshev_u(max(abs(k) - 1, 0))) + abs(
            form.weight.odd * delta.chebyshev_t(abs(k))
        )
        # An exact wall that is not an inner one is never visited.
        if not top.contains(0):
            to_wall = min(to_wall, 2 * float(abs(top) / parts))
    return to_wall * math.exp(-min(form.basis.chain.eta.real * m, 40))


class Legs:
    def __init__(self, whole: Shape) -> None:
        self.whole, self.dropped = whole, whole.ends.dropped
        self.form = form_of(whole.ends, whole.bits, whole.detour)

    def spread(self) -> float:
        return _spread(self.form, self.whole.m, self.whole.n)

    def empty_chain(self) -> list[acb]:
        return [acb(1), 1 / acb(self.form.weight.odd)]

    def padding(self, sites: int, m: int, down: bool) -> Quadratic:
        if sites < self.dropped:
            return wronskian.unchanged(self.form.basis)
        return wronskian.padding(self.form.basis, m, sites - self.dropped - m, down)

    def site_leg(self, sites: int, m: int) -> Quadratic:
        return wronskian.site_leg(self.form, sites - self.dropped, m)

    def last_legs(self) -> list[tuple[int, Quadratic]]:
        if not (detour := self.whole.detour):
            return []
        leg = wronskian.whole_chain(self.whole, (1, APART * detour.has_twins))
        return [(EVALUATE, wronskian.detour_end(self.whole)), (FOLLOW, leg)]

    def whole_chain(self) -> Quadratic:
        return wronskian.whole_chain(self.whole)

    def observables(self) -> Quadratic:
        return observables(self.whole)

    def read(self, rows: NDArray[Any]) -> tuple[NDArray[Any], NDArray[Any], NDArray[Any]]:
        """T(η/2) must have its one value, and the energy must be real."""
        one, energy = rows.T
        return energy.real, np.zeros(len(rows)), np.maximum(abs(one - 1), abs(energy.imag))
