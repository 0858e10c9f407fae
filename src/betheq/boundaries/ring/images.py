"""Carrying a source's polynomials over to a family that is its image."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from flint import acb, acb_poly
from numpy.typing import NDArray

from betheq.boundaries.ring.basis import uses_monomials
from betheq.boundaries.ring.wronskian import Shape
from betheq.chain import Chain
from betheq.solutions.precise import Polynomials
from betheq.solutions.rounded import ROUNDING, tidy

if TYPE_CHECKING:
    from betheq.boundaries.ring.families import Family

_SKEW = 0.37109375  # ε, which keeps the common root u = iπ/2 at a finite y


def carried(family: Family, coefficients: Sequence[Any], power: int = 1) -> list[Any]:
    """A polynomial of the source, in z^``power``, as one of the family, up to scale."""
    image, rational = family.image, family.chain.regime == "isotropic"
    alternate = image.root_sign < 0 if rational else image.negated and power % 2
    result = [-c if alternate and i % 2 else c for i, c in enumerate(coefficients)]
    return result[::-1] if image.root_sign < 0 and not rational else result


def coefficients(family: Family, shape: Shape, x: list[acb]) -> Polynomials:
    """Q and R in z, or at |Δ| = 1 in x, and F̃ in z^ℓ."""
    r, f, s = shape.starts
    own, dual = (x[r:f], x[:r]) if family.flipped else (x[:r], x[r:f])
    return Polynomials(
        carried(family, shape.basis.to_monomials(own)),
        carried(family, shape.basis.to_monomials(dual)) if family.source.fixes_r else None,
        carried(family, x[f:s], family.chain.ell or 1) if s - f > 1 else [acb(1)],
    )


def _in_tanh(chain: Chain) -> bool:
    return chain.regime != "isotropic" and not uses_monomials(chain)


def finder(family: Family, shape: Shape, x: list[acb]) -> list[acb]:
    """Near |Δ| = 1 the zeros crowd together in z. They do not in the y of tanh u = y/(1 + εy)."""
    if not _in_tanh(family.chain):
        return coefficients(family, shape, x).q
    (r, f, _), total = shape.starts, acb_poly()
    own = x[r:f] if family.flipped else x[:r]
    for power, number in enumerate(own):
        if not number.is_zero():
            term = acb_poly([1, _SKEW]) ** (len(own) - 1 - power) * (number * shape.basis.slope**power)
            total += term.left_shift(power)
    return [total[power] for power in range(len(own))]


def roots_from(
    family: Family, zeros: NDArray[Any], errors: NDArray[Any]
) -> tuple[NDArray[Any], NDArray[Any]]:
    if family.chain.regime == "isotropic":
        return zeros, errors
    relative = errors / abs(zeros)
    if _in_tanh(family.chain):
        above, below = 1 + (_SKEW + 1) * zeros, 1 + (_SKEW - 1) * zeros
        rounding = ROUNDING * (1 + abs(zeros)) * (1 / abs(above) + 1 / abs(below))
        relative = 2 * errors / abs(above * below) + rounding
        zeros = (above / below) ** family.image.root_sign * (-1 if family.image.negated else 1)
    return np.log(tidy(zeros, relative * abs(zeros))) / 2, relative
