"""The comparisons for a ring, made on the numbers that a state reports to its user."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np
from flint import acb
from scipy.optimize import linear_sum_assignment

from betheq.algebraic import residuals
from betheq.chain import Chain
from betheq.errors import BetheqError
from betheq.operators import lax
from betheq.operators.spectral import probes
from betheq.states.state import State
from betheq.verification import findings as names
from betheq.verification.eigenvalues import Block, momentum_blocks
from betheq.verification.findings import TOLERANCES, Finding


def sector_findings(
    chain: Chain, M: int, states: Sequence[State], advance: Callable[[int], None]
) -> Iterator[Finding]:
    points = np.array(probes(chain))
    for n, block in enumerate(momentum_blocks(chain, M)):
        own, size = [state for state in states if state.momentum == n], block.columns.shape[1]
        where = f"M = {M}, n = {n}"
        yield names.COUNT, abs(len(own) - size), where
        if own and size:
            yield from _block_findings(own, block, points, where)
        advance(len(own))
    for state in states:
        yield from _q_system_findings(state)


def _claimed_eigenvalues(state: State, points: np.ndarray) -> list[Any]:
    """The state's values of all but the last of ``Block.matrices``, with Q from its roots and strings."""
    chain, ell = state.chain, state.chain.ell or 1
    gaps = points[:, None] - state.roots
    if chain.regime == "isotropic":
        q = gaps.prod(axis=1)
    else:
        offsets = 1j * np.pi * np.arange(1 - ell, ell, 2) / (2 * ell)
        in_strings = points[:, None] - (state.strings[:, None] + offsets).ravel()
        q = np.sinh(np.hstack([gaps, in_strings])).prod(axis=1)
        q *= np.exp((state.n_minus - state.n_plus) * points)
    return [state.energy, state.transfer(points[1]), state.transfer(points[1], 1), *(q[1:] / q[0])]


def _scales(chain: Chain, values: np.ndarray) -> np.ndarray:
    """Errors are relative to max(1, |Δ|) for H, T's largest eigenvalue, and each eigenvalue of Q and P."""
    scales = np.abs(values)
    scales[:, 0] = max(1, abs(chain.delta))
    # Traces can cancel to zero, so the weights set a floor.
    u = probes(chain)[1]
    floors = [np.abs(np.diag(lax(chain, u, spin=spin))).min() ** chain.L for spin in (0.5, 1)]
    scales[:, 1:3] = np.maximum(scales[:, 1:3].max(axis=0), floors)
    return scales


def _block_findings(states: list[State], block: Block, points: np.ndarray, where: str) -> Iterator[Finding]:
    """Each state is paired with one common eigenvector of the operators, and held to all its eigenvalues."""
    chain, true, vectors = states[0].chain, block.eigenvalues(), []
    scales = _scales(chain, true)
    claimed = np.array([_claimed_eigenvalues(state, points) for state in states])
    errors = np.abs(claimed[:, None] - true[:, :-1]) / scales[:, :-1]
    for k, match in zip(*linear_sum_assignment(np.fmin(errors, 1).sum(axis=2)), strict=True):
        state = states[k]
        for name, error in zip(
            (names.ENERGY, names.TRANSFER, names.FUSED, names.ROOTS, names.ROOTS),
            errors[k, match],
            strict=True,
        ):
            yield name, error, state.id
        for q, u, ratio in zip(
            (state.q, state.q, state.dual_q), points[[1, 2, 1]], true[match, 3:], strict=True
        ):
            yield names.COEFFICIENTS, _coefficient_error(chain, q, u, points[0], ratio), state.id
        try:
            vector = block.columns.conj().T @ state.vector()
        except BetheqError:
            yield names.VECTORS, math.inf, state.id
            continue
        vectors.append(vector)
        for matrix, value, scale in zip(block.matrices, true[match], scales[match], strict=True):
            yield names.VECTORS, np.linalg.norm(matrix @ vector - value * vector) / scale, state.id
    if vectors:
        yield (
            names.ORTHONORMAL,
            np.abs(np.conj(vectors) @ np.transpose(vectors) - np.eye(len(vectors))).max(),
            where,
        )


def _coefficient_error(chain: Chain, q: np.ndarray, u: complex, reference: complex, ratio: complex) -> float:
    """Q(u) − ratio·Q(reference), beside the size of its terms."""
    powers = np.arange(len(q))
    above, below = (
        q * (v**powers if chain.regime == "isotropic" else np.exp((2 * powers - powers[-1]) * v))
        for v in (u, reference)
    )
    return abs((above - ratio * below).sum()) / (np.abs(above) + np.abs(ratio * below)).sum()


def _q_system_findings(state: State) -> Iterator[Finding]:
    chain, has_strings = state.chain, len(state.strings) > 0
    found = residuals(chain, state.q)
    remainder, distance, rounding = found.remainder, found.string_distance, 1e-16
    if remainder > TOLERANCES[names.REMAINDERS] / 100:
        # At large |Δ| the division itself loses digits in floats.
        remainder = residuals(chain, [acb(coefficient) for coefficient in state.q.tolist()]).remainder
    yield names.REMAINDERS, remainder, state.id
    if distance > TOLERANCES[names.STRINGS] if has_strings else distance < 1e-4:
        # Floats cannot tell an exact string from a nearly exact one, nor place one on a repeated root.
        distance, rounding = residuals(chain, state.precise(60).q).string_distance, 1e-60
    if has_strings:
        yield names.STRINGS, distance, state.id
    elif chain.ell:
        # 1 + wΣR_k² = 0 has a solution w if Q is much further from a string than rounding could carry it.
        yield names.CONSTRAINT, rounding / distance if distance else math.inf, state.id
