"""The comparisons for an open or quantum-group chain.

It has no Q operator here. A state's Q is held to the double-row transfer matrix by the TQ relation, and its
string centres by its vector, which is given only if Q is the limit of a solution at nearby fields.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence

import numpy as np
from flint import acb, acb_poly
from scipy.optimize import linear_sum_assignment
from scipy.sparse.csgraph import connected_components

from betheq import operators
from betheq.chain import Chain
from betheq.errors import BetheqError
from betheq.operators.lax_entries import reflection_weights
from betheq.operators.spectral import Spectral, probes
from betheq.operators.spin_chain import is_hermitian
from betheq.precision import working_precision
from betheq.states.state import State
from betheq.states.vectors import why_no_vector
from betheq.verification import findings as names
from betheq.verification.findings import Finding

_BITS = 512
_CLUSTER = 1e-3


def sector_findings(
    chain: Chain, M: int, states: Sequence[State], advance: Callable[[int], None]
) -> Iterator[Finding]:
    H, where = operators.hamiltonian(chain, M).toarray(), f"M = {M}"
    yield names.SECTOR_COUNT, abs(len(states) - len(H)), where
    if not states:
        return
    reference, u, _ = probes(chain)
    T = operators.transfer_matrix(chain, M, u)
    with working_precision(_BITS):
        terms = [_vacuum_term(chain, way * acb(u)) for way in (1, -1)]
    # The two terms of TQ can cancel, so they set a floor.
    units = chain.scale, max(np.abs(T).max(), min(abs(complex(term)) for term in terms))
    H, T = H / units[0], T / units[1]
    energies = np.array([state.energy for state in states]) / units[0]
    claimed = np.array([state.transfer(u) for state in states]) / units[1]
    from_q = np.array([_by_tq(state, u, terms) for state in states]) / units[1]
    # H + T pairs each state's T with its energy.
    for name, matrix, values in (
        (names.SECTOR_ENERGY, H, energies),
        (names.DOUBLE_ROW, H + T, energies + claimed),
        (names.TQ, H + T, energies + from_q),
    ):
        for state, error in zip(states, _spectral_errors(matrix, values, is_hermitian(chain)), strict=True):
            yield name, error, state.id

    given, vectors = [why_no_vector(state) is None for state in states], []
    name = names.SOME_VECTORS if chain.has_quantum_group and chain.ell else names.OPEN_VECTORS
    for state, has_vector, energy, transfer in zip(states, given, energies, from_q, strict=True):
        yield from _q_findings(state, np.array([u, reference]))
        try:
            if has_vector:
                vectors.append(vector := state.vector())
                for matrix, value in ((H, energy), (T, transfer)):
                    yield name, float(np.linalg.norm(matrix @ vector - value * vector)), state.id
        except BetheqError:
            yield name, math.inf, state.id
        advance(1)
    if vectors and is_hermitian(chain):
        overlaps = np.conj(vectors) @ np.transpose(vectors)
        yield names.ORTHONORMAL, np.abs(overlaps - np.eye(len(vectors))).max(), where
    elif vectors:
        yield names.ORTHOGONAL, np.abs(np.triu(np.array(vectors) @ np.transpose(vectors), 1)).max(), where


def _spectral_errors(matrix: np.ndarray, claimed: np.ndarray, normal: bool) -> np.ndarray:
    """How far each claimed value is from an eigenvalue of its own.

    A Jordan block costs its eigenvalues half their digits, but not the polynomial that has them as roots. So
    unless the matrix is ``normal``, each cluster of values is compared by the coefficients of that.
    """
    true = np.linalg.eigvals(matrix)
    rows, columns = linear_sum_assignment(np.fmin(np.abs(claimed[:, None] - true), 1e3) ** 2)
    own, true, errors = claimed[rows], true[columns], np.zeros(len(claimed))
    errors[rows] = np.abs(own - true)
    if not normal:
        count, labels = connected_components(np.abs(own[:, None] - own) < _CLUSTER)
        for cluster in (labels == label for label in range(count)):
            if np.isfinite(centre := own[cluster].mean()):
                gaps = np.poly(own[cluster] - centre) - np.poly(true[cluster] - centre)
                errors[rows[cluster]] = np.abs(gaps).max()
    return errors


def _vacuum_term(chain: Chain, u: acb) -> acb:
    """A(u) = g(u − η/2) sinh^{2L}(u + η/2) sinh(2u + η) / sinh 2u."""
    spectral = Spectral(chain)
    sinh, eta = spectral.sinh, spectral.eta
    g = reflection_weights(chain, u)[0][1] * reflection_weights(chain, u - eta)[1][1]
    return g * sinh(u + eta / 2) ** (2 * chain.L) * sinh(2 * u + eta) / sinh(2 * u)


def _q_ratios(state: State, u: complex, others: Callable[[acb, acb], list[acb]]) -> list[complex]:
    """Q at the points ``others(u, η)`` over Q(u), from the state's balls."""
    q = acb_poly(state.precise(60).q)
    with working_precision(_BITS):
        spectral = Spectral(state.chain)
        points = [acb(u), *others(acb(u), spectral.eta)]
        own, *values = (q(x * x if spectral.rational else (2 * x).cosh()) for x in points)
        return [complex(value / own) for value in values]


def _by_tq(state: State, u: complex, terms: list[acb]) -> complex:
    """T(u) = [A(u) Q(u − η) + A(−u) Q(u + η)] / Q(u)."""
    ratios = _q_ratios(state, u, lambda point, eta: [point - eta, point + eta])
    return sum(complex(term) * ratio for term, ratio in zip(terms, ratios, strict=True))


def _q_findings(state: State, points: np.ndarray) -> Iterator[Finding]:
    """The ratio of Q at two points, from the doubles that the state reports, against that from its balls."""
    chain, ell, u = state.chain, state.chain.ell or 1, points[:, None]
    (ratio,) = _q_ratios(state, points[1], lambda *_: [acb(points[0])])
    offsets = 1j * np.pi * np.arange(1 - ell, ell, 2) / (2 * ell)
    roots = np.concatenate([state.roots, (state.strings[:, None] + offsets).ravel()])
    if chain.regime == "isotropic":
        variable, factors = u**2, (u - roots) * (u + roots)
    else:
        variable, factors = np.cosh(2 * u), np.sinh(u - roots) * np.sinh(u + roots)
    yield names.OWN_ROOTS, abs(np.prod(factors[0] / factors[1]) / ratio - 1), state.id
    above, below = state.q * variable ** np.arange(len(state.q))
    size = (np.abs(above) + np.abs(ratio * below)).sum()
    yield names.OWN_COEFFICIENTS, abs((above - ratio * below).sum()) / size, state.id
