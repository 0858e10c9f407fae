"""A tower from the roots of its primitive state, through the paper's sum for F."""

from __future__ import annotations

import hashlib
from typing import Any

import numpy as np
from flint import acb, acb_poly
from numpy.typing import ArrayLike, NDArray

from betheq.algebraic.residuals import residuals
from betheq.algebraic.towers import spin_flipped, tower_of
from betheq.boundaries.ring.families import Family, find_families
from betheq.boundaries.ring.frames import carried
from betheq.boundaries.ring.from_algebra import (
    BITS,
    ansatz_of,
    below_equator,
    distances,
    in_source_basis,
    record_of,
    shape_of,
    wronskian_unknowns,
)
from betheq.chain import Chain, whole_number, working_precision
from betheq.continuation.refinement import newton
from betheq.errors import InputError
from betheq.solutions.solution import Solution
from betheq.states.tower import Tower

_TOLERANCE = 2e-5  # six significant digits
_WORTH_COMPARING = 1e-3
_LONGEST = 100
_LARGEST_ROOT = 100
_MOST_TRACKING = 2e7  # paths × L³: a few seconds


def tower_from_roots(chain: Chain, roots: ArrayLike, *, n_plus: int = 0, n_minus: int = 0) -> Tower:
    """The tower of the primitive state with these regular roots u, and ``n_plus`` and ``n_minus`` at ±∞.

    Give each root to six digits or more, in any order; at |Δ| = 1, give rapidities. They are polished, and
    roots that solve nothing raise InputError. The id is the one that ``solve`` gives, unless the family is
    too large to search: then it starts with ``custom``.

    >>> tower = tower_from_roots(Chain(8, gamma="2pi/3"), [1.570796j])
    >>> tower.size, tower.F.round(9).tolist()
    (4, [1.0, 0.0, 0.0, -29.0, 0.0, 0.0, 1.0])
    """
    given = _checked_roots(chain, roots)
    pair = whole_number(n_minus, "n_minus", 0), whole_number(n_plus, "n_plus", 0)
    with working_precision(BITS):
        zeros = [acb(u) if chain.regime == "isotropic" else (2 * acb(u)).exp() for u in given.tolist()]
        regular = [a.mid() for a in acb_poly.from_roots(zeros).coeffs()]
    try:
        family = _family(chain, len(given), pair)
        return _searched(family, given, regular) or _polished(family, given, regular)
    except InputError:
        if residuals(chain, regular).string_distance < _TOLERANCE:
            raise InputError(
                f"These roots contain an FM string: {chain.ell} roots that differ by multiples of "
                f"i*pi/{chain.ell}. Leave it out; the tower supplies the strings."
            ) from None
        raise


def _checked_roots(chain: Chain, roots: ArrayLike) -> NDArray[np.complex128]:
    if not isinstance(chain, Chain):
        raise InputError(f"Expected a chain such as betheq.Chain(8, delta='1/2'), not {chain!r}.")
    chain.require_ring("The paper's sum for F")
    if chain.L > _LONGEST:
        raise InputError(f"A tower can be built from roots up to L = {_LONGEST}, not at L = {chain.L}.")
    try:
        given = np.asarray(roots, dtype=complex)
    except (TypeError, ValueError):
        given = np.empty((0, 0), dtype=complex)
    if given.ndim != 1 or len(given) > chain.L:
        raise InputError(
            f"roots must be a list of at most L = {chain.L} numbers, such as [0.3, -0.3+1.5708j]."
        )
    if not (
        np.isfinite(given).all() and (chain.regime == "isotropic" or all(abs(given.real) < _LARGEST_ROOT))
    ):
        raise InputError("The roots must be finite. Count those at infinity in n_plus and n_minus instead.")
    return given


def _family(chain: Chain, m: int, pair: tuple[int, int]) -> Family:
    candidates = [family for family in find_families(chain) if family.m == m and family.count]
    for family in candidates:
        if pair in family.pairs:
            return family
    allowed = ", ".join(str((one.n_plus, one.n_minus)) for other in candidates for one in other.primitives)
    raise InputError(
        f"The chain ({chain}) has no state with {m} regular roots and (n_plus, n_minus) = {pair[::-1]}. "
        + (f"Its primitives with {m} have {allowed}." if allowed else "`betheq count` shows what it has.")
    )


