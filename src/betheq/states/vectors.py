"""What a state takes from the operators: its eigenvector and its fused transfer eigenvalues."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
from flint import acb, acb_poly, ctx
from numpy.typing import ArrayLike, NDArray

from betheq import operators
from betheq.errors import BetheqError, InputError
from betheq.operators.ansatz import has_end_multiplets, twin_bits
from betheq.operators.eigenvectors import product_vector, require_room
from betheq.operators.spectral import twice_spin
from betheq.precision import working_precision
from betheq.solutions.decimals import bits_for
from betheq.states.eigenstate import Eigenstate

if TYPE_CHECKING:
    from betheq.states.state import State

_DIGITS, _ROOT_DIGITS, _LAST_RESORT_DIGITS = 70, 120, 600


def why_no_vector(state: State) -> str | None:
    """The reason, if the state is one of the quantum-group chain's that a root of unity makes degenerate."""
    if not state.chain.has_quantum_group or not (state.n_minus or len(state.strings)):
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
    flipped = 2 * M > chain.L
    q = _coefficients(state, _DIGITS, dual=flipped)
    return product_vector(chain, q, flipped=flipped, energy=state.paper_energy, momentum=state.momentum)


def vector_in_balls(state: State) -> NDArray[np.complex128]:
    require_room(state.chain, state.M, in_balls=True)
    try:
        return _limit(state, _DIGITS)
    except BetheqError:
        return _limit(state, _LAST_RESORT_DIGITS)


def _limit(state: State, digits: int) -> NDArray[np.complex128]:
    q, dual = (_coefficients(state, digits, dual) for dual in (False, True))
    return operators.eigenvector(state.chain, q, dual, energy=state.paper_energy, momentum=state.momentum)


def _coefficients(state: State, digits: int, dual: bool) -> list[acb]:
    chain = state.chain
    precise = state.precise(digits + twin_bits(chain) // 3)
    if not dual:
        return precise.q
    if not has_end_multiplets(chain):
        return precise.dual_q
    # The flipped state is in the same multiplet.
    return (precise.q + [acb(0)] * chain.L)[: chain.L - state.M + 1]


def from_roots(state: Eigenstate, in_balls: bool) -> NDArray[np.complex128] | None:
    """For a state that has no Q of its own. None if the product of its roots cancels or vanishes."""
    chain, digits = state.chain, _ROOT_DIGITS + twin_bits(state.chain) // 3
    require_room(chain, state.M, in_balls=in_balls)
    roots = state.precise(digits).roots
    with working_precision(bits_for(digits)):
        if chain.regime == "isotropic":
            zeros = [x * x for x in roots] if chain.has_reflection else roots
        else:
            zeros = [(2 * u).cosh() if chain.has_reflection else (2 * u).exp() for u in roots]
        q = [*[acb(0)] * state.n_minus, *acb_poly.from_roots(zeros).coeffs(), *[acb(0)] * state.n_plus]
    known = {"flipped": state.flipped, "energy": state.paper_energy, "momentum": state.momentum}
    return product_vector(chain, q, in_balls=in_balls, **known)


def fused_transfer(state: State, u: ArrayLike, spin: float) -> Any:
    twice_spin(spin)

    def transfer(point: acb) -> acb:
        return state.solution.precise(lambda _: True, ctx.prec).transfer(state.member)(point)

    fused = partial(operators.fused_eigenvalue, state.chain, transfer, spin=spin)
    return np.vectorize(fused, otypes=[complex])(np.asarray(u, dtype=object))[()]
