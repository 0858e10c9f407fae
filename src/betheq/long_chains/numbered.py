"""Any state from its Bethe numbers, or with strings from its Bethe–Takahashi numbers."""

from __future__ import annotations

import re
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

import numpy as np

from betheq.catalogue.normalisation import Normalisation
from betheq.catalogue.request import known_digits
from betheq.chain import Chain, require_chain
from betheq.errors import InputError
from betheq.expressions.evaluation import Number, as_text, as_texts, evaluate
from betheq.long_chains.from_strings import string_level
from betheq.long_chains.reach import require_reach
from betheq.long_chains.roots import Roots
from betheq.long_chains.sector import Sector
from betheq.long_chains.sector_minimum import Level
from betheq.long_chains.state import LongState
from betheq.precision import working_precision
from betheq.rapidities.kernels import BITS, Reals
from betheq.rapidities.newton import NoSolution, showing_progress
from betheq.rapidities.ring import lowest_numbers, real_roots
from betheq.rapidities.takahashi import Kind

_NAME = "a Bethe number"


def _read(given: Any, L: int) -> Reals:
    """From numbers, or from a text in which ``a..b`` stands for a, a + 1, …, b."""

    def value(text: Any) -> float:
        with working_precision(BITS):
            return float(evaluate(as_text(text, _NAME), _NAME))

    if not isinstance(given, str):
        with suppress(TypeError, ValueError):
            if (array := np.asarray(given)).dtype.kind in "iuf" and array.ndim == 1:
                return array.astype(float)
    if not (isinstance(given, str) and ".." in given):
        return np.array([value(text) for text in as_texts(given, "the Bethe numbers")])
    runs, count = [], 0.0
    for run in re.split(r"[,;]", given.strip().strip("{}[]")):
        first, last = (value(run.split("..", 1)[end]) for end in (0, -1))
        if not first <= last or (last - first) % 1 or (count := count + last - first + 1) > L:
            raise InputError(f"The run {run.strip()} must rise in whole steps, to at most L numbers in all.")
        runs.append(np.arange(first, last + 0.5))
    return np.concatenate(runs)


def _by_kind(given: Any, L: int) -> dict[Kind, Reals]:
    """From a mapping of lengths to numbers, or a text in which ``2:0`` is a 2-string.

    −n has the parity −1.
    """
    if isinstance(given, str) and ":" in given:
        items = [item.rpartition(":") for item in re.split(r"[,;]", given.strip().strip("{}[]"))]
        listed = [(length.strip() or "1", own) for length, _, own in items]
    else:
        listed = list(given.items()) if isinstance(given, Mapping) else [(1, given)]
    found: dict[Kind, Reals] = {}
    for length, own in listed:
        if not (match := re.fullmatch(r"(-?)([1-9][0-9]{0,2})", str(length).replace("−", "-"))):
            raise InputError(
                f"{length!r} is no length of a string. Write 2:0 for a 2-string with the number 0."
            )
        kind = Kind(int(match[2]), -1 if match[1] else 1)
        found[kind] = np.sort(
            np.append(found.get(kind, []), _read(own if np.ndim(own) or isinstance(own, str) else [own], L))
        )
    return {
        kind: found[kind]
        for kind in sorted(found, key=lambda kind: (kind.length, -kind.parity))
        if len(found[kind])
    }


def _require_lattice(sector: Sector, numbers: Reals) -> None:
    M, ring = len(numbers), sector.chain.has_twist
    half = ring and M % 2 == 0
    if (
        not np.isfinite(numbers).all()
        or ((numbers - half / 2) % 1).any()
        or not (ring or (numbers > 0).all())
    ):
        kind = "halves of odd integers" if half else "integers" if ring else "positive integers"
        raise InputError(
            f"With M = {M} on {'a ring' if ring else 'an open chain'}, Bethe numbers are {kind}."
        )
    if not np.diff(numbers).all():
        raise InputError("The Bethe numbers must differ from each other: equal ones give no state.")
    if (sector.chain.L // 2 if sector.chain.has_quantum_group else sector.chain.L) < M:
        raise InputError(f"{M} Bethe numbers are too many for L = {sector.chain.L}.")


def _solved(sector: Sector, numbers: Reals) -> Roots:
    if sector.chain.has_twist:
        with working_precision(2 * BITS):
            twist = float(sector.twist())
        x = real_roots(sector.line, sector.chain.L, numbers, twist)
    else:
        x = sector.ends().real_roots(numbers)
    return Roots(sector, numbers, x).checked()


def _advice(sector: Sector, numbers: Reals) -> str:
    """The numbers of the lowest state are offered only if they work."""
    M = sector.M
    lowest = np.arange(1.0, M + 1) if sector.chain.has_reflection else lowest_numbers(M)
    if not np.array_equal(numbers, lowest):
        with suppress(NoSolution):
            _solved(sector, lowest)
            run = f"{lowest[0]:.10g}..{lowest[-1]:.10g}"
            return f"Take numbers nearer to those of the lowest state, --numbers={run}."
    return (
        f"Not even the lowest state with M = {M} has only real roots. For that state, leave out the numbers "
        f"and give -M {M}."
    )


def bethe_state(
    chain: Chain,
    numbers: Any,
    *,
    normalisation: str = "paper",
    J: Number = 1,
    h: Number = 0,
    digits: int | None = None,
) -> LongState:
    """The state whose real roots have these Bethe ``numbers``, at Δ > −1, or else InputError.

    On a ring, L θ₁(u_j) − Σ θ₂(u_j − u_k) = 2π I_j + φ′, with φ′ = φ + πL reduced to (−π, π].

    Strings are given by length, as in {1: [-1, 0, 1], 2: [0]}, with −n for the parity −1.

    >>> round(bethe_state(Chain(8, delta=1), [-1, 0, 1], normalisation="spin").energy, 10)
    -3.1284190638
    """
    require_chain(chain)
    units, digits = Normalisation.of(normalisation, J, h), known_digits(digits)
    require_reach(chain, 0, None)
    by_kind = _by_kind(numbers, chain.L)
    if set(by_kind) - {Kind(1)}:
        level = string_level(chain, by_kind, digits)
        return LongState(chain, level, units, digits)
    numbers = by_kind.get(Kind(1), np.empty(0))
    sector = Sector(chain, 1, len(numbers))
    require_reach(chain, sector.M, digits)
    _require_lattice(sector, numbers)
    if not sector.line.plus > 0:
        raise InputError(
            f"Bethe numbers need delta > -1. For the lowest state with M = {sector.M}, leave out the numbers "
            f"and give -M {sector.M}. For every state of a short chain, use betheq solve."
        )
    try:
        with showing_progress():
            roots = _solved(sector, numbers)
    except NoSolution as reason:
        raise InputError(
            f"The chain {chain} has no real solution that could be found for these Bethe numbers: {reason}. "
            + (reason.advice or _advice(sector, numbers))
        ) from None
    state = LongState(
        chain, Level(sector.M, roots.energy, [sector.momentum(numbers.sum())], roots), units, digits
    )
    if digits:
        state.precise()
    return state
