"""The easy-axis ferromagnet at low T, where domains are exponentially long and all strings count.

With G_n = ln(1 + Y_n) = β(e_n + hn) + φ_n, Gaudin's equations have only small positive terms:

    φ_n − s ∗ (φ_{n−1} + φ_{n+1}) = −ln(1 − exp(−G_n))        φ_0 = 0        ŝ(m) = 1/(2 cosh mη)

Long strings do not move. For them 1 + Y_n = sinh²(α + βhn/2)/sinh²(βh/2), which closes the equations.
"""

from __future__ import annotations

import math

import numpy as np

from betheq.infinite.point import Averages, Point, Reals, Unsolved, agree

_LARGEST = 1300.0  # of G in the closure, so that exp(G/2) is a float
_NOTHING = 1e-270  # which is what that bound leaves of smaller values
_MOST_NUMBERS = 3e7


def _closure(G: float, field: float, dG: Reals, dfield: Reals) -> tuple[float, Reals, Reals]:
    """φ_{n+1} − φ_n for a long string, and its first and second derivatives along straight lines."""
    walls, S = math.exp(-min(G, _LARGEST) / 2), math.sinh(field / 2)
    r = math.hypot(walls, S)
    share, excess, dS = walls / r, walls * (walls / (r + S)), math.cosh(field / 2) * dfield / 2
    first = -(excess / r * dS + walls * share * dG / 2)
    second = share**2 * (dS + S * dG / 2) ** 2 / r + (walls * share * dG**2 - excess * S / r * dfield**2) / 4
    # The answer is 2 ln(1 + excess·exp(−βh/2)).
    second, first = second - first * dfield + excess * dfield**2 / 4, first - excess * dfield / 2
    total = math.exp(field / 2) + excess
    return (
        2 * math.log1p(excess * math.exp(-field / 2)),
        2 * first / total,
        2 * (second - first**2 / total) / total,
    )


