"""Two-point functions at a temperature, from the Bethe vectors of all the states that have weight."""

from __future__ import annotations

import math
import warnings
from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import count
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import linalg

from betheq.catalogue.normalisation import Normalisation, Style
from betheq.chain import Chain
from betheq.errors import BetheqError, InputError, Notice
from betheq.observables.gaps import FROZEN, Gaps
from betheq.observables.reference import heights
from betheq.operators import hamiltonian, momentum_basis
from betheq.operators.plane_waves import far_roots, plane_wave_vectors
from betheq.operators.sectors import MOST_SITES
from betheq.operators.two_point import TwoPoint, two_point
from betheq.precision import working_precision
from betheq.progress import progress_bar
from betheq.states import solve_and_load
from betheq.states.spectrum import Spectrum
from betheq.states.state import State
from betheq.states.tower import Tower
from betheq.states.whole_roots import string_roots

Array = NDArray[Any]
MOST_STATES = math.comb(16, 8)  # in one sector
_NEGLIGIBLE = 1e-15  # the weight of all the states that are left out of a sector, or of a sector that is
_TOLERANCE = 5e-11  # for what the residuals of the vectors may do to an average
_POLISHES = 2
_AMPLITUDES = 1 << 17  # in the vectors that are built at once


class _Block(NamedTuple):
    """The states of one M and momentum. The columns of ``basis`` span them; None is the whole sector."""

    states: list[State]
    weights: Array
    basis: Any


def require_mixable(chain: Chain, M: int | None) -> None:
    if chain.L > MOST_SITES or math.comb(chain.L, chain.L // 2 if M is None else M) > MOST_STATES:
        raise InputError(
            f"Correlations at a temperature need every vector, so a sector may have {MOST_STATES:,} "
            f"states (L = 16) and {MOST_SITES} sites. Choose a smaller L, or an M further from L/2."
        )


def _boltzmann(gaps: Array, temperature: float) -> Array:
    if not temperature:
        return np.asarray(gaps == 0, dtype=float)
    return np.exp(-np.minimum(gaps, FROZEN * temperature) / temperature)


def _blocks(spectrum: Spectrum, M: int, temperature: float) -> Iterator[_Block]:
    """The weights are those within the sector, and add up to 1."""
    chain, states, weights = spectrum.chain, [], []
    for family, _, ranks, gaps in heights(Gaps(spectrum.sector(M), np.array([temperature]))):
        factors = _boltzmann(gaps, temperature)
        for row in np.flatnonzero(factors > _NEGLIGIBLE / math.comb(chain.L, M)):
            tower = Tower(spectrum.root_cache.solution(family, int(ranks[row])), spectrum.style)
            for member in family.members(M):
                states.append(State(tower, member))
                weights.append(factors[row])
    shares, momenta = np.array(weights) / math.fsum(weights), [state.momentum for state in states]
    for momentum in dict.fromkeys(momenta):
        own = [index for index, other in enumerate(momenta) if other == momentum]
        basis = momentum_basis(chain, M, momentum) if chain.has_momentum else None
        yield _Block([states[index] for index in own], shares[own], basis)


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


def _orthonormal_vectors(block: _Block, sensitivity: float, allowed: float) -> Array:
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


def _sector_average(
    spectrum: Spectrum, M: int, temperature: float, allowed: float, advance: Callable[[int], None]
) -> TwoPoint:
    chain, parts, left = spectrum.chain, [], math.comb(spectrum.chain.L, M)
    # V E V† is H less the residuals, and the Boltzmann weights answer to a change of H as 1/T.
    exchange = abs(spectrum.style.normalisation.couplings.exchange)
    sensitivity = min(exchange / 2 / temperature, 1e100) if temperature else 1e100
    for block in _blocks(spectrum, M, temperature):
        vectors = _orthonormal_vectors(block, sensitivity, allowed * block.weights.sum())
        vectors *= np.sqrt(block.weights)
        parts.append(two_point(chain.L, M, vectors if block.basis is None else block.basis @ vectors))
        advance(len(block.states))
        left -= len(block.states)
    advance(left)
    return TwoPoint(*map(sum, zip(*parts, strict=True)))  # type: ignore[arg-type]


def is_own_image(chain: Chain) -> bool:
    """Whether flipping every spin and reflecting the chain leaves H as it is, apart from the field h."""
    with working_precision(1024):
        left, right = chain.field_balls()
        return bool((left + right).contains(0))


def _image(chain: Chain) -> Chain:
    if is_own_image(chain):
        return chain
    right, left = (f"-({text})" for text in chain.field_texts)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", Notice)  # they have been given for the chain itself
        return Chain(chain.L, **chain.arguments() | {"left_field": left, "right_field": right})


def thermal_two_point(
    chain: Chain, units: Normalisation, temperature: float, M: int | None, workers: int | None
) -> TwoPoint:
    """Over the states with ``M`` down spins, or over all."""
    L, spectrum = chain.L, replace(solve_and_load.solve(chain, M=M, workers=workers), style=Style(units))
    shares = np.zeros(L + 1)
    for family, sector, _, gaps in heights(Gaps(spectrum, np.array([temperature]))):
        shares[sector] += family.multiplicities[sector] * _boltzmann(gaps, temperature).sum()
    shares /= shares.sum()
    sectors, found = np.flatnonzero(shares > _NEGLIGIBLE).tolist(), dict[int, TwoPoint]()
    twins = {m for m in sectors if 2 * m > L and L - m in sectors and is_own_image(chain)}
    with progress_bar("Bethe vectors", sum(math.comb(L, m) for m in {*sectors} - twins)) as advance:
        for m in sectors:
            allowed = _TOLERANCE / len(sectors) / max(shares[m], shares[L - m])
            if 2 * m <= L:
                found[m] = _sector_average(spectrum, m, temperature, allowed, advance)
                continue
            # Past the equator there are too many roots, so the spins are flipped and the chain reflected.
            if m in twins:
                z, zz, xx = found[L - m]
            else:
                image = replace(
                    solve_and_load.solve(_image(chain), M=L - m, workers=workers), style=Style(units)
                )
                z, zz, xx = _sector_average(image, L - m, temperature, allowed, advance)
            found[m] = TwoPoint(-z[::-1], zz[::-1, ::-1], xx[::-1, ::-1])
    z, zz, xx = (np.sum([shares[m] * found[m][part] for m in sectors], axis=0) for part in range(3))
    np.fill_diagonal(zz, 0.25)
    np.fill_diagonal(xx, 0.25)
    return TwoPoint(z, zz, xx)
