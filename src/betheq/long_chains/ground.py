"""The ground state of a chain of any length."""

from __future__ import annotations

from functools import cached_property, lru_cache
from typing import Any

from betheq.catalogue.normalisation import Normalisation
from betheq.catalogue.request import known_digits
from betheq.chain import Chain
from betheq.display import real_text
from betheq.expressions.evaluation import Number
from betheq.expressions.ranges import read_values
from betheq.infinite import sea as infinite
from betheq.long_chains import reach
from betheq.long_chains.search import Levels, Lowest, lowest_of_all, standard_form, tied
from betheq.long_chains.sector_minimum import lowest_level, refinable
from betheq.long_chains.state import LongState
from betheq.long_chains.ties import WIDE_BITS
from betheq.precision import working_precision
from betheq.rapidities.kernels import Line
from betheq.rapidities.newton import showing_progress
from betheq.results import Digits

_LEAST_PLUS = 1e-10  # of 1 + Δ, below which the integral equation is singular in doubles
# A scan of lengths asks for the same infinite chain each time.
_at_cost = lru_cache(1)(infinite.at_cost)


def _infinite_sea(chain: Chain, units: Normalisation, M: int | None) -> tuple[infinite.Sea, float] | None:
    """The infinite chain at the same M/L, or else the same field, and its share of down spins."""
    sign, _, cost = standard_form(chain, units)
    line = Line.of(chain, sign)
    if 0 < line.plus < _LEAST_PLUS and (not cost.is_zero() if M is None else 2 * M != chain.L):
        return None
    if M is not None:
        return infinite.at_filling(line, min(M, chain.L - M) / chain.L), M / chain.L
    sea = _at_cost(line, abs(float(cost)))
    return sea, 1 - sea.filling if cost < 0 else sea.filling


class GroundState(LongState):
    """A lowest state. ``degeneracy`` states are as low; ``partners`` has (M, n) of up to 100 others."""

    def __init__(
        self, chain: Chain, M: int | None, lowest: Lowest, units: Normalisation, digits: int | None
    ) -> None:
        super().__init__(chain, lowest.level, units, digits)
        self._sector, self.degeneracy, self.partners = M, lowest.degeneracy, lowest.partners

    @property
    def over_all_sectors(self) -> bool:
        return self._sector is None

    @cached_property
    def infinite_energy_per_site(self) -> float | None:
        """At the same M/L if M was given, and else in the same field. None too near Δ = −1 to compute."""
        chain, units = self.chain, self.units
        if (found := _infinite_sea(chain, units, self._sector)) is None:
            return None
        with working_precision(WIDE_BITS):
            _, coupling, cost = standard_form(chain, units)
            offset = units.convert_ball(0, chain, 0) + coupling * cost * chain.L / 2
            return float(offset / chain.bonds + coupling * (found[0].energy + cost * (found[1] - 0.5)))

    def infinite_text(self, less: float | None = None) -> str:
        """The infinite chain's energy for each site, or what is left of ``less`` without it."""
        if (energy := self.infinite_energy_per_site) is None:
            return "not computed"
        unit = self.units.unit(self.chain)
        if less is None:  # it has no end fields, however large they are
            return real_text(energy, unit / self.chain.scale * max(1, abs(self.chain.delta)), 14)
        return real_text(less - energy, unit, 14)

    def _more(self) -> dict[str, Any]:
        energy: Any = self.infinite_energy_per_site
        return {
            "infinite_energy_per_site": Digits(self.infinite_text())
            if self.digits and energy is not None
            else energy,
            "degeneracy": self.degeneracy,
            "partners": [{"M": M, "momentum": n} for M, n in self.partners],
        }

    def _lines(self) -> list[str]:
        where = "Ground state" if self._sector is None else f"Lowest state with M = {self.M}"
        lines = [f"{where} of {self.chain} {self.units.heading(self.chain)}", *super()._lines()[1:]]
        lines.append(f"infinite chain = {self.infinite_text()}")
        if self.degeneracy > 1:
            others = [f"M = {M}" + f", n = {n}" * (n is not None) for M, n in self.partners[:5]]
            others += ["..."] * (self.degeneracy > 6)
            lines.append(f"Degenerate: {self.degeneracy} states are lowest. The others: {'; '.join(others)}")
        return lines


def solved(
    chain: Chain, M: int | None, units: Normalisation, digits: int | None, levels: Levels = lowest_level
) -> GroundState:
    """``ground_state`` of a request that has been checked. ``levels`` may remember the sectors."""
    if M is None:
        lowest = lowest_of_all(
            chain, units, digits, levels, lambda: (_infinite_sea(chain, units, None) or (0, None))[1]
        )
    else:
        lowest = tied([levels(chain, standard_form(chain, units)[0], M)])
    if digits:
        lowest = lowest._replace(level=refinable(chain, lowest.level))
    state = GroundState(chain, M, lowest, units, digits)
    if digits:
        state.precise()
    return state


def ground_state(
    chain: Chain,
    M: int | None = None,
    *,
    normalisation: str = "paper",
    J: Number = 1,
    h: Any = 0,
    digits: int | None = None,
) -> GroundState:
    """A lowest state of the Hamiltonian in this ``normalisation``, with ``M`` down spins or with any number.

    The time is linear in L. Where no route is known to give the lowest state, it raises InputError.
    The infinite chain gives an ``InfiniteGround`` instead, with arrays over one field ``h`` or many.

    >>> round(ground_state(Chain(64, delta=1), normalisation="spin").energy, 10)
    -28.3743013854
    """
    if isinstance(chain, Chain) and chain.is_infinite:
        from betheq.infinite.ground import infinite_ground

        found: Any = infinite_ground(
            chain, Normalisation.of(normalisation, J, 0), read_values(h, "field"), M, digits
        )
        return found
    units, digits = Normalisation.of(normalisation, J, h), known_digits(digits)
    M = reach.checked_sector(chain, M, digits)
    sign, _, cost = standard_form(chain, units)
    expected = reach.seconds(chain, Line.of(chain, sign), M, digits, not cost.is_zero())
    with reach.announcing(expected), showing_progress():
        return solved(chain, M, units, digits)
