"""Which of several levels are lowest, when doubles cannot tell."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import TypeVar

from flint import arb

from betheq.chain import Chain
from betheq.precision import working_precision

Item = TypeVar("Item")
# Decimal places of the exchange, tried in turn. Levels that agree to the last count as degenerate.
PLACES = (20, 150)
# Enough for the sum of any two terms that can be typed, from 1e-307 to 1e100, and their ratio to J.
WIDE_BITS = 3000


def digits_for(chain: Chain, places: int) -> int:
    """The significant digits that give an energy to these ``places``, however large a term of H is."""
    return places + math.ceil(math.log10(chain.L * chain.scale)) + 1


def lowest_of(items: Sequence[Item], energies: Sequence[arb], sign: int, costs: Sequence[arb]) -> list[Item]:
    """Those for which ``sign``·energy + cost may be the lowest, in the order given."""
    with working_precision(WIDE_BITS + max(energy.bits() for energy in energies)):
        heights = [sign * energy + cost for energy, cost in zip(energies, costs, strict=True)]
        least = min(height.upper() for height in heights)
        return [item for item, height in zip(items, heights, strict=True) if not height > least]
