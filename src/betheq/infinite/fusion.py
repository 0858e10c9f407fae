"""The Drude weight in weak fields. The strings' functions Y follow from the roots, with nothing to solve.

Let F(x) = exp(iβh·x/γ) Q(−x)/Q(x), where Q has the roots of the quantum transfer matrix, and let G_k be
ln F(x + ikγ/2). A string of length n, in a family that grows by y, has

    Y = sinh Re G_n · sinh Re G_{n+2y} / |sinh((G_n − G_{n+2y})/2)|²

Its dressed charge, density and velocity are the derivatives of ln Y in βh, βJ and x.
"""

from __future__ import annotations

import math

import numpy as np

from betheq.infinite import matsubara, strings
from betheq.infinite.matsubara import Roots
from betheq.infinite.point import Complexes, Point, Reals, Unsolved, rounding, spread

NO_FIELD = 1e-60  # G vanishes with βh, so the roots must be solved in at least this field


def _phase(roots: Roots, y: Reals, c: Reals, s: Reals) -> Complexes:
    """The roots' part of −G/βh at the shifted y, and its derivatives in ln βJ, βh and y."""
    point, kappa = roots.point, strings.kappa(roots.point)
    scale, below = -point.coupling * (1 + point.delta) / 4, c * y + 1j * s
    z = scale * (c - 1j * kappa * s * y) / below
    height, square = roots.z.imag, abs(roots.z) ** 2
    top, bottom = 2 * z[..., None] * height, square - z[..., None] ** 2
    value = np.arctan(top / bottom) @ roots.weights
    rises, growths = roots.slopes.imag, 2 * (roots.z.conj() * roots.slopes).real
    columns = np.array([height * square, height, *(rises * square - height * growths), *rises])
    sums = np.moveaxis((2 / (top * top + bottom * bottom)) @ (columns * roots.weights).T, -1, 0)
    by_z, (by_coupling, by_field) = sums[0] + z * z * sums[1], z * (sums[2:4] - z * z * sums[4:])
    by_y = -by_z * scale * (c * c - kappa * s * s) / below**2
    return np.array([value, by_coupling + z * by_z, by_field - value / point.field, by_y]) * 2j / point.field


def _log_sinh(t: Complexes, field: float) -> Reals:
    """ln |sinh(βh·t)/βh| and its derivatives, from those of t, without cancellation as βh → 0."""
    u = field * t[0]
    small = abs(u) < 0.03
    safe = np.where(small, 1, u)
    value = np.where(small, u**2 / 6 - u**4 / 180 + u**6 / 2835, np.log(np.sinh(safe) / safe))
    langevin = np.where(small, u / 3 - u**3 / 45 + 2 * u**5 / 945, 1 / np.tanh(safe) - 1 / safe)
    found = t * (1 / t[0] + field * langevin)
    found[0] = value + np.log(abs(t[0]))
    found[2] += t[0] * langevin
    return found.real


def _lengths(longest: float) -> tuple[Reals, Reals]:
    """Nodes and weights for a sum over all lengths: Gauss rules on ranges of whole numbers that triple."""
    nodes, weights, start, k = [np.arange(1.0, 10)], [np.ones(9)], 10.0, np.arange(1, 10)
    while start < longest:
        count = 2 * start
        couplings = k * np.sqrt((count**2 - k**2) / (16 * k**2 - 4))
        offsets, vectors = np.linalg.eigh(np.diag(couplings, -1))
        nodes.append(start + (count - 1) / 2 + offsets)
        weights.append(count * vectors[0] ** 2)
        start += count
    kept = np.concatenate(nodes) <= longest
    return np.concatenate(nodes)[kept], np.concatenate(weights)[kept]


def _rapidities(point: Point, lengths: Reals, t: Reals) -> tuple[Reals, Reals, Reals]:
    """y, 1 + κy² and dy/dt for t in (0, 1), spread over the width of each string."""
    kappa, size = strings.kappa(point), abs(point.coupling)
    width = lengths + 1 + (math.log1p(size) if point.coupling > 0 else np.sqrt(size * lengths))
    width = width / np.sqrt(1 + abs(kappa) * width**2)
    if kappa >= 0:
        y = width * np.tan(np.pi * t / 2)
        return y, 1 + kappa * y * y, np.pi / 2 * (width + y * y / width)
    root = math.sqrt(-kappa)
    reach = np.arcsinh((13 + math.log1p(size)) / (root * width))
    x = root * width * np.sinh(reach * t)
    stretch = np.cosh(x) ** -2
    return np.tanh(x) / root, stretch, stretch * width * reach * np.cosh(reach * t)


