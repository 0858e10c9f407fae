"""The quantum Wronskian as quadratic systems. With Q^± = Q(u ± η/2),

    B(Q, R) = (e^{iφ/2} Q⁻R⁺ − e^{−iφ/2} Q⁺R⁻) / 2i,   B′(Q, S) = (e^{iφ/2} Q⁻S⁺ + e^{−iφ/2} Q⁺S⁻) / 2,

a regular solution has B(Q, R) + B′(Q, FQ) = (−c sinh u)^L, where F has one term for each inner wall.
The unknowns are Q and R, then with inner walls F and S = FQ. Call these functions at the basis's precision.
"""

from __future__ import annotations

from collections.abc import Callable
from fractions import Fraction
from functools import cache, lru_cache
from typing import Any, NamedTuple

import numpy as np
from flint import acb, acb_poly
from numpy.typing import NDArray

from betheq.boundaries.ring.basis import Basis, elements, reduced_gamma
from betheq.chain import Angle
from betheq.tracking.quadratic import Quadratic

_I = acb(0, 1)


class Shape(NamedTuple):
    """A chain of ``L`` sites with ``m`` roots in Q, at α = φ/2 − γ(L − 2m)/2."""

    basis: Basis
    alpha: Angle
    L: int
    m: int
    su2: bool
    inner_walls: range = range(0)

    @property
    def bits(self) -> int:
        return self.basis.bits

    @property
    def n(self) -> int:
        """The degree of R. With SU(2) it is one higher, and the Wronskian's top coefficient cancels."""
        return self.L - self.m + self.su2

    @property
    def groups(self) -> list[int]:
        return [self.m + 1, self.n + 1] + ([len(self.inner_walls), self.n + 1] if self.inner_walls else [])

    @property
    def starts(self) -> tuple[int, int, int]:
        """Where R, F and S start among the unknowns."""
        return self.m + 1, self.m + self.n + 2, self.m + self.n + 2 + len(self.inner_walls)

    def half_twist(self) -> acb:
        """e^{iφ/2}."""
        chain = self.basis.chain
        return (
            _I * chain.angle_ball(self.alpha + reduced_gamma(chain) * Fraction(self.L - 2 * self.m, 2))
        ).exp()

    def wall_factor(self, k: int) -> acb_poly:
        """t^{2k − d}."""
        return self.basis.exponential(1) ** k * self.basis.exponential(-1) ** (self.n - self.m - k)


def _nonzero(polynomial: acb_poly) -> tuple[NDArray[np.int64], list[acb]]:
    found = [(power, number) for power, number in enumerate(polynomial.coeffs()) if not number.contains(0)]
    return np.array([power for power, _ in found], dtype=np.int64), [number for _, number in found]


def product_terms(factor: acb_poly, length: int) -> tuple[NDArray[np.int64], NDArray[np.int64], list[acb]]:
    """Target index, source index and coefficient of the terms of ``factor`` times ``length`` coefficients."""
    powers, numbers = _nonzero(factor)
    source = np.repeat(np.arange(length), len(powers))
    return source + np.tile(powers, length), source, numbers * length


@lru_cache(maxsize=256)
def sine_cosine(basis: Basis, alpha: Angle) -> Callable[[int], tuple[acb, acb]]:
    """Of α + γk, as a function of k."""
    angle = basis.chain.angle_ball(alpha)
    return cache(lambda k: (angle - _I * basis.eta * k).sin_cos())


@lru_cache(maxsize=256)
def _shifted_elements(basis: Basis, degree: int, halves: int) -> list[acb_poly]:
    return elements(basis.shifted(basis.eta * halves / 2), degree)


