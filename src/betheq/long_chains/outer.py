"""The lowest state of a ring whose twist has pushed its outermost roots through infinity, at Δ < 0.

With d = L − 2M and ε = π − γ, the last k roots are at u = +∞ on the wall twist = ε(d + 2k). Beside it they
are the zeros of z^k + δ c(z), to first order in the distance δ, where z = e^{−2u}. So the state is solved on
the nearest wall, where its finite roots are real, and continued from there.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from betheq.rapidities.kernels import Complexes, Line, Reals
from betheq.rapidities.newton import ROUNDING, Equations, NoSolution, in_order
from betheq.rapidities.ring import lowest_numbers, real_roots

MOST_OUTER = 64
_MOST_PAIRS = 2 * 10**7
# Nearer to the wall than this, the first order in δ is more accurate than Newton's method in doubles.
_FIRST_ORDER = 3e-8


class Wall(NamedTuple):
    line: Line
    L: int
    M: int
    k: int

    @property
    def twist(self) -> float:
        """What the M − k real roots feel on the wall."""
        return self.line.epsilon * (self.L - 2 * self.M)


def _tail(line: Line, n: int, x: Any) -> Any:
    """θ_n(∞) − θ_n(x), with all its digits at large Re x."""
    z, angle = np.exp(-2 * line.scale * x), n * line.epsilon
    return 2 * np.arctan(z * np.sin(angle) / ((-1) ** (n + 1) + z * np.cos(angle)))


class OuterEquations:
    """The equations of the real roots ``x`` and the ``outer`` ones, at a ``distance`` past the wall."""

    def __init__(self, wall: Wall, distance: float, x: Reals, outer: Complexes) -> None:
        line, L, M, k = wall
        tails, self._cross = _tail(line, 2, outer - x[:, None]), line.slope(2, outer - x[:, None])
        drive = L * line.phase(1, x) - tails.real.sum(axis=1)
        drive -= 2 * np.pi * lowest_numbers(M - k) + (wall.twist + distance)
        self.inner = Equations(line, x, drive, L * line.slope(1, x) - self._cross.real.sum(axis=1))
        apart = outer[:, None] - outer
        own = (
            tails.sum(axis=0) - L * _tail(line, 1, outer) - line.phase(2, apart).sum(axis=1) - np.pi * (k - 1)
        )
        own -= 2 * np.pi * np.rint((own.real - distance) / (2 * np.pi))
        self.residual = np.concatenate([self.inner.residual, own - distance])
        among = line.slope(2, apart)
        among += np.diag(L * line.slope(1, outer) - among.sum(axis=1) - self._cross.sum(axis=0))
        self._response = self.inner.solve_complex(self._cross)
        self._schur = among - self._cross.T @ self._response

    def solve(self, right: Any) -> Complexes:
        """Jacobian⁻¹ · right, for the real roots and then the outer ones."""
        count = len(self._cross)
        inner = self.inner.solve_complex(right[:count, None])[:, 0]
        try:
            outer = np.linalg.solve(self._schur, right[count:] - self._cross.T @ inner)
        except np.linalg.LinAlgError:
            raise NoSolution("the Jacobian is singular") from None
        return np.concatenate([inner - self._response @ outer, outer])

    def log_determinant(self) -> float:
        return self.inner.log_determinant() + float(np.linalg.slogdet(self._schur)[1])


def _first_order(wall: Wall, x: Reals, distance: float) -> Complexes:
    """Solves Σ_j c_j z^j 2 sin(S(z)/2 + jε) sin((k − j)ε) + z^k sin kε = O(z^{k+1}).

    S(z) is the phase that an outer root takes from the sites and from the real roots, less that at z = 0.
    """
    line, L, _, k = wall
    angle, last = line.epsilon, x[-1] if len(x) else 0.0  # z is in units of the last real root's
    m, rate = np.arange(1, k + 1), 2 * line.scale
    sums = np.array([np.exp(rate * power * (x - last)).sum() for power in m])
    half = L * (-1.0) ** m * np.sin(m * angle) * np.exp(-rate * m * last) - np.sin(2 * m * angle) * sums
    series = np.ones(k + 1, dtype=complex)  # of exp(iS/2), where z S′/2 has the coefficients ``half``
    for power in m:
        series[power] = 1j * half[:power] @ series[power - 1 :: -1] / power
    matrix = np.zeros((k + 1, k))
    for j in range(k):
        matrix[j:, j] = 2 * np.sin((k - j) * angle) * (np.exp(1j * j * angle) * series[: k + 1 - j]).imag
    c = np.linalg.solve(matrix[1:], -np.sin(k * angle) * np.eye(k)[-1])
    unit = abs(distance * c[0]) ** (1 / k)
    z = unit * np.roots(np.append(distance * c * unit ** (np.arange(k) - k), 1)[::-1]).astype(complex)
    return last - np.log(z) / rate


def _clearance(line: Line, outer: Complexes) -> float:
    """How far the outer roots are from the poles of θ₁, around which their equations wind L times."""
    return float(abs(np.sinh(line.scale * (outer[:, None] + [0.5j, -0.5j]))).min() / line.scale)


def _corrected(wall: Wall, distance: float, roots: Complexes) -> tuple[Complexes, OuterEquations] | None:
    """Newton's method, which gives up unless it starts so near that it cannot change the state."""
    count = wall.M - wall.k
    allowed = min(0.5 / wall.k, 0.2 * _clearance(wall.line, roots[count:]))
    for _ in range(10):
        if not in_order(roots[:count].real):
            break
        here = OuterEquations(wall, distance, roots[:count].real, roots[count:])
        step = here.solve(here.residual)
        roots, size = roots - step, abs(step).max()
        if abs(here.residual).max() < 100 * ROUNDING * wall.L and size < 1e-6:
            return roots, here
        if not (size < max(allowed, 1e-6) and abs(here.residual).max() < 0.5):
            break
        allowed = size / 2
    return None


