"""The roots of one state of the standard problem, and those of each sector's lowest."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from flint import acb, arb

from betheq.chain import Chain
from betheq.long_chains.edges import Mixing
from betheq.long_chains.mixed_strings import lowest_with_mixing
from betheq.long_chains.outer import OuterEquations, Wall, beside_wall
from betheq.long_chains.sector import EXACT, Sector
from betheq.precision import working_precision
from betheq.rapidities.kernels import BITS, Complexes, Reals
from betheq.rapidities.newton import NoSolution, in_order
from betheq.rapidities.ring import lowest_numbers, real_roots, ring_equations

_APART = 1e-5


@dataclass(frozen=True, eq=False)
class Roots:
    """``x`` are the real rapidities, with the Bethe ``numbers``. Roots that are not listed are infinite.

    On a ring, ``wall`` and ``distance`` place any ``outer`` roots. That state is solved at a positive twist,
    and ``way`` is the true sign. An open chain may have ``bound`` roots at the bottom or ``top`` of the band.
    """

    sector: Sector
    numbers: Reals = field(default_factory=lambda: np.empty(0))
    x: Reals = field(default_factory=lambda: np.empty(0))
    outer: Complexes = field(default_factory=lambda: np.empty(0, dtype=complex))
    wall: Wall | None = None
    distance: float = 0.0
    way: int = 1
    bound: Sequence[Any] = ()
    top: bool = False

    @property
    def infinite(self) -> int:
        return self.sector.count - len(self.x) - len(self.outer) - len(self.bound)

    @property
    def mixed(self) -> bool:
        """Whether ``bound`` holds complex doubles, and not balls."""
        return any(isinstance(s, complex) for s in self.bound)

    def edge_energy(self, bound: Sequence[arb]) -> arb:
        """What the vacuum and the ``bound`` roots add to the standard energy, at the caller's precision."""
        cosines = sum(((1 - s) / (1 + s)).real for s in map(acb, bound)) * (-1 if self.top else 1)
        return self.sector.vacuum() - 2 * (cosines + len(bound) * self.sector.delta())

    @cached_property
    def _band(self) -> tuple[float, int]:
        """The energy of ``x`` and ``outer``, as a float and a multiple of −2Δ, which is exact at large Δ."""
        line = self.sector.line
        if line.delta > 2:
            return float(-2 * np.cos(line.phase(1, self.x)).sum()), len(self.x)
        return sum(line.energy(x) for x in (self.x, self.outer) if len(x)), 0

    def energy_ball(self) -> arb:
        """In the paper's normalisation, at the caller's precision. The radius estimates the rounding.

        Large end fields and Δ enter exactly, so they do not hide the differences between sectors.
        """
        rest, count = self._band
        doubt = 2e-15 * (abs(rest) + 2 * count) + 1e-14 * bool(len(self.x)) * min(self.sector.line.plus, 1)
        doubt += 1e-13 * (len(self.bound) + len(self.outer))
        if self.mixed:
            doubt += 1e-13 * sum(abs(1 + s) ** -2 for s in self.bound)
        energy = self.edge_energy(self.bound) - 2 * count * self.sector.delta() + arb(rest, doubt)
        return self.sector.sign * energy

    @cached_property
    def energy(self) -> float:
        """In the paper's normalisation."""
        with working_precision(self.sector.bits):
            return float(self.energy_ball())

    def equations(self) -> Any:
        """The equations of ``x`` and ``outer``, with their Jacobian."""
        sector = self.sector
        if sector.chain.has_reflection:
            return sector.ends(self.top).equations(self.numbers, self.bound, self.x)
        if self.wall is not None and self.distance:
            return OuterEquations(self.wall, self.distance, self.x, self.outer)
        with working_precision(2 * BITS):
            twist = float(sector.twist()) if self.wall is None else self.wall.twist + np.pi * self.wall.k
        return ring_equations(sector.line, sector.chain.L, 2 * np.pi * self.numbers + twist, self.x)

    def checked(self) -> Roots:
        """The same, or NoSolution if they solve the equations in a way that gives no state."""
        line, x, outer = self.sector.line, self.x, self.outer
        if not (in_order(x) and np.isfinite(outer).all()):
            raise NoSolution("two real roots coincide, or one is infinite")
        if len(outer):
            # Rapidities that differ by iπ/γ are equal, and an outer root's equation holds only modulo 2π.
            apart = abs(np.sinh(line.scale * (outer[:, None] - np.append(outer, x[-1:]))))
            np.fill_diagonal(apart, np.inf)
            if not apart.min() > _APART * line.epsilon:
                raise NoSolution("two roots off the real line coincide")
        if self.sector.chain.has_reflection and self.sector.count:
            ends = self.sector.ends(self.top)
            if len(x) and not (x[0] > 0 and x[-1] < line.end):
                raise NoSolution("a root lies on the edge of the band")
            if len(x) and not all(s.real < ends.squares(x).min() * (1 - _APART) for s in self.bound):
                raise NoSolution("a root at the edge of the band is not beyond the real ones")
            with working_precision(self.sector.bits):
                ends.edge.require_roots(self.bound, ends.sea(x))
        return self

    def __reduce__(self) -> tuple[Any, ...]:
        exact = self.bound if self.mixed else [tuple(map(int, s.mid().man_exp())) for s in self.bound]
        given = {name: getattr(self, name) for name in self.__dataclass_fields__ if name != "bound"}
        return _unpickled, (given, exact)


