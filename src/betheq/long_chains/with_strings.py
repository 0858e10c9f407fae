"""A long chain's state with any complex roots, FM strings and roots at infinity."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from flint import acb, arb

from betheq.errors import BetheqError
from betheq.long_chains.sector import Sector
from betheq.long_chains.slopes import Slopes
from betheq.precision import working_precision
from betheq.rapidities.complex_roots import Linearised, Solved
from betheq.rapidities.exact import ratios, refined
from betheq.rapidities.factors import System, factors
from betheq.rapidities.kernels import BITS, Complexes
from betheq.rapidities.newton import NoSolution
from betheq.rapidities.standard import Frame

_STEP_BITS = 60  # of the differences that give derivatives, in three times as many bits


def pole_sides(frame: Frame, state: Any) -> dict[Any, complex]:
    """The logarithms of the links at two equal ends, from balls. Doubles cannot tell twins apart."""
    system, rough, sides = frame.system(), frame.rapidities(state.roots), {}
    if (
        not (system.ends and system.ends[0] == system.ends[1] and len(rough))
        or not system.ends[0][0] * system.ends[0][1]
    ):
        return {}
    digits = 30 + math.ceil(frame.chain.L * math.log10(10 * frame.chain.scale))
    near = np.argwhere(abs(factors(system, rough, np.arange(len(rough)), pairs=False).value[:, 2:]) < 1e-6)
    for root, column in near.tolist():
        u = state.precise(digits).roots[root]
        with working_precision(4 * digits):
            exact, half = frame.system(exact=True), acb(0, arb.pi() / 2)
            unit = _exact_unit(frame, exact)
            images = [
                (way * u + half * turns) / unit
                for way in (1, -1)
                for turns in range(frame.quarters - 4, 5, 2)
                if not turns or frame.chain.regime != "isotropic"
            ]
            x = min(images, key=lambda image: abs(complex(image) - rough[root]))
            value = factors(exact, np.array([x], dtype=object), [0], slopes=False, pairs=False).value[
                0, 2 + column
            ]
            sides[root, column - 2] = complex(value.mid().log())
    return sides


def _exact_unit(frame: Frame, system: System) -> Any:
    return (
        1
        if frame.chain.regime == "isotropic"
        else system.g * (-1 if frame.quarters or system.line.massive else 1)
    )


def string_centre(system: System, x: Any, ell: int, guess: Any, tolerance: Any) -> Any:
    """A root of the FM string near ``guess``: a zero of the paper's F, which is a sum of ℓ terms.

    The largest term is divided out, so that the secant rule meets no pole.
    """
    x, largest = np.array([*map(acb, x)], dtype=object), None

    def value(point: acb) -> acb:
        nonlocal largest
        steps = ratios(system, x, np.array([point + acb(0, k) for k in range(1, ell)], dtype=object))
        terms = [acb(1)]
        for step in steps:
            terms.append((terms[-1] * step).mid())
        largest = max(range(ell), key=lambda k: abs(terms[k]).mid()) if largest is None else largest
        return (sum(terms) / terms[largest]).mid()

    before, point = acb(guess) + 1e-3, acb(guess) + 1.1e-5
    earlier, later = value(before), value(point)
    for _ in range(60):
        step = (later * (point - before) / (later - earlier)).real.mid()
        before, earlier, point = point, later, (point - max(min(step, arb(0.2)), arb(-0.2))).mid()
        if abs(step) < tolerance and abs(later) < 1e-3:
            return point
        later = value(point)
    raise NoSolution("the centre of an FM string was lost")


@dataclass(frozen=True, eq=False)
class StringRoots:
    """The regular roots of a ``sector``'s state, and one root of each of its FM strings, as rapidities.

    With ``mirrored`` the state is the image of that one under a spin flip and a reflection.
    """

    sector: Sector
    solved: Solved
    n_minus: int = 0
    n_plus: int = 0
    centres: tuple[complex, ...] = ()
    mirrored: bool = False

    @property
    def frame(self) -> Frame:
        return Frame(self.sector.chain, self.sector.sign)

    def system(self, exact: bool = False) -> System:
        return self.frame.system(self.n_plus - self.n_minus, exact)

    @property
    def energy(self) -> float:
        """In the paper's normalisation."""
        with working_precision(self.sector.bits):
            return self.sector.sign * (float(self.sector.vacuum()) + self.solved.energy)

    def _placement(self, x: Complexes, period: float) -> tuple[Complexes, Any, Any]:
        """The chain's u, with Im u in (−period/2, period/2], and the shifts and signs that gave it."""
        quarters, unit = self.frame.quarters, self.frame.unit
        signs, strip = np.full(len(x), -1 if self.mirrored else 1), self.sector.chain.regime != "isotropic"

        def placed() -> tuple[Complexes, Any]:
            u = signs * unit * x + 0.5j * np.pi * quarters
            turns = np.ceil(u.imag / period - 0.5 - 1e-9) * strip
            u = u - 1j * period * turns
            return np.where(abs(u.real) < 1e-13, 0, u.real) + 1j * np.where(
                abs(u.imag) < 1e-13, 0, u.imag
            ), turns

        if self.sector.chain.has_reflection:
            u, _ = placed()
            signs[np.where(u.real == 0, u.imag, u.real) < 0] *= -1
        return *placed(), signs

    @cached_property
    def roots(self) -> Complexes:
        u = self._placement(self.solved.x, np.pi)[0]
        return u[np.lexsort((u.imag, u.real.round(9)))]

    def _centres(self, centres: Any) -> Complexes:
        """From a root of each string to its centre."""
        ell = self.sector.chain.ell or 1
        return np.array(centres, dtype=complex) + 0.5j * np.pi * (ell + 1) / ell / self.sector.line.scale

    @property
    def strings(self) -> Complexes:
        return self._placement(self._centres(self.centres), np.pi / (self.sector.chain.ell or 1))[0]

    @cached_property
    def _rough(self) -> Linearised:
        with np.errstate(all="ignore"):
            return Linearised(self.system(), self.solved.x, self.solved.logs)

    def _refined(self, system: System, bits: int, *more: Any) -> tuple[Any, arb]:
        try:
            return (
                refined(system, self._rough, bits, *more)
                if len(self.solved.x)
                else (np.empty(0, object), arb(0))
            )
        except NoSolution as reason:
            raise BetheqError(
                f"This state of the chain {self.sector.chain} is known only in doubles: {reason}."
            ) from None

    def _in_balls(self, x: Any, rough: Complexes, period: int, doubt: arb) -> list[acb]:
        """As ``_placement`` puts the doubles ``rough``, with the period π/``period``."""
        u, turns, signs = self._placement(rough, np.pi / period)
        unit = _exact_unit(self.frame, self.system(True))
        shifts = (acb(0, arb.pi() * (arb(self.frame.quarters) / 2 - arb(int(n)) / period)) for n in turns)
        balls = [
            one * unit * int(sign) + shift + acb(doubt, doubt)
            for one, sign, shift in zip(x, signs, shifts, strict=True)
        ]
        return [balls[k] for k in (np.lexsort((u.imag, u.real.round(9))) if period == 1 else range(len(u)))]

    def precise(self, bits: int) -> tuple[arb, list[acb], list[acb]]:
        """The paper's energy, the roots and the centres of the strings. The radii are estimates."""
        with working_precision(2 * bits + self.sector.bits):
            system, ell, doubt = (
                self.system(exact=True),
                self.sector.chain.ell or 1,
                arb(0, arb(2) ** (20 - bits)),
            )
            x, energy = self._refined(system, bits + 40)
            centres = []
            for rough in self.centres:
                lattice = arb.pi() / (2 * ell * system.g.real)
                start = acb(rough.real, lattice * round(rough.imag / float(lattice)))
                centres.append(
                    string_centre(system, x, ell, start, arb(2) ** -bits) + acb(0, lattice * (ell + 1))
                )
            roots = self._in_balls(x, self.solved.x, 1, doubt)
            energy = self.sector.sign * (self.sector.vacuum() + energy) + doubt
            return energy, roots, self._in_balls(centres, self._centres(self.centres), ell, doubt)

    def slopes(self) -> Slopes:
        """Of a ring, by differences in Arb. Roots at infinity and FM strings are left out."""
        sector, bits, count = self.sector, 3 * _STEP_BITS, len(self.solved.x)
        with working_precision(2 * bits + BITS):
            system, step, d = self.system(exact=True), arb(2) ** -_STEP_BITS, sector.chain.L - 2 * count
            x, energy = self._refined(system, bits)
            above, below = (
                self._refined(system._replace(twist=system.twist + way * step), bits, x)[1] for way in (1, -1)
            )
            if system.line.delta:
                moved = self._refined(system._replace(delta=system.delta + step), 2 * _STEP_BITS, x)[1]
                by_delta = (moved - energy) / step
            else:  # by Wick's theorem
                hops = sum(system.s(0.5j - root) / system.s(0.5j + root) for root in x)
                by_delta = 2 * (count * count - abs(hops) ** 2) / system.L - 2 * count
            descent = 0.0
            if self.n_plus and d > 1:
                # Roots that come in from infinity shift the phase of each root u by a multiple of 2u + 4Σv/d.
                tilt = self._refined(system, 2 * _STEP_BITS, x, lambda x: (x * 2 + x.sum() * 4 / d) * step)[1]
                descent = sector.sign * (float((tilt - energy) / step) - 1) / 2
            way = sector.sign * (-1 if sector.flipped else 1)
            twist, curvature = (
                float((above - below) / (2 * step)),
                float((above + below - 2 * energy) / step**2),
            )
            flow = self._flow(system, x)
        found = way * twist, float(by_delta), sector.sign * curvature, 0.0, -flow if self.mirrored else flow
        return Slopes(*found, None, None, descent)

    def _flow(self, system: System, x: Any) -> float:
        """Σ e·de/dp. A pair at ±i/2 is moved aside by a trifle, where its poles still cancel."""
        total, aside = acb(0), arb(2) ** -80
        rough = self._rough
        pinned = {int(rough.rows[row]): column for row, column in rough.reduced.pinned}
        for j, root in enumerate(x):
            if j in pinned and abs(root.real) < aside:
                root = acb(aside, 0.5 - pinned[j])
            ratio = system.s(0.5j - root) / system.s(0.5j + root)  # exp iθ₁
            total += (ratio + 1 / ratio + 2 * arb(system.delta or 0)) * (ratio - 1 / ratio) / 1j
        return float(total.real)

    @property
    def doubt(self) -> float:
        """What doubles leave open in the roots. The mirror symmetry of a state pins its strings at 0."""
        x, s = self.solved.x, self.system().s
        lopsided = abs(s(x[:, None] + x[x.imag != 0])).min(axis=0, initial=math.inf).max(initial=0) > 1e-11
        return self.solved.doubt * bool(lopsided or self.sector.chain.has_reflection)
