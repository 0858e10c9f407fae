"""Strong fields: the equations of Takahashi, Suzuki and Gaudin, with the few strings that the field leaves.

    ln Y = β(e + hn) + T ∗ σ ln(1 + 1/Y)        g^dr + T ∗ σϑ g^dr = g        ϑ = 1/(1 + Y)

A string of length n has a weight near exp(−βh(n − 1)), so the list may be cut at any γ.
"""

from __future__ import annotations

import math
from fractions import Fraction

import numpy as np

from betheq.infinite import strings
from betheq.infinite.panels import Grid
from betheq.infinite.point import Averages, Point, Reals, Unsolved, agree, rounding, spread

_MOST_PANELS = 60


class _Equations:
    """On one grid, with strings up to a length. Functions are arrays of strings × nodes."""

    def __init__(self, point: Point, grid: Grid, longest: int) -> None:
        self.point, self.grid, self.kappa = point, grid, strings.kappa(point)
        whole = [strings.String(n, 1, 1) for n in range(1, longest + 1)]
        found = sorted(strings.content(point.turn, longest) if point.turn else whole, key=lambda s: s.length)
        self.lengths, self.parities = np.array([string[:2] for string in found]).T
        self.c, self.s = (each[:, None] for each in strings.shifts(point, self.lengths, self.parities))
        self.sign = np.sign(self.c * self.s)
        self.stretch = 1 + self.kappa * grid.y**2  # dy/dx, up to a factor
        self.lorentz = self.c * self.s / ((self.c * grid.y) ** 2 + self.s**2)
        self.scale = point.coupling * (1 + point.delta)
        self.bare = point.field * self.lengths[:, None] - self.scale * self.stretch * self.lorentz

        # T = Σ c_k a_k. Two strings that are too rare together do not meet.
        n, m = self.lengths[:, None, None], self.lengths[:, None]
        k, parity = np.repeat(np.arange(1, longest + 2), 2), np.tile([1, -1], longest + 1)
        meet = (self.parities[:, None, None] * self.parities[:, None] == parity) & (n + m <= longest + 1)
        meet &= (abs(n - m) <= k) & (k <= n + m) & ((n + m - k) % 2 == 0)
        counts, used = meet * np.where((k == abs(n - m)) | (k == n + m), 1.0, 2.0), meet.any(axis=(0, 1))
        self.counts, self.k, self.parity = counts[..., used] * self.sign, k[used], parity[used]
        self.shifts = [each[:, None] for each in strings.shifts(point, self.k, self.parity)]
        self.poles = strings.shifted(point, grid.y, *self.shifts)
        self.kernels, self.odd_kernels = grid.convolution(self.poles)

    def scattered(self, values: Reals, kernels: Reals) -> Reals:
        """T ∗ σ·values."""
        nodes = values.shape[1]
        each = values @ kernels.reshape(-1, nodes).T
        return self.counts.reshape(len(values), -1) @ each.reshape(-1, nodes)

    def dressed(self, filling: Reals, sources: list[Reals], kernels: Reals, tolerance: float) -> list[Reals]:
        """GMRES, after solving directly for the strings of length 1, which alone can form a sea."""
        from scipy.linalg import lu_factor, lu_solve
        from scipy.sparse.linalg import LinearOperator, gmres

        ones = int((self.lengths == 1).sum())
        block = np.tensordot(self.counts[:ones, :ones], kernels, 1).transpose(0, 2, 1, 3) * filling[:ones]
        size = filling[:ones].size
        factors = lu_factor(np.eye(size) + block.reshape(size, size), check_finite=False)

        def eased(vector: Reals) -> Reals:
            head = lu_solve(factors, vector[:size], check_finite=False)
            return np.concatenate([head, vector[size:]]).reshape(filling.shape)

        def applied(vector: Reals) -> Reals:
            values = eased(vector)
            return (values + self.scattered(filling * values, kernels)).ravel()

        if size == filling.size:
            return [eased(source.ravel()) for source in sources]
        operator = LinearOperator((filling.size,) * 2, applied, dtype=float)
        found = [gmres(operator, each.ravel(), rtol=tolerance, restart=60, maxiter=2) for each in sources]
        return [eased(vector) for vector, _ in found]

    def residual(self, log_y: Reals) -> Reals:
        return log_y - self.bare - self.scattered(np.logaddexp(0, -log_y), self.kernels)

    def solved(self, log_y: Reals, tolerance: float) -> Reals:
        """Newton's method, from this guess."""
        tolerance += 1e-12 * abs(self.bare).max()
        for _ in range(60):
            (step,) = self.dressed(_filling(log_y), [self.residual(log_y)], self.kernels, 1e-4)
            log_y = log_y - step
            if abs(step).max() < tolerance:
                return log_y
        raise Unsolved("the string equations did not converge")

    def _by_kappa(self, logs: Reals, occupied: Reals) -> float:
        """∂ ln Z/∂κ at fixed y and βJ(1 + Δ). By Hellmann and Feynman only the kernels' change counts."""
        y, (c, s) = self.grid.y, self.shifts
        drift = strings.drifts(self.point, self.k, self.parity)[:, None]
        moves = 1j * (self.stretch * drift + y * s * (y * c + 1j * s)) / (c - 1j * self.kappa * y * s) ** 2
        change = self.scattered(logs, self.grid.convolution_change(self.poles, moves))
        drift = strings.drifts(self.point, self.lengths, self.parities)[:, None]
        lorentz = drift * ((self.c * y) ** 2 - self.s**2) / ((self.c * y) ** 2 + self.s**2) ** 2
        change -= self.scale * (y * y * self.lorentz + self.stretch * lorentz)
        direct = (self.sign * lorentz * logs).sum(axis=0) @ self.grid.dy * 2 / np.pi
        if self.kappa < 0:  # x = ∞ is at a finite y, which moves
            end = (-self.kappa) ** -0.5
            gained = self.grid.at(logs, self.grid.edges[-1:]) * end**3 / (2 * np.pi)
            kernels = (1 / (end - self.poles) - 1 / (end + self.poles)).imag
            change += (self.counts * gained).sum(axis=1) @ kernels
            direct += 2 * (abs(self.c * self.s) / ((self.c * end) ** 2 + self.s**2) * gained).sum()
        return float(direct - (occupied * change).sum())

    def averages(self, log_y: Reals, drude: bool) -> Averages:
        (delta, coupling, field, _), grid = self.point, self.grid
        filling, logs, shape = _filling(log_y), np.logaddexp(0, -log_y), self.stretch * self.lorentz
        lengths = self.lengths[:, None] * np.ones_like(log_y)
        profile, charge = self.dressed(filling, [shape, lengths], self.kernels, 1e-14)
        density = self.sign * profile * grid.dy * 2 / (np.pi * self.stretch)
        occupied, variance = density * filling, density * spread(log_y)
        rare = np.exp(-abs(log_y))
        by_scale = (occupied * shape).sum()
        by_kappa = self._by_kappa(logs, occupied) * 2 / (coupling * (1 + delta) ** 2)
        current = np.nan
        if drude:
            slope = grid.y * (self.kappa * self.lorentz - shape * self.lorentz * self.c / self.s)
            (flow,) = self.dressed(filling, [self.stretch * slope], self.odd_kernels, 1e-14)
            # Where there are no states, both are rounding errors. No true velocity comes near 4J.
            velocity = np.clip(flow * (1 + delta) / np.where(profile == 0, np.inf, profile), -4, 4)
            current = (variance * (charge * velocity) ** 2).sum()
        free = (self.sign * self.lorentz * logs).sum(axis=0) @ grid.dy * 2 / np.pi
        return Averages(
            log_partition=field / 2 - coupling * delta / 4 + free,
            entropy=(density * (np.log1p(rare) + abs(log_y) * rare / (1 + rare))).sum(),
            specific_heat=(variance * (field * charge - self.scale * profile) ** 2).sum(),
            magnetisation=0.5 - (occupied * lengths).sum(),
            variance=(variance * charge**2).sum(),
            zz=0.25 - by_scale - by_kappa,
            xx=(delta * by_kappa - by_scale) / 2,
            current=current,
        )