def _add_form(system: Quadratic, shape: Shape, start: int, derivative: bool) -> None:
    """Add B(Q, ·), or B′(Q, ·), of the polynomial whose coefficients begin at ``start``."""
    basis, m, n = shape.basis, shape.m, shape.n
    if basis.monomial:
        i, j = np.divmod(np.arange((m + 1) * (n + 1)), n + 1)
        numbers = [pair[derivative] for pair in map(sine_cosine(basis, shape.alpha), range(-m, n + 1))]
        system.add(i + j, i, start + j, numbers, j - i + m)
        return
    phase = shape.half_twist()
    ahead, behind = (phase / 2, 1 / phase / 2) if derivative else (phase / (2 * _I), -1 / phase / (2 * _I))
    q_minus, q_plus, r_minus, r_plus = (_shifted_elements(basis, d, sign) for d in (m, n) for sign in (-1, 1))
    terms: list[tuple[int, int, int, Any]] = []
    for a in range(m + 1):
        first, second = q_minus[a] * ahead, q_plus[a] * behind
        for b in range(n + 1):
            coefficients = (first * r_plus[b] + second * r_minus[b]).coeffs()[: shape.L + 1]
            terms += [(k, a, start + b, c) for k, c in enumerate(coefficients) if not c.contains(0)]
    rows, left, right, values = zip(*terms, strict=True)
    system.add(rows, left, right, values)


def _subtract(system: Quadratic, polynomial: acb_poly, variable: int) -> None:
    powers, numbers = _nonzero(-polynomial)
    system.add(powers, variable, system.one, numbers)


def _left_side(shape: Shape, tangent: acb | None = None) -> Quadratic:
    """B(Q, R) + B′(Q, S), with S = FQ + (1 − t)·``tangent``·R, and the gauge rows."""
    L, m, n, walls = shape.L, shape.m, shape.n, shape.inner_walls
    r, f, s = shape.starts
    system = Quadratic(shape.groups, sum(shape.groups), shape.basis.is_complex)
    q_index, r_index = np.arange(m + 1), np.arange(n + 1)
    _add_form(system, shape, r, derivative=False)
    system.add_gauge(L + 1, q_index, q_index, [acb(1)] * (m + 1))
    if shape.su2:
        # An equation, not a gauge row: over many legs R would drift along Q and lose its digits.
        system.add(L + 2, q_index, r + q_index, [acb(1)] * (m + 1))
    for number, k in enumerate(walls):
        target, source, numbers = product_terms(shape.wall_factor(k), m + 1)
        system.add_gauge(L + 2 + number, r + target, source, numbers)
        system.add(s + target, source, f + number, numbers)

    # Each coefficient is eliminated at the row where it matters most, which keeps row swaps rare.
    q_position, r_position = (q_index + 0.5) * (L + 1) / (m + 1), (r_index + 0.5) * (L + 1) / (n + 1)
    system.column_position[:f] = np.concatenate([q_position, r_position])
    system.row_position[: L + 1] += 0.5
    system.row_position[L + 1] = L + 2
    if walls:
        _add_form(system, shape, s, derivative=True)
        system.add(s + r_index, s + r_index, system.one, [acb(-1)] * (n + 1))
        if tangent is not None:
            system.add(s + r_index, r + r_index, system.one, [tangent] * (n + 1))
            system.add(s + r_index, r + r_index, system.t, [-tangent] * (n + 1))
        # F starts its leg at zero, and a lone F, which gives no string, may end there: no relative error.
        system.watched = s if len(walls) > 1 and tangent is None else f
        system.column_position[f:s] = system.row_position[L + 2 : s] = L + 3
        system.column_position[s:] = system.row_position[s:] = -1
    return system


@lru_cache(maxsize=2048)
def site_leg(shape: Shape) -> Quadratic:
    """The last site's inhomogeneity comes in from u = +∞ as t goes from 0 to 1."""
    basis, system = shape.basis, _left_side(shape)
    shorter = basis.site_factor ** (shape.L - 1)
    _subtract(system, shorter * basis.absent_site, system.one)
    _subtract(system, shorter * (basis.site_factor - basis.absent_site), system.t)
    return system