def _solves_nothing(chain: Chain, finding: str) -> InputError:
    return InputError(
        f"These roots are not those of a Bethe state ({chain}): {finding}. Give each to six digits or more "
        "(all you have, in a nearly exact string), and check n_plus, n_minus, the sign of the twist, and "
        "that the roots are u and not exp(u)."
    )


def _displacement(given: NDArray[np.complex128], tower: Tower) -> float:
    """The largest distance from a given root to its partner in the tower: relative, for a root beyond 1."""
    from scipy.optimize import linear_sum_assignment

    difference = given[:, None] - tower.roots[None, :]
    if tower.chain.regime != "isotropic":
        difference -= 1j * np.pi * np.rint(difference.imag / np.pi)
    moved = abs(difference) / np.maximum(1, abs(tower.roots))
    return float(moved[linear_sum_assignment(moved**2)].max(initial=0))


def _searched(family: Family, given: NDArray[np.complex128], regular: list[acb]) -> Tower | None:
    """Look among all the solutions of a small family. That gives the id, and copes with tight strings."""
    if family.count * family.chain.L**3 > _MOST_TRACKING:
        return None
    from betheq.continuation.efforts import solve_ranks

    tracked = solve_ranks(family.source, np.arange(family.count))
    start = family.source.m + 1 if family.image.flipped else 0
    q = np.array(in_source_basis(family, regular), dtype=complex)
    apart = distances(tracked["unknowns"][:, start : start + len(q)], q)
    near = np.flatnonzero((apart < _WORTH_COMPARING) & (tracked["effort"] >= 0)).tolist()
    towers = [Tower(Solution(family, rank, tracked[rank])) for rank in near]
    moved = [_displacement(given, tower) for tower in towers]
    if not min(moved, default=np.inf) < _TOLERANCE:
        return None
    fitting = [tower for tower, by in zip(towers, moved, strict=True) if by <= 10 * min(moved)]
    if len(fitting) > 1:
        raise InputError(
            f"These roots fit the towers {fitting[0].id} and {fitting[1].id} about equally well. "
            "Give more digits, or choose one with betheq.state."
        )
    lower, precise = below_equator(family), fitting[0].solution.precise(lambda _: True, BITS)
    return Tower(Solution(family, fitting[0].solution.rank, _record(lower, precise.unknowns)))


def _polished(family: Family, given: NDArray[np.complex128], regular: list[acb]) -> Tower:
    """Newton's method on the Wronskian, from the given Q."""
    lower = below_equator(family)
    shape = shape_of(lower)
    with working_precision(shape.basis.bits):
        try:
            if family.image.flipped:
                regular = carried(lower, carried(family, spin_flipped(ansatz_of(family), regular)))
            start, _ = wronskian_unknowns(lower, regular)
        except ZeroDivisionError:
            start = []
        x = newton(shape, start, BITS) if start and all(a.is_finite() for a in start) else None
    if x is None:
        raise _solves_nothing(family.chain, "Newton's method finds no solution near them")
    record = _record(lower, x)
    digest = hashlib.sha256((record["unknowns"][: lower.m + 1].round(9) + 0).tobytes()).hexdigest()
    tower = Tower(Solution(family, 0, record, f"custom{family.m}_{digest[:8]}"))
    if not (moved := _displacement(given, tower)) < _TOLERANCE:
        raise _solves_nothing(family.chain, f"polishing them moves one by {moved:.1g}")
    return tower


def _record(family: Family, x: list[Any]) -> Any:
    """Keep only Q of the source's unknowns, and get the rest by the paper's steps."""
    basis = shape_of(family).basis
    with working_precision(basis.bits):
        regular = carried(family, basis.to_monomials([acb(a) for a in x[: family.m + 1]]))
    return record_of(family, tower_of(ansatz_of(family), regular, BITS))
