"""One sector of one chain, turned into the standard problem.

The standard problem has negative hopping and J > 0. Rotating every other spin takes a chain with J > 0
there, and adds πL to its twist. One with J < 0 is there already, with Δ and the end fields negated.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

from flint import arb

from betheq.chain import Chain
from betheq.long_chains.edges import Edge
from betheq.long_chains.open_ends import OpenEnds
from betheq.precision import working_precision
from betheq.rapidities.kernels import BITS, Line, bits_beside

EXACT = 1e-60


@dataclass(frozen=True)
class Sector:
    """``M`` down spins at J = ``sign``. If ``flipped``, the roots are those of the L − M up spins.

    Methods that give balls work at the caller's precision.
    """

    chain: Chain
    sign: int
    M: int
    flipped: bool = False

    @property
    def count(self) -> int:
        """The number of roots."""
        return self.sites - self.M if self.flipped else self.M

    @property
    def sites(self) -> int:
        """The quantum-group chain has the roots of an open chain that is one site shorter."""
        return self.chain.L - (self.chain.has_quantum_group)

    @property
    def bits(self) -> int:
        return bits_beside(3 * self.chain.scale)

    @cached_property
    def line(self) -> Line:
        return Line.of(self.chain, self.sign)

    def delta(self) -> arb:
        return self.sign * self.chain.delta_ball()

    def fields(self) -> list[arb]:
        if self.chain.has_quantum_group:
            return [self.delta() / (2 if self.flipped else -2)] * 2
        return [self.sign * (-1 if self.flipped else 1) * h.real for h in self.chain.field_balls()]

    def vacuum(self) -> arb:
        """The standard energy without roots."""
        return -sum(self.fields()) - self.delta() * (self.chain.has_quantum_group)

    def edge(self, top: bool = False) -> Edge:
        way = -1 if top else 1
        left, right = ((way * (self.delta() + 2 * h)).mid() for h in self.fields())
        return Edge(self.sites, (way * self.delta()).mid(), (left, right), top)

    def ends(self, top: bool = False) -> OpenEnds:
        with working_precision(self.bits):
            return OpenEnds(self.line, self.edge(top))

    def _half_turns(self) -> arb:
        return (-1 if self.flipped else 1) * self.chain.twist_ball() / arb.pi() + self.chain.L * (
            self.sign > 0
        )

    @cached_property
    def turns(self) -> int:
        """The multiple of 2π that brings the standard twist into (−π, π]."""
        with working_precision(2 * BITS):
            return int(((self._half_turns() - 1) / 2 - EXACT).mid().ceil().unique_fmpz())

    def twist(self) -> arb:
        return (self._half_turns() - 2 * self.turns) * arb.pi()

    @cached_property
    def frustrated(self) -> bool:
        """Whether the standard twist is π, so that each lowest state has a mirror image."""
        with working_precision(2 * BITS):
            return bool(abs(self.twist() - arb.pi()) < EXACT) and 0 < self.M < self.chain.L

    def momentum(self, total: float = 0) -> int | None:
        """The integer n of the ring's state whose Bethe numbers add up to ``total``."""
        return (self.count * self.turns - round(total)) % self.chain.L if self.chain.has_momentum else None
