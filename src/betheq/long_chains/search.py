"""Which sectors hold the lowest state of sign·H + cost·M."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache
from typing import NamedTuple

from flint import arb

from betheq.catalogue.normalisation import Normalisation
from betheq.chain import Chain
from betheq.errors import InputError
from betheq.long_chains.rivals import lowest_levels
from betheq.long_chains.sector import EXACT, Sector
from betheq.long_chains.sector_minimum import (
    Level,
    is_isotropic_ferromagnet,
    is_small,
    last_module,
    lowest_level,
)
from betheq.long_chains.ties import WIDE_BITS
from betheq.precision import working_precision
from betheq.rapidities.kernels import Line

Levels = Callable[[Chain, int, int], Level]  # as ``lowest_level``

# Where (π − γ)L is below this, a twist or an end field competes with the exchange, and the sectors' lowest
# energies need not be convex in M. Convexity was seen to fail only below π.
_CONVEX = 4 * math.pi
_MOST_SCANNED = 400
_PARTNERS = 100
_MOST_NEIGHBOURS = 4  # on each side, of the sectors that rounding ties with the lowest


class Lowest(NamedTuple):
    """A lowest level, how many states are as low, and the M and momentum of the first of the others."""

    level: Level
    degeneracy: int
    partners: list[tuple[int, int | None]]


def standard_form(chain: Chain, units: Normalisation) -> tuple[int, arb, arb]:
    """The sign of J, the factor of |H|, and a down spin's cost in that unit."""
    exchange, field = replace(units, h="0"), replace(units, J="0")
    with working_precision(WIDE_BITS):
        coupling = exchange.convert_ball(arb(1), chain, 0) - exchange.convert_ball(arb(0), chain, 0)
        cost = (field.convert_ball(arb(0), chain, 1) - field.convert_ball(arb(0), chain, 0)) / abs(coupling)
        return (1 if coupling > 0 else -1), abs(coupling), arb(0) if cost.contains(0) else cost


def tied(levels: Sequence[Level], mirrored: Sequence[tuple[int, int | None]] = ()) -> Lowest:
    states = [(level.M, n) for level in levels for n in level.momenta] + list(mirrored)
    return Lowest(levels[0], len(states), states[1 : 1 + _PARTNERS])


def _multiplet(chain: Chain, sign: int, first: Level, last: int, twice: range = range(0)) -> Lowest:
    """One state in each sector up to ``last``, and a second in those of ``twice``."""
    sectors = range(first.M, last + 1)
    listed = [M for M in sectors[: _PARTNERS + 1] for _ in range(1 + (M in twice))]
    partners = [(M, Sector(chain, sign, M).momentum()) for M in listed[1 : 1 + _PARTNERS]]
    return Lowest(first, len(sectors) + len(twice), partners)


def _polarised(chain: Chain, sign: int, cost: arb) -> Lowest | None:
    """At sign·Δ ≤ −1, the polarised state that is provably lowest.

    A bond plus t(σᶻ_j − σᶻ_{j+1}) is not negative while |t| ≤ sinh η / 2. All spins up is lowest if what such
    terms leave of the fields points up on every site.
    """
    sector, L = Sector(chain, sign, 0), chain.L
    if cost.is_zero() and is_isotropic_ferromagnet(chain, sign):
        return _multiplet(chain, sign, lowest_level(chain, sign, 0), L)
    limit = (sector.delta() ** 2 - 1).nonnegative_part().sqrt() / 2
    fields, ends = sector.fields(), []
    tilt = sum(fields) + L * cost / 2  # half of what all spins down cost more than all up
    for M, way in ((0, 1), (L, -1)):
        slacks = [way * (h + cost / 2) + limit for h in fields]
        if not any(term < 0 for term in (way * cost, *slacks, way * tilt)):
            ends.append(lowest_level(chain, sign, M))
    if cost.is_zero() and len(ends) == 2 and chain.has_reflection and any(one.contains(0) for one in slacks):
        return _multiplet(chain, sign, ends[0], L)  # the kinks
    if len(ends) == 1 and tilt.contains(0):
        return None if L <= 3 else tied([*ends, lowest_level(chain, sign, L - ends[0].M)])
    return tied(ends) if ends else None


