"""What the initial state and the operator contribute to Slavnov's determinant.

The overlap of a state that has the eigenvalue T with B(μ_1)⋯B(μ_M)|↑…↑⟩ is the determinant of

    p ↦ a(μ_b) p(μ_b − η) + d(μ_b) p(μ_b + η) − T(μ_b) p(μ_b)

on polynomials p of degree M, modulo its Q. In Lagrange's basis on the μ_b, T stands only on the diagonal.
The μ_b are taken at a displaced twist, so any state may be the initial one.
"""

from __future__ import annotations

from itertools import combinations
from math import prod

import numpy as np
from flint import acb, arb

from betheq.dynamics.batches import Array, balls
from betheq.observables.displacement import displaced
from betheq.operators.spectral import Spectral
from betheq.precision import working_precision
from betheq.rapidities.balls import gaudin_matrix
from betheq.states.state import State

# A value of e^{ip} without symmetry: no Q vanishes at its u.
_PROBE = -0.53 + 1.21j


class InitialState:
    """``state``, or with ``flip`` its dual, under Sᶻ if ``change`` is 0, or under S⁻ if it is 1.

    The ``M`` + 1 ``nodes`` are the μ_b, then η/2 for S⁻, then a probe. A polynomial of degree n at a node is
    divided by the n-th power of the node's entry in ``scales``, which keeps it of order one. ``fixed`` is the
    matrix without T, and ``factor`` is all else that does not depend on the final state.
    """

    def __init__(self, state: State, change: int, flip: bool, bits: int) -> None:
        self.chain, self.change, self.flip = state.chain, change, flip
        roots, step, self.bits = displaced(state, bits, flip)
        self.M, L = len(roots) + change, state.chain.L
        with working_precision(self.bits):
            spectral = Spectral(self.chain)
            self._sinh, self.eta = sinh, eta = spectral.sinh, spectral.eta
            # B(η/2) is S⁻ on the first site. A string may have a root exactly there, so the node steps aside.
            site = eta / 2 + step * acb(_PROBE)
            self.nodes = nodes = [*roots, *[site] * change, spectral.parameter(_PROBE)]
            above, below = (balls([sinh(u + sign * eta / 2) for u in nodes]) for sign in (1, -1))
            self.scales = np.array(
                [max(abs(x).mid(), abs(y).mid()) for x, y in zip(above, below, strict=True)]
            )
            # Δ = −1 is Δ = 1 with πL added to the twist.
            twist = self.chain.twist_ball() * (-1 if flip else 1) + arb.pi() * L * (spectral.sign < 0)
            phase = acb(0, twist / 2).exp()
            self.a, self.d = (above / self.scales) ** L * phase, (below / self.scales) ** L / phase

            M, scales = self.M, self.scales
            behind, ahead = self._lagrange(-eta), self._lagrange(eta)
            self.fixed = self.a[:M, None] * behind + self.d[:M, None] * ahead
            amplitude = self._vandermonde(nodes) / self._vandermonde(nodes[:M])
            amplitude *= prod(scales[:M]) ** L / scales[M] ** M
            if change == 0:
                # The last element of the basis is the state's own Q, which solves TQ up to order δ.
                self.fixed[:, -1] /= step
            else:
                amplitude /= sinh(eta) ** L
            self.factor = abs(amplitude) ** 2 / self._norm(roots)

    @property
    def fixes_doubles(self) -> bool:
        """Whether the balls are small enough to be rounded."""
        entries = [*self.fixed.ravel(), *self.a, *self.d, *self.nodes]
        return self.factor.rel_accuracy_bits() > 70 and all(
            x.rad() < 1e-21 * abs(x.mid()) + 1e-30 for x in entries
        )

    def _vandermonde(self, points: list[acb]) -> acb:
        return acb(prod(self._sinh(u - v) for u, v in combinations(points, 2)))

    def _lagrange(self, shift: acb) -> Array:
        """The basis at each node but the probe, plus ``shift``."""
        nodes, sinh, M = self.nodes, self._sinh, self.M
        own = [prod(sinh(u - v) for j, v in enumerate(nodes) if j != k) for k, u in enumerate(nodes)]
        values = np.empty((M, M + 1), dtype=object)
        for b, u in enumerate(nodes[:M]):
            factors = [sinh(u + shift - v) for v in nodes]
            for k in range(M + 1):
                others = acb(prod(factors[:k] + factors[k + 1 :]))
                values[b, k] = others / own[k] * (self.scales[k] / self.scales[b]) ** M
        return values

    def _norm(self, roots: list[acb]) -> arb:
        """Gaudin's ‖B(μ_1)⋯B(μ_M)|↑…↑⟩‖²."""
        sinh, eta = self._sinh, self.eta
        norm = gaudin_matrix(self.chain, roots).det() / self._vandermonde(roots) ** 2
        norm *= prod(sinh(u - v + eta) for u in roots for v in roots)
        return abs(norm * prod(sinh(u + eta / 2) * sinh(u - eta / 2) for u in roots) ** self.chain.L)
