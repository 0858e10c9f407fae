"""How the states of a tower move with the twist, to first order, as tables for the tracker.

A member has Q_M = QA, where F = AA′. At α + ε its Q is QA + εq, and its dual is QA′/ε + p. The first two
orders of the Wronskian are then

    Ap − A′q = R,        Jacobian · (δQ, δR, δF) = −B_M(q, p) − B′(Q, W),        W = Ap + A′q,

where B_M is B at α + 2γn₋. T moves by its differential along (δQ, δR, δF), plus the same two forms with
doubled shifts. Without inner walls A = A′ = 1, q = 0 and W = R. Call these at the basis's precision.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from flint import acb, acb_poly
from numpy.typing import NDArray

from betheq.boundaries.ring.basis import reduced_gamma
from betheq.boundaries.ring.wronskian import Shape, observables, product_terms, whole_chain
from betheq.tracking.quadratic import Quadratic

Places = NDArray[np.int64]
_ONE = acb(1)


class Factor(NamedTuple):
    """The form of A: its roots at −∞ and +∞, and its number of strings."""

    n_minus: int = 0
    n_plus: int = 0
    strings: int = 0

    def degree(self, shape: Shape) -> int:
        return self.n_minus + self.n_plus + self.strings * shape.inner_walls.step

    def terms(self, shape: Shape) -> tuple[list[acb_poly], list[acb_poly]]:
        """The powers of t of which A and A′ are sums."""
        walls, degree = shape.inner_walls, self.degree(shape)
        up, down = shape.basis.exponential(1), shape.basis.exponential(-1)
        own = [self.n_minus + j * walls.step for j in range(self.strings + 1)]
        rest = [k - self.n_minus for k in walls[: len(walls) - self.strings]]
        left = shape.n - shape.m - degree
        return [up**k * down ** (degree - k) for k in own], [up**k * down ** (left - k) for k in rest]

    def member(self, shape: Shape) -> Shape:
        """The shape in which Q_M and its dual are the unknowns."""
        alpha = shape.alpha + reduced_gamma(shape.basis.chain) * (2 * self.n_minus)
        return Shape(shape.basis, alpha, shape.L, shape.m + self.degree(shape), False)


class _Table(Quadratic):
    """A table made of parts of others. ``places`` has the variables of each group."""

    def __init__(self, shape: Shape, groups: list[int], rows: int) -> None:
        super().__init__(groups, rows, shape.basis.is_complex)
        self.places = np.split(np.arange(self.unknowns), self.group_start[1:-1])
        self.watched = 0

    def hold(self, first: int) -> None:
        """Newton's method leaves the variables from ``first`` on as they are."""
        held = np.arange(first, self.unknowns)
        self.add_gauge(held, held, self.one, [_ONE] * len(held))  # type: ignore[arg-type]
        self.row_position[first:] = self.column_position[first:] = self.unknowns + held

    def include(
        self, other: Quadratic, groups: Mapping[int, Places], rows: Iterable[tuple[int, int, Any]]
    ) -> None:
        """Add the terms of ``other`` within ``groups``. ``rows`` has a row here, one there, and a factor."""
        place = np.full(other.unknowns + 2, -1)
        for group, places in groups.items():
            start = other.one if group < 0 else other.group_start[group]
            place[start : start + len(places)] = places
        row, left, right, which = other.terms
        kept = (place[left] >= 0) & (place[right] >= 0)
        for here, there, factor in rows:
            chosen = kept & (row == there)
            numbers = [other.numbers[i] * factor for i in which[chosen].tolist()]
            self.add(here, place[left[chosen]], place[right[chosen]], numbers)

    def multiply(self, row: int, terms: list[acb_poly], weights: Places, other: Places, sign: int) -> None:
        """Add ± (Σ weights · terms) times the polynomial ``other``, from ``row`` on."""
        for term, weight in zip(terms, weights, strict=True):
            target, source, numbers = product_terms(term * sign, len(other))
            self.add(row + target, weight, other[source], numbers)


def _same(count: int, offset: int = 0) -> list[tuple[int, int, int]]:
    return [(offset + row, row, 1) for row in range(count)]


def _with_logarithm(shape: Shape) -> Shape:
    """A shape whose tables have B′(Q, S), in the groups 0 and 3."""
    return shape if shape.inner_walls else shape._replace(inner_walls=range(1))


def _split_groups(shape: Shape, factor: Factor) -> list[int]:
    walls = len(shape.inner_walls)
    return [factor.strings + 1, walls - factor.strings, *factor.member(shape).groups, walls, shape.n + 1]


