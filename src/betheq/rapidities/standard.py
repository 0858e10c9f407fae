"""From a chain to the equations of the standard problem, and from its roots u to their rapidities x.

The standard problem has negative hopping and Δ > −1. Rotating every other spin takes a chain there, and adds
πL to its twist. With ``sign`` −1 the chain's H is negated instead, which negates Δ and the end fields.
"""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np
from flint import arb, ctx

from betheq.chain import Chain
from betheq.precision import working_precision
from betheq.rapidities.complex_roots import tidied
from betheq.rapidities.factors import System
from betheq.rapidities.kernels import Complexes, Line, bits_beside


class Frame(NamedTuple):
    """If ``flipped``, the roots are those of the chain with the twist and the end fields reversed."""

    chain: Chain
    sign: int
    flipped: bool = False

    def system(self, excess: int = 0, exact: bool = False) -> System:
        """With ``excess`` more roots at +∞ than at −∞. If ``exact``, in Arb at the caller's precision."""
        chain, way = self.chain, -1 if self.flipped else 1
        with working_precision(ctx.prec if exact else bits_beside(3 * chain.scale)):
            delta, twist = self.sign * chain.delta_ball(), arb(0)
            ends = [delta + 2 * self.sign * way * h.real for h in chain.field_balls()] * chain.has_reflection
            if chain.has_twist:
                twist = way * chain.twist_ball() + arb.pi() * (chain.L % 2) * (self.sign > 0)
                twist += 2 * excess * chain.eta_ball().imag * (chain.regime == "gapless")
                twist -= 2 * arb.pi() * math.ceil(float(twist / arb.pi() - 1) / 2 - 1e-14)
            ends = [arb(0)] * 2 if chain.has_quantum_group else ends
            number: Any = (
                (lambda ball: ball) if exact else lambda ball: 0.0 if ball.contains(0) else float(ball)
            )
            factors = tuple((number(1 + V), number(1 - V)) for V in ends)
            sites, line = chain.L - chain.has_quantum_group, Line.of(chain, self.sign)
            return System(line, sites, number(twist), factors, delta if exact else None)

    @property
    def quarters(self) -> int:
        """The chain's own u is ``unit``·x + ``quarters``·iπ/2."""
        return int(self.sign < 0 and self.chain.regime != "isotropic")

    @property
    def unit(self) -> complex:
        line = Line.of(self.chain, self.sign)
        if self.chain.regime == "isotropic":
            return 1
        return -1j * line.scale if line.massive else line.scale * (-1 if self.quarters else 1)

    def rapidities(self, roots: Complexes) -> Complexes:
        return tidied(self.system(), (roots - 0.5j * np.pi * self.quarters) / self.unit)
