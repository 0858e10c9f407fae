"""A proof in interval arithmetic that one stored solution exists, is simple, and is what its record says."""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import Any

from flint import acb, acb_poly, arb, arb_poly

from betheq.continuation.refinement import parallel, refine
from betheq.continuation.source import Shape, Source
from betheq.errors import BetheqError
from betheq.precision import working_precision
from betheq.solutions.ball_roots import ball_roots

_COEFFICIENT_TOLERANCE = 1e-12
_ENERGY_TOLERANCE = 1e-11
_NO_SOLUTION = "no simple solution could be proved at the stored coefficients of these words"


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
    parts = [slice(r)] + [slice(r, f)] * source.fixes_r + [slice(f, s)] * (s - f > 1)
    if not all(parallel(record["unknowns"][part], x[part], _COEFFICIENT_TOLERANCE) for part in parts):
        return _NO_SOLUTION
    if s - f > 1 and not _has_real_strings(x[f:s]):
        return "the FM strings of these words could not be proved real, distinct and finite"
    energy, mismatch = source.observed(shape, x, int(record["momentum"]))
    if not abs(energy - float(record["energy"])) < _ENERGY_TOLERANCE * chain.scale:
        return "the stored energies of these words are not those of their solutions"
    if not abs(mismatch) < _ENERGY_TOLERANCE:
        return "the stored momenta of these words are not those of their solutions"
    return None


def _fingerprint(q: list[Any]) -> arb:
    """A function of Q that ignores its scale, so different values prove different Q. Any points do."""
    polynomial = acb_poly(q)
    return (polynomial(acb(0.8317, 0.4761)) / polynomial(acb(-0.3529, 0.9743))).real


def _ends(ball: arb) -> tuple[Any, Any]:
    return (ball.lower(), ball.upper()) if ball.is_finite() else (-math.inf, math.inf)


def prove(source: Source, rank: int, record: Any, precisions: Sequence[int]) -> tuple[Any, Any] | str:
    """The ends of the interval that holds the solution's fingerprint, or else the fault."""
    fault: str | None = None
    for bits in precisions:
        try:
            shape, x = refine(source, rank, record, bits)
        except BetheqError:
            break
        with working_precision(shape.bits):
            if (fault := _fault(source, shape, x, record)) is None:
                return _ends(_fingerprint(x[: source.m + 1]))
    return fault or _NO_SOLUTION
