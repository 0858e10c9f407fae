"""Gauss panels, on which a Lorentzian of any width is integrated exactly against a polynomial."""

from __future__ import annotations

from functools import cache

import numpy as np
from numpy.polynomial import legendre

from betheq.infinite.point import Complexes, Reals


@cache
def gauss(order: int) -> tuple[Reals, Reals, Reals]:
    """Nodes and weights on (−1, 1), and the matrix that takes values there to Legendre coefficients."""
    nodes, weights = legendre.leggauss(order)
    return nodes, weights, np.linalg.inv(legendre.legvander(nodes, order - 1))


def _near(poles: Complexes, order: int) -> tuple[Complexes, Complexes]:
    """∫ P_n(s) ds/(s − pole) and its derivative in the pole, by the recurrence of Legendre's Q_n."""
    moments, slopes = np.empty((2, order, len(poles)), complex)
    ends = 1 / ((poles - 1) * (poles + 1))
    moments[0], slopes[0] = np.log((poles - 1) / (poles + 1)), 2 * ends
    moments[1] = 2 + poles * moments[0]
    for n in range(1, order - 1):
        moments[n + 1] = ((2 * n + 1) * poles * moments[n] - n * moments[n - 1]) / (n + 1)
    slopes[1:] = np.arange(1, order)[:, None] * (poles * moments[1:] - moments[:-1]) * ends
    return moments.T, slopes.T


def _is_near(poles: Complexes) -> np.ndarray:
    """Inside Bernstein's ellipse of radius 3. Outside it the Gauss rule is the more accurate."""
    return (poles.real / 5) ** 2 + (poles.imag / 4) ** 2 < 1 / 9


def lorentzian(poles: Complexes, order: int) -> Reals:
    """Weights, along a new last axis, for Im ∫ f(s) ds / π(s − pole)."""
    nodes, weights, to_series = gauss(order)
    found = poles.real[..., None] - nodes
    found *= found
    found += poles.imag[..., None] ** 2 + 1e-300
    np.divide(poles.imag[..., None], found, out=found)
    found *= weights / np.pi
    near = _is_near(poles)
    found[near] = _near(poles[near], order)[0].imag @ to_series / np.pi
    return found


def lorentzian_change(poles: Complexes, moves: Complexes, order: int) -> Reals:
    """The derivative of those weights when the poles move."""
    nodes, weights, to_series = gauss(order)
    near = _is_near(poles)
    along, height = nodes - poles.real[..., None], np.where(near, 1, poles.imag)[..., None]
    square = along * along
    found = (square - height**2) * moves.imag[..., None] + along * (2 * height * moves.real[..., None])
    square += height**2
    found *= weights / np.pi
    found /= square * square
    found[near] = (_near(poles[near], order)[1] * moves[near][:, None]).imag @ to_series / np.pi
    return found


class Grid:
    """Panels on y ≥ 0, with ``edges`` in arctan y.

    A panel's coordinate is a real Möbius map of y, which keeps a Lorentzian one, and reaches y = ∞.
    """

    def __init__(self, edges: Reals, order: int) -> None:
        self.edges, self.order = edges, order
        self.centres, self.halves = (edges[1:] + edges[:-1]) / 2, np.tan(np.diff(edges) / 2)
        nodes, weights, _ = gauss(order)
        tangents = self.halves[:, None] * nodes
        self.angles = (self.centres[:, None] + np.arctan(tangents)).ravel()
        self.y = np.tan(self.angles)
        self.dy = (1 + self.y**2) * (self.halves[:, None] * weights / (1 + tangents**2)).ravel()

    def _local(self, poles: Complexes) -> tuple[Complexes, Complexes]:
        cos, sin = np.cos(self.centres), np.sin(self.centres)
        below = 1 / (cos + poles[..., None] * sin)
        return (poles[..., None] * cos - sin) * below / self.halves, below**2 / self.halves

    def convolution(self, poles: Complexes) -> tuple[Reals, Reals]:
        """Weights for Im ∫ f(y) dy / π(y − pole) over both signs of y, for an even and for an odd f."""
        right, left = (lorentzian(self._local(side)[0], self.order) for side in (poles, -poles.conj()))
        return (right + left).reshape(*poles.shape, -1), (right - left).reshape(*poles.shape, -1)

    def convolution_change(self, poles: Complexes, moves: Complexes) -> Reals:
        total: Reals = np.zeros(())
        for side, move in ((poles, moves), (-poles.conj(), -moves.conj())):
            local, slope = self._local(side)
            total = total + lorentzian_change(local, slope * move[..., None], self.order)
        return total.reshape(*poles.shape, -1)

    def series(self, values: Reals) -> Reals:
        """Legendre coefficients, as functions × panels × degrees."""
        return values.reshape(len(values), -1, self.order) @ gauss(self.order)[2].T

    def at(self, values: Reals, angles: Reals) -> Reals:
        panel = np.searchsorted(self.edges[1:-1], angles)
        basis = legendre.legvander(np.tan(angles - self.centres[panel]) / self.halves[panel], self.order - 1)
        return (self.series(values)[:, panel] * basis).sum(axis=-1)

    def split(self, panels: np.ndarray) -> Grid:
        return Grid(np.sort(np.concatenate([self.edges, self.centres[panels]])), self.order)
