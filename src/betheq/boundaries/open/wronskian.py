"""The open chain's quantum Wronskian as quadratic systems.

A regular solution has B(Q, R) + B′(Q, FQ) = (−Y)^L, where B′ is B with g′ for g, and F has one term for
each inner wall. The unknowns are Q and R, then with inner walls F and S = FQ. Call these functions at the
shape's precision.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
from flint import arb

from betheq.boundaries.open.basis import Basis, Form, Weight, basis_of
from betheq.boundaries.open.detours import Detour, detour_of
from betheq.boundaries.open.ends import Ends
from betheq.continuation.ball_system import BallSystem
from betheq.precision import working_precision
from betheq.tracking.quadratic import Quadratic


@lru_cache(maxsize=256)
def form_of(ends: Ends, bits: int, detour: Detour | None = None, derivative: bool = False) -> Form:
    """B at the chain's fields or at those of a ``detour``, or the ``derivative`` B′ that leads to those."""
    basis = basis_of(ends.chain, bits)
    with working_precision(bits):
        fields = ends.fields()
        weight = basis.weight((1, 2 * fields.left), (1, 2 * fields.right))
        if detour:
            change = detour.direction(basis, fields)
            weight = change if derivative else Weight(*(a + b for a, b in zip(weight, change, strict=True)))
        return Form(basis, weight)


@dataclass(frozen=True)
class Shape:
    """The whole tracked chain, with ``m`` roots in Q."""

    ends: Ends
    m: int
    bits: int

    @property
    def L(self) -> int:
        return self.ends.chain.L - self.ends.dropped

    @property
    def n(self) -> int:
        """The degree of R."""
        return self.L - self.m

    @property
    def basis(self) -> Basis:
        return basis_of(self.ends.chain, self.bits)

    @property
    def detour(self) -> Detour | None:
        return detour_of(self.ends, self.m)

    @property
    def inner_walls(self) -> range:
        return self.ends.walls(0, self.n - self.m)

    @property
    def starts(self) -> tuple[int, int, int]:
        """Where R, F and S start among the unknowns."""
        return self.m + 1, self.L + 2, self.L + 2 + len(self.inner_walls)

    @property
    def form(self) -> Form:
        return form_of(self.ends, self.bits)

    @property
    def derivative(self) -> Form:
        return form_of(self.ends, self.bits, self.detour, True)

    @cached_property
    def kernel(self) -> list[Any]:
        """The terms of F."""
        if not (walls := self.inner_walls):
            return []
        lowest, step = self.form.kernel(walls[0]), self.basis.string_variable() if walls[1:] else 1
        return [lowest * step**power for power in range(len(walls))]


@lru_cache(maxsize=64)
def equations_of(shape: Shape) -> BallSystem:
    with working_precision(shape.bits):
        forms = [shape.form] + ([shape.derivative] if shape.inner_walls else [])
        tables, right = [form.table(shape.m, shape.n) for form in forms], [0] * shape.L + [(-1) ** shape.L]
        return BallSystem(shape, shape.basis.is_complex, tables, shape.kernel, [arb(x) for x in right])


@lru_cache(maxsize=8192)
def _entry(form: Form, i: int, j: int) -> tuple[list[int], list[Any]]:
    found = [(k, number) for k, number in enumerate(form.entry(i, j).coeffs()) if not number.contains(0)]
    return [k for k, _ in found], [number for _, number in found]


def _add_form(system: Quadratic, form: Form, m: int, n: int, start: int) -> None:
    """Add the form of Q and the polynomial of degree n whose coefficients begin at ``start``."""
    entries = [_entry(form, i, j) for i in range(m + 1) for j in range(n + 1)]
    i, j = np.divmod(np.repeat(np.arange(len(entries)), [len(rows) for rows, _ in entries]), n + 1)
    system.add([k for rows, _ in entries for k in rows], i, start + j, [x for _, xs in entries for x in xs])


