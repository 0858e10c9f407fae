"""The ends of the chain that is tracked: at |Δ|, with its fields in order, and its walls."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property, lru_cache

from flint import arb

from betheq.chain import Chain
from betheq.chain.ends import EXACT, Fields
from betheq.chain.recognition import BITS
from betheq.precision import working_precision


def reduced_delta(chain: Chain) -> arb:
    return arb(1) if chain.regime == "isotropic" else abs(chain.delta_ball())


@dataclass(frozen=True)
class Ends:
    """Δ → −Δ negates the fields and H, and flipping all spins negates the fields.

    Quantum-group ends are replaced by h₁ = h_L = −Δ/2 on one site fewer, which has the same roots.
    """

    chain: Chain
    flipped: bool

    @cached_property
    def quantum_group(self) -> bool:
        """Whether H commutes with U_q(sl₂). So it does with free ends at |Δ| = 1."""
        if self.chain.has_quantum_group:
            return True
        with working_precision(BITS):
            return bool(self._given().from_quantum_group < EXACT)

    @property
    def dropped(self) -> int:
        """How many sites the tracked chain lacks. The heights of words are that much above its own."""
        return int(self.quantum_group)

    def _given(self) -> Fields:
        sign = -1 if (self.chain.delta < 0) != self.flipped else 1
        return Fields(reduced_delta(self.chain), *(sign * h.real for h in self.chain.field_balls()))

    @cached_property
    def _reflected(self) -> bool:
        with working_precision(BITS):
            return bool(self._given().left > self._given().right)

    def fields(self) -> Fields:
        """At the working precision, the lower field first."""
        delta, left, right = self._given()
        if self.quantum_group:
            return Fields(delta, -delta / 2, -delta / 2)
        return Fields(delta, right, left) if self._reflected else Fields(delta, left, right)

    @cached_property
    def _wall(self) -> int | None:
        if self.quantum_group:
            return -2
        with working_precision(BITS):
            nearest = self.fields().nearest_wall(range(-self.chain.L, self.chain.L + 1))
            return nearest[0] if nearest and abs(nearest[1]) < EXACT else None

    def walls(self, lowest: int, highest: int) -> range:
        """Those from ``lowest`` to ``highest``, both included."""
        wall, ell = self._wall, self.chain.ell
        if wall is None:
            return range(0)
        if ell is None:
            return range(wall, wall + (lowest <= wall <= highest))
        return range(lowest + (wall - lowest) % ell, highest + 1, ell)


ends_of = lru_cache(maxsize=64)(Ends)
