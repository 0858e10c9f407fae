"""A state of a long chain, and how it prints."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from flint import acb, arb

from betheq.catalogue.normalisation import Normalisation
from betheq.catalogue.request import known_digits
from betheq.chain import Chain
from betheq.display import Table, real_text
from betheq.long_chains.refinement import refined
from betheq.long_chains.roots import Roots
from betheq.long_chains.sector_minimum import Level
from betheq.long_chains.slopes import Slopes, slopes
from betheq.long_chains.variables import placement
from betheq.precision import working_precision
from betheq.rapidities.kernels import Complexes, Reals
from betheq.rapidities.newton import showing_progress
from betheq.results import Digits, Result, heading
from betheq.solutions.decimals import bits_for, decimal_text, delta_text

if TYPE_CHECKING:
    from betheq.states.state import State


class Balls(NamedTuple):
    energy: arb
    roots: list[acb]


class LongState(Result):
    """A Bethe state that was solved on its own, from its Bethe numbers."""

    def __init__(self, chain: Chain, level: Level, units: Normalisation, digits: int | None) -> None:
        self.chain, self.level, self.units, self.digits = chain, level, units, digits
        self._balls: dict[int, Balls] = {}

    @property
    def M(self) -> int:
        return self.level.M

    @property
    def energy(self) -> float:
        """In the normalisation that was asked for."""
        return float(self.units.convert(self.level.energy, self.chain, self.M))

    @property
    def momentum(self) -> int | None:
        """The integer n in P = (2πn − Mφ)/L, or None with open ends."""
        return self.level.momenta[0]

    @property
    def normalisation(self) -> str:
        return self.units.name

    @property
    def state(self) -> State | None:
        """The ordinary state, if the complete solver found this one."""
        return None if isinstance(self.level.found, Roots) else self.level.found

    @cached_property
    def roots(self) -> Complexes:
        """The finite roots u, or at |Δ| = 1 the rapidities x. See ``flipped``."""
        found = self.level.found
        return placement(found).roots if isinstance(found, Roots) else found.roots

    @property
    def flipped(self) -> bool:
        """Whether the roots are those of the state with every spin, the twist and the end fields reversed."""
        return isinstance(self.level.found, Roots) and self.level.found.sector.flipped

    @property
    def numbers(self) -> Reals | None:
        """The Bethe numbers of the roots on the real line, or None if the complete solver found the state."""
        found = self.level.found
        return found.numbers[:: found.way] * found.way if isinstance(found, Roots) else None

    @property
    def n_minus(self) -> int:
        found = self.level.found
        if not isinstance(found, Roots):
            return found.n_minus
        return found.infinite if found.wall is not None and found.way * found.sector.sign < 0 else 0

    @property
    def n_plus(self) -> int:
        """The number of roots at u = +∞. At |Δ| = 1, of infinite rapidities."""
        if self.state is not None:
            return self.state.n_plus
        found = self.level.found
        assert isinstance(found, Roots)
        finite = found.sector.count - found.infinite
        return (self.chain.L - self.M if self.flipped else self.M) - finite - self.n_minus

    def precise(self, digits: int | None = None) -> Balls:
        """The ``energy`` and the ``roots`` as Arb balls, to ``digits``: by default those asked for, or 30."""
        digits, found = known_digits(digits) or self.digits or 30, self.level.found
        if digits not in self._balls:
            if isinstance(found, Roots):
                with showing_progress():
                    self._balls[digits] = Balls(*refined(found, self.M, self.units, digits))
            else:
                precise = found.normalised(self.units.name, J=self.units.J, h=self.units.h).precise(digits)
                self._balls[digits] = Balls(precise.energy, precise.roots)
        return self._balls[digits]

    def slopes(self) -> Slopes:
        """What ``betheq.expectations`` needs of a ring's state from the fast route."""
        self.chain.require_ring("A current or a uniform bond")
        assert isinstance(self.level.found, Roots), "use the ordinary state"
        with showing_progress(), np.errstate(all="ignore"):
            return slopes(self.level.found)

    def __getstate__(self) -> dict[str, Any]:
        return self.__dict__ | {"_balls": {}}

    def energy_text(self, sites: int = 1) -> str:
        """The energy, or its share for each of ``sites``, with only the digits that are right."""
        if self.digits is None:
            places = 12 if self.state is not None else 14
            return real_text(
                self.energy / sites, self.units.unit(self.chain) * (self.chain.L / sites), places
            )
        with working_precision(bits_for(self.digits)):
            return decimal_text(self.precise().energy / sites, self.digits)

    def entry(self, roots: bool = True, more: bool = True) -> dict[str, Any]:
        """Its entry in ``states``. With ``digits``, real numbers are decimal strings.

        ``more`` adds what a subclass knows, which may take time.
        """
        L, digits = self.chain.L, self.digits
        energy, share = (Digits(self.energy_text(n)) if digits else self.energy / n for n in (1, L))
        entry: dict[str, Any] = {"L": L, "M": self.M, "energy": energy, "energy_per_site": share}
        entry |= {
            "momentum": self.momentum,
            "flipped": self.flipped,
            "n_plus": self.n_plus,
            "n_minus": self.n_minus,
        } | (self._more() if more else {})
        if roots and digits:
            balls = self.precise().roots
            entry["roots"] = [[decimal_text(u.real, digits), decimal_text(u.imag, digits)] for u in balls]
        elif roots:
            entry["roots"] = self.roots.view(float).reshape(-1, 2).tolist()
        if roots and self.state is not None:
            entry["id"] = self.state.id
        return entry

    def _more(self) -> dict[str, Any]:
        return {}

    def to_json(self) -> dict[str, Any]:
        return document(self, [self.entry()])

    def _columns(self) -> dict[str, list[Any]]:
        return columns(self.units, [self.entry(roots=False)])

    def _lines(self) -> list[str]:
        momentum = f", momentum n = {self.momentum}" * self.chain.is_ring
        return [
            f"State of {self.chain} {self.units.heading(self.chain)}",
            f"M = {self.M}{momentum}",
            f"energy = {self.energy_text()}",
            f"for each site = {self.energy_text(self.chain.L)}",
        ]

    def _tables(self) -> list[Table]:
        return [Table("\n".join(self._lines()))]


def document(first: LongState, entries: Sequence[dict[str, Any]]) -> dict[str, Any]:
    head = heading(first.chain, first.units)
    if first.digits:
        head["chain"]["delta"] = Digits(delta_text(first.chain, first.digits))
    return head | {"states": list(entries)}


def columns(units: Normalisation, entries: Sequence[dict[str, Any]]) -> dict[str, list[Any]]:
    """Without the roots, which would not fit in a cell."""
    rows = [entry | {"normalisation": units.name, "J": units.J, "h": units.h} for entry in entries]
    return {key: [row[key] for row in rows] for key in rows[0] if key != "partners"}
