"""A state of a long chain, and how it prints."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from flint import acb, arb

from betheq.catalogue.normalisation import Normalisation, Style
from betheq.catalogue.request import known_digits
from betheq.chain import Chain
from betheq.display import Table, real_text
from betheq.expressions.evaluation import Number
from betheq.long_chains.refinement import refined, require_affordable
from betheq.long_chains.roots import Roots
from betheq.long_chains.sector_minimum import Level
from betheq.long_chains.slopes import Slopes, slopes
from betheq.long_chains.variables import placement
from betheq.precision import working_precision
from betheq.rapidities.kernels import Complexes, Reals
from betheq.rapidities.newton import showing_progress
from betheq.results import Digits, Result
from betheq.solutions.decimals import bits_for, decimal_text
from betheq.states.documents import document_heading
from betheq.states.eigenstate import Eigenstate

if TYPE_CHECKING:
    from betheq.states.state import State


class Balls(NamedTuple):
    energy: arb
    roots: list[acb]
    strings: Sequence[acb] = ()


class LongState(Eigenstate, Result):
    """A Bethe state that was solved on its own, from its Bethe numbers."""

    lists_strings = False  # whether its JSON has the FM strings, of which a lowest state needs none

    def __init__(self, chain: Chain, level: Level, units: Normalisation, digits: int | None) -> None:
        self.chain, self.level, self.style, found = chain, level, Style(units, digits), level.found
        self.M, self.paper_energy, self.momentum = level.M, level.energy, level.momenta[0]
        # The ordinary state, if the complete solver found this one.
        self.state: State | None = found if isinstance(found, Eigenstate) else None  # type: ignore
        self.id = self.state and self.state.id
        self._balls: dict[int, Balls] = {}
        if isinstance(found, Roots):
            self.flipped, finite = found.sector.flipped, found.sector.count - found.infinite
            self.n_minus = found.infinite * (found.wall is not None and found.way * found.sector.sign < 0)
            self.n_plus = (chain.L - self.M if self.flipped else self.M) - finite - self.n_minus
        else:
            self.n_minus, self.n_plus, self.flipped = (
                found.n_minus,
                found.n_plus,
                getattr(found, "mirrored", False),
            )
            if self.flipped and chain.has_twist and chain.regime != "isotropic":
                self.n_minus, self.n_plus = self.n_plus, self.n_minus

    @property
    def units(self) -> Normalisation:
        return self.style.normalisation

    @property
    def normalisation(self) -> str:
        return self.units.name

    @cached_property
    def roots(self) -> Complexes:
        found = self.level.found
        return placement(found).roots if isinstance(found, Roots) else found.roots

    @property
    def strings(self) -> Complexes:
        return np.empty(0, dtype=complex) if isinstance(self.level.found, Roots) else self.level.found.strings

    @property
    def numbers(self) -> Reals | None:
        """The Bethe numbers of the roots on the real line, or None if the state was not found from them."""
        found = self.level.found
        return found.numbers[:: found.way] * found.way if isinstance(found, Roots) else None

    def normalised(self, name: str = "paper", *, J: Number = 1, h: Number = 0) -> LongState:
        """It is no longer known as a lowest state, which in another field or at −J it need not be."""
        return LongState(self.chain, self.level, Normalisation.of(name, J, h), self.digits)

    def in_tower(self, solve: Callable[[int], Any] | None = None) -> State:
        from betheq.states.solve_and_load import among_all  # which a long chain seldom needs

        found = self.state or among_all(self, solve)
        return found.normalised(self.units.name, J=self.units.J, h=self.units.h)

    def vector_in_doubles(self) -> Complexes | None:
        from betheq.states import vectors

        if self.state or len(self.strings):
            return self.state and self.state.vector_in_doubles()  # type: ignore[return-value]
        return vectors.from_roots(self, in_balls=False)

    def vector_in_balls(self) -> Complexes:
        from betheq.states import vectors

        vector = None if self.state or len(self.strings) else vectors.from_roots(self, in_balls=True)
        return self.in_tower().vector_in_balls() if vector is None else vector

    def precise(self, digits: int | None = None) -> Balls:
        """The ``energy`` and the ``roots`` as Arb balls, to ``digits``: by default those asked for, or 30."""
        digits, found = known_digits(digits) or self.digits or 30, self.level.found
        if digits not in self._balls:
            if isinstance(found, Roots):
                with showing_progress():
                    self._balls[digits] = Balls(*refined(found, self.M, self.units, digits))
            elif self.state is None:
                require_affordable(len(self.roots), digits)
                with showing_progress(), working_precision(bits := bits_for(digits) + 64):
                    energy, *balls = found.precise(bits)
                    self._balls[digits] = Balls(self.units.convert_ball(energy, self.chain, self.M), *balls)
            else:
                precise = found.normalised(self.units.name, J=self.units.J, h=self.units.h).precise(digits)
                self._balls[digits] = Balls(precise.energy, precise.roots, precise.strings)
        return self._balls[digits]

    def slopes(self) -> Slopes | None:
        found = self.level.found
        if not isinstance(found, Roots) and (
            self.state or (len(self.roots) < found.sector.count and self.chain.regime != "isotropic")
        ):
            return None  # the members of a tower differ in their currents
        with showing_progress(), np.errstate(all="ignore"):
            return slopes(found) if isinstance(found, Roots) else found.slopes()

    def __getstate__(self) -> dict[str, Any]:
        return self.__dict__ | {"_balls": {}}

    def energy_text(self, sites: int = 1) -> str:
        """The energy, or its share for each of ``sites``, with only the digits that are right."""
        if self.digits is None:
            places = 14 if isinstance(self.level.found, Roots) else 12 if self.state else 13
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
        for key in ("roots", "strings")[: roots * (1 + self.lists_strings)]:
            if digits:
                balls = getattr(self.precise(), key)
                entry[key] = [[decimal_text(u.real, digits), decimal_text(u.imag, digits)] for u in balls]
            else:
                entry[key] = np.array(getattr(self, key), complex).view(float).reshape(-1, 2).tolist()
        if self.style.strings:
            entry["string_content"] = self.string_content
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
        momentum = f", momentum n = {self.momentum}" * self.chain.has_momentum
        return [
            f"State of {self.chain} {self.units.heading(self.chain)}",
            f"M = {self.M}{momentum}",
            f"energy = {self.energy_text()}",
            f"for each site = {self.energy_text(self.chain.L)}",
        ]

    def _tables(self) -> list[Table]:
        return [Table("\n".join(self._lines())), *self.string_tables()]


def document(first: LongState, entries: Sequence[dict[str, Any]]) -> dict[str, Any]:
    return document_heading(first.chain, first.style) | {"states": list(entries)}


def columns(units: Normalisation, entries: Sequence[dict[str, Any]]) -> dict[str, list[Any]]:
    """Without the roots, which would not fit in a cell."""
    rows = [entry | {"normalisation": units.name, "J": units.J, "h": units.h} for entry in entries]
    return {key: [row[key] for row in rows] for key in rows[0] if key != "partners"}