class _Equations:
    """Functions are arrays of lengths × nodes. The nodes are evenly spaced in 0 < x < π/2."""

    def __init__(self, point: Point, longest: int, nodes: int) -> None:
        self.point, self.eta = point, math.acosh(point.delta)
        self.x, self.m = (np.arange(nodes) + 0.5) * np.pi / (2 * nodes), np.arange(nodes)
        self.cosines = np.cos(2 * np.outer(self.x, self.m))
        self.to_series = self.cosines.T * np.where(self.m, 2, 1)[:, None] / nodes
        self.decay = np.exp(-self.eta * self.m)
        self.s_hat = self.decay / (1 + self.decay**2)
        self.s, self.onward = self.matrix(self.s_hat), self.matrix(self.s_hat * self.decay)
        self.lengths = np.arange(1, longest + 1)[:, None]
        self.walls = -point.coupling * math.sinh(self.eta)  # β times the energy of two
        self.q = np.exp(-self.eta * self.lengths)
        self.below = (1 - self.q) ** 2 + 4 * self.q * np.sin(self.x) ** 2
        self.energy = self.walls * (1 - self.q**2) / self.below
        self.bare = self.energy + point.field * self.lengths

    def matrix(self, multiplier: Reals) -> Reals:
        return self.cosines * multiplier @ self.to_series

    def neighbours(self, phi: Reals, s: Reals, onward: Reals) -> Reals:
        padded = np.pad(phi, ((1, 1), (0, 0)))
        found = (padded[:-2] + padded[2:]) @ s
        found[-1] += phi[-1] @ onward
        return found

    def factor(self, G: Reals) -> None:
        """Block elimination, from the longest string down."""
        slope = _closure(G[-1].mean(), self.point.field, np.ones(1), np.zeros(1))[1][0]
        coupled = self.onward + slope / (2 * len(self.x))
        self.inverses: list[Reals] = []
        for each in G[::-1]:
            self.inverses.append(np.linalg.inv(np.diag(-1 / np.expm1(-each)) - coupled))
            coupled = self.s @ self.inverses[-1] @ self.s

    def linear(self, source: Reals, closure: float) -> Reals:
        found = source.copy()
        found[-1] += closure / 2
        for n, inverse in zip(range(len(found) - 1, -1, -1), self.inverses, strict=True):
            found[n] = inverse @ (found[n] + (self.s @ found[n + 1] if n + 1 < len(found) else 0))
        for n in range(1, len(found)):
            found[n] += self.inverses[-1 - n] @ (self.s @ found[n - 1])
        return found

    def solved(self, phi: Reals) -> Reals:
        """Newton's method. The equations are convex, so it rises to the solution."""
        for _ in range(40):
            G = self.bare + phi
            self.factor(G)
            residual = self.neighbours(phi, self.s, self.onward) - phi - np.log1p(-np.exp(-G))
            step = self.linear(
                residual, _closure(G[-1].mean(), self.point.field, np.zeros(1), np.zeros(1))[0]
            )
            phi = phi + step
            if abs(step).max() <= 1e-10 * abs(phi).max() + 1e-290:
                return phi
        raise Unsolved("the equations of the ordered ferromagnet did not converge")

    def averages(self, phi: Reals) -> Averages:
        (delta, coupling, field, _), G, q = self.point, self.bare + phi, self.q
        filling, at_zero = np.exp(-G), self.s_hat @ self.to_series
        inverse_y = filling / (1 - filling)

        def derivative(source: Reals, dfield: float, extra: Reals | float = 0.0) -> tuple[Reals, float]:
            """Of G and of ln Z, when the bare energies change by ``source``."""
            closure = _closure(G[-1].mean(), field, source[-1].mean(keepdims=True), np.array([dfield]))[1][0]
            found = self.linear(extra - inverse_y * source, closure)
            return source + found, at_zero @ found[0]

        def second(dG: Reals, dfield: float) -> float:
            closure = _closure(G[-1].mean(), field, dG[-1].mean(keepdims=True), np.array([dfield]))[2][0]
            return at_zero @ self.linear(inverse_y / (1 - filling) * dG**2, closure)[0]

        profile, by_coupling = derivative(self.energy, 0)
        charge, by_field = derivative(self.lengths * np.ones_like(G), 1)
        # The derivative in ln J at fixed JΔ, in which η changes by −coth η.
        rate = -1 / math.tanh(self.eta)
        ds = -rate * self.m * np.tanh(self.eta * self.m) * self.s_hat
        donward = (ds - rate * self.m * self.s_hat) * self.decay
        by_q = 2 * self.walls * ((1 + q * q) * np.cos(2 * self.x) - 2 * q) / self.below**2
        source = -self.energy / math.sinh(self.eta) ** 2 - rate * self.lengths * q * by_q
        by_hopping = derivative(source, 0, self.neighbours(phi, self.matrix(ds), self.matrix(donward)))[1]
        by_hopping += ds @ self.to_series @ phi[0]

        slope = phi @ self.to_series.T * (-2 * self.m) @ np.sin(2 * np.outer(self.m, self.x))
        slope -= 4 * self.energy * q * np.sin(2 * self.x) / self.below
        current = (filling * (charge * slope / (1 - filling)) ** 2 / profile).mean(axis=1).sum()
        free, variance = at_zero @ phi[0], second(charge, 1)
        if not field:
            variance *= np.exp(max(0, G[-1].mean() - _LARGEST) / 2)
        return Averages(
            log_partition=field / 2 - coupling * delta / 4 + free,
            entropy=free - by_coupling - field * by_field,
            specific_heat=second(profile + field * charge, field),
            magnetisation=0.5 + by_field if 0.5 + by_field > 1e-5 else field and field * variance,
            variance=variance,
            zz=0.25 + (by_hopping - by_coupling) / (coupling * delta),
            xx=-by_hopping / (2 * coupling),
            current=field and current * math.sinh(self.eta) / (-4 * coupling),
        )


def solve(point: Point) -> Averages:
    """The averages on a grid that confirms a coarser one with fewer strings."""
    longest = 2 + math.ceil(min(15 / math.acosh(point.delta), 30 / (point.field or 1e-100)))
    nodes, coarse = 10 + math.ceil(2.6 * math.sqrt(-point.coupling)), None
    series = np.zeros((1, 1))
    while longest * nodes**2 < _MOST_NUMBERS:
        equations = _Equations(point, longest, nodes)
        series = np.pad(series, ((0, longest - len(series)), (0, 0)), mode="edge")
        phi = equations.solved(series @ equations.cosines[:, : series.shape[1]].T)
        fine, series = equations.averages(phi), phi @ equations.to_series.T
        if coarse and agree(coarse, fine, 1e-13):
            return Averages(*(value * (abs(value) > _NOTHING) for value in fine))
        coarse, longest, nodes = fine, math.ceil(1.15 * longest), math.ceil(1.25 * nodes)
    raise Unsolved("the ordered ferromagnet is too near Δ = ±1 for its strings to fit in memory")
