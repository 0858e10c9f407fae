"""A ring's solution from rough roots alone: Newton's method, and then the paper's sum for F."""

from __future__ import annotations

import hashlib
from typing import Any

import numpy as np
from flint import acb, acb_poly

from betheq.algebraic.towers import spin_flipped, tower_of
from betheq.boundaries.ring.ball_equations import equations_of
from betheq.boundaries.ring.from_algebra import (
    BITS,
    ansatz_of,
    below_equator,
    record_of,
    shape_of,
    wronskian_unknowns,
)
from betheq.boundaries.ring.images import carried
from betheq.continuation.refinement import newton
from betheq.identification.rapidities import Values
from betheq.precision import working_precision
from betheq.rapidities import balls
from betheq.solutions.solution import Solution


def _on_bethe_equations(family: Any, start: Values) -> list[acb] | None:
    """The roots condition the problem far better than Q does, unless they hold the singular pair ±η/2."""
    chain = family.chain
    kappa = (acb(0, 1) * chain.angle_ball(family.effective_twist)).exp()
    kappa *= (-1) ** (chain.L * (chain.regime == "isotropic" and chain.delta < 0))
    # Rounding can put two roots exactly η apart, where the slopes have poles.
    return balls.newton(
        chain, kappa, [*map(acb, (start + 1e-13 * np.exp(1j * np.arange(len(start)))).tolist())]
    )


def _on_wronskian(family: Any, roots: list[acb]) -> list[Any] | None:
    lower = below_equator(family)
    shape = shape_of(lower)
    with working_precision(shape.basis.bits):
        zeros = roots if family.chain.regime == "isotropic" else [(2 * u).exp() for u in roots]
        regular = [a.mid() for a in acb_poly.from_roots(zeros).coeffs()]
        try:
            if family.image.flipped:
                regular = carried(lower, carried(family, spin_flipped(ansatz_of(family), regular)))
            start, _ = wronskian_unknowns(lower, regular)
        except ZeroDivisionError:
            return None
        return newton(equations_of(shape), start, BITS) if all(a.is_finite() for a in start) else None


def polished(family: Any, roots: Values) -> Solution | None:
    """The solution near these regular roots, proved to exist. No path gives its word, so it is ``custom``."""
    if not (np.isfinite(roots).all() and (family.chain.regime == "isotropic" or all(abs(roots.real) < 100))):
        return None
    with working_precision(BITS):
        better = _on_bethe_equations(family, roots)
    x = (better and _on_wronskian(family, better)) or _on_wronskian(family, [acb(u) for u in roots.tolist()])
    if not x:
        return None
    lower = below_equator(family)
    basis = shape_of(lower).basis
    with working_precision(basis.bits):
        regular = carried(lower, basis.to_monomials([acb(a) for a in x[: lower.m + 1]]))
    record = record_of(lower, tower_of(ansatz_of(lower), regular, BITS))
    digest = hashlib.sha256((record["unknowns"][: lower.m + 1].round(9) + 0).tobytes()).hexdigest()
    return Solution(family, 0, record, f"custom{family.m}_{digest[:8]}")