@lru_cache(maxsize=256)
def splitting(shape: Shape, factor: Factor) -> Quadratic:
    """AA′ = F and Ap − A′q = R, in (A, A′, q, p; F, R). q is the least solution, and A's top term is held."""
    groups, (own, rest) = _split_groups(shape, factor), factor.terms(shape)
    table = _Table(shape, groups, sum(groups))
    a, b, q, p, f, r = table.places
    i, j = np.divmod(np.arange(len(a) * len(b)), len(b))
    table.add(i + j, a[i], b[j], [_ONE] * len(i))
    table.add(np.arange(len(f)), f, table.one, [-_ONE] * len(f))
    table.add_gauge(len(f), a[-1:], table.one, [_ONE])
    for term, weight in zip(own, a, strict=True):
        target, source, numbers = product_terms(term, shape.m + 1)
        table.add(q[0] + source, weight, q[target], numbers)
    row = q[0] + shape.m + 1
    table.multiply(row, own, a, p, 1)
    table.multiply(row, rest, b, q, -1)
    table.add(row + np.arange(len(r)), r, table.one, [-_ONE] * len(r))
    table.hold(f[0])
    table.watched = q[0]
    return table


@lru_cache(maxsize=256)
def weight(shape: Shape, factor: Factor) -> Quadratic:
    """W = Ap + A′q, from the variables of ``splitting``."""
    table, (own, rest) = _Table(shape, _split_groups(shape, factor), shape.n + 1), factor.terms(shape)
    a, b, q, p, _, _ = table.places
    table.multiply(0, own, a, p, 1)
    table.multiply(0, rest, b, q, 1)
    return table


def _motion_groups(shape: Shape, factor: Factor | None) -> list[int]:
    return [shape.n + 1, *(factor.member(shape).groups if factor else [])]


@lru_cache(maxsize=256)
def force(shape: Shape, factor: Factor | None) -> Quadratic:
    """B′(Q, W) + B_M(q, p), from (Q, W, q, p)."""
    table = _Table(shape, [shape.m + 1, *_motion_groups(shape, factor)], shape.L + 1)
    q, w, *moved = table.places
    table.include(whole_chain(_with_logarithm(shape)), {0: q, 3: w}, _same(shape.L + 1))
    if factor:
        table.include(whole_chain(factor.member(shape)), dict(enumerate(moved)), _same(shape.L + 1))
    return table


@lru_cache(maxsize=256)
def forced(shape: Shape) -> Quadratic:
    """The whole chain plus a held force. One Newton step from a solution x leads to x + δx."""
    whole = whole_chain(shape)
    size = whole.unknowns
    table = _Table(shape, [*shape.groups, shape.L + 1], size + shape.L + 1)
    *own, pushed = table.places
    table.include(whole, {**dict(enumerate(own)), -1: np.array([table.one])}, _same(size))
    row, variable, source, which = whole.gauge
    table.add_gauge(row, variable, source, [whole.numbers[i] for i in which.tolist()])
    table.add(np.arange(len(pushed)), pushed, table.one, [_ONE] * len(pushed))
    table.row_position[:size], table.column_position[:size] = whole.row_position, whole.column_position
    table.hold(size)
    table.watched = whole.watched
    return table


@lru_cache(maxsize=256)
def motion(shape: Shape, factor: Factor | None) -> Quadratic:
    """The rows of ``observables``, then their derivatives in α, from (x, x + δx, W, q, p).

    A multiple of the rows is left in the derivatives, since it does not move the energy.
    """
    rows, count = observables(shape), len(shape.groups)
    table = _Table(shape, [*shape.groups * 2, *_motion_groups(shape, factor)], 2 * rows.rows)
    before, after = (dict(enumerate(table.places[start : start + count])) for start in (0, count))
    (w, *moved), lower = table.places[2 * count :], _same(rows.rows, rows.rows)
    table.include(rows, before, _same(rows.rows))
    table.include(rows, before | {0: after[0]}, lower)
    table.include(rows, after | {0: before[0]}, lower)
    table.include(observables(_with_logarithm(shape)), {0: before[0], 3: w}, lower)
    if factor:
        # Each table divides T by its own e^{iφ/2}.
        turn = factor.member(shape).half_twist() / shape.half_twist()
        if table.is_complex:
            mixing = [(2, 0, turn), (3, 1, turn)]
        else:
            parts = (4, 0, turn.real), (4, 2, -turn.imag), (6, 0, turn.imag), (6, 2, turn.real)
            mixing = [(here + k, there + k, part) for here, there, part in parts for k in (0, 1)]
        table.include(observables(factor.member(shape)), dict(enumerate(moved)), mixing)
    return table


@lru_cache(maxsize=2)
def quotient_rule(is_complex: bool) -> Quadratic:
    """w′p − wp′ from the rows (p, w, p′, w′) of ``motion``, whose digits would cancel in doubles."""
    table = Quadratic([4 if is_complex else 8], 1 if is_complex else 2, is_complex)
    table.watched = 0
    for left, right, sign in ((3, 0, _ONE), (1, 2, -_ONE)):
        if is_complex:
            table.add(0, left, right, [sign])
        else:
            x, y = (k + k // 2 * 2 for k in (left, right))
            table.add([0, 0, 1, 1], [x, x + 2, x, x + 2], [y, y + 2, y + 2, y], [sign, -sign, sign, sign])
    return table
