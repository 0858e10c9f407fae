"""Weak fields: the Bethe roots of the quantum transfer matrix, at infinite Trotter number.

With d = −βJΔ/4, g = (βJ/4)² and ν = π(j + 1/2), each j ≥ 0 has a root z = x + iy and its image −z̄:

    z = ν + iβh/2 + S − Σ_k arg[x_k² − (S + iA − iy_k)²]     S = gz/(d² + z²)     A = gd/(d² + z²) − d
    ln Z / L = ln 2 + Σ ln |z² + d²| / ν²

Here arg w stands for (1/2i) ln w(A)/w(−A). The sums are Gauss rules, so a few dozen roots stand for all.
"""

from __future__ import annotations

import math
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from betheq.infinite.jets import Jet
from betheq.infinite.point import Averages, Complexes, Point, Reals, Unsolved, agree, rounding

_MOST_ROOTS = 800


class Roots(NamedTuple):
    """``slopes`` are the derivatives of ``z`` in ln βJ and in βh."""

    point: Point
    z: Complexes
    weights: Reals
    slopes: Complexes
    averages: Averages


@cache
def _rule(size: int) -> tuple[Reals, Reals]:
    """Nodes ν and weights: the poles and residues of Lambert's continued fraction for tan ν."""
    odd = np.arange(1, 4 * size - 1, 2)
    nodes = 1 / np.linalg.eigvalsh(np.diag((odd * (odd + 2.0)) ** -0.5, -1))[: size - 1 : -1]
    for _ in range(2):
        fraction, slope = np.full(size, 4.0 * size - 1), np.zeros(size)
        for term in odd[::-1]:
            ratio = nodes / np.where(fraction == 0, 1e-100, fraction)
            fraction, slope = term - nodes * ratio, ratio * (ratio * slope - 2)
        nodes = nodes - fraction / slope
    return nodes, -nodes / slope


def _parts(z: Any, x: Any, y: Any, d: Any, g: Any) -> tuple[Any, ...]:
    """S and A, then P = S − iy and the two sides of tan arg. Rows are z, and columns the other root."""
    ratio = g / (z * z + d * d)
    S, A = ratio * z, (ratio - 1) * d
    P = S - y * 1j
    return S, A, P, P * (A * -2), x * x + A * A - P * P


def _branch(z: Complexes, d: float, g: float) -> Reals:
    """The real part of arg, with each phase continuous along the curve that the roots lie on."""
    size, rows = abs(d) + 1e-30, z[:, None]

    def phase(top: Any, bottom: Any) -> Reals:
        return np.arctan2(2 * (top * np.conj(bottom)).real, abs(bottom) ** 2 - abs(top) ** 2) / 2

    near, far = (phase(rows * other + d * d - g, size * (other - rows)) for other in (z, -z.conj()))
    wound = np.where(abs(near) > np.pi / 4, near < 0, np.tri(len(z), k=-1))
    total = near + np.pi * wound + far - 2 * phase(rows, size)
    return np.sign(d) * total


def _linearised(shift: Complexes, d: float, g: float, field: float) -> tuple[Complexes, Reals]:
    """The residual at z = ν + ``shift``, and its Jacobian in the real and imaginary parts."""
    nodes, weights = _rule(len(shift))
    z = nodes + shift
    S, A, P, top, bottom = _parts(z[:, None], z.real, z.imag, d, g)
    phases = np.arctan(top / bottom)
    phases += np.pi * np.round((_branch(z, d, g) - phases.real) / np.pi)
    scale = 2 * weights / (top * top + bottom * bottom)
    by_P, by_A = (P * top - A * bottom) * scale, -(P * bottom + A * top) * scale
    square = z * z + d * d
    own = 1 + g * ((by_P.sum(axis=1) - 1) * (d * d - z * z) - 2 * d * z * by_A.sum(axis=1)) / square**2
    jacobian = np.hstack([np.diag(own) - z.real * top * scale, 1j * (np.diag(own) - by_P)])
    return shift - 0.5j * field - S[:, 0] + phases @ weights, np.vstack([jacobian.real, jacobian.imag])


def _correction(jacobian: Reals, residual: Complexes) -> Complexes:
    real, imaginary = np.split(np.linalg.solve(jacobian, -np.concatenate([residual.real, residual.imag])), 2)
    return real + 1j * imaginary


def _parameters(point: Point) -> tuple[float, float, float]:
    return -point.coupling * point.delta / 4, (point.coupling / 4) ** 2, point.field


