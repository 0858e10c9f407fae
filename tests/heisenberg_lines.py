"""Real roots of the Heisenberg ring and their form factors in mpmath, sharing nothing with the package.

The determinant is that of Kitanine, Maillet and Terras.
"""

from itertools import permutations

import numpy as np
from mpmath import mp
from scipy.optimize import root

mp = mp.clone()
mp.dps = 40


def gaudin(L, x):
    pairs = mp.matrix([[2 / (1 + (a - b) ** 2) for b in x] for a in x])
    return pairs + mp.diag([4 * L / (1 + 4 * a * a) - sum(pairs[j, :]) for j, a in enumerate(x)])


def real_roots(L, numbers):
    def residuals(x, atan=np.arctan, pi=np.pi):
        return [
            2 * (L * atan(2 * a) - sum(atan(a - b) for b in x) - pi * n)
            for a, n in zip(x, numbers, strict=True)
        ]

    x = mp.matrix(root(residuals, np.tan(np.pi * np.array(numbers) / L) / 2).x.tolist())
    for _ in range(3):
        x -= mp.lu_solve(gaudin(L, x), residuals(x, mp.atan, mp.pi))
    return list(x)


def energy(x):
    """Of Σ S·S, above all spins up."""
    return -sum(2 / (1 + 4 * a * a) for a in x)


def longitudinal_weight(L, singlet, triplet):
    """|⟨triplet|Sᶻ₁|singlet⟩|², which is half of what S⁺ gives the triplet's highest weight."""
    i = mp.mpc(0, 1)

    def entry(a, b):
        others = [k for k in singlet if k is not a]
        shifted = [mp.fprod(k - b + sign * i for k in others) for sign in (1, -1)]
        return (shifted[0] - ((b - i / 2) / (b + i / 2)) ** L * shifted[1]) / (a - b)

    def norm(x):
        return mp.det(gaudin(L, x)) * mp.fprod(abs(a - b + i) for a, b in permutations(x, 2))

    matrix = mp.matrix([[*(entry(a, b) for b in triplet), 1 / (a * a + 0.25)] for a in singlet])
    sizes = [mp.fprod(a * a + 0.25 for a in x) for x in (singlet, triplet)]
    return abs(mp.det(matrix)) ** 2 * sizes[0] / sizes[1] / (norm(singlet) * norm(triplet)) / 2
