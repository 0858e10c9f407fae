"""A tower's polynomials and roots in double precision: from its record if that is enough, else from balls."""

from __future__ import annotations

from collections.abc import Iterable
from functools import reduce
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from betheq.solutions.precise import Polynomials, Precise
from betheq.solutions.rounded import in_order

if TYPE_CHECKING:
    from betheq.solutions.family import Family, Member

_BALL_TOLERANCE = 1e-17


class Doubles(NamedTuple):
    polynomials: Polynomials
    roots: NDArray[np.complex128]
    string_values: NDArray[np.float64]

    def whole_q(self, family: Family, member: Member) -> NDArray[Any]:
        factors = (family.string_factor(self.string_values[string]) for string in member.strings)
        finite = reduce(np.convolve, factors, np.array(self.polynomials.q))
        return np.concatenate([np.zeros(member.n_minus), finite, np.zeros(member.n_plus)]) + 0.0


def fixes_doubles(precise: Precise) -> bool:
    """Whether the balls are small enough for ``from_balls``."""
    q, r, _ = precise.polynomials
    # In z the end coefficients are never zero, and they are the first to lose digits.
    ends = [p[0] for p in (q, r or q) if len(p) > 1 and precise.has_lowest_term]
    return all(u.rad() < _BALL_TOLERANCE for u in precise.roots) and all(
        x.rad() < _BALL_TOLERANCE * abs(x) for x in (*ends, *precise.string_values)
    )


def _rounded(balls: Iterable[Any]) -> NDArray[np.complex128]:
    def part(x: Any) -> float:
        return 0.0 if hasattr(x, "contains") and x.contains(0) else float(x)

    return np.array([complex(part(x.real), part(x.imag)) for x in balls], dtype=complex)


def from_balls(precise: Precise) -> Doubles:
    def coefficients(balls: list[Any]) -> list[Any]:
        return (_rounded(balls) if precise.family.source.is_complex else _rounded(balls).real).tolist()

    (q, r, f), roots = precise.polynomials, _rounded(precise.roots)
    found = Polynomials(coefficients(q), r and coefficients(r), coefficients(f))
    return Doubles(found, roots[in_order(roots)], _rounded(precise.string_values).real)
