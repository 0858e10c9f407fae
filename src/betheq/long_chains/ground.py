"""The ground state of a chain of any length."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from betheq.catalogue.normalisation import Normalisation
from betheq.catalogue.request import known_digits
from betheq.chain import Chain, Number, require_chain, whole_number, working_precision
from betheq.display import Table, byte_text, real_text
from betheq.errors import InputError
from betheq.long_chains import infinite
from betheq.long_chains.kernels import BITS, Line, Reals
from betheq.long_chains.levels import lowest_level, refinable
from betheq.long_chains.newton import NoSolution, showing_progress
from betheq.long_chains.refinement import require_affordable
from betheq.long_chains.search import Lowest, lowest_of_all, standard_form, tied
from betheq.long_chains.state import LongState, columns, document
from betheq.results import Digits, Result
from betheq.solutions.digits import bits_for
from betheq.workers.limits import free_memory

LONGEST = 10**7
_BYTES_FOR_A_ROOT = 800
_MOST_DELTA = 1e30


def require_reach(chain: Chain, roots: int, digits: int | None) -> None:
    """Refuse at once what would not end, or not fit."""
    if chain.L > LONGEST:
        raise InputError(
            f"L must be at most {LONGEST:,}. At that length E/L has reached the infinite chain's."
        )
    if abs(chain.delta) > _MOST_DELTA:
        raise InputError(f"|delta| must be at most {_MOST_DELTA:g}. Beyond, the chain is the Ising chain.")
    if roots > 10**5 and (need := roots * _BYTES_FOR_A_ROOT) > (free := free_memory()):
        raise InputError(f"This needs {byte_text(need)} of memory, and {byte_text(free)} is free. Lower L.")
    if digits is not None:
        require_affordable(roots, digits)


def _infinite_sea(chain: Chain, units: Normalisation, M: int | None) -> tuple[infinite.Sea, float] | None:
    """The infinite chain at the same M/L, or else the same field, and its share of down spins."""
    with working_precision(4 * BITS):
        sign, _, cost = standard_form(chain, units)
    line = Line.of(chain, sign)
    try:
        if M is not None:
            return infinite.at_filling(line, min(M, chain.L - M) / chain.L), M / chain.L
        sea = infinite.at_cost(line, abs(float(cost)))
    except NoSolution:
        return None
    return sea, 1 - sea.filling if cost < 0 else sea.filling


class GroundState(LongState):
    """A lowest state. ``degeneracy`` states are as low; ``partners`` has (M, n) of up to 100 others."""

    def __init__(
        self, chain: Chain, M: int | None, lowest: Lowest, units: Normalisation, digits: int | None
    ) -> None:
        super().__init__(chain, lowest.level, units, digits)
        self._sector, self.degeneracy, self.partners = M, lowest.degeneracy, lowest.partners

    @cached_property
    def infinite_energy_per_site(self) -> float | None:
        """At the same M/L if M was given, and else in the same field. None too near Δ = −1 to compute."""
        chain, units = self.chain, self.units
        if (found := _infinite_sea(chain, units, self._sector)) is None:
            return None
        with working_precision(4 * BITS):
            _, coupling, cost = standard_form(chain, units)
            offset = units.convert_ball(0, chain, 0) + coupling * cost * chain.L / 2
            return float(offset / chain.bonds + coupling * (found[0].energy + cost * (found[1] - 0.5)))

    def _infinite_text(self, less: float | None = None) -> str:
        if (energy := self.infinite_energy_per_site) is None:
            return "not computed"
        return real_text(energy if less is None else less - energy, self.units.unit(self.chain), 14)

    def _more(self) -> dict[str, Any]:
        energy: Any = self.infinite_energy_per_site
        return {
            "infinite_energy_per_site": Digits(self._infinite_text())
            if self.digits and energy is not None
            else energy,
            "degeneracy": self.degeneracy,
            "partners": [{"M": M, "momentum": n} for M, n in self.partners],
        }

    def _lines(self) -> list[str]:
        where = "Ground state" if self._sector is None else f"Lowest state with M = {self.M}"
        lines = [f"{where} of {self.chain} ({self.units})", *super()._lines()[1:]]
        lines.append(f"infinite chain = {self._infinite_text()}")
        if self.degeneracy > 1:
            others = [f"M = {M}" + f", n = {n}" * (n is not None) for M, n in self.partners[:5]]
            others += ["..."] * (self.degeneracy > 6)
            lines.append(f"Degenerate: {self.degeneracy} states are lowest. The others: {'; '.join(others)}")
        return lines


def _told_apart(chain: Chain, lowest: Lowest, units: Normalisation, digits: int) -> Lowest:
    """Settle with ``digits`` the ties that doubles left between sectors."""
    levels = [lowest.level, *lowest.rivals]
    energies = [LongState(chain, level, units, digits).precise().energy for level in levels]
    with working_precision(bits_for(digits)):
        least = min(energies, key=lambda energy: energy.mid())
        kept = [level for level, energy in zip(levels, energies, strict=True) if energy.overlaps(least)]
    if len(kept) == len(levels):
        return lowest
    sectors = {level.M for level in levels}
    flips = [
        (M, n) for M, n in lowest.partners if M not in sectors and any(one.M + M == chain.L for one in kept)
    ]
    return tied(kept, flips)


def _checked(chain: Chain, M: int | None, digits: int | None) -> int | None:
    require_chain(chain)
    M = None if M is None else whole_number(M, "M", 0, chain.L)
    require_reach(chain, chain.L // 2 if M is None else min(M, chain.L - M), digits)
    return M


def ground_state(
    chain: Chain,
    M: int | None = None,
    *,
    normalisation: str = "paper",
    J: Number = 1,
    h: Number = 0,
    digits: int | None = None,
) -> GroundState:
    """A lowest state of the Hamiltonian in this ``normalisation``, with ``M`` down spins or with any number.

    The time is linear in L. Where no route is known to give the lowest state, it raises InputError.

    >>> round(ground_state(Chain(64, delta=1), normalisation="spin").energy, 10)
    -28.3743013854
    """
    units, digits = Normalisation.of(normalisation, J, h), known_digits(digits)
    M = _checked(chain, M, digits)
    with showing_progress():
        if M is None:
            lowest = lowest_of_all(chain, units, lambda: (_infinite_sea(chain, units, None) or (0, None))[1])
        else:
            with working_precision(4 * BITS):
                sign = standard_form(chain, units)[0]
            lowest = tied([lowest_level(chain, sign, M)])
    if digits:
        level, *rivals = (refinable(chain, level) for level in (lowest.level, *lowest.rivals))
        lowest = lowest._replace(level=level, rivals=rivals)
    if digits and lowest.rivals:
        lowest = _told_apart(chain, lowest, units, digits)
    state = GroundState(chain, M, lowest, units, digits)
    if digits:
        state.precise()
    return state


class GroundStates(Result):
    """The ground states of chains that differ only in length, for finite-size scaling."""

    def __init__(self, states: Sequence[GroundState]) -> None:
        self._states = list(states)

    @property
    def lengths(self) -> Any:
        return np.array([state.chain.L for state in self])

    @property
    def energies(self) -> Reals:
        return np.array([state.energy for state in self])

    def __len__(self) -> int:
        return len(self._states)

    def __getitem__(self, index: int) -> GroundState:
        return self._states[index]

    def __iter__(self) -> Iterator[GroundState]:
        return iter(self._states)

    def to_json(self) -> dict[str, Any]:
        return document(self._states)

    def _columns(self) -> dict[str, list[Any]]:
        return columns(self._states)

    def _tables(self) -> list[Table]:
        first = self[0]
        ring, rows = first.chain.is_ring, []
        for state in self:
            L = state.chain.L
            energies = [state.energy_text(), state.energy_text(L), state._infinite_text(state.energy / L)]
            rows.append(
                [str(L), str(state.M), *[str(state.momentum)] * ring, *energies, str(state.degeneracy)]
            )
        title = f"Ground states of {str(first.chain).split(', ', 1)[1]} ({first.units})"
        if first._sector is None:
            title += f"\ninfinite chain: E/L = {first._infinite_text()}"
        return [Table(title, ["L", "M", *["n"] * ring, "E", "E/L", "above infinite", "degeneracy"], rows)]


def ground_states(chains: Iterable[Chain], M: int | None = None, **how: Any) -> GroundStates:
    """``ground_state`` of each of the ``chains``, which differ only in length, with the same arguments."""
    listed = list(chains) if isinstance(chains, Iterable) else []
    for chain in listed:
        _checked(chain, M, known_digits(how.get("digits")))
    if not listed or any(chain.arguments() != listed[0].arguments() for chain in listed):
        raise InputError(
            "Give a list of chains that differ only in L, such as [Chain(L, delta=1) for L in (8, 16)]."
        )
    return GroundStates([ground_state(chain, M, **how) for chain in listed])
