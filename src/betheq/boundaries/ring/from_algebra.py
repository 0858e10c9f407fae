"""Storing a tower that was found by the paper's route as one of the solver's records."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from flint import acb, acb_poly, arb
from numpy.typing import NDArray

from betheq.algebraic.ansatz import Ansatz
from betheq.algebraic.least_squares import least_squares
from betheq.algebraic.towers import AlgebraicTower
from betheq.boundaries.ring import wronskian
from betheq.boundaries.ring.ball_equations import linearised
from betheq.boundaries.ring.basis import elements
from betheq.boundaries.ring.families import Family, find_families
from betheq.boundaries.ring.images import carried
from betheq.boundaries.ring.wronskian import Shape
from betheq.continuation.records import empty_records
from betheq.errors import IncompleteError
from betheq.precision import working_precision

BITS = 512


def ansatz_of(family: Family) -> Ansatz:
    n_minus, n_plus = family.pairs[0]
    return Ansatz(family.chain, family.m, n_plus, n_minus)


def below_equator(family: Family) -> Family:
    """A family with the same source and at most L/2 regular roots."""
    return next(
        other
        for other in (family, *find_families(family.chain))
        if not other.image.flipped and other.source == family.source
    )


def shape_of(family: Family) -> Shape:
    return family.source.shape(BITS + 256)


def _in_field(family: Family, values: Sequence[acb]) -> list[Any]:
    return [(value if family.chain.regime == "massive" else value.real).mid() for value in values]


def in_source_basis(family: Family, regular: Sequence[acb]) -> list[Any]:
    """A family's Q as its source holds it, which is as R above the equator. The largest coefficient is 1."""
    basis = shape_of(family).basis
    with working_precision(basis.bits):
        q = carried(family, regular)
        if not basis.rational:
            monomials = elements((basis.exponential(-1), basis.exponential(1)), family.m)
            total = sum((monomial * a for monomial, a in zip(monomials, q, strict=True)), acb_poly())
            q = [total[i] for i in range(family.m + 1)]
        largest = max(q, key=lambda a: abs(a).mid())
        return _in_field(family, [a / largest for a in q])


def wronskian_unknowns(
    family: Family, regular: Sequence[acb], F: Sequence[acb] = ()
) -> tuple[list[Any], float]:
    """The source's Q, R, F and S, and how far they are from solving the Wronskian, which is linear given Q.

    Where the paper's ``F`` is given, only its scale is fitted.
    """
    shape = shape_of(family)
    r, f, s = shape.starts
    q = in_source_basis(family, regular)
    with working_precision(shape.basis.bits):
        system = wronskian.whole_chain(shape)
        residual, jacobian = linearised(system, q + [0] * (system.unknowns - r))
        matrix, right = np.array(jacobian.tolist())[:, r:], -np.array(residual.entries())
        if F:
            form = np.array(carried(family, [F[k] for k in family.inner_walls], family.chain.ell or 1))
            before, middle, after = np.split(matrix, [f - r, s - r], axis=1)
            matrix = np.column_stack([before, middle @ form, after])
        rest = least_squares(list(matrix), list(right))
        error = max(abs(a).mid() for a in matrix @ np.array(rest) - right) / max(abs(a).mid() for a in right)
        if F:
            rest[f - r : f - r + 1] = form * rest[f - r]
        return q + _in_field(family, rest), float(error)


def record_of(family: Family, tower: AlgebraicTower) -> Any:
    """The record of a tower of a family that is not above the equator."""
    source, shape = family.source, shape_of(family)
    x, error = wronskian_unknowns(family, tower.regular, tower.F)
    if not error < 1e-30:
        raise IncompleteError(
            f"A solution with {family.m} regular roots fails the Wronskian ({family.chain})."
        )
    record = empty_records(source, 1)[0]
    with working_precision(shape.basis.bits):
        system, rows = wronskian.observables(shape), [acb(0)] * 4
        for row, left, right, which in system.terms.T.tolist():
            rows[row % 2] += system.numbers[which] * x[left] * x[right] * acb(0, 1) ** (row // 2)
        energy = float((rows[1] / rows[0]).real)
        # Rotating by 1 radian keeps e^{iP} = −1 off the branch cut.
        angle = (rows[0] * acb(0, 1).exp()).arg() - 1
        n = (shape.L * angle + source.m * family.chain.angle_ball(source.twist).real) / (2 * arb.pi())
        record["momentum"] = int((n + 0.5).floor().unique_fmpz()) % shape.L
    record["energy"] = energy * max(1.0, abs(family.chain.delta)) if abs(energy) > 1e-30 else 0
    record["unknowns"] = [(complex if shape.basis.is_complex else float)(a) for a in x[: shape.starts[2]]]
    record["effort"] = 1
    return record


def distances(rows: NDArray[Any], q: NDArray[Any]) -> NDArray[np.float64]:
    """How far each row is from a multiple of ``q``."""
    largest = np.argmax(abs(q))
    with np.errstate(all="ignore"):
        return np.nan_to_num(abs(rows / rows[:, [largest]] - q / q[largest]).max(axis=1), nan=np.inf)
