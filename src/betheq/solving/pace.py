"""How long the paths of a source take on one core: a fit to measurements, and the range in which it holds."""

from __future__ import annotations

import math
from functools import lru_cache
from typing import NamedTuple

from betheq.chain import working_precision
from betheq.continuation.source import Source

# For one leg, and each product of a coefficient of Q with one of R.
_DOUBLES_SECONDS = 8e-9  # and for each site
_PRECISE_SECONDS = 4e-6
_TABLE_SECONDS = 4e-4
_TWIN_SECONDS = 5e-4  # for one leg at L = 10
# Doubles lose the first paths at this hardness, in bits, and the last ones at the second.
_FIRST_LOST, _ALL_LOST = 28, 63
_HARDEST_MEASURED = 130


class Pace(NamedTuple):
    path_seconds: float
    table_seconds: float  # which are spent in Python, and so not shared among threads
    is_known: bool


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
        hardness, slower = L * ((1.7 if is_isotropic else 2.5) + nearness), 2 if is_isotropic else 5
        is_known = not nearness and (50 if is_isotropic else 18) >= L
    else:
        each_site = 1.1 if source.is_complex else -math.log2((1 - delta) / 2) / 2
        each_site *= 1 if chain.is_ring else 1.8
        hardness, slower, is_known = L * each_site + 0.9 * span + 2 * nearness, 1, nearness < 8
    lost = min(max((hardness - _FIRST_LOST) / (_ALL_LOST - _FIRST_LOST), 0), 1)
    in_doubles = _DOUBLES_SECONDS * L * slower * (1 if chain.is_ring else 3)
    precisely = _PRECISE_SECONDS * lost * max(1, hardness / 100) ** 2 * (1 + is_dense)
    leg = products * (in_doubles + precisely)
    if source.is_complex:
        leg = products * (4 * in_doubles + 2 * precisely) * (1 + span / 4)
    is_known &= hardness < _HARDEST_MEASURED and span < 40 and (chain.is_ring or not source.is_complex)
    if source.has_twins:
        leg, is_known = leg + _TWIN_SECONDS * 1.6 ** min(L - 10, 30), False
    legs = max(4, (L + 1) / (m + 1))
    return Pace(legs * leg, _TABLE_SECONDS * products * (1 + 4 * is_dense), is_known)
