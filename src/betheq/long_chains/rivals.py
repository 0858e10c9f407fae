"""Choosing among the lowest levels of several sectors, with as many digits as that takes."""

from __future__ import annotations

from collections.abc import Sequence

from flint import arb

from betheq.chain import Chain
from betheq.errors import BetheqError, notify
from betheq.long_chains.refinement import is_affordable, work
from betheq.long_chains.roots import Roots
from betheq.long_chains.sector_minimum import Level, is_small, refinable
from betheq.long_chains.ties import PLACES, WIDE_BITS, digits_for, lowest_of
from betheq.precision import working_precision

_UNASKED_WORK = 4e6  # about a second


def _most_roots(levels: Sequence[Level]) -> int:
    return max(one.found.sector.count if isinstance(one.found, Roots) else 0 for one in levels)


def _any_mixed(levels: Sequence[Level]) -> bool:
    return any(isinstance(one.found, Roots) and one.found.mixed for one in levels)


def lowest_levels(chain: Chain, sign: int, cost: arb, levels: list[Level], digits: int | None) -> list[Level]:
    """The lowest in ``sign``·H + ``cost``·M.

    What doubles leave tied is refined if that is quick, or if ``digits`` were asked for. Else it says so.
    """

    def lowest(energies: Sequence[arb]) -> list[Level]:
        with working_precision(WIDE_BITS):
            return lowest_of(levels, energies, sign, [cost * level.M for level in levels])

    levels, settled = lowest([level.ball(chain) for level in levels]), False
    if len(levels) > 1 and digits:
        levels = [refinable(chain, level) for level in levels]
        wanted = digits_for(chain, max(digits, PLACES[0]))
        wanted = wanted if is_affordable(_most_roots(levels), wanted) else digits
        levels, settled = lowest([level.precise_energy(wanted) for level in levels]), True
    for wanted in (digits_for(chain, places) for places in PLACES if places > (digits or 0)):
        if len(levels) == 1 or _any_mixed(levels) or work(_most_roots(levels), wanted) > _UNASKED_WORK:
            break
        try:
            levels, settled = lowest([level.precise_energy(wanted) for level in levels]), True
        except BetheqError:
            break
    if len(levels) > 1 and not settled:
        _notify_tie(chain, levels)
    return levels


def _notify_tie(chain: Chain, levels: Sequence[Level]) -> None:
    sectors = sorted(level.M for level in levels)
    can = is_affordable(chain.L // 2, 20) and not (_any_mixed(levels) and not is_small(chain.L, chain.L // 2))
    notify(
        f"At L = {chain.L}, doubles cannot tell whether M = {' or '.join(map(str, sectors))} is lowest, so "
        "they are counted as degenerate. The energy is right in any case."
        + " --digits 20 (digits=20) compares them more finely."
        * can
    )
