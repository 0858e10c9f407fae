"""Real roots on a ring: L θ₁(x_j) − Σ_k θ₂(x_j − x_k) = 2π I_j + twist."""

from __future__ import annotations

import numpy as np

from betheq.rapidities.kernels import Line, Reals
from betheq.rapidities.newton import Equations, NoSolution, newton


def lowest_numbers(M: int) -> Reals:
    return np.arange((1 - M) / 2, M / 2, dtype=np.float64)


def ring_equations(line: Line, L: int, targets: Reals, x: Reals) -> Equations:
    return Equations(line, x, L * line.phase(1, x) - targets, L * line.slope(1, x))


def first_guess(line: Line, L: float, targets: Reals) -> Reals:
    """The roots of the half-filled infinite chain, with the outermost kept finite."""
    return line.filled(targets / max(L, (abs(targets).max(initial=0) + 1) * 2 / np.pi))


def real_roots(line: Line, L: int, numbers: Reals, twist: float = 0.0, guess: Reals | None = None) -> Reals:
    """The rapidities of the increasing Bethe ``numbers``, or else NoSolution."""
    targets = 2 * np.pi * numbers + twist
    with np.errstate(all="ignore"):
        start = first_guess(line, L, targets) if guess is None else guess
        x = newton(lambda x: ring_equations(line, L, targets, x), start, np.pi * L)
    if len(x) and not x[-1] - x[0] < 2 * line.end * (1 - 1e-3 / L):
        raise NoSolution("the roots do not fit in one period")
    return x
