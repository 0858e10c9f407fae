"""The lines of a long ring whose final states differ from the ground state in two Bethe numbers."""

from __future__ import annotations

import math
from contextlib import closing
from functools import partial
from threading import Event
from typing import Any

import numpy as np

from betheq.catalogue.normalisation import Normalisation
from betheq.chain import Chain
from betheq.errors import BetheqError, InputError, notify
from betheq.long_chains.ground import ground_state
from betheq.long_chains.kernels import Line
from betheq.long_chains.ring import first_guess, lowest_numbers
from betheq.observables.gaps import Couplings
from betheq.observables.lines import StructureFactor
from betheq.observables.real_roots import Reals, Ring, Roots
from betheq.observables.reference import Label, Reference
from betheq.progress import progress_bar
from betheq.workers.threads import on_threads, worker_count

LONGEST = 1024
_RUN = 64  # states, each of which starts from the one before
_NOISE, _SAFETY = 2.0**-50, 4
_ABSOLUTE, _RELATIVE = 1e-13, 1e-7
_OTHERWISE = "Without --excitations, every line is found, on rings of up to about 22 sites."


class _Sea:
    """The lowest state with ``M`` roots at J > 0, and the lines from it. J < 0 is J > 0 at −Δ."""

    def __init__(self, chain: Chain, units: Normalisation, M: int) -> None:
        self.exchange = Couplings.of(units, chain).exchange
        self.sign = 1 if self.exchange > 0 else -1
        self.chain, self.units, self.line = chain, units, Line.of(chain, self.sign)
        self.ring = Ring(chain.L, self.line.delta)
        self.roots = self.ring.solve(lowest_numbers(M), self.guess(lowest_numbers(M)))
        self.energy = self.ring.energy(self.roots.theta)

    def guess(self, numbers: Reals) -> Reals:
        return np.asarray(self.line.phase(1, first_guess(self.line, self.chain.L, 2 * np.pi * numbers)))

    def reference(self, M: int, partners: Any = ()) -> Reference:
        momentum = M * self.chain.L // 2 % self.chain.L if self.sign > 0 else 0
        energy = self.units.convert(self.sign * self.energy, self.chain, M)
        return Reference(Label(None, M, momentum), energy, tuple(Label(None, *other) for other in partners))

    def _run(self, slots: Reals, vacancies: list[Any], start: int, stop: Event) -> Reals:
        theta, random, rows = self.guess(slots), np.random.default_rng(start), []
        for vacant in vacancies[start : start + _RUN]:
            if stop.is_set():
                break
            filled = np.delete(np.arange(len(slots)), vacant)
            final = self.ring.solve(slots[filled], theta[filled])
            # The next state is a neighbour, and starts from this one's counting function.
            if len(filled):
                moved = np.interp(slots, slots[filled], final.theta - theta[filled])
                theta += moved * ((np.pi - abs(theta)) > 1)
                theta[filled] = final.theta
            omega = abs(self.exchange) * (self.ring.energy(final.theta) - self.energy)
            rows.append([-slots[filled].sum(), omega, *self._weight(final, random)])
        return np.array(rows)

    def lines(self, slots: Reals, vacancies: list[Any], workers: int | None) -> Reals:
        """Rows of −ΣI, ω, weight and error, for states that leave these ``vacancies`` in the ``slots``."""
        rows, starts = np.zeros((len(vacancies), 4)), range(0, len(vacancies), _RUN)
        runs = on_threads(partial(self._run, slots, vacancies), starts, worker_count(workers))
        with progress_bar("Weights", len(vacancies)) as advance, closing(runs):
            for start, found in runs:
                rows[start : start + _RUN] = found
                advance(len(found))
        if not (rows[:, 3] <= _ABSOLUTE + _RELATIVE * rows[:, 2]).all():
            raise BetheqError(f"Doubles do not give these weights to seven digits. {_OTHERWISE}")
        return rows

    def _weight(self, final: Roots, random: np.random.Generator) -> tuple[float, float]:
        """The error is read from how the weight moves when the last bits of the roots are disturbed."""
        noisy = final._replace(theta=final.theta + _NOISE * random.choice([-1, 1], len(final.theta)))
        weight = self.ring.weight(self.roots, final)
        error = (
            _SAFETY * abs(self.ring.weight(self.roots, noisy) - weight) + weight * _NOISE * self.chain.L**2
        )
        return (weight, error) if weight > error else (0.0, weight + error)


