"""The energy as a bilinear form, which stays finite where two roots meet at η/2.

Put u = η/2 + ε·sinh η. Up to the order ε^{2L},

    g(u + η/2) g(u − η/2) Q(u − η) R(u + η) − (u → −u)
        =  2ρ(u + η/2) (−Y(u + η/2))^L g(u − η/2) · Q(u − η)/Q(u),

and the last factor is 1 + 2ε(E + h₁ + h_L) + ….
"""

from __future__ import annotations

from functools import lru_cache
from typing import Any

import numpy as np
from flint import arb

from betheq.boundaries.open.basis import Basis, Weight
from betheq.boundaries.open.wronskian import Shape
from betheq.tracking.quadratic import Quadratic

_ORDERS = 3


def _series(basis: Basis, steps: int) -> tuple[Any, Any]:
    """Y and ρ at ``steps``·η/2 + ε·sinh η. They obey Y′ = 2ρ and ρ′ = −(Δ + 1)²(1 − 8τY)/4."""
    Y, rho = arb(0), arb(0)
    for _ in range(abs(steps)):
        Y, rho = basis.stepped(Y, rho)
    rho, pull = -rho if steps < 0 else rho, -basis.scale * (1 - 8 * basis.tau * Y)
    return basis.polynomial([Y, 2 * rho, pull]), basis.polynomial(
        [rho, pull, 8 * basis.scale * basis.tau * rho]
    )


def _weights(basis: Basis, weight: Weight, sign: int) -> list[Any]:
    """g at ±(u − η/2) and at ±(u + η/2)."""
    points = (_series(basis, steps) for steps in (0, 2))
    return [Y * weight.slope + rho * (sign * weight.odd) + weight.constant for Y, rho in points]


@lru_cache(maxsize=256)
def observables(shape: Shape) -> Quadratic:
    """Two rows: 1, and E/max(1, |Δ|)."""
    basis, m, n, (r, _, s), walls = shape.basis, shape.m, shape.n, shape.starts, shape.inner_walls
    ahead, behind = (_weights(basis, shape.form.weight, sign) for sign in (1, -1))
    factors = {r: (ahead[0] * ahead[1], behind[0] * behind[1])}
    if walls:
        changes = (_weights(basis, shape.derivative.weight, sign) for sign in (1, -1))
        first, second = (g[0] * h[1] + g[1] * h[0] for g, h in zip((ahead, behind), changes, strict=True))
        factors[s] = first, second
    Y, rho = _series(basis, 2)
    right = 2 * rho * (-Y) ** shape.L * ahead[0]
    # At Δ = 0 both sides vanish with ρ(η).
    order = int(shape.ends.chain.ell == 2)
    value, slope = right[order], right[order + 1]
    fields, unit = shape.ends.fields(), max(1.0, abs(shape.ends.chain.delta))
    offset = (0 if shape.ends.quantum_group else fields.left + fields.right) + slope / (2 * value)
    lower, upper = (
        [(_series(basis, steps)[0] ** k).truncate(_ORDERS) for k in range(max(m, n) + 1)] for steps in (-1, 3)
    )
    groups = [m + 1, n + 1] + [len(walls), n + 1] * bool(walls)
    system, (i, j) = Quadratic(groups, 2, basis.is_complex), np.divmod(np.arange((m + 1) * (n + 1)), n + 1)
    for start, (first, second) in factors.items():
        pairs = [(first * lower[a] * (1 / value), second * upper[a] * (1 / value)) for a in range(m + 1)]
        series = [low * upper[b] - high * lower[b] for low, high in pairs for b in range(n + 1)]
        system.add(0, i, start + j, [term[order] for term in series])
        system.add(1, i, start + j, [(term[order + 1] / 2 - offset * term[order]) / unit for term in series])
    return system


def energy_ball(shape: Shape, x: list[Any]) -> Any:
    """From balls for all the unknowns of the whole chain."""
    system = observables(shape)
    terms = (system.numbers[which] * x[i] * x[j] for row, i, j, which in system.terms.T.tolist() if row)
    return sum(terms, arb()) * max(1.0, abs(shape.ends.chain.delta))
