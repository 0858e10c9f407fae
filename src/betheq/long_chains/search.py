"""Which sectors hold the lowest state of sign·H + cost·M."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from functools import cache
from typing import NamedTuple

from flint import arb

from betheq.catalogue.normalisation import Normalisation
from betheq.chain import Chain, working_precision
from betheq.errors import InputError
from betheq.long_chains.kernels import BITS, Line
from betheq.long_chains.levels import (
    Level,
    is_isotropic_ferromagnet,
    last_module,
    lowest_level,
    require_small,
)
from betheq.long_chains.roots import Roots
from betheq.long_chains.sector import EXACT, Sector

# Where (π − γ)L is below this, a twist or an end field competes with the exchange, and the sectors' lowest
# energies need not be convex in M. Convexity was seen to fail only below π.
_CONVEX = 4 * math.pi
_MOST_SCANNED = 400
_PARTNERS = 100


class Lowest(NamedTuple):
    """A lowest level, how many states are as low, and the M and momentum of the first of the others."""

    level: Level
    degeneracy: int
    partners: list[tuple[int, int | None]]
    rivals: Sequence[Level] = ()  # levels that only rounding ties with it


def standard_form(chain: Chain, units: Normalisation) -> tuple[int, arb, arb]:
    """The sign of J, the factor of |H|, and a down spin's cost in that unit, at the caller's precision."""
    origin = units.convert_ball(arb(0), chain, 0)
    coupling = units.convert_ball(arb(1), chain, 0) - origin
    cost = (units.convert_ball(arb(0), chain, 1) - origin) / abs(coupling)
    return (1 if coupling > 0 else -1), abs(coupling), arb(0) if cost.contains(0) else cost


def tied(levels: Sequence[Level], mirrored: Sequence[tuple[int, int | None]] = ()) -> Lowest:
    states = [(level.M, n) for level in levels for n in level.momenta] + list(mirrored)
    return Lowest(levels[0], len(states), states[1 : 1 + _PARTNERS], levels[1:])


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
    limit = (sector.delta() ** 2 - 1).nonnegative_part().sqrt().mid() / 2
    fields, ends = sector.fields(), []
    for M, way in ((0, 1), (L, -1)):
        slack = min((way * (h + cost / 2) + limit).mid() for h in fields)
        if way * cost >= 0 and slack > -EXACT and way * (sum(fields) + L * cost / 2) > -EXACT:
            ends.append(lowest_level(chain, sign, M))
    if cost.is_zero() and len(ends) == 2 and not chain.is_ring and slack < EXACT:
        return _multiplet(chain, sign, ends[0], L)  # the kinks
    if len(ends) == 1 and abs(sum(fields) + L * cost / 2) < EXACT:
        return None if L <= 3 else tied([*ends, lowest_level(chain, sign, L - ends[0].M)])
    return tied(ends) if ends else None


def _convex_minimum(f: Callable[[int], float], first: int, last: int, guess: int) -> int:
    """By the secant rule on f(M + 1) − f(M), inside a bracket that always shrinks."""
    M, known = min(max(guess, first), last - 1), []
    while first < last:
        slope = f(M + 1) - f(M)
        first, last = (first, M) if slope >= 0 else (M + 1, last)
        known.append((M, slope))
        aim = M + (-1 if slope >= 0 else 1)
        if len(known) > 1:
            rise = (slope - known[-2][1]) / (M - known[-2][0])
            usable = rise > 0 and not (len(known) > 5 and len(known) % 2)
            aim = round(M - slope / rise) if usable else (first + last) // 2
        M = min(max(aim, first), last - 1)
    return first


def lowest_of_all(chain: Chain, units: Normalisation, filling: Callable[[], float | None]) -> Lowest:
    """``filling`` gives the infinite chain's share of down spins, as a first guess."""
    L, quantum_group = chain.L, chain.boundary == "quantum-group"
    with working_precision(4 * BITS):
        sign, _, exact_cost = standard_form(chain, units)
        line, cost, empty = Line.of(chain, sign), float(exact_cost), Sector(chain, sign, 0)
        if line.plus <= 0 and not quantum_group and (found := _polarised(chain, sign, exact_cost)):
            return found
        symmetric = quantum_group or abs(sum(empty.fields())) < EXACT
        plain = abs(empty.twist()) < EXACT if chain.is_ring else chain.field_texts == ("0", "0")

    # With a symmetry under spin flip, the search keeps to the side that the field favours.
    way = -1 if symmetric and cost < 0 else 1
    level = cache(lambda m: lowest_level(chain, sign, m if way > 0 else L - m))
    last, on_wall = last_module(chain, sign) if quantum_group else (L // 2 if symmetric else L, False)
    if quantum_group and not cost:
        return _multiplet(
            chain, sign, level(last), L - last, range(last + 1, L - last) if on_wall else range(0)
        )

    def height(m: int) -> float:
        return sign * level(m).energy + way * cost * (m - L // 2)

    if not (quantum_group or (line.plus > 0 and (plain or line.massive or line.epsilon * L > _CONVEX))):
        _require_scan(chain, line)
        near = list(range(last + 1))
    elif cost or not symmetric:
        share = filling() if L > 100 else None
        guess = L // 2 if share is None else round(L * (share if way > 0 else 1 - share))
        if not (chain.is_ring or quantum_group or line.massive) and abs(2 * guess - L) <= 1:
            guess += round((empty.ends().room(guess) - 1) / 2)  # the end fields' own magnetisation
        best = _convex_minimum(height, 0, last, guess)
        near = [m for m in (best, best - 1, best + 1) if 0 <= m <= last]
    else:
        near = [last]
    best = min(near, key=height)
    doubt = 4e-15 * (abs(level(best).energy) + abs(cost * (best - L // 2)) + line.plus * (line.plus > 0))
    if not all(isinstance(level(m).found, Roots) for m in near):
        doubt += Normalisation().doubt(chain, 0)
    levels = [level(m) for m in sorted(near, key=height) if height(m) <= height(best) + doubt]
    flips = [
        (L - one.M, None if n is None else -n % L)  # a flip and a reflection keep the twist
        for one in levels
        if symmetric and not cost and 2 * one.M != L
        for n in one.momenta
    ]
    return tied(levels, flips)


def _require_scan(chain: Chain, line: Line) -> None:
    if line.plus <= 0:
        reason = (
            "on the ferromagnetic side, end fields that oppose each other or the field hold a domain wall"
        )
        require_small(chain, chain.L // 2, reason)
    elif chain.L > _MOST_SCANNED:
        raise InputError(
            f"So near the ferromagnetic point, any sector of the chain {chain} may be the lowest, and there "
            f"are too many to try. Choose one with -M, or take L <= {_MOST_SCANNED} or "
            f"L > {math.ceil(_CONVEX / line.epsilon)}."
        )