def _newton(point: Point, shift: Complexes) -> tuple[Complexes, Reals] | None:
    """The shifts and the Jacobian there, unless the steps fail to shrink."""
    nodes, last = _rule(len(shift))[0], np.inf
    for _ in range(12):
        residual, jacobian = _linearised(shift, *_parameters(point))
        step = _correction(jacobian, residual)
        shift, size = shift + step, abs(step).max()
        if last < 1e-6:
            return (shift, jacobian) if size < 1e-7 and (nodes + shift).real.min() > 0 else None
        if not size < last:
            return None
        last = size
    return None


def _size(point: Point) -> int:
    """The rule converges as exp(−4 size²/E) for a singularity at ν = iE."""
    return 2 * math.ceil(2.5 + 1.2 * math.sqrt(abs(point.coupling) * (1 + point.delta) + point.field))


def _resampled(shift: Complexes, size: int, stretch: float = 1.0) -> Complexes:
    """A guess for another rule, at a β that is ``stretch`` times as large."""
    old, new = _rule(len(shift))[0], _rule(size)[0]
    return np.interp(1 / new, 1 / (stretch * old[::-1]), (stretch * shift.real + 1j * shift.imag)[::-1])


def _cooled(point: Point) -> Complexes:
    """Follows the roots from high T, where they are those of the largest eigenvalue."""
    share = min(1.0, 1 / (abs(point.coupling) * (1 + point.delta)))
    shift, reached, factor = np.full(2, 0.5j * point.field), share, 2.0
    while factor > 1.001:
        warmer = point._replace(coupling=share * point.coupling)
        found = _newton(warmer, _resampled(shift, _size(warmer), share / reached))
        if found is None:
            factor = math.sqrt(factor)
        elif share == 1:
            return found[0]
        else:
            shift, reached, factor = found[0], share, min(4.0, factor**1.3)
        share = min(1.0, reached * factor)
    raise Unsolved("the roots of the quantum transfer matrix were lost")


def _differentiated(point: Point, shift: Complexes, jacobian: Reals) -> Roots:
    """Two linear solves give the roots' derivatives in ln β, βh, d and g."""
    nodes, weights = _rule(len(shift))
    values = _parameters(point)
    firsts = np.array([[values[0], 0, 1, 0], [2 * values[1], 0, 0, 1], [values[2], 1, 0, 0]])[..., None, None]
    seconds = np.zeros_like(firsts)
    seconds[1, 0] = 2 * values[1]
    d, g, field = map(Jet, values, firsts, seconds)
    moved = [shift[:, None], *np.zeros((2, 4, len(shift), 1), complex)]
    for order in (1, 2):
        x, y = (Jet(*(part(each).swapaxes(-1, -2) for each in moved)) for part in (np.real, np.imag))
        S, _, _, top, bottom = _parts(Jet(*moved) + nodes[:, None], x + nodes, y, d, g)
        norm = top.value**2 + bottom.value**2
        turning = (bottom.value * top.first - top.value * bottom.first) / norm
        if order == 1:
            residual = turning @ weights - (S + field * 0.5j).first[..., 0]
        else:
            growth = 2 * (top.value * top.first + bottom.value * bottom.first)
            bending = (bottom.value * top.second - top.value * bottom.second - turning * growth) / norm
            residual = bending @ weights - S.second[..., 0]
        moved[order] = _correction(jacobian, residual.T).T[..., None]
    excess = (Jet(*moved) * (Jet(*moved) + 2 * nodes[:, None]) + d * d) * nodes[:, None] ** -2
    t = excess.value
    logs = excess.through(np.log1p(2 * t.real + abs(t) ** 2) / 2, 1 / (1 + t), -1 / (1 + t) ** 2)
    value, first, second = (each.real[..., 0] @ weights for each in (logs.value, logs.first, logs.second))
    value += math.log(2)
    xx = -first[3] * point.coupling / 16
    averages = Averages(value, value - first[0], second[0], first[1], second[1], first[2] / 4, xx)
    _, by_field, by_d, by_g = moved[1][..., 0]
    slopes = np.array([values[0] * by_d + 2 * values[1] * by_g, by_field])
    return Roots(point, nodes + shift, weights, slopes, averages)


def solve(point: Point) -> Roots:
    """The roots on a rule that confirms a coarser one."""
    if _size(point) > _MOST_ROOTS / 2:
        raise Unsolved("the quantum transfer matrix would need too many roots")
    shift, coarse = _cooled(point), None
    while len(shift) <= _MOST_ROOTS and (found := _newton(point, shift)):
        fine = _differentiated(point, *found)
        if coarse and agree(coarse.averages, fine.averages, rounding(point)):
            return fine
        coarse, shift = fine, _resampled(found[0], 2 * math.ceil(0.62 * len(shift)))
    raise Unsolved("finer rules did not confirm the roots of the quantum transfer matrix")