class _Strings:
    """Columns with a row for each string that counts."""

    def __init__(self, roots: Roots) -> None:
        self.roots, point = roots, roots.point
        longest, weakest = 2 + 36 / point.field, 2e-3 / max(1, abs(roots.slopes[1].imag).max())
        fields = [weakest, 2 * weakest] if NO_FIELD < point.field < weakest else []
        self.stronger = [matsubara.solve(point._replace(field=field)) for field in fields]
        if point.turn:
            found = [s for s in strings.content(point.turn, point.turn.denominator) if s.length <= longest]
            self.lengths, parities, steps = np.array(
                [s for s in found if point.field > NO_FIELD or not s.step]
            ).T
            self.weights, self.merged = np.ones(len(steps)), np.ones(len(steps))
        else:
            # Above Δ = 1 the velocities fall as exp(−nη).
            self.lengths, self.weights = _lengths(min(longest, 2 + 20 / (math.acosh(point.delta) or 1e-100)))
            # Rounding would spoil the difference of G between the neighbours of a very long string.
            steps = self.merged = np.maximum(1, 1e-5 * self.lengths)
            parities = np.ones(len(steps))
        self.steps, self.inner = steps[:, None], self.lengths + 1 - self.merged
        self.shifts = [strings.shifts(point, k, parities) for k in (self.inner, self.inner + 2 * steps)]

    def phase(self, y: Reals, c: Reals, s: Reals) -> Complexes:
        """In a very weak field the derivative in βh cancels. It is odd, and is continued as a cubic."""
        found, field = _phase(self.roots, y, c, s), self.roots.point.field
        if self.stronger:
            near, far = (_phase(roots, y, c, s)[2] / roots.point.field for roots in self.stronger)
            found[2] = field * (near + (far - near) * ((field / self.stronger[0].point.field) ** 2 - 1) / 3)
        elif field == NO_FIELD:
            found[2] = 0
        return found

    def integrand(self, t: Reals) -> float:
        """Σ ρ ϑ(1 − ϑ) (velocity · n^dr / J)², summed over these t."""
        point, last = self.roots.point, self.steps == 0
        y, stretch, dy = _rapidities(point, self.lengths[:, None], t)
        inner, outer = (self.phase(y, c[:, None], s[:, None]) for c, s in self.shifts)
        between = (outer - inner) / 2
        between[0] += self.steps / 2
        inner[0] += self.inner[:, None] / 2
        outer[0] += self.inner[:, None] / 2 + self.steps
        log_y = _log_sinh(outer.real, point.field) - 2 * _log_sinh(between + last, point.field)
        if point.turn:  # the last two strings have Y = exp(βhℓ/2) sinh R / sinh(βhℓ/2 − R), with R = −Re G
            half, rest = point.turn.denominator / 2, -inner.real
            rest[0] += half
            closing = np.array([half * point.field, 0, half, 0])[:, None, None] - _log_sinh(rest, point.field)
            log_y = np.where(last, closing, log_y)
        value, by_coupling, charge, by_y = log_y + _log_sinh(inner.real, point.field)
        density = abs(by_coupling / point.coupling) * 2 / (np.pi * (1 + point.delta) * stretch)
        # Where there are no states, this is a ratio of rounding errors. No true velocity comes near 4J.
        velocity = np.clip(stretch * by_y * (1 + point.delta) / (2 * by_coupling), -4, 4)
        terms = density * spread(value + 2 * np.log(self.merged)[:, None]) * (velocity * charge) ** 2 * dy
        return float(self.weights @ np.where(np.isinf(value) | (by_coupling == 0), 0, terms).sum(axis=1))


def mean_squared_current(roots: Roots) -> float:
    """2TD/J², at a root of unity or for Δ ≥ 1. The trapezoidal rule is doubled until it confirms itself."""
    point = roots.point
    if not point.turn and point.field == NO_FIELD:
        return 0.0
    found, intervals = _Strings(roots), 16
    floor = rounding(point) * (1 if point.turn else min(1, point.field**2))  # the weight goes as h²
    total = found.integrand(np.arange(1, intervals) / intervals) / intervals
    while intervals < 2048:
        pieces = np.split((np.arange(intervals) + 0.5) / intervals, intervals // 16)
        change = (sum(found.integrand(t) for t in pieces) / intervals - total) / 2
        total, intervals = total + change, 2 * intervals
        # What so fine a rule still changes is rounding.
        if abs(change) <= 1e-8 * total + (floor if intervals < 256 else rounding(point)):
            return total
    raise Unsolved("finer grids did not confirm the Drude weight")
