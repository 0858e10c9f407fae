"""Carrying a source's polynomials over to a family that is its image. Works on doubles and on balls."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from betheq.boundaries.ring.basis import uses_monomials
from betheq.solutions.doubles import Doubles
from betheq.solutions.precise import Polynomials
from betheq.solutions.rounded import in_order, polynomial_roots, tidy

if TYPE_CHECKING:
    from betheq.boundaries.ring.families import Family

_ROOT_TOLERANCE = 1e-11


def carried(family: Family, coefficients: Sequence[Any], power: int = 1) -> list[Any]:
    """A polynomial of the source, in z^``power``, as one of the family, up to scale."""
    image, rational = family.image, family.chain.regime == "isotropic"
    alternate = image.root_sign < 0 if rational else image.negated and power % 2
    result = [-c if alternate and i % 2 else c for i, c in enumerate(coefficients)]
    return result[::-1] if image.root_sign < 0 and not rational else result


def polynomials(family: Family, q: Sequence[Any], r: Sequence[Any], f: Sequence[Any]) -> Polynomials:
    """From the source's Q, R and F, in monomials."""

    def monic(coefficients: Sequence[Any], power: int = 1) -> list[Any]:
        *lower, top = carried(family, coefficients, power)
        return [*(c / top for c in lower), type(top)(1)]

    if family.image.flipped:
        q, r = r, q
    return Polynomials(
        monic(q),
        monic(r) if family.source.fixes_r else None,
        monic(f, family.chain.ell or 1) if len(f) > 1 else [1],
    )


def from_record(family: Family, record: Any) -> Doubles | None:
    """None unless the stored coefficients determine every root well enough."""
    rational = family.chain.regime == "isotropic"
    if not (rational or uses_monomials(family.chain)):
        return None
    source, x = family.source, record["unknowns"].tolist()
    end = len(x) - len(source.inner_walls)
    found = polynomials(family, x[: source.m + 1], x[source.m + 1 : end], x[end:])
    (roots,), (errors,) = polynomial_roots(np.array([found.q]))
    (values,), (value_errors,) = polynomial_roots(np.array([found.f]))
    scales = np.concatenate([np.ones(len(roots)) if rational else abs(roots), abs(values)])
    if not all(np.concatenate([errors, value_errors]) < _ROOT_TOLERANCE * scales):
        return None
    roots = tidy(roots, errors)
    if not rational:
        roots = tidy(np.log(roots) / 2, errors / abs(roots))
    return Doubles(found, roots[in_order(roots)], np.sort(values.real))