def _convex_minimum(step: Callable[[int], float], first: int, last: int, guess: int) -> int:
    """By the secant rule on the ``step`` from M to M + 1, inside a bracket that always shrinks."""
    M, known = min(max(guess, first), last - 1), []
    while first < last:
        slope = step(M)
        first, last = (first, M) if slope >= 0 else (M + 1, last)
        known.append((M, slope))
        aim = M + (-1 if slope >= 0 else 1)
        if len(known) > 1:
            rise = (slope - known[-2][1]) / (M - known[-2][0])
            usable = rise > 0 and not (len(known) > 5 and len(known) % 2)
            aim = round(M - slope / rise) if usable else (first + last) // 2
        M = min(max(aim, first), last - 1)
    return first


def lowest_of_all(
    chain: Chain,
    units: Normalisation,
    digits: int | None,
    levels: Levels,
    filling: Callable[[], float | None],
) -> Lowest:
    """``filling`` gives the infinite chain's share of down spins, as a first guess."""
    L, quantum_group = chain.L, chain.has_quantum_group
    sign, _, cost = standard_form(chain, units)
    with working_precision(WIDE_BITS):
        line, empty = Line.of(chain, sign), Sector(chain, sign, 0)
        if line.plus <= 0 and not quantum_group and (found := _polarised(chain, sign, cost)):
            return found
        symmetric = quantum_group or sum(empty.fields(), arb(0)).contains(0)
        plain = abs(empty.twist()) < EXACT if chain.has_twist else chain.field_texts == ("0", "0")

    # With a symmetry under spin flip, the search keeps to the side that the field favours.
    way = -1 if symmetric and cost < 0 else 1
    level = cache(lambda m: levels(chain, sign, m if way > 0 else L - m))
    last, on_wall = last_module(chain, sign) if quantum_group else (L // 2 if symmetric else L, False)
    if quantum_group and cost.is_zero():
        return _multiplet(
            chain, sign, level(last), L - last, range(last + 1, L - last) if on_wall else range(0)
        )

    @cache
    def height(m: int) -> arb:
        energy = level(m).ball(chain)
        with working_precision(WIDE_BITS):
            return sign * energy + way * cost * m

    def step(m: int) -> float:
        low, high = height(m), height(m + 1)
        with working_precision(WIDE_BITS):
            return min(max(float(high - low), -1e300), 1e300)

    if not (quantum_group or (line.plus > 0 and (plain or line.massive or line.epsilon * L > _CONVEX))):
        _require_scan(chain, line)
        near = list(range(last + 1))
    elif not (symmetric and cost.is_zero()):
        share = filling() if L > 100 else None
        guess = L // 2 if share is None else round(L * (share if way > 0 else 1 - share))
        if not (chain.has_twist or quantum_group or line.massive) and abs(2 * guess - L) <= 1:
            guess += round((empty.ends().room(guess) - 1) / 2)  # the end fields' own magnetisation
        near = [best := _convex_minimum(step, 0, last, guess)]
        for side in (-1, 1):
            for m in range(best + side, best + side * (_MOST_NEIGHBOURS + 1), side):
                if not 0 <= m <= last or height(m) > height(best):
                    break
                near.append(m)
    else:
        near = [last]
    lowest = lowest_levels(chain, sign, cost, [level(m) for m in near], digits)
    flips = [
        (L - one.M, None if n is None else -n % L)  # a flip and a reflection keep the twist
        for one in lowest
        if symmetric and cost.is_zero() and 2 * one.M != L
        for n in one.momenta
    ]
    return tied(lowest, flips)


def _require_scan(chain: Chain, line: Line) -> None:
    if line.plus <= 0 and not is_small(chain.L, chain.L // 2):
        raise InputError(
            f"The ground state of the chain {chain} is out of reach: on the ferromagnetic side, end fields "
            "that oppose each other or the field hold a domain wall, and the chain is too long to solve "
            "completely here. Take L <= 16."
        )
    if chain.L > _MOST_SCANNED:
        raise InputError(
            f"So near the ferromagnetic point, any sector of the chain {chain} may be the lowest, and beyond "
            f"L = {_MOST_SCANNED} there are too many to try. Choose one with -M, such as -M 1. Not all of "
            "them may be within reach, unless you take L <= 16."
        )