def _unpickled(given: dict[str, Any], exact: Sequence[Any]) -> Roots:
    with working_precision(given["sector"].bits):
        return Roots(**given, bound=[arb(s) if isinstance(s, tuple) else s for s in exact])


def _on_ring(sector: Sector) -> Roots:
    line, L, M = sector.line, sector.chain.L, sector.count
    with working_precision(2 * BITS):
        twist, k, distance = sector.twist(), 0, 0.0
        if line.delta < 0.5:  # above, the first wall is far beyond the twist π
            angle = (-sector.delta()).acos()
            walls = (float(abs(twist) / angle) - (L - 2 * M)) / 2
            k = min(M, round(walls)) if walls > 0.75 else 0
            distance = float(abs(twist) - angle * (L - 2 * M + 2 * k))
    if not k:
        return Roots(sector, lowest_numbers(M), real_roots(line, L, lowest_numbers(M), float(twist)))
    wall, distance = Wall(line, L, M, k), distance * (abs(distance) > EXACT)
    with np.errstate(all="ignore"):
        x, outer = beside_wall(wall, distance)
    return Roots(sector, lowest_numbers(M)[: M - k], x, outer, wall, distance, -1 if twist < 0 else 1)


def between_ends(sector: Sector, top: bool = False) -> Roots:
    if not sector.count:
        return Roots(sector)
    try:
        numbers, x, bound = sector.ends(top).lowest(sector.count)
    except Mixing:
        numbers, x, bound = lowest_with_mixing(sector.ends(), sector.count)
    return Roots(sector, numbers, x, bound=bound, top=top).checked()


def numbered_like(roots: Roots, numbers: Reals) -> Roots:
    """The state whose real roots have other ``numbers``, which are near those of ``roots``."""
    sector = roots.sector
    if sector.chain.has_reflection:
        _, x, bound = sector.ends(roots.top).lowest(sector.count, roots.bound, numbers)
        return Roots(sector, numbers, x, bound=bound, top=roots.top).checked()
    with working_precision(2 * BITS):
        twist = float(sector.twist())
    return Roots(sector, numbers, real_roots(sector.line, sector.chain.L, numbers, twist, roots.x)).checked()


def lowest_roots(chain: Chain, sign: int, M: int) -> Roots:
    """The lowest state of a sector of a ring or an open chain, or else NoSolution.

    Without a twist it has no nodes, so no other level crosses it as Δ and the end fields move. It therefore
    keeps the Bethe numbers that it has for free fermions.
    """
    sides = [Sector(chain, sign, M), Sector(chain, sign, M, flipped=True)]
    if M in (0, chain.L):
        return Roots(sides[M > 0])
    if not sides[0].line.plus > 0:
        raise NoSolution("on the ferromagnetic side it is a bound state of all its magnons")
    if chain.has_twist:
        return _on_ring(sides[2 * M > chain.L]).checked()
    rooms = [side.ends().room(side.count) for side in sides]
    attempts = [(side, False) for side, room in zip(sides, rooms, strict=True) if room > 1e-2]
    failure = NoSolution("the real roots have no room")
    # Only the massive, half-filled chain with weak end fields has none: its last root is bound to an end.
    for side, top in attempts or [(side, True) for side in sides if rooms == [0, 0]]:
        try:
            return between_ends(side, top)
        except NoSolution as error:
            failure = error
    raise failure