def _system(form: Form, m: int, n: int, later: list[int]) -> Quadratic:
    """B(Q, R) and the gauge row of Q, with room for ``later`` groups of unknowns."""
    groups, q_index, L = [m + 1, n + 1, *later], np.arange(m + 1), m + n
    system = Quadratic(groups, sum(groups), form.basis.is_complex)
    _add_form(system, form, m, n, m + 1)
    system.add_gauge(L + 1, q_index, q_index, [arb(1)] * (m + 1))
    # Each coefficient is eliminated at the row where it matters most, which keeps row swaps rare.
    system.column_position[: L + 2] = np.concatenate([(np.arange(k) + 0.5) * (L + 1) / k for k in groups[:2]])
    system.row_position[L + 1] = L + 2
    return system


@lru_cache(maxsize=2048)
def site_leg(form: Form, L: int, m: int) -> Quadratic:
    """The last site comes in from Y = ∞: its factor goes from a constant to −Y as t goes from 0 to 1."""
    system, sign = _system(form, m, L - m, []), arb((-1) ** L)
    if L:
        shorter = form.basis.absent_site * sign
        system.add(
            [L - 1, L - 1, L], [system.one, system.t, system.t], system.one, [shorter, -shorter, -sign]
        )
    else:
        system.add(0, system.one, system.one, [-sign])
    return system


@lru_cache(maxsize=2048)
def padding(basis: Basis, m: int, n: int, down: bool) -> Quadratic:
    """The start of a site leg: Q, of degree m, or else R, of degree n, gains a root at infinity."""
    system, index = Quadratic([m + 1, n + 1], m + n + 3, basis.is_complex), np.arange(m + n + 2)
    system.watched = 0
    numbers = [arb(1)] * (m + 1) + [basis.absent_site] * (n + 1)
    system.add(index + (index > m) * down, index, system.one, numbers)
    return system


@lru_cache(maxsize=256)
def whole_chain(shape: Shape, leg: tuple[float, float] | None = None) -> Quadratic:
    """The system itself, or a ``leg`` in s at the weight g + s·g′, which has S = FQ + sR."""
    L, m, n, walls = shape.L, shape.m, shape.n, shape.inner_walls
    (r, f, s), r_index = shape.starts, np.arange(n + 1)
    system = _system(shape.form, m, n, [len(walls)] * bool(walls) + [n + 1] * bool(walls or leg))
    system.add(L, system.one, system.one, [arb(-((-1) ** L))])
    for number, factor in enumerate(shape.kernel):
        source, power = np.divmod(np.arange((m + 1) * factor.length()), factor.length())
        system.add_gauge(L + 2 + number, r + source + power, source, factor.coeffs() * (m + 1))
        system.add(s + source + power, source, f + number, factor.coeffs() * (m + 1))
    if walls or leg:
        _add_form(system, shape.derivative, m, n, s)
        system.add(s + r_index, s + r_index, system.one, [arb(-1)] * (n + 1))
        # F starts its leg at zero, and a lone F, which gives no string, may end there: no relative error.
        system.watched = s if len(walls) > 1 and leg is None else f
        system.column_position[f:s] = system.row_position[L + 2 : s] = L + 3
        system.column_position[s:] = system.row_position[s:] = -1
    if leg:
        start, end = map(arb, leg)
        system.add(s + r_index, r + r_index, system.one, [start] * (n + 1))
        system.add(s + r_index, r + r_index, system.t, [end - start] * (n + 1))
    return system


@lru_cache(maxsize=256)
def detour_end(shape: Shape) -> Quadratic:
    """From Q and R at the detour to the start of the last leg, where F = 0 and S = R."""
    r, f, s = shape.starts
    system = Quadratic([r, f - r], s + f - r, shape.basis.is_complex)
    system.watched = 0
    system.add(np.r_[:f, s : s + f - r], np.r_[:f, r:f], system.one, [arb(1)] * (2 * f - r))
    return system


@lru_cache(maxsize=64)
def unchanged(basis: Basis) -> Quadratic:
    """The padding for the site that the quantum-group chain drops."""
    system = Quadratic([1, 1], 2, basis.is_complex)
    system.watched = 0
    system.add([0, 1], [0, 1], system.one, [arb(1)] * 2)
    return system
