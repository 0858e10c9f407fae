"""The vector of a state whose correlations are asked for, within the sizes that we promise."""

from __future__ import annotations

import math

import numpy as np

from betheq.catalogue.ids import locate
from betheq.chain import Chain
from betheq.display import integer_text
from betheq.errors import InputError
from betheq.operators.sectors import MOST_SITES
from betheq.states.eigenstate import Eigenstate

MOST_IN_DOUBLES = math.comb(28, 14)
MOST_IN_BALLS = math.comb(22, 11)


def _way_forward(chain: Chain) -> str:
    bond = " On a ring, --max-distance 1 (max_distance=1) needs no vector." * chain.has_momentum
    bond += " For the ground state at every distance, add --sum-rule 0.99." * chain.has_momentum
    return f"Choose a smaller L, or M further from L/2.{bond}"


def require_reach(chain: Chain, M: int | None, state: Eigenstate | str | None = None) -> None:
    """Refuse a vector that is too large, as soon as its sector is known."""
    if isinstance(state, str) and chain.L <= MOST_SITES:
        family, _, member = locate(chain, state)
        M = family.magnons(member)
    if chain.L > MOST_SITES or (M is not None and math.comb(chain.L, M) > MOST_IN_DOUBLES):
        asked = f"L = {chain.L}" + f", M = {M}" * (M is not None)
        raise InputError(
            f"Correlations come from the state's vector, which may have {MOST_IN_DOUBLES:,} amplitudes "
            f"(L = 28, M = 14) and {MOST_SITES} sites. {asked} is beyond that. {_way_forward(chain)}"
        )


def vector_of(state: Eigenstate) -> np.ndarray:
    chain = state.chain
    require_reach(chain, state.M)
    vector = state.vector_in_doubles()
    if vector is not None:
        return vector
    if (size := math.comb(chain.L, state.M)) > MOST_IN_BALLS:
        raise InputError(
            "This state has strings or bound roots, so its Bethe vector cancels in doubles. In higher "
            f"precision it may have {MOST_IN_BALLS:,} amplitudes (L = 22, M = 11), not {integer_text(size)}. "
            f"{_way_forward(chain)}"
        )
    return state.vector_in_balls()
