"""The polynomials and roots of solutions in double precision."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from betheq.solutions.precise import Precise
from betheq.solutions.rounded import in_order

if TYPE_CHECKING:
    from betheq.solutions.family import Family, Member

_BALL_TOLERANCE = 1e-17


class Doubles(NamedTuple):
    """One solution, or with a first axis many of one family. ``r`` is empty unless R is a state's Q."""

    q: NDArray[Any]
    r: NDArray[Any]
    f: NDArray[Any]
    roots: NDArray[np.complex128]
    string_values: NDArray[np.float64]

    def take(self, rows: Any) -> Doubles:
        return Doubles(*(array[rows] for array in self))

    def put(self, rows: Any, other: Doubles) -> None:
        for array, values in zip(self, other, strict=True):
            array[rows] = values

    @classmethod
    def joined(cls, parts: Sequence[Doubles]) -> Doubles:
        return cls(*map(np.concatenate, zip(*parts, strict=True)))

    def whole_q(self, family: Family, member: Member, dual: bool = False) -> NDArray[Any]:
        """Q_0..Q_M of a member of the tower, or of its ``dual``: the state with all spins flipped."""
        q = self.r if dual and self.r.shape[-1] else self.q
        if dual:
            member = family.dual(member)
        for string in member.strings:
            factor = family.string_factor(self.string_values[..., string, None])
            product = np.zeros((*q.shape[:-1], q.shape[-1] + len(factor) - 1), q.dtype)
            for power, coefficient in enumerate(factor):
                product[..., power : power + q.shape[-1]] += coefficient * q
            q = product
        ends = (np.zeros((*q.shape[:-1], count)) for count in family.missing_terms(member))
        return np.concatenate([next(ends), q, next(ends)], axis=-1) + 0.0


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
    rounded = [_rounded(balls or ()) for balls in precise.polynomials]
    q, r, f = rounded if precise.family.source.is_complex else (array.real for array in rounded)
    return Doubles(q, r, f, in_order(_rounded(precise.roots)), _rounded(precise.string_values).real)
