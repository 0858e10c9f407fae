"""Boltzmann sums over every state, a piece of the records at a time, and the averages that they give."""

from __future__ import annotations

import math
from collections.abc import Iterator
from contextlib import closing
from functools import partial
from threading import Event
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from betheq.chain import Chain
from betheq.errors import IncompleteError
from betheq.observables.gaps import FROZEN, Gaps, Piece
from betheq.precision import working_precision
from betheq.progress import progress_bar
from betheq.solutions.family import Family
from betheq.workers.threads import on_threads

Reals = NDArray[np.float64]
_BLOCK = 1 << 15  # Boltzmann factors that are held at once


class Sums(NamedTuple):
    """For each M. With x = gap/T and the weight e^{−x}, the ground states are kept apart from the rest."""

    ground: Reals  # their number, and their ΣJ²
    excited: Reals  # the weighted sums of 1, x, x², the gap and J², at each temperature

    @classmethod
    def empty(cls, L: int, temperatures: int) -> Sums:
        return cls(np.zeros((L + 1, 2)), np.zeros((L + 1, 5, temperatures)))


class _Level(NamedTuple):
    """In each tower of a piece, ``like`` states of one energy, and the mean of their J²."""

    family: Family
    M: int
    like: int
    square: Reals | None


def _moments(gaps: Reals, squares: Reals, temperatures: Reals) -> Reals:
    """The weighted sums of 1, x, x², the gap and each column of ``squares``."""
    sums = np.empty((4 + squares.shape[1], len(temperatures)))
    step = max(_BLOCK // max(len(gaps), 1), 1)
    for start in range(0, len(temperatures), step):
        part = slice(start, start + step)
        with np.errstate(divide="ignore", over="ignore", under="ignore"):
            x = np.minimum(gaps / temperatures[part, None], FROZEN)
            weights = np.exp(-x)
            sums[0, part], sums[3, part] = weights.sum(axis=1), np.einsum("tn,n", weights, gaps)
            sums[4:, part] = np.einsum("tn,nk->kt", weights, squares)
            weights *= x
            sums[1, part], sums[2, part] = weights.sum(axis=1), np.einsum("tn,tn->t", weights, x)
    return sums


def _levels(
    gaps: Gaps, piece: Piece, records: Any, with_currents: bool, stop: Event
) -> tuple[list[_Level], Reals]:
    """What no field changes: the levels of each tower, and for each M their ΣJ and Σ|J| at each momentum."""
    L, currents = gaps.chain.L, None
    if with_currents:
        from betheq.boundaries.ring.currents import Currents

        currents = Currents.of(piece.source, piece.start, records, stop)  # type: ignore[arg-type]
    levels, traces = [], np.zeros((L + 1, 2, L))
    for family in gaps.families[piece.source]:
        for member, like in family.levels():
            if (M := family.magnons(member)) in gaps.sectors:
                square = None
                if currents is not None:
                    mean, square = currents.level(family, member)  # type: ignore[arg-type]
                    momenta = family.momentum(records["momentum"], member)
                    traces[M] += [like * np.bincount(momenta, part, L) for part in (mean, abs(mean))]
                levels.append(_Level(family, M, like, square))
    return levels, traces


def _field_sums(gaps: Gaps, temperatures: Reals, piece: Piece, records: Any, levels: list[_Level]) -> Sums:
    sums = Sums.empty(gaps.chain.L, len(temperatures))
    # Without a field, all the levels of a source have the same gaps, and share their exponentials.
    alike: dict[bytes, list[_Level]] = {}
    for level in levels:
        alike.setdefault(gaps.above(piece, level.family, level.M, records).tobytes(), []).append(level)
    for key, group in alike.items():
        heights = np.frombuffer(key)
        squares = np.array([square for *_, square in group if square is not None]).reshape(-1, len(heights)).T
        moments = _moments(heights[heights > 0], squares[heights > 0], temperatures)
        for column, (_, M, like, square) in enumerate(group):
            sums.ground[M, 0] += like * np.count_nonzero(heights == 0)
            sums.excited[M, :4] += like * moments[:4]
            if square is not None:
                sums.ground[M, 1] += like * squares[heights == 0, column].sum()
                sums.excited[M, 4] += like * moments[4 + column]
    return sums


def _piece_sums(
    scan: list[Gaps], temperatures: Reals, with_currents: bool, piece: Piece, stop: Event
) -> tuple[list[Sums], Reals]:
    records = scan[0].read(piece)
    levels, traces = _levels(scan[0], piece, records, with_currents, stop)
    return [
        _field_sums(gaps, temperatures, piece, records, levels) for gaps in scan if not stop.is_set()
    ], traces


def _in_order(pieces: list[Piece], results: Iterator[tuple[Piece, Any]]) -> Iterator[tuple[Piece, Any]]:
    """So that the rounding of the total does not depend on the workers."""
    early: dict[Piece, Any] = {}
    for piece in pieces:
        while piece not in early:
            early.update([next(results)])
        yield piece, early.pop(piece)


def _check_currents(chain: Chain, sectors: range, currents: Reals) -> None:
    from betheq.boundaries.ring.currents import current_traces

    for M in sectors:
        (found, size), exact = currents[M], current_traces(chain, M)
        if len(wrong := np.flatnonzero(~(abs(found - exact) <= 1e-12 + 1e-14 * size))):
            raise IncompleteError(
                f"Incomplete ({chain}): at M = {M} and n = {wrong[0]} the spin currents add up to "
                f"{found[wrong[0]]:.17g}, not {exact[wrong[0]]:.17g}."
            )


def boltzmann_sums(scan: list[Gaps], temperatures: Reals, with_currents: bool, workers: int) -> list[Sums]:
    """For the gaps of one spectrum in each of several fields. The currents are worked out once."""
    gaps, L = scan[0], scan[0].chain.L
    totals, traces = [Sums.empty(L, len(temperatures)) for _ in scan], np.zeros((L + 1, 2, L))
    work = partial(_piece_sums, scan, temperatures, with_currents)
    with (
        progress_bar("Summing over states", len(gaps.pieces)) as advance,
        closing(on_threads(work, gaps.pieces, workers)) as results,
    ):
        for _, (parts, part_traces) in _in_order(gaps.pieces, results):
            for total, part in zip(totals, parts, strict=True):
                total.ground[...] += part.ground
                total.excited[...] += part.excited
            traces += part_traces
            advance(1)
    if with_currents:
        _check_currents(gaps.chain, gaps.sectors, traces)
    return totals


def has_flip_symmetry(chain: Chain) -> bool:
    """Whether the sectors M and L − M have the same energies, by a spin flip and a reflection."""
    with working_precision(2048):
        left, right = chain.field_balls()
        return bool((left + right).contains(0))


def _over(values: Reals, temperatures: Reals) -> Reals:
    """``values``/T. At T = 0 what vanishes does so exponentially."""
    with np.errstate(divide="ignore", over="ignore"):
        return np.divide(values, temperatures, out=np.zeros_like(values), where=values != 0)


def _mean_spin(gaps: Gaps, shares: Reals, temperatures: Reals) -> Reals:
    spins = gaps.chain.L / 2 - np.arange(gaps.chain.L + 1)
    if len(gaps.sectors) == 1 or not has_flip_symmetry(gaps.chain):
        return spins @ shares
    # Each sector is paired with its flip, whose weight is e^{−splitting/T} of its own: nothing cancels.
    along = spins * gaps.field > 0
    splittings = 2 * gaps.field * gaps.moment * spins[along, None] * np.ones(len(temperatures))
    return spins[along] @ (shares[along] * -np.expm1(-_over(splittings, temperatures)))


def averages(gaps: Gaps, sums: Sums, temperatures: Reals) -> dict[str, Reals]:
    """For each site, by the names of ``Thermal``."""
    L, degeneracy = gaps.chain.L, sums.ground[:, 0].sum()
    rest, x, x_squared, gap, square = sums.excited.sum(axis=0)
    whole = degeneracy + rest
    shares = (sums.ground[:, :1] + sums.excited[:, 0]) / whole
    # Measured from the likeliest sector, a variance that is exponentially small keeps its digits.
    offsets = np.arange(L + 1)[:, None] - shares.argmax(axis=0)
    variance = (shares * (offsets - (shares * offsets).sum(axis=0)) ** 2).sum(axis=0)
    mean_square = (sums.ground[:, 1].sum() + square) / whole / L
    log_sum = math.log(degeneracy) + np.log1p(rest / degeneracy)
    return {
        "free_energy": (gaps.ground - np.where(log_sum > 0, temperatures, 0) * log_sum) / L,
        "energy": (gaps.ground + gap / whole) / L,
        "entropy": (log_sum + x / whole) / L,
        "specific_heat": np.maximum(x_squared / whole - (x / whole) ** 2, 0) / L,
        "magnetisation": gaps.moment * _mean_spin(gaps, shares, temperatures) / L + 0.0,
        "susceptibility": gaps.moment**2 * _over(variance / L, temperatures),
        "drude_weight": _over(mean_square / 2, temperatures / abs(gaps.exchange)) * abs(gaps.exchange),
        "mean_squared_current": mean_square * gaps.exchange**2,
    }
