"""Carrying a source's polynomials over to a family that is its image. Works on doubles and on balls."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

from betheq.counting.families import Family


class Polynomials(NamedTuple):
    """Monic coefficient lists, lowest power first: Q and R in z, or at |Δ| = 1 in x, and F̃ in z^ℓ.

    R is the dual state's Q. It is None where the dual state is in the same tower.
    """

    q: list[Any]
    r: list[Any] | None
    f: list[Any]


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
    own_dual = bool(family.inner_walls) or family.source.su2
    return Polynomials(
        monic(q), None if own_dual else monic(r), monic(f, family.chain.ell or 1) if len(f) > 1 else [1]
    )
