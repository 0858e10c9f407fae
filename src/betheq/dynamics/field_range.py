"""The fields in which a sector holds the ground state of a ring."""

from __future__ import annotations

import math
from typing import NamedTuple

from betheq.catalogue.normalisation import Normalisation
from betheq.chain import Chain
from betheq.errors import BetheqError
from betheq.long_chains.ground import ground_state


class FieldRange(NamedTuple):
    """An end may be infinite. If ``lowest`` is above ``highest``, another sector is lower in every field."""

    lowest: float
    highest: float

    def to_json(self) -> list[float | None]:
        if self.lowest > self.highest:
            return []
        return [end if math.isfinite(end) else None for end in self]

    def __str__(self) -> str:
        lowest, highest = (f"{end:.10g}" for end in self)
        if self.lowest > self.highest:
            return "No field makes this sector the lowest."
        if math.isinf(self.lowest) or math.isinf(self.highest):
            span = f"up to {highest}" if math.isinf(self.lowest) else f"from {lowest} up"
        else:
            span = f"= {lowest} only" if lowest == highest else f"from {lowest} to {highest}"
        return f"This sector is the lowest for --field (h) {span}."


def field_range(chain: Chain, units: Normalisation, M: int) -> FieldRange | None:
    """From the lowest energy of every sector, since these need not be convex. None if one is not found."""
    L, moment = chain.L, units.couplings.moment
    try:
        half = [ground_state(chain, m, normalisation=units.name, J=units.J).energy for m in range(L // 2 + 1)]
    except BetheqError:
        return None
    energies, doubt = [half[min(m, L - m)] for m in range(L + 1)], units.doubt(chain, L // 2)

    def crossing(other: int) -> float:
        gap = energies[other] - energies[M]
        return gap / (moment * (M - other)) if abs(gap) > doubt else 0.0

    lowest = max(map(crossing, range(M + 1, L + 1)), default=-math.inf)
    return FieldRange(lowest, min(map(crossing, range(M)), default=math.inf))