def beside_wall(wall: Wall, distance: float) -> tuple[Reals, Complexes]:
    """The real roots and the outer ones. On the wall, the outer ones are infinite and left out."""
    line, L, M, k = wall
    if distance and (k > MOST_OUTER or k * M > _MOST_PAIRS):
        raise NoSolution(
            f"the twist puts {k} roots off the real line, which is too many",
            "There are none with the twist 0, or on an odd ring with J > 0 the twist pi.",
        )
    x, count = real_roots(line, L, lowest_numbers(M - k), wall.twist), M - k
    if distance == 0:
        return x, np.empty(0, dtype=complex)
    if abs(distance) < _FIRST_ORDER * line.epsilon:
        roots = np.concatenate([x, outer := _first_order(wall, x, distance)])
        here = OuterEquations(wall, distance, x, outer)
        if not abs(here.residual).max() < 1e-5:
            raise NoSolution("the roots beside the wall miss their equations")
        return x - here.inner.solve(here.inner.residual), outer
    reached = np.copysign(min(abs(distance), 0.2 * line.epsilon), distance)
    while (found := _corrected(wall, reached, np.concatenate([x, _first_order(wall, x, reached)]))) is None:
        if abs(reached := reached / 5) < _FIRST_ORDER * line.epsilon:
            raise NoSolution("the outer roots could not be started from their wall")
    stride = 1.0
    while reached != distance:
        roots, here = found
        tangent = here.solve(np.ones(M))
        while True:
            aim = np.copysign(min(abs(distance), abs(reached) * np.exp(stride)), distance)
            change = np.repeat([aim - reached, reached * np.log(aim / reached)], [count, k])
            move = tangent * change
            short = abs(aim - reached) < 0.5 and abs(move[count:]).max() < 0.4 * _clearance(
                line, roots[count:]
            )
            if short and (found := _corrected(wall, aim, roots + move)) is not None:
                break
            if (stride := stride / 2) < 2e-3:
                raise NoSolution("the outer roots were lost on their way from the wall")
        reached, stride = aim, min(1.5 * stride, 1.0)
    roots = found[0]
    # The outer equations hold only modulo 2π. A root that changed its Bethe number would change the momentum.
    momentum = line.phase(1, roots).sum() - M * (wall.twist + 2 * k * line.epsilon + distance) / L
    if not abs(np.exp(1j * momentum) - 1) < 1e-3 / L:
        raise NoSolution("an outer root left its Bethe number")
    return roots[:count].real, roots[count:]
