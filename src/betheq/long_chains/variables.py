"""From the standard problem's rapidities x to the chain's own roots u, in doubles or in Arb."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from flint import acb, arb

from betheq.long_chains.roots import Roots
from betheq.long_chains.sector import Sector
from betheq.precision import working_precision
from betheq.rapidities.kernels import Complexes


class BallLine:
    """What ``kernels.Line`` gives, at the caller's precision."""

    def __init__(self, sector: Sector) -> None:
        self.delta, self.massive = sector.delta(), sector.line.massive
        self.isotropic = sector.chain.regime == "isotropic"
        if self.isotropic:
            self.scale, self.cotangent = arb(1), arb(2)
        else:
            self.scale = self.delta.acosh() if self.massive else self.delta.acos()
            self.cotangent = ((1 + self.delta) / abs(1 - self.delta)).sqrt()

    def tangent(self, x: Any) -> Any:
        if self.isotropic:
            return 2 * x
        u = (self.scale * x).mid()
        return (self.cotangent * (u.sin() / u.cos().mid() if self.massive else u.tanh())).mid()

    def energy(self, x: Any) -> Any:
        sine = x if self.isotropic else (self.scale * x).sin() if self.massive else (self.scale * x).sinh()
        return -2 * (1 + self.delta) / (1 + sine * sine * (4 if self.isotropic else 2 / abs(1 - self.delta)))

    def at_edge(self, s: Any, top: bool) -> acb:
        """The x of an edge's root. A bound one is imaginary, or at the top π/2η plus that."""
        if isinstance(s, complex):
            return (acb(s).sqrt() / self.cotangent).atanh() / self.scale
        size = arb(0) if s.contains(0) else abs(s).sqrt()
        size = size * self.cotangent if top else size / self.cotangent
        if not self.isotropic:
            size = (size.atan() if (s > 0) == self.massive else size.atanh()) / self.scale
        x = acb(size) if s > 0 else acb(0, size)
        return arb.pi() / 2 / self.scale - x if top else x


class Placement(NamedTuple):
    """The chain's roots are ``signs``·c·x + ``quarters``·iπ/2, taken in ``order``, with c = γ, 1 or −iη."""

    roots: Complexes
    signs: Any
    quarters: Any
    order: Any

    def balls(self, line: BallLine, x: Sequence[Any]) -> list[acb]:
        factor, quarter = acb(0, -line.scale) if line.massive else acb(line.scale), acb(0, arb.pi() / 2)
        return [int(self.signs[j]) * factor * x[j] + int(self.quarters[j]) * quarter for j in self.order]


def placement(roots: Roots) -> Placement:
    """As ``solve`` lists them: Im u in (−π/2, π/2], one of each pair ±u if open, by real part."""
    sector, line = roots.sector, roots.sector.line
    if roots.infinite == sector.count:
        return Placement(np.empty(0, dtype=complex), (), (), ())
    with working_precision(sector.bits):
        balls = BallLine(sector)
        edge = [complex(balls.at_edge(s, roots.top)) for s in roots.bound]
    u = np.concatenate([roots.x, roots.outer, edge]) * (-1j if line.massive else 1) * float(balls.scale)
    moved = sector.sign < 0 and not balls.isotropic
    signs = np.full(len(u), roots.way * (-1 if moved and not line.massive else 1))

    def quarters_of(u: Complexes) -> Any:
        return moved - 2 * np.ceil(u.imag / np.pi + (moved - 1) / 2 - 1e-14) * (not balls.isotropic)

    # An outer root that is not one of a conjugate pair lies on Im u = 0 or π/2.
    outer = u[len(roots.x) : len(roots.x) + len(roots.outer)]
    nearest = np.rint(outer.imag / (np.pi / 2)) * (np.pi / 2)
    outer.imag = np.where(abs(outer.imag - nearest) < 1e-5, nearest, outer.imag)
    if sector.chain.has_reflection:
        placed = signs * u + 0.5j * np.pi * quarters_of(signs * u)
        signs[np.where(placed.real == 0, placed.imag, placed.real) < 0] *= -1
    quarters = quarters_of(signs * u)
    u = signs * u + 0.5j * np.pi * quarters
    if not sector.chain.has_reflection:
        u.real[abs(u.real) < 1e-15], u.imag[abs(u.imag) < 1e-15] = 0, 0
        order = np.lexsort((u.imag, u.real.round(9) if len(outer) else u.real))
    else:
        order = np.lexsort((u.imag, u.real))
    return Placement(u[order] + 0.0, signs, quarters, order)
