"""The orthonormal Bethe vectors of a whole sector."""

from __future__ import annotations

import math
import warnings
from itertools import count
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import linalg

from betheq.chain import Chain
from betheq.errors import BetheqError, Notice
from betheq.operators import hamiltonian
from betheq.operators.plane_waves import far_roots, plane_wave_vectors
from betheq.precision import working_precision
from betheq.states.state import State
from betheq.states.whole_roots import string_roots

Array = NDArray[Any]
MOST_STATES = math.comb(16, 8)  # in one sector
_POLISHES = 2
_AMPLITUDES = 1 << 17  # in the vectors that are built at once


class Block(NamedTuple):
    """The states of one M and momentum. The columns of ``basis`` span them; None is the whole sector."""

    states: list[State]
    weights: Array
    basis: Any


def _all_roots(state: State) -> Array:
    chain = state.chain
    strings = string_roots(chain, state.strings).ravel()
    return np.concatenate([state.roots, strings, far_roots(chain, state.n_minus, state.n_plus)])


def _in_block(vectors: Array, basis: Any) -> Array:
    """From rows of amplitudes to columns. An open chain's H is real, and so are its vectors up to a phase."""
    if basis is not None:
        return np.asarray(basis.conj().T @ vectors.T)
    return np.asarray((vectors * np.exp(-0.5j * np.angle((vectors**2).sum(axis=1, keepdims=True)))).real.T)


def _polish(H: Any, vectors: Array, energies: Array, columns: Array) -> None:
    """Take from these columns what rounding has mixed in of the other vectors, to first order.

    Plane waves cancel where roots crowd. A share ε of m in n shows as ε(E_m − E_n) in the residual of n.
    """
    for some in np.array_split(columns, 1 + len(columns) // 256):
        overlaps = vectors.conj().T @ (H @ vectors[:, some] - vectors[:, some] * energies[some])
        gaps = energies[:, None] - energies[some]
        vectors[:, some] -= vectors @ (overlaps / np.where(abs(overlaps) < 0.01 * abs(gaps), gaps, np.inf))


def orthonormal_vectors(block: Block, sensitivity: float, allowed: float) -> Array:
    """Columns V with V†V = 1, whose residuals HV − VE change an average by less than ``allowed``.

    A state's residual changes it by at most ``sensitivity`` × weight × residual. Vectors that would change
    it by too much are polished, and if that fails are taken from ``State.vector``, which is slow but sure.
    """
    states, chain, M = block.states, block.states[0].chain, block.states[0].M
    H = hamiltonian(chain, M)
    batch = 1 + _AMPLITUDES // H.shape[0]
    H = H.real if block.basis is None else block.basis.conj().T @ H @ block.basis
    energies, roots = np.array([s.solution.energy for s in states]), np.array([*map(_all_roots, states)])
    vectors = np.empty((H.shape[0], len(states)), H.dtype, order="F")
    spans = [slice(first, first + batch) for first in range(0, len(states), batch)]
    for span in spans:
        vectors[:, span] = _in_block(plane_wave_vectors(chain, roots[span]), block.basis)

    def residuals(columns: Array, levels: Array) -> Array:
        misses = (H @ columns[:, span] - columns[:, span] * levels[span] for span in spans)
        return np.concatenate([np.linalg.norm(miss, axis=0) for miss in misses])

    doubts = residuals(vectors, energies) + abs(np.linalg.norm(vectors, axis=0) - 1)
    is_exact = np.zeros(len(states), dtype=bool)
    for attempt in count(1):
        # The best come first, so that they mend the others and are not spoilt by them.
        order = np.argsort(np.where(is_exact, 0, doubts), kind="stable")
        found = linalg.qr(vectors[:, order], overwrite_a=True, mode="economic", check_finite=False)[0]
        misses = residuals(found, energies[order])
        if (misses[is_exact[order]] > 1e-8 * chain.scale).any():
            raise BetheqError(f"The Bethe vectors with M = {M} of the chain {chain} are not orthogonal.")
        errors = np.where(is_exact[order], 0, sensitivity * misses * block.weights[order])
        if errors.sum() <= allowed:
            break
        rising = np.argsort(errors)
        worst = rising[np.cumsum(errors[rising]) > allowed / 4]
        if attempt % (1 + _POLISHES):
            _polish(H, found, energies[order], worst)
            vectors[:, order] = found
        else:
            for index in order[worst]:
                vectors[:, [index]] = _in_block(states[index].vector()[None], block.basis)
            is_exact[order[worst]] = True
    return np.asarray(found[:, np.argsort(order)])


def is_own_image(chain: Chain) -> bool:
    """Whether flipping every spin and reflecting the chain leaves H as it is, apart from the field h."""
    with working_precision(1024):
        left, right = chain.field_balls()
        return bool((left + right).contains(0))


def image_of(chain: Chain) -> Chain:
    if is_own_image(chain):
        return chain
    right, left = (f"-({text})" for text in chain.field_texts)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", Notice)  # they have been given for the chain itself
        return Chain(chain.L, **chain.arguments() | {"left_field": left, "right_field": right})
