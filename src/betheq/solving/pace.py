"""How long the paths of a source take on one core: a fit to measurements, and the range in which it holds."""

from __future__ import annotations

import math
from functools import lru_cache
from typing import NamedTuple

from betheq.continuation.source import Source
from betheq.precision import working_precision

# For one leg, and each product of a coefficient of Q with one of R.
_DOUBLES_SECONDS = 8e-9  # and for each site
_PRECISE_SECONDS = 1.4e-6
_COMPLEX_SECONDS = 5.5e-6
_TABLE_SECONDS = 2.5e-5  # and for each site
_TWIN_SECONDS = 5e-4  # for one leg at L = 10
# Doubles lose the first paths at this hardness, in bits, and the last ones at the second.
_FIRST_LOST, _ALL_LOST = 28, 63
_HARDEST_MEASURED = 130
_MOST_EXACT_STRING = 80  # a string is exact to about e^{−ηL}; this is the largest ηL measured
# At |Δ| = 1, each site beyond this length makes a precise leg slower by this factor.
_ISOTROPIC_LENGTH, _ISOTROPIC_GROWTH = 37, 1.13
_COEFFICIENT_BYTES, _TERM_BYTES = 1500, 150  # of a table, for each site and for each term
_TABLES_KEPT = 2048


class Pace(NamedTuple):
    path_seconds: float
    table_seconds: float  # which are spent in Python, and so not shared among threads
    is_known: bool
    alone_seconds: float  # for a path that shares no legs and no lanes
    table_bytes: float  # for each leg

    def memory(self, legs: int) -> int:
        return int(min(legs, _TABLES_KEPT) * self.table_bytes)


@lru_cache(maxsize=4096)
def pace_of(source: Source) -> Pace:
    chain, L, m = source.chain, source.chain.L, source.m
    delta, products = abs(chain.delta), (m + 1) * (L - m + 1)
    # The coefficients of an m-string span a factor e^{ηm}, which the paths cross step by step.
    span = math.acosh(delta) * m if source.is_complex else 0.0
    with working_precision(256):
        to_wall = source.legs(256).spread() * math.exp(min(span, 40))
    nearness = -math.log2(max(min(30 * to_wall, 1), 1e-300))
    is_dense = 0.95 < delta < 1.07
    if is_dense:
        # Near Δ = 1 every wall is near, and each costs its bits.
        is_isotropic = chain.regime == "isotropic"
        has_su2 = is_isotropic and not source.fixes_r
        hardness, slower = (
            L * ((1.7 if has_su2 else 2.2 if is_isotropic else 2.5) + nearness),
            2 if is_isotropic else 5,
        )
        is_known = not nearness and (50 if has_su2 else 30 if is_isotropic else 18) >= L
    else:
        each_site = 1.1 if source.is_complex else -math.log2((1 - delta) / 2) / 2
        each_site *= 1.8 if chain.has_reflection else 1
        hardness, slower, is_known = L * each_site + 0.9 * span + 2 * nearness, 1, nearness < 8
    lost = min(max((hardness - _FIRST_LOST) / (_ALL_LOST - _FIRST_LOST), 0), 1)
    in_doubles = _DOUBLES_SECONDS * L * slower * (3 if chain.has_reflection else 1)
    precisely = _COMPLEX_SECONDS if source.is_complex else _PRECISE_SECONDS
    precisely *= (
        max(1, hardness / 100) ** 2 * (1 + is_dense) * (1.2 + is_dense if chain.has_reflection else 1)
    )
    if chain.regime == "isotropic":
        # Without SU(2) the paths are those of a chain some sites longer.
        excess = min(L + 20 * source.fixes_r - _ISOTROPIC_LENGTH, 60)
        precisely *= max(0.5, _ISOTROPIC_GROWTH**excess) if m > 1 else 1
    if source.is_complex:
        in_doubles, precisely = 4 * in_doubles * (1 + span / 4), precisely * (1 + span / 4)
        is_known &= m < 2 or math.acosh(delta) * L < _MOST_EXACT_STRING
    leg = products * (in_doubles + lost * precisely)
    is_known &= (
        hardness < _HARDEST_MEASURED and span < 40 and not (chain.has_reflection and source.is_complex)
    )
    if source.has_twins:
        leg, is_known = leg + _TWIN_SECONDS * 1.6 ** min(L - 10, 30), False
    legs = max(4, (L + 1) / (m + 1))
    is_full = is_dense or chain.has_reflection
    tables = _TABLE_SECONDS * L * products * (1 + 2 * is_full)
    table_bytes = _COEFFICIENT_BYTES * L + _TERM_BYTES * products * (L / 6 if is_full else 2)
    alone = L * max(leg, products * precisely) * 4
    return Pace(legs * leg, tables, is_known, alone, table_bytes)
