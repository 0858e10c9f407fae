"""Each comparison, made on the numbers that a state reports to its user."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np
from flint import acb
from scipy.optimize import linear_sum_assignment

from betheq.algebraic import residuals
from betheq.catalogue.selection import Selection
from betheq.chain import Chain, require_chain, whole_number
from betheq.errors import BetheqError, InputError
from betheq.operators import baxter, lax
from betheq.operators.spectral import probes
from betheq.progress import progress_bar
from betheq.states.entry import solve
from betheq.states.spectrum import Spectrum
from betheq.states.state import State
from betheq.verification.eigenvalues import Block, momentum_blocks
from betheq.verification.report import Comparison, Report

COUNT = "states at each M and momentum"
ENERGY = "energies at each momentum"
TRANSFER = "transfer matrix T"
FUSED = "spin-1 T, by fusion"
ROOTS = "Q operator, from the roots"
COEFFICIENTS = "Q and P operators, from coefficients"
VECTORS = "eigenvectors of H, T, Q and P"
ORTHONORMAL = "orthonormal basis"
REMAINDERS = "zero remainders"
CONSTRAINT = "constraint, without FM strings"
STRINGS = "all R_k = 0, with FM strings"

_TOLERANCES = {
    COUNT: 0.0,
    ENERGY: 1e-10,
    TRANSFER: 1e-9,
    FUSED: 1e-9,
    ROOTS: 1e-8,
    COEFFICIENTS: 1e-9,
    VECTORS: 1e-9,
    ORTHONORMAL: 1e-9,
    REMAINDERS: 1e-9,
    CONSTRAINT: 1e-10,
    STRINGS: 1e-12,
}

# The comparison's name, the error, and where it was met.
Finding = tuple[str, float, str]


def check(subject: Chain | Spectrum, *, M: int | None = None) -> Report:
    """Compare a spectrum, or the solution of a chain, with the explicit operators and the paper's Q-system.

    ``M`` restricts the check to one sector. A mismatch is not raised: the report is then false.
    """
    if isinstance(subject, Spectrum):
        spectrum = subject.sector(M=M).normalised()
        selection = spectrum.selection
        if selection.primitives or selection.momentum is not None:
            raise InputError("The check needs whole sectors. Give it a spectrum not cut by momentum or kind.")
        _require_reach(selection)
    else:
        require_chain(subject)
        selection = Selection(subject, None if M is None else whole_number(M, "M", 0, subject.L))
        _require_reach(selection)
        spectrum = solve(subject, M=M)
    sectors: dict[int, list[State]] = {sector: [] for sector in selection.sectors}
    for state in spectrum:
        sectors[state.M].append(state)
    return compare(spectrum.chain, sectors)


def _require_reach(selection: Selection) -> None:
    L = selection.chain.L
    M = L // 2 if selection.M is None else selection.M
    if not baxter.within_reach(selection.chain, M):
        raise InputError(
            f"The check diagonalises sectors of up to {baxter.LARGEST_SECTOR:,} states with L up to "
            f"{baxter.LONGEST_CHAIN}, and L = {L}, M = {M} is beyond that. "
            "Check a whole chain with L up to 12, or one smaller sector with M."
        )


def compare(chain: Chain, sectors: Mapping[int, Sequence[State]]) -> Report:
    """The report on the given states, which should be all those of their sectors."""
    worst: dict[str, Comparison] = {}
    total = sum(map(len, sectors.values()))
    with progress_bar("Checking states", total) as advance:
        for M, states in sectors.items():
            for name, error, where in _sector_findings(chain, M, states, advance):
                error = math.inf if math.isnan(error) else float(error)
                if name not in worst or error > worst[name].error:
                    worst[name] = Comparison(name, error, _TOLERANCES[name], where)
    return Report(chain, total, tuple(worst[name] for name in _TOLERANCES if name in worst))


def _sector_findings(
    chain: Chain, M: int, states: Sequence[State], advance: Callable[[int], None]
) -> Iterator[Finding]:
    points = np.array(probes(chain))
    for n, block in enumerate(momentum_blocks(chain, M)):
        own, size = [state for state in states if state.momentum == n], block.columns.shape[1]
        where = f"M = {M}, n = {n}"
        yield COUNT, abs(len(own) - size), where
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
        for name, error in zip((ENERGY, TRANSFER, FUSED, ROOTS, ROOTS), errors[k, match], strict=True):
            yield name, error, state.id
        for q, u, ratio in zip(
            (state.q, state.q, state.dual_q), points[[1, 2, 1]], true[match, 3:], strict=True
        ):
            yield COEFFICIENTS, _coefficient_error(chain, q, u, points[0], ratio), state.id
        try:
            vector = block.columns.conj().T @ state.vector()
        except BetheqError:
            yield VECTORS, math.inf, state.id
            continue
        vectors.append(vector)
        for matrix, value, scale in zip(block.matrices, true[match], scales[match], strict=True):
            yield VECTORS, np.linalg.norm(matrix @ vector - value * vector) / scale, state.id
    if vectors:
        yield (
            ORTHONORMAL,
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
    if remainder > _TOLERANCES[REMAINDERS] / 100:
        # At large |Δ| the division itself loses digits in floats.
        remainder = residuals(chain, [acb(coefficient) for coefficient in state.q.tolist()]).remainder
    yield REMAINDERS, remainder, state.id
    if distance > _TOLERANCES[STRINGS] if has_strings else distance < 1e-4:
        # Floats cannot tell an exact string from a nearly exact one, nor place one on a repeated root.
        distance, rounding = residuals(chain, state.precise(60).q).string_distance, 1e-60
    if has_strings:
        yield STRINGS, distance, state.id
    elif chain.ell:
        # 1 + wΣR_k² = 0 has a solution w if Q is much further from a string than rounding could carry it.
        yield CONSTRAINT, rounding / distance if distance else math.inf, state.id
