"""A proof in interval arithmetic that the stored solutions exist, are simple and all differ."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from contextlib import closing
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from flint import acb, acb_poly, arb, arb_poly

from betheq.chain import working_precision
from betheq.continuation.ball_equations import equations_of
from betheq.continuation.refinement import parallel, refine
from betheq.continuation.wronskian import Shape
from betheq.counting.families import Family
from betheq.counting.sources import Source
from betheq.errors import BetheqError, IncompleteError
from betheq.progress import progress_bar
from betheq.states.ball_roots import ball_roots
from betheq.states.listing import Selection
from betheq.workers.processes import Runner, worker_processes

_BITS = (64, 256, 1024, 4096)  # what one precision leaves open goes to the next
_BATCH = 64
_WORTH_A_PROCESS = 1000
_MOST_NAMED = 20
_COEFFICIENT_TOLERANCE = 1e-12
_ENERGY_TOLERANCE = 1e-11
_NO_SOLUTION = "no simple solution could be proved at the stored coefficients of these words"


def _refusal(family: Family, ranks: Sequence[int], fault: str) -> IncompleteError:
    words = family.words(np.array(sorted(ranks)))
    more = f" and {len(words) - _MOST_NAMED} more" if len(words) > _MOST_NAMED else ""
    return IncompleteError(
        f"Not certified ({family.chain}): among the {family.count} solutions with {family.m} regular roots, "
        f"{fault}: {', '.join(words[:_MOST_NAMED])}{more}.",
        words,
    )


def _has_real_strings(f: list[arb]) -> bool:
    """Whether sign changes prove that all the roots of F̃ are real, distinct, finite and not zero."""
    if f[0].contains(0) or f[-1].contains(0):
        return False
    roots = sorted(root.real.mid() for root in ball_roots([c / f[-1] for c in f]))
    between = [(a + b) / 2 for a, b in pairwise(roots)]
    points = [roots[0] - abs(roots[0]), *between, roots[-1] + abs(roots[-1])]
    polynomial = arb_poly(f)
    return all(a < b and polynomial(a) * polynomial(b) < 0 for a, b in pairwise(points))


def _fault(source: Source, shape: Shape, x: list[Any], record: Any) -> str | None:
    """What could not be proved about ``record`` from the balls ``x`` around its solution."""
    chain, (r, f, s) = source.chain, shape.starts
    # With inner walls or SU(2), R is fixed only up to multiples of Q, and no state is read from it.
    parts = [slice(r)] + [slice(r, f)] * (s == f and not source.su2) + [slice(f, s)] * (s - f > 1)
    if not all(parallel(record["unknowns"][part], x[part], _COEFFICIENT_TOLERANCE) for part in parts):
        return _NO_SOLUTION
    if s - f > 1 and not _has_real_strings(x[f:s]):
        return "the FM strings of these words could not be proved real, distinct and finite"
    equations = equations_of(shape)
    phase, energy = equations.phase_and_energy(equations.transfer(x))
    if not abs(energy - float(record["energy"])) < _ENERGY_TOLERANCE * max(1, abs(chain.delta)):
        return "the stored energies of these words are not those of their solutions"
    angle = (2 * arb.pi() * int(record["momentum"]) - source.m * chain.angle_ball(source.twist)) / chain.L
    if not abs(phase - (acb(0, 1) * angle).exp()) < _ENERGY_TOLERANCE:
        return "the stored momenta of these words are not those of their solutions"
    return None


def _fingerprint(q: list[Any]) -> arb:
    """A function of Q that ignores its scale, so different values prove different Q. Any points do."""
    polynomial = acb_poly(q)
    return (polynomial(acb(0.8317, 0.4761)) / polynomial(acb(-0.3529, 0.9743))).real


def _overlapping(intervals: Any, order: Sequence[int]) -> list[int]:
    """The positions of the closed intervals that meet another. ``order`` sorts them by their lower ends."""
    found, furthest = set(), order[0]
    for position in order[1:]:
        if not intervals[position][0] > intervals[furthest][1]:
            found |= {int(position), int(furthest)}
        if intervals[position][1] > intervals[furthest][1]:
            furthest = position
    return sorted(found)


def _ends(ball: arb) -> tuple[Any, Any]:
    return (ball.lower(), ball.upper()) if ball.is_finite() else (-math.inf, math.inf)


def _prove(source: Source, rank: int, record: Any, precisions: Sequence[int]) -> tuple[Any, Any] | str:
    """The ends of the interval that holds the solution's fingerprint, or else the fault."""
    fault: str | None = None
    for bits in precisions:
        try:
            shape, x = refine(source, rank, record, bits)
        except BetheqError:
            break
        with working_precision(shape.basis.bits):
            if (fault := _fault(source, shape, x, record)) is None:
                return _ends(_fingerprint(x[: source.m + 1]))
    return fault or _NO_SOLUTION


class _Batch(NamedTuple):
    source: Source
    start: int
    records: Any


def _prove_batch(batch: _Batch) -> list[Any]:
    """For each record its fault, or its interval rounded outwards to doubles."""
    outcomes = (_prove(batch.source, *numbered, _BITS) for numbered in enumerate(batch.records, batch.start))
    return [
        found if isinstance(found, str) else np.nextafter([float(end) for end in found], [-np.inf, np.inf])
        for found in outcomes
    ]


def _certify_family(family: Family, records: Any, run: Runner, advance: Callable[[int], None]) -> None:
    source, count = family.source, family.count
    if len(records) < count:
        raise _refusal(family, range(len(records), count), "these words have none")
    intervals, faults = np.empty((count, 2)), dict[str, list[int]]()
    batches = (_Batch(source, i, records[i : min(i + _BATCH, count)]) for i in range(0, count, _BATCH))
    with closing(run(_prove_batch, batches)) as done:
        for batch, outcomes in done:
            for rank, outcome in enumerate(outcomes, batch.start):
                if isinstance(outcome, str):
                    faults.setdefault(outcome, []).append(rank)
                else:
                    intervals[rank] = outcome
            advance(len(outcomes))
    if faults:
        raise _refusal(family, [rank for ranks in faults.values() for rank in ranks], ", or ".join(faults))
    close = _overlapping(intervals, np.argsort(intervals[:, 0]).tolist())
    for bits in _BITS[1:]:
        if not close:
            return
        outcomes = (_prove(source, rank, records[rank : rank + 1][0], [bits]) for rank in close)
        finer = [(-math.inf, math.inf) if isinstance(outcome, str) else outcome for outcome in outcomes]
        order = sorted(range(len(close)), key=[lower for lower, _ in finer].__getitem__)
        close = [close[position] for position in _overlapping(finer, order)]
    if close:
        raise _refusal(family, close, "those of these words could not be proved different")


def certify_records(selection: Selection, records: Mapping[Source, Any], workers: int) -> None:
    """Raise IncompleteError unless ``records`` are proved to give C(L, M) different Q for each M."""
    chain = selection.chain
    for M in selection.sectors:
        found = sum(family.count * family.multiplicities[M] for family in selection.families(M))
        if found != (size := math.comb(chain.L, M)):
            raise IncompleteError(
                f"Not certified ({chain}): the towers give {found} states at M = {M}, not {size}."
            )
    # A family's proof is also that of its images under the exact symmetries.
    families = {family.source: family for family in reversed(selection.families())}
    total = sum(family.count for family in families.values())
    processes = min(workers, total // _WORTH_A_PROCESS)
    with (
        worker_processes(processes if processes > 1 else 0) as run,
        progress_bar("Certifying", total) as advance,
    ):
        for source, family in families.items():
            _certify_family(family, records[source], run, advance)