def _filling(log_y: Reals) -> Reals:
    return np.exp(-np.logaddexp(0, log_y))


def _resolved(grid: Grid, log_y: Reals, tolerance: float) -> Grid:
    """Halves panels until ln Y, ln(1 + 1/Y) and ϑ(1 − ϑ) are polynomials on each, to this tolerance."""
    finer, rough = grid, _rough(grid, log_y, tolerance)
    while True:
        values = grid.at(log_y, finer.angles)
        for feature in (np.logaddexp(0, -values), spread(values)):
            rough |= _rough(finer, feature, tolerance)
        if not rough.any():
            return finer
        finer = finer.split(rough)
        rough = np.zeros(len(finer.centres), bool)
        if len(rough) > _MOST_PANELS:
            raise Unsolved("the string equations would need too fine a grid")


def _rough(grid: Grid, values: Reals, tolerance: float) -> np.ndarray:
    return abs(grid.series(values)[..., -2:]).max(axis=(0, 2)) > tolerance * abs(values).max() + 1e-290


def _adapted(
    point: Point, grid: Grid, longest: int, guess: Reals | None, tolerance: float
) -> tuple[_Equations, Reals]:
    """Solves and refines in turn. The guess may lack the longer strings."""
    while True:
        equations = _Equations(point, grid, longest)
        log_y = equations.bare.copy() if guess is None else guess
        if missing := len(equations.lengths) - len(log_y):
            log_y = np.vstack([log_y, np.full((missing, len(grid.y)), 1e3)])
            screened = log_y - equations.residual(log_y)
            log_y[-missing:] = np.maximum(screened, point.field * (equations.lengths[:, None] - 1))[-missing:]
        log_y = equations.solved(log_y, 1e-7)
        finer = _resolved(grid, log_y, tolerance)
        if finer is grid:
            return equations, log_y
        grid, guess = finer, grid.at(log_y, finer.angles)


def solve(point: Point, drude: bool) -> Averages:
    """The averages on a grid that confirms a coarser one with fewer strings."""
    end = math.pi / 2
    if point.delta < 1:
        # Just off a root of unity the list of strings holds on an interval, as the derivative in Δ needs.
        turn = point.turn or Fraction(math.acos(point.delta) / math.pi)
        point = point._replace(turn=turn - Fraction(1, 10**30))
        end = math.atan((-strings.kappa(point)) ** -0.5)
    longest = 1 + math.ceil(28 / point.field)
    equations, log_y = _adapted(point, Grid(np.linspace(0, end, 4), 12), 1, None, 1e-6)
    for tolerance, order in ((1e-6, 16), (1e-8, 20), (1e-10, 24)):
        equations, log_y = _adapted(point, equations.grid, longest, log_y, tolerance)
        coarse, grid = equations.averages(log_y, drude), Grid(equations.grid.edges, order)
        longest += math.ceil(4 / point.field)
        finer, finer_log_y = _adapted(point, grid, longest, equations.grid.at(log_y, grid.angles), 1e-4)
        fine = finer.averages(finer_log_y, drude)
        if agree(coarse, fine, max(1e-13, rounding(point) / 10)):
            return fine
        equations, log_y = finer, finer_log_y
    raise Unsolved("finer grids did not confirm the string equations")
