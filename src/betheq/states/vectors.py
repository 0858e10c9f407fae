"""What a state takes from the operators: its eigenvector and its fused transfer eigenvalues."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
from flint import acb, acb_poly, ctx
from numpy.typing import ArrayLike, NDArray

from betheq import operators
from betheq.chain import working_precision
from betheq.counting.families import Member
from betheq.errors import BetheqError, InputError
from betheq.operators.eigenvectors import require_room
from betheq.operators.spectral import twice_spin
from betheq.states.precise import Precise, transfer_at

if TYPE_CHECKING:
    from betheq.states.state import State

_BITS, _LAST_RESORT_BITS = 256, 2048


def state_vector(state: State, basis: str) -> NDArray[np.complex128]:
    # The basis of betheq.operators is in QuSpin's order, so the two names give one vector.
    if basis not in ("betheq", "quspin"):
        raise InputError(f"There is no basis {basis!r}. Choose betheq or quspin.")
    require_room(state.chain, state.M)
    try:
        return _vector(state, _BITS)
    except BetheqError:
        return _vector(state, _LAST_RESORT_BITS)


def _vector(state: State, bits: int) -> NDArray[np.complex128]:
    precise = state.tower._precise(lambda _: True, bits)
    with working_precision(precise.working_bits):
        q = _whole_q(precise, state._member)
        dual = precise.polynomials.r or _whole_q(precise, state._family.dual(state._member))
    return operators.eigenvector(state.chain, q, dual, energy=state.tower.energy, momentum=state.momentum)


def _whole_q(precise: Precise, member: Member) -> list[Any]:
    finite, gap = acb_poly(precise.polynomials.q), [0] * ((precise.family.chain.ell or 1) - 1)
    for string in member.strings:
        finite *= acb_poly([-precise.string_values[string], *gap, 1])
    return [*[0] * member.n_minus, *finite.coeffs(), *[0] * member.n_plus]


def fused_transfer(state: State, u: ArrayLike, spin: float) -> Any:
    twice_spin(spin)
    coefficients: dict[int, list[acb]] = {}

    def transfer(point: acb) -> acb:
        if (bits := ctx.prec) not in coefficients:
            precise = state.tower._precise(lambda _: True, bits)
            coefficients[bits] = precise.transfer_coefficients(state.momentum, state.M)
        return transfer_at(state.chain, coefficients[bits], point)

    fused = partial(operators.fused_eigenvalue, state.chain, transfer, spin=spin)
    return np.vectorize(fused, otypes=[complex])(np.asarray(u, dtype=object))[()]