@lru_cache(maxsize=256)
def whole_chain(shape: Shape, shift: Angle | None = None) -> Quadratic:
    """The system itself or, given a ``shift``, the leg that moves α + ``shift`` to α."""
    system = _left_side(shape, None if shift is None else shape.basis.chain.angle_ball(shift).tan())
    _subtract(system, shape.basis.site_factor**shape.L, system.one)
    return system


@lru_cache(maxsize=2048)
def padding(basis: Basis, m: int, n: int, down: bool) -> Quadratic:
    """The start of a site leg: Q, of degree m, or else R, of degree n, gains a root at +∞."""
    system = Quadratic([m + 1, n + 1], m + n + 3, basis.is_complex)
    system.watched = 0
    for padded, length, start, row in ((down, m + 1, 0, 0), (not down, n + 1, m + 1, m + 1 + down)):
        target, source, numbers = product_terms(basis.absent_site if padded else acb_poly([1]), length)
        system.add(row + target, start + source, system.one, numbers)
    return system


@lru_cache(maxsize=256)
def wall_start(shape: Shape, shift: Angle) -> Quadratic:
    """The start of the last leg, with F = 0. It rests on B at α + δ being cos δ·B + sin δ·B′."""
    r, f, s = shape.starts
    system = Quadratic(shape.groups[:2], sum(shape.groups), shape.basis.is_complex)
    sine, cosine = shape.basis.chain.angle_ball(shift).sin_cos()
    system.add(np.arange(f), np.arange(f), system.one, [acb(1)] * r + [cosine] * (f - r))
    system.add(np.arange(s, s + f - r), np.arange(r, f), system.one, [sine] * (f - r))
    return system


def empty_chain(shape: Shape) -> list[acb]:
    """Q and R for no sites at all."""
    return (
        [acb(1), acb(0), acb(2)] if shape.su2 else [acb(1), 1 / sine_cosine(shape.basis, shape.alpha)(0)[0]]
    )


def _transfer_weights(shape: Shape) -> list[tuple[int, acb, acb]]:
    """(start, a, b) such that (−c)^L T(u) = Σ a Q(u−η) X(u+η) + b Q(u+η) X(u−η), X running over R and S."""
    r, _, s = shape.starts
    twist = shape.half_twist() ** 2
    return [(r, twist / (2 * _I), -1 / twist / (2 * _I))] + [(s, twist, 1 / twist)] * bool(shape.inner_walls)


@lru_cache(maxsize=256)
def observables(shape: Shape) -> Quadratic:
    """e^{iP} and E·e^{iP}/max(1, |Δ|), from T and T′ at η/2. In a real basis: real parts, then imaginary."""
    basis, m, n = shape.basis, shape.m, shape.n
    sinh, cosh = basis.sinh_cosh(basis.eta)
    norm = shape.half_twist() * (-basis.slope * sinh) ** shape.L
    system = Quadratic(shape.groups, 2 if basis.is_complex else 4, basis.is_complex)
    q_minus, q_plus, r_minus, r_plus = (
        [element.truncate(2) for element in elements(basis.near(basis.eta * shift), degree)]
        for degree in (m, n)
        for shift in (-0.5, 1.5)
    )
    i, j = np.divmod(np.arange((m + 1) * (n + 1)), n + 1)
    to_energy, to_offset = (x / max(1.0, abs(basis.chain.delta)) for x in (sinh, shape.L * cosh))
    for start, ahead, behind in _transfer_weights(shape):
        first, second = [q * (ahead / norm) for q in q_minus], [q * (behind / norm) for q in q_plus]
        series = [first[a] * r_plus[b] + second[a] * r_minus[b] for a in range(m + 1) for b in range(n + 1)]
        rows = [[t[0] for t in series], [to_energy * t[1] - to_offset * t[0] for t in series]]
        if not basis.is_complex:
            rows += [[number.imag for number in row] for row in rows]
        for row, numbers in enumerate(rows):
            system.add(row, i, start + j, numbers)
    return system
