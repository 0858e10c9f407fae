"""The lines of a long ring whose final states differ from the ground state in two Bethe numbers."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from betheq.catalogue.normalisation import Normalisation
from betheq.chain import Chain
from betheq.dynamics.by_weight import reference_of, runner, sea_of
from betheq.dynamics.determinants import FOUND, keyed
from betheq.dynamics.lines import Reals, StructureFactor, first_moment
from betheq.errors import BetheqError, InputError, notify
from betheq.long_chains.ground import GroundState, ground_state
from betheq.progress import progress_bar
from betheq.rapidities.ring import lowest_numbers
from betheq.rapidities.takahashi import Kind

LONGEST = 1024
_LEAST_DELTA = 0.01  # for particle–hole lines
_ABSOLUTE, _RELATIVE = 1e-13, 1e-7
_OTHERWISE = "Without --excitations, every line is found, on rings of up to about 22 sites."


def _lines(ground: GroundState, slots: Reals, vacancies: list[Any], workers: int | None) -> Reals:
    """Rows of −ΣI, ω, weight and error, for states that leave these ``vacancies`` in the ``slots``."""
    sea, rows, count = sea_of(ground), np.zeros((len(vacancies), 4)), len(slots) - len(vacancies[0])
    step, exchange = int(1e6 / (sea.M + 20) ** 2) + 1, abs(ground.units.couplings.exchange)

    def numbers(start: int) -> Reals:
        return np.array([np.delete(slots, vacant) for vacant in vacancies[start : start + step]])

    tasks = ((start, (sea, ((Kind(1), count),), numbers(start))) for start in range(0, len(rows), step))
    with runner(workers, None, len(rows) < 20 * step) as run, progress_bar("Weights", len(rows)) as advance:
        for (start, task), found in run(keyed, tasks):
            weight, error = found["weight"], found["error"]
            if (found["status"] != FOUND).any() or (error > _ABSOLUTE + _RELATIVE * weight).any():
                raise BetheqError(f"Doubles do not give these weights to seven digits. {_OTHERWISE}")
            rows[start : start + step].T[:] = -task[2].sum(axis=1), exchange * found["energy"], weight, error
            advance(len(found))
    return rows


def reaches(chain: Chain, units: Normalisation) -> bool:
    """Whether the chain is of a kind that has these lines."""
    delta = math.copysign(1, units.couplings.exchange) * chain.delta
    return (
        chain.has_twist and not (chain.L % 2 or chain.twist or chain.regime == "massive") and 0 <= delta <= 1
    )


def _anisotropy(chain: Chain, units: Normalisation, name: str) -> float:
    """Δ times the sign of J, if these lines can be found for this chain."""
    if not reaches(chain, units):
        raise InputError(
            f"The {name} lines need a ring of even L, no twist, and 0 <= delta <= 1 (with J < 0, -1 <= delta "
            "<= 0). " + _OTHERWISE
        )
    if chain.L > LONGEST:
        raise InputError(
            f"The {name} lines are limited to L <= {LONGEST}, since the time grows as L^5. Lower L."
        )
    return abs(chain.delta)


def two_spinon_size(chain: Chain, operator: str, units: Normalisation, M: int | None) -> tuple[int, int]:
    """The number of roots, and about how many states are solved; or else a refusal."""
    L, delta = chain.L, _anisotropy(chain, units, "two-spinon")
    if units.couplings.field or M not in (None, L // 2):
        other = "For Sz in a field, use --excitations particle-hole --operator z. " * (delta >= _LEAST_DELTA)
        raise InputError(f"The two-spinon lines are those of M = L/2 at zero field. {other}{_OTHERWISE}")
    if operator == "z" and not (delta > 0 and chain.regime == "isotropic"):
        raise InputError(
            "The two-spinon lines of Sz need delta = 1: below it, their states have a complex root or a "
            f"string. Use --operator x for the transverse lines. {_OTHERWISE}"
        )
    return L // 2, (L + 2) ** 2 // 16


def two_spinon(
    chain: Chain, operator: str, units: Normalisation, M: int | None, workers: int | None
) -> StructureFactor:
    """The L(L + 2)/8 states with L/2 − 1 real roots in L/2 + 1 places. At Δ = 1 they are triplets."""
    L, (half, _) = chain.L, two_spinon_size(chain, operator, units, M)
    ground = ground_state(chain, half, normalisation=units.name, J=units.J)
    slots = lowest_numbers(half + 1)
    # Parity gives the other half.
    holes = [(i, j) for i in range(half) for j in range(i + 1, half + 1 - i)]
    rows, labels = _mirrored(_lines(ground, slots, holes, workers), slots[np.array(holes)])
    named: dict[str, Any] = {"first_hole": labels.min(axis=1), "second_hole": labels.max(axis=1)}
    if operator == "x":
        # Each line of S⁺ has its flipped image in S⁻.
        named = {name: np.tile(column, 2) for name, column in named.items()}
        named["M"] = np.repeat([half - 1, half + 1], len(rows))
        rows = np.tile(rows, (2, 1))
    # S⁻ and S⁺ are staggered at J < 0. From a singlet, Sᶻ has half the weight of either.
    k = np.rint(rows[:, 0] + half * (units.couplings.exchange > 0 or operator == "z")).astype(np.int64) % L
    weight, error = rows.T[2:] * {"z": 0.5, "x": 0.25}.get(operator, 1.0)
    moment = first_moment(ground, operator)
    return StructureFactor(
        chain,
        operator,
        "two-spinon",
        reference_of(ground),
        units,
        k,
        rows[:, 1],
        weight,
        error,
        named,
        moment,
    )


def _mirrored(rows: Reals, labels: Reals) -> tuple[Reals, Reals]:
    """With the parity image of each line that is not its own."""
    new = labels.sum(axis=1) != 0
    return np.vstack([rows, rows[new] * [-1, 1, 1, 1]]), np.vstack([labels, -labels[new]]) + 0.0


def _particle_hole_sea(
    chain: Chain, operator: str, units: Normalisation, M: int | None
) -> tuple[GroundState, int, int]:
    """The ground state, its number of roots, and the number of free places on each side; or a refusal."""
    L, delta = chain.L, _anisotropy(chain, units, "particle-hole")
    if operator != "z" or delta < _LEAST_DELTA:
        raise InputError(
            f"The particle-hole lines need --operator z and |delta| >= {_LEAST_DELTA}. {_OTHERWISE}"
        )
    ground = ground_state(chain, M, normalisation=units.name, J=units.J, h=units.h)
    m = min(ground.M, L - ground.M)
    # The Bethe number of a root at infinity.
    edge = (L - m + 1) / 2 - math.acos(delta) * (L - 2 * m + 2) / (2 * math.pi)
    outside = math.ceil(edge - (m - 1) / 2 - 1e-6) - 1
    if not (m and outside):
        spinons = "--excitations two-spinon" + " --operator x" * (chain.regime != "isotropic")
        raise InputError(
            f"The ground state, with M = {ground.M}, has no root with a free real rapidity to go to. Give "
            f"a --field nearer to saturation but below it, or a small -M. With neither, use {spinons}."
        )
    return ground, m, outside


def particle_hole_size(chain: Chain, operator: str, units: Normalisation, M: int | None) -> tuple[int, int]:
    _, m, outside = _particle_hole_sea(chain, operator, units, M)
    return m, m * (outside + 1)


def _to_infinity(ground: GroundState, m: int, workers: int | None) -> tuple[Reals, Reals]:
    """At Δ = 1, the rows and labels of the states whose particle is at infinity.

    Such a state is S⁻ on a highest weight of spin S + 1, whose Bethe numbers are lower by 1/2. By Wigner and
    Eckart, Sᶻ gives it 1/(2S + 2) of the weight that S⁺ gives the highest weight.
    """
    L, holes = ground.chain.L, lowest_numbers(m)
    rows = _lines(ground, lowest_numbers(m + 1), [[hole, m] for hole in range(m)], workers)
    rows[:, 0] += L // 2
    rows[:, 2:] /= L - 2 * m + 2
    labels = np.column_stack([holes, np.full(m, (L - m + 1) / 2)])
    # With the hole at the far end, the state is its own mirror image.
    return np.vstack([rows, rows[1:] * [-1, 1, 1, 1]]), np.vstack([labels, -labels[1:]])


def particle_hole(
    chain: Chain, operator: str, units: Normalisation, M: int | None, workers: int | None
) -> StructureFactor:
    """The elastic line, and the states in which one root has left the sea for another real rapidity."""
    L, (ground, m, outside) = chain.L, _particle_hole_sea(chain, operator, units, M)
    slots = lowest_numbers(m + 2 * outside)[outside:]
    pairs = [(i, j) for j in range(m, m + outside) for i in range(m)]
    vacancies = [[i, *range(m, j), *range(j + 1, m + outside)] for i, j in pairs]
    parts = [_mirrored(_lines(ground, slots, vacancies, workers), slots[np.array(pairs)])]
    parts.append((np.array([[0, 0, (0.5 - m / L) ** 2, 0]]), np.zeros((1, 2))))
    if chain.regime == "isotropic":
        parts.append(_to_infinity(ground, m, workers))
    rows, labels = (np.vstack(part) for part in zip(*parts, strict=True))
    reference = reference_of(ground)
    if reference.partners:
        notify(f"{reference.degeneracy_text()} Choose one with -M.")
    k, named = (
        np.rint(rows[:, 0]).astype(np.int64) % L,
        {"hole": labels[:, 0] + 0.0, "particle": labels[:, 1]},
    )
    omega, weight, error = rows.T[1:]
    return StructureFactor(
        chain,
        operator,
        "particle-hole",
        reference,
        units,
        k,
        omega,
        weight,
        error,
        named,
        first_moment(ground, "z"),
    )
