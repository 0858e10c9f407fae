"""Two-point functions at a temperature, from the Bethe vectors of all the states that have weight."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from betheq.catalogue.normalisation import Normalisation, Style
from betheq.chain import Chain
from betheq.errors import InputError
from betheq.observables.gaps import FROZEN, Gaps
from betheq.observables.reference import heights
from betheq.observables.vectors import MOST_STATES, Block, image_of, is_own_image, orthonormal_vectors
from betheq.operators import momentum_basis
from betheq.operators.sectors import MOST_SITES
from betheq.operators.two_point import TwoPoint, two_point
from betheq.progress import progress_bar
from betheq.states import solve_and_load
from betheq.states.spectrum import Spectrum
from betheq.states.state import State
from betheq.states.tower import Tower

Array = NDArray[Any]
_NEGLIGIBLE = 1e-15  # the weight of all the states that are left out of a sector, or of a sector that is
_TOLERANCE = 5e-11  # for what the residuals of the vectors may do to an average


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


def _blocks(spectrum: Spectrum, M: int, temperature: float) -> Iterator[Block]:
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
        yield Block([states[index] for index in own], shares[own], basis)


def _sector_average(
    spectrum: Spectrum, M: int, temperature: float, allowed: float, advance: Callable[[int], None]
) -> TwoPoint:
    chain, parts, left = spectrum.chain, [], math.comb(spectrum.chain.L, M)
    # V E V† is H less the residuals, and the Boltzmann weights answer to a change of H as 1/T.
    exchange = abs(spectrum.style.normalisation.couplings.exchange)
    sensitivity = min(exchange / 2 / temperature, 1e100) if temperature else 1e100
    for block in _blocks(spectrum, M, temperature):
        vectors = orthonormal_vectors(block, sensitivity, allowed * block.weights.sum())
        vectors *= np.sqrt(block.weights)
        parts.append(two_point(chain.L, M, vectors if block.basis is None else block.basis @ vectors))
        advance(len(block.states))
        left -= len(block.states)
    advance(left)
    return TwoPoint(*map(sum, zip(*parts, strict=True)))  # type: ignore[arg-type]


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
                    solve_and_load.solve(image_of(chain), M=L - m, workers=workers), style=Style(units)
                )
                z, zz, xx = _sector_average(image, L - m, temperature, allowed, advance)
            found[m] = TwoPoint(-z[::-1], zz[::-1, ::-1], xx[::-1, ::-1])
    z, zz, xx = (np.sum([shares[m] * found[m][part] for m in sectors], axis=0) for part in range(3))
    np.fill_diagonal(zz, 0.25)
    np.fill_diagonal(xx, 0.25)
    return TwoPoint(z, zz, xx)
