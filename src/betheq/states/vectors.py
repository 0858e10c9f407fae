"""What a state takes from the operators: its eigenvector and its fused transfer eigenvalues."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
from flint import acb, ctx
from numpy.typing import ArrayLike, NDArray

from betheq import operators
from betheq.errors import BetheqError
from betheq.operators.eigenvectors import require_room
from betheq.operators.spectral import twice_spin

if TYPE_CHECKING:
    from betheq.states.state import State

_DIGITS, _LAST_RESORT_DIGITS = 70, 600


def state_vector(state: State) -> NDArray[np.complex128]:
    require_room(state.chain, state.M)
    try:
        return _vector(state, _DIGITS)
    except BetheqError:
        return _vector(state, _LAST_RESORT_DIGITS)


def _vector(state: State, digits: int) -> NDArray[np.complex128]:
    precise = state.precise(digits)
    return operators.eigenvector(
        state.chain, precise.q, precise.dual_q, energy=state.tower.energy, momentum=state.momentum
    )


def fused_transfer(state: State, u: ArrayLike, spin: float) -> Any:
    twice_spin(spin)

    def transfer(point: acb) -> acb:
        return state.solution.precise(lambda _: True, ctx.prec).transfer(state.member)(point)

    fused = partial(operators.fused_eigenvalue, state.chain, transfer, spin=spin)
    return np.vectorize(fused, otypes=[complex])(np.asarray(u, dtype=object))[()]
