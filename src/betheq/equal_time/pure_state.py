"""The state whose correlations are asked for, and its vector, within the sizes that we promise."""

from __future__ import annotations

import math

import numpy as np
from flint import acb, acb_poly

from betheq.catalogue.ids import locate
from betheq.catalogue.normalisation import Normalisation
from betheq.chain import Chain
from betheq.display import integer_text
from betheq.errors import BetheqError, InputError, notify
from betheq.long_chains import LongState, ground_state
from betheq.observables.reference import Label, Reference, reference_state
from betheq.operators.ansatz import twin_bits
from betheq.operators.eigenvectors import product_vector
from betheq.operators.sectors import MOST_SITES
from betheq.precision import working_precision
from betheq.solutions.decimals import bits_for
from betheq.states.state import State
from betheq.states.vectors import vector_in_balls, vector_in_doubles

MOST_IN_DOUBLES = math.comb(28, 14)
MOST_IN_BALLS = math.comb(22, 11)
_LONGEST_SOLVED = 12  # up to here every state is solved, so that the ties have ids
_DIGITS = 120


def _way_forward(chain: Chain) -> str:
    bond = " On a ring, --max-distance 1 (max_distance=1) needs no vector." * chain.is_ring
    return f"Choose a smaller L, or M further from L/2.{bond}"


def require_reach(chain: Chain, M: int | None, state: State | LongState | str | None = None) -> None:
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


def chosen_state(
    chain: Chain,
    units: Normalisation,
    state: State | LongState | str | None,
    M: int | None,
    workers: int | None,
) -> tuple[State | LongState, Reference]:
    """As ``reference_state``, but a long chain's lowest state is solved on its own."""
    if state is None and chain.L > _LONGEST_SOLVED:
        state = ground_state(chain, M, normalisation=units.name, J=units.J, h=units.h)
    if not isinstance(state, LongState):
        return reference_state(chain, units, state, M, workers)
    if state.chain != chain or M not in (None, state.M):
        raise InputError(f"This state has M = {state.M}, and belongs to the chain {state.chain}.")
    label = Label(None if state.state is None else state.state.id, state.M, state.momentum)
    partners = tuple(Label(None, *partner) for partner in getattr(state, "partners", ()))
    reference = Reference(label, units.convert(state.level.energy, chain, state.M), partners)
    if partners:
        notify(f"{reference.degeneracy_text()} Choose with -M or --state (in Python, M= or state=).")
    return state.state or state, reference


def vector_of(state: State | LongState) -> np.ndarray:
    chain = state.chain
    require_reach(chain, state.M)
    vector = vector_in_doubles(state) if isinstance(state, State) else _from_roots(state, in_balls=False)
    if vector is not None:
        return vector
    if (size := math.comb(chain.L, state.M)) > MOST_IN_BALLS:
        raise InputError(
            "This state has strings or bound roots, so its Bethe vector cancels in doubles. In higher "
            f"precision it may have {MOST_IN_BALLS:,} amplitudes (L = 22, M = 11), not {integer_text(size)}. "
            f"{_way_forward(chain)}"
        )
    vector = vector_in_balls(state) if isinstance(state, State) else _from_roots(state, in_balls=True)
    if vector is None:
        raise BetheqError(
            f"The Bethe vector on these roots vanishes. Solve the sector M = {state.M} of this chain, and "
            "give the state's id as --state (state=)."
        )
    return vector


def _from_roots(state: LongState, in_balls: bool) -> np.ndarray | None:
    chain, digits = state.chain, _DIGITS + twin_bits(state.chain) // 3
    roots = state.precise(digits).roots
    with working_precision(bits_for(digits)):
        if chain.regime == "isotropic":
            zeros = roots if chain.is_ring else [x * x for x in roots]
        else:
            zeros = [(2 * u).exp() if chain.is_ring else (2 * u).cosh() for u in roots]
        q = [*[acb(0)] * state.n_minus, *acb_poly.from_roots(zeros).coeffs(), *[acb(0)] * state.n_plus]
    return product_vector(
        chain, q, flipped=state.flipped, energy=state.level.energy, momentum=state.momentum, in_balls=in_balls
    )
