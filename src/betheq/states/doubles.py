"""A tower's polynomials and roots in double precision: from its record if that is enough, else from balls."""

from __future__ import annotations

from collections.abc import Iterable
from functools import reduce
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from betheq.continuation.basis import uses_monomials
from betheq.counting.families import Family, Member
from betheq.states.frames import Polynomials, polynomials
from betheq.states.rounded import in_order, polynomial_roots, tidy

if TYPE_CHECKING:
    from betheq.states.precise import Precise

_ROOT_TOLERANCE = 1e-11
_BALL_TOLERANCE = 1e-17


class Doubles(NamedTuple):
    polynomials: Polynomials
    roots: NDArray[np.complex128]
    string_values: NDArray[np.float64]

    def whole_q(self, member: Member, ell: int | None) -> NDArray[Any]:
        factors = ([-self.string_values[string], *[0] * ((ell or 1) - 1), 1] for string in member.strings)
        finite = reduce(np.convolve, factors, np.array(self.polynomials.q))
        return np.concatenate([np.zeros(member.n_minus), finite, np.zeros(member.n_plus)]) + 0.0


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


def fixes_doubles(precise: Precise) -> bool:
    """Whether the balls are small enough for ``from_balls``."""
    q, r, _ = precise.polynomials
    # In z the end coefficients are never zero, and they are the first to lose digits.
    ends = [] if precise.shape.basis.rational else [p[0] for p in (q, r or q) if len(p) > 1]
    return all(u.rad() < _BALL_TOLERANCE for u in precise.roots) and all(
        x.rad() < _BALL_TOLERANCE * abs(x) for x in (*ends, *precise.string_values)
    )


def _rounded(balls: Iterable[Any]) -> NDArray[np.complex128]:
    def part(x: Any) -> float:
        return 0.0 if hasattr(x, "contains") and x.contains(0) else float(x)

    return np.array([complex(part(x.real), part(x.imag)) for x in balls], dtype=complex)


def from_balls(precise: Precise) -> Doubles:
    def coefficients(balls: list[Any]) -> list[Any]:
        return (_rounded(balls) if precise.shape.basis.is_complex else _rounded(balls).real).tolist()

    (q, r, f), roots = precise.polynomials, _rounded(precise.roots)
    found = Polynomials(coefficients(q), r and coefficients(r), coefficients(f))
    return Doubles(found, roots[in_order(roots)], _rounded(precise.string_values).real)