def _anisotropy(chain: Chain, units: Normalisation, name: str) -> float:
    """Δ times the sign of J, if these lines can be found for this chain."""
    delta = math.copysign(1, Couplings.of(units, chain).exchange) * chain.delta
    if chain.L % 2 or chain.twist or not 0 <= delta <= 1 or chain.regime == "massive":
        raise InputError(
            f"The {name} lines need an even L, no twist, and 0 <= delta <= 1 (with J < 0, -1 <= delta <= 0). "
            + _OTHERWISE
        )
    if chain.L > LONGEST:
        raise InputError(f"The {name} lines are limited to L <= {LONGEST}, since the time grows as L^5.")
    return delta


def two_spinon(
    chain: Chain, operator: str, units: Normalisation, M: int | None, workers: int | None
) -> StructureFactor:
    """The L(L + 2)/8 states with L/2 − 1 real roots in L/2 + 1 places. At Δ = 1 they are triplets."""
    L, half, delta = chain.L, chain.L // 2, _anisotropy(chain, units, "two-spinon")
    if Couplings.of(units, chain).field or M not in (None, half):
        raise InputError(
            "The two-spinon lines are those of M = L/2 at zero field. For Sz in a field, use "
            "--excitations particle-hole."
        )
    if operator == "z" and not (delta > 0 and chain.regime == "isotropic"):
        raise InputError(
            "The two-spinon lines of Sz need delta = 1: below it, their states have a complex root or a "
            f"string. Use --operator minus for the transverse lines. {_OTHERWISE}"
        )
    sea, slots = _Sea(chain, units, half), lowest_numbers(half + 1)
    # Parity gives the other half. The holes sweep to and fro, so that each state is next to the last.
    holes = [(i, j) for i in range(half) for j in range(i + 1, half + 1 - i)[:: (-1) ** i]]
    rows, labels = _mirrored(sea.lines(slots, holes, workers), slots[np.array(holes)])
    k, omega, weight, error = rows.T
    # S⁻ and S⁺ are staggered at J < 0. From a singlet, Sᶻ has half the weight of either.
    k = np.rint(k + half * (sea.sign > 0 or operator == "z")).astype(np.int64) % L
    share = 0.5 if operator == "z" else 1.0
    holes_named = {"first_hole": labels.min(axis=1), "second_hole": labels.max(axis=1)}
    return StructureFactor(
        chain,
        operator,
        "two-spinon",
        sea.reference(half),
        units,
        k,
        omega,
        weight * share,
        error * share,
        holes_named,
    )


def _mirrored(rows: Reals, labels: Reals) -> tuple[Reals, Reals]:
    """With the parity image of each line that is not its own."""
    new = labels.sum(axis=1) != 0
    return np.vstack([rows, rows[new] * [-1, 1, 1, 1]]), np.vstack([labels, -labels[new]]) + 0.0


def particle_hole(
    chain: Chain, operator: str, units: Normalisation, M: int | None, workers: int | None
) -> StructureFactor:
    """The elastic line, and the states in which one root has left the sea for another real rapidity."""
    L, delta = chain.L, _anisotropy(chain, units, "particle-hole")
    if operator != "z" or delta < 0.01:
        raise InputError(f"The particle-hole lines need --operator z and |delta| >= 0.01. {_OTHERWISE}")
    ground = ground_state(chain, M, normalisation=units.name, J=units.J, h=units.h)
    m = min(ground.M, L - ground.M)
    # The Bethe number of a root at infinity.
    edge = (L - m + 1) / 2 - math.acos(delta) * (L - 2 * m + 2) / (2 * math.pi)
    outside = math.ceil(edge - (m - 1) / 2 - 1e-6) - 1
    if not (m and outside):
        raise InputError(
            f"The ground state, with M = {ground.M}, has no root with a free real rapidity to go to. Give "
            "a --field below saturation, or -M, or at zero field use --excitations two-spinon."
        )
    sea, slots = _Sea(chain, units, m), lowest_numbers(m + 2 * outside)[outside:]
    pairs = [(i, j) for j in range(m, m + outside) for i in range(m)[:: (-1) ** j]]
    vacancies = [[i, *range(m, j), *range(j + 1, m + outside)] for i, j in pairs]
    rows, labels = sea.lines(slots, vacancies, workers), slots[np.array(pairs)]
    rows = np.vstack([rows, rows * [-1, 1, 1, 1], [0, 0, (0.5 - m / L) ** 2, 0]])
    hole, particle = np.vstack([labels, -labels, [0, 0]]).T + 0.0
    reference = sea.reference(ground.M, ground.partners)
    if reference.partners:
        notify(f"{reference.degeneracy_text()} Choose one with -M.")
    k, named = np.rint(rows[:, 0]).astype(np.int64) % L, {"hole": hole, "particle": particle}
    omega, weight, error = rows.T[1:]
    return StructureFactor(chain, operator, "particle-hole", reference, units, k, omega, weight, error, named)
