"""What a state takes from the operators: its eigenvector and its fused transfer eigenvalues."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
from flint import acb, ctx
from numpy.typing import ArrayLike, NDArray

from betheq import operators
from betheq.errors import BetheqError, InputError
from betheq.operators.ansatz import has_end_multiplets, twin_bits
from betheq.operators.eigenvectors import quick_vector, require_room
from betheq.operators.sectors import dimension
from betheq.operators.spectral import twice_spin

if TYPE_CHECKING:
    from betheq.states.state import State

_DIGITS, _LAST_RESORT_DIGITS = 70, 600
_SMALL_SECTOR = 20_000


def state_vector(state: State) -> NDArray[np.complex128]:
    vector = vector_in_doubles(state)
    if vector is not None:
        return vector
    try:
        return _vector_in_balls(state, _DIGITS)
    except InputError:
        raise
    except BetheqError:
        return _vector_in_balls(state, _LAST_RESORT_DIGITS)


def why_no_vector(state: State) -> str | None:
    """The reason, if the state is one of the quantum-group chain's that a root of unity makes degenerate."""
    if state.chain.boundary != "quantum-group" or not (state.n_minus or len(state.strings)):
        return None
    return (
        f"The state {state.id} has no vector here. At a root of unity the quantum-group chain has Jordan "
        "blocks, and a state with FM strings or with n_minus > 0 need not be an eigenvector. "
        f"The state {state.tower.id} has the same energy and has one; or move delta off the root of unity."
    )


def vector_in_doubles(state: State) -> NDArray[np.complex128] | None:
    """The vector by the quick route, or None if it needs Arb."""
    chain, M = state.chain, state.M
    require_room(chain, M)
    if obstacle := why_no_vector(state):
        raise InputError(obstacle)
    if len(state.strings):
        return None
    fewer = _coefficients(state, _DIGITS, dual=2 * M > chain.L)
    # In a large sector rounding adds up, and Arb is too slow to be called for the last two digits.
    tolerance = 1e-13 if dimension(chain, M) <= _SMALL_SECTOR else 1e-11
    return quick_vector(
        chain, M, fewer, energy=state.tower.energy, momentum=state.momentum, tolerance=tolerance
    )


def _vector_in_balls(state: State, digits: int) -> NDArray[np.complex128]:
    q, dual = (_coefficients(state, digits, dual) for dual in (False, True))
    return operators.eigenvector(state.chain, q, dual, energy=state.tower.energy, momentum=state.momentum)


def _coefficients(state: State, digits: int, dual: bool) -> list[acb]:
    chain = state.chain
    precise = state.precise(digits + twin_bits(chain) // 3)
    if not dual:
        return precise.q
    if not has_end_multiplets(chain):
        return precise.dual_q
    # The flipped state is in the same multiplet.
    return (precise.q + [acb(0)] * chain.L)[: chain.L - state.M + 1]


def fused_transfer(state: State, u: ArrayLike, spin: float) -> Any:
    twice_spin(spin)

    def transfer(point: acb) -> acb:
        return state.solution.precise(lambda _: True, ctx.prec).transfer(state.member)(point)

    fused = partial(operators.fused_eigenvalue, state.chain, transfer, spin=spin)
    return np.vectorize(fused, otypes=[complex])(np.asarray(u, dtype=object))[()]
