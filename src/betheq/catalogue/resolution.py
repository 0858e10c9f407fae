"""Saying when a huge Δ or field leaves too few digits to order the levels."""

from __future__ import annotations

import math
from decimal import Decimal

from betheq.catalogue.normalisation import Normalisation
from betheq.chain import Chain
from betheq.errors import notify

_COARSE = 1e-8  # of |J|
_DOUBLE_DIGITS = 13  # those that Normalisation.doubt trusts


def notice_if_coarse(chain: Chain, units: Normalisation, energy: Decimal | None) -> None:
    """``energy`` is one of those by which the levels are sorted, or None if they are sorted in doubles."""
    doubt, hopping = units.doubt(chain, 0), units.unit(chain) / chain.scale
    if doubt <= _COARSE * hopping or energy == 0:
        return
    # Each order of perturbation theory in the hopping costs these decades, and L orders cross the chain.
    decades = round(math.log10(doubt / hopping)) + _DOUBLE_DIGITS
    wanted = 17 + decades * chain.L
    digits = _DOUBLE_DIGITS if energy is None else len(energy.as_tuple().digits)
    if digits < wanted:
        resolution = round(math.log10(doubt)) + _DOUBLE_DIGITS - digits
        notify(
            f"The largest term of H is about 1e{decades} times the hopping, so levels are told apart only to "
            f"about 1e{resolution}. Closer ones count as one level, and may be in the wrong order. "
            f"To separate them, give --digits {wanted} (digits={wanted})."
        )
