"""States of a long even ring whose roots are all real, and the determinants between them, for 0 ≤ Δ ≤ 1.

A root is held as θ = π − p, or y = tan(θ/2) = tanh u / tan(γ/2). Every kernel is rational in y, Δ = 1 is no
special case, and nor is a root at infinity, which two spinons have at Δ = 0. Up to factors that cancel,

    sinh(u − u′) = (y − y′)/(1 + Δ),     sinh(u − u′ + η) = [Δ(y − y′) + i(1 + Δ − (1 − Δ)yy′)]/(1 + Δ).
"""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from betheq.errors import BetheqError

Reals = NDArray[np.float64]
_MOST_STEPS = 60
# In units of 1/L, in θ. Two true roots are about 2π apart, and at Δ = 1 none is much nearer to infinity.
_NEAREST = 1e-3


class Roots(NamedTuple):
    """``log_norm`` is that of Gaudin's determinant in θ, times the product of |sinh(u_a − u_b + η)|."""

    theta: Reals
    log_norm: float


class Ring(NamedTuple):
    L: int
    delta: float

    def _shifted(self, y: Reals, other: Reals) -> tuple[Reals, Reals, Reals]:
        """y − y′, and the real and imaginary parts of sinh(u − u′ + η)."""
        gap = y[:, None] - other
        imaginary = 1 - np.outer(y * ((1 - self.delta) / (1 + self.delta)), other)
        return gap, gap * (self.delta / (1 + self.delta)), imaginary

    def energy(self, theta: Reals) -> float:
        return -2 * math.fsum(np.cos(theta) + self.delta)

    def is_state(self, theta: Reals) -> bool:
        """Whether the roots are distinct and real. Equal roots solve the equations, but their vector is 0.

        u = ±∞ is θ = ±(π − γ). A root may reach it, except at Δ = 1, where any number fits a root there.
        """
        nearest = _NEAREST / self.L
        furthest = min(math.pi - math.acos(self.delta) + 1e-10, math.pi - nearest)
        return bool((np.diff(theta) > nearest).all() and (abs(theta) < furthest).all())

    def solve(self, numbers: Reals, theta: Reals) -> Roots:
        """L θ_a − Σ θ₂(a, b) = 2π I_a, by Newton's method from the guess ``theta``."""
        L, delta, settled = self.L, self.delta, False
        for _ in range(_MOST_STEPS):
            y = np.tan(theta / 2)
            _, real, imaginary = self._shifted(y, y)
            np.fill_diagonal(imaginary, 1)
            squares = real * real + imaginary * imaginary
            # ∂θ₂(a, b)/∂θ_a is kernel_ab (1 + y_a²)(1 − y_b² tan²(γ/2)).
            kernel, own, other = (
                delta / (1 + delta) / squares,
                1 + y * y,
                1 - y * y * (1 - delta) / (1 + delta),
            )
            np.fill_diagonal(kernel, 0)
            jacobian = kernel * np.outer(other, own)
            np.fill_diagonal(jacobian, L - own * (kernel @ other))
            residual = L * theta - 2 * np.pi * numbers - 2 * np.arctan2(real, imaginary).sum(axis=1)
            if settled:
                sign, logarithm = np.linalg.slogdet(jacobian)
                if sign > 0 and (abs(residual) < 1e-11 * L).all() and self.is_state(theta):
                    return Roots(theta, float(logarithm + _log_products(squares).sum() / 2))
                break
            try:
                step = np.linalg.solve(jacobian, residual)
            except np.linalg.LinAlgError:
                break
            room = (np.pi - abs(theta)) / 2
            theta, settled = theta - np.clip(step, -room, room), bool((abs(step) * own).max(initial=0) < 1e-8)
        raise BetheqError(f"The Bethe numbers {numbers.tolist()} gave no distinct real roots.")

    def weight(self, initial: Roots, final: Roots) -> float:
        """That of S⁺ if ``final`` has one root fewer, and of Sᶻ if it has as many."""
        mu, lam = np.tan(initial.theta / 2), np.tan(final.theta / 2)
        gap, real, imaginary = self._shifted(mu, lam)
        squares = real * real + imaginary * imaginary
        # Slavnov's H_ab is real once each column is divided by its size and by a phase.
        sizes = _log_products(squares) / 2
        half = np.exp(-0.5j * self.L * final.theta)
        phases = ((real + 1j * imaginary) / np.sqrt(squares)).prod(axis=0) * half
        matrix: Any = (phases.imag * real - phases.real * imaginary) / (squares * gap)
        column, logarithm = 1 / (1 + mu * mu), 2 * float(np.log1p(mu * mu).sum() + sizes.sum())
        if len(lam) < len(mu):
            matrix = np.column_stack([matrix, column])
        else:
            _, real, imaginary = self._shifted(lam, lam)
            shifted = real - 1j * imaginary
            np.fill_diagonal(shifted, 1)
            # det H is 0, so det(H − 2P) is linear in P, and the factor 2 cancels the 1/4 of the formula.
            row = (shifted / abs(shifted)).prod(axis=0) * np.exp(_log_products(abs(shifted)) - sizes)
            matrix = matrix - np.outer(column, row / half)
        logarithm += 2 * np.linalg.slogdet(matrix)[1] - initial.log_norm - final.log_norm
        return math.exp(logarithm)


def _log_products(factors: Reals) -> Reals:
    """The logarithm of each column's product. Sixteen factors at a time stay in range."""
    if not len(factors):
        return np.zeros(factors.shape[1])
    return np.asarray(
        np.log(np.multiply.reduceat(factors, np.arange(0, len(factors), 16), axis=0)).sum(axis=0)
    )
