"""The lowest level of a sector, by the fast route or else by the complete solver."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

from flint import arb

from betheq.catalogue.normalisation import Normalisation
from betheq.chain import Chain
from betheq.errors import InputError
from betheq.long_chains.refinement import refined
from betheq.long_chains.roots import Roots, between_ends, lowest_roots
from betheq.long_chains.sector import EXACT, Sector
from betheq.long_chains.ties import PLACES, WIDE_BITS, digits_for, lowest_of
from betheq.precision import working_precision
from betheq.rapidities.kernels import BITS
from betheq.rapidities.newton import NoSolution

# The complete solver takes sectors up to these numbers of states, on chains up to these lengths.
_SMALL = {24: 13_000, 64: 500}


class Level(NamedTuple):
    """One state, at the paper's ``energy``. ``momenta`` are its own and its equals' in the sector."""

    M: int
    energy: float
    momenta: Sequence[int | None]
    found: Any  # Roots, StringRoots or State

    def ball(self, chain: Chain) -> arb:
        """The energy with its rounding, in which large terms of H are exact if the fast route found it."""
        found = self.found
        if not isinstance(found, Roots):
            return arb(self.energy, Normalisation().doubt(chain, 0))
        with working_precision(found.sector.bits if found.sector.count else WIDE_BITS):
            ball = found.energy_ball()
        return arb(self.energy, ball.rad()) if len(found.outer) else ball  # see ``level_of``

    def precise_energy(self, digits: int) -> arb:
        if isinstance(self.found, Roots):
            return refined(self.found, self.M, Normalisation(), digits)[0]
        return self.found.precise(digits).energy


def level_of(roots: Roots, M: int) -> Level:
    sector = roots.sector
    mirror = [sector.momentum(-sector.count)] if sector.chain.has_twist and sector.frustrated else []
    energy = roots.energy
    # Very near Δ = −1, outer roots of a short ring approach a pole of the energy, and doubles lose digits.
    if len(roots.outer) and abs(sector.line.slope(1, roots.outer)).max() > 30 and sector.count < 1000:
        energy = float(refined(roots, M, Normalisation(), 16)[0])
    return Level(M, energy, [sector.momentum(), *mirror], roots)


def is_small(L: int, M: int) -> bool:
    return any(length >= L and math.comb(L, M) <= most for length, most in _SMALL.items())


def small_advice(M: int) -> str:
    """Where the complete solver helps."""
    longest = max((L for L in range(2 * M, 65) if is_small(L, M)), default=0)
    return "Take L <= 16, where every sector is solved" + (
        f", or for M = {M} take L <= {longest}." if longest > 16 else "."
    )


def require_small(chain: Chain, M: int, reason: NoSolution) -> None:
    if not is_small(chain.L, M):
        raise InputError(
            f"The lowest state with M = {M} of the chain {chain} is out of reach: {reason}, and the "
            f"sector is too large to solve completely here. {reason.advice or small_advice(M)} "
            "docs/long-chains.md lists the regimes that reach long chains."
        )


def _solved_completely(chain: Chain, sign: int, M: int) -> Level:
    from betheq.states.solve_and_load import solve

    spectrum = solve(chain, M=M)
    energies = sign * spectrum.energies
    tied = (energies <= energies.min() + Normalisation().doubt(chain, M)).nonzero()[0]
    states = [spectrum[int(index)] for index in sorted(tied, key=energies.__getitem__)]
    for places in PLACES:
        if len(states) > 1:
            balls = [state.precise(digits_for(chain, places)).energy for state in states]
            states = lowest_of(states, balls, sign, [arb(0)] * len(states))
    return Level(M, states[0].energy, [state.momentum for state in states], states[0])


def refinable(chain: Chain, level: Level) -> Level:
    """The same level in a form that can give more digits."""
    if not (isinstance(level.found, Roots) and level.found.mixed):
        return level
    reason = "its strings bound to the two ends mix, and are solved only in doubles"
    require_small(chain, level.M, NoSolution(reason, "Leave out the digits, or take L <= 16."))
    return _solved_completely(chain, level.found.sector.sign, level.M)


def last_module(chain: Chain, sign: int) -> tuple[int, bool]:
    """The M′ of the quantum-group chain's lowest standard module, and whether M′ + 1 is as low.

    The modules' lowest energies fall with M′ for as long as their roots are finite: (π − γ)(L − 2M′ + 2) > π.
    """
    sector = Sector(chain, sign, 0)
    if sector.line.plus <= 0 or sector.line.massive:
        return chain.L // 2 * sector.line.massive, False
    with working_precision(2 * BITS):
        angle = (-sector.delta()).acos() if sector.chain.regime == "gapless" else None
        limit = math.inf if angle is None else (chain.L + 2 - angle.pi() / angle) / 2
        if not limit < chain.L // 2 + 0.5:
            return chain.L // 2, False
        on_wall = abs(limit - round(float(limit))) < EXACT
        last = round(float(limit)) - 1 if on_wall else int(limit.mid().floor().unique_fmpz())  # type: ignore
    return max(last, 0), bool(on_wall and last >= 0)


def _in_quantum_group(chain: Chain, sign: int, M: int) -> Level:
    (last, tied), reach = last_module(chain, sign), min(M, chain.L - M)
    roots = between_ends(Sector(chain, sign, min(last, reach)))
    return Level(M, roots.energy, [None] * (1 + (tied and reach > last)), roots)


def is_isotropic_ferromagnet(chain: Chain, sign: int) -> bool:
    """Whether the polarised states are the ends of a multiplet that has one state in every sector."""
    sector = Sector(chain, sign, 0)
    with working_precision(2 * BITS):
        plain = abs(sector.twist()) < EXACT if chain.has_twist else chain.field_texts == ("0", "0")
    return bool(sector.line.plus == 0 and plain)


def lowest_level(chain: Chain, sign: int, M: int) -> Level:
    """The lowest of ``sign``·H with ``M`` down spins."""
    try:
        if chain.has_quantum_group:
            return _in_quantum_group(chain, sign, M)
        if is_isotropic_ferromagnet(chain, sign):
            return level_of(Roots(Sector(chain, sign, M)), M)
        return level_of(lowest_roots(chain, sign, M), M)
    except NoSolution as reason:
        require_small(chain, M, reason)
    return _solved_completely(chain, sign, M)
