"""The transfer eigenvalue in a form that is analytic in Δ and the twist.

Neither u nor sinh^L η survives Δ = ±1, but the vertex weights do: with a = 1 and c² = 1 + b² − 2Δb, the
transfer matrix is a polynomial in b and Δ. A root with weights (a_j, b_j), so e^{ip} = a_j/b_j, gives

    e^{−iφ/2} T = Π (a_j − 2Δb a_j + b b_j)/(b_j − b a_j) + e^{−iφ} b^L Π (a_j − 2Δb_j + b b_j)/(b a_j − b_j).
"""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from betheq.chain import Chain
from betheq.states.state import State


def probes(chain: Chain) -> NDArray[np.complex128]:
    """L values of b, which with the momentum fix all of T. They shrink with Δ, which keeps T of order one."""
    # The odd phase keeps them off the axes, where symmetry puts roots.
    return 0.6 / np.hypot(1, chain.delta) * np.exp(2j * np.pi * (np.arange(chain.L) + 0.2371) / chain.L)


def _weights(state: State) -> tuple[NDArray[np.complex128], NDArray[np.complex128]]:
    """a_j and b_j of the regular and the infinite roots."""
    chain, roots = state.chain, state.roots
    if chain.regime == "isotropic":
        a, b, q = chain.delta * (roots + 0.5j), roots - 0.5j, chain.delta
    else:
        a, b, q = np.sinh(roots + chain.eta / 2), np.sinh(roots - chain.eta / 2), np.exp(chain.eta)
    infinite = [q] * state.n_plus + [1 / q] * state.n_minus
    return np.append(a, infinite), np.append(b, np.ones(len(infinite)))


def fingerprints(states: list[State]) -> NDArray[np.complex128]:
    """A row for each state of one chain: e^{−iφ/2} T/a^L at the probes."""
    chain = states[0].chain
    b, delta = probes(chain), chain.delta
    epsilon = -1 if chain.gamma_over_pi and chain.gamma_over_pi.numerator % 2 else 1
    rows = []
    for state in states:
        a_j, b_j = (weights[:, None] for weights in _weights(state))
        ahead = np.prod((a_j - 2 * delta * b * a_j + b * b_j) / (b_j - b * a_j), axis=0)
        behind = np.prod((a_j - 2 * delta * b_j + b * b_j) / (b * a_j - b_j), axis=0)
        rows.append(epsilon ** len(state.strings) * (ahead + np.exp(-1j * chain.twist) * b**chain.L * behind))
    return np.array(rows)


def string_roots(state: State) -> NDArray[np.complex128]:
    """A row for each FM string: its ℓ roots, with Im u in (−π/2, π/2] like the regular ones."""
    ell = state.chain.ell or 1
    u = state.strings[:, None] + 1j * np.pi * (2 * np.arange(ell) + 1 - ell) / (2 * ell)
    return u - 1j * np.pi * np.ceil(u.imag / np.pi - 0.5 - 1e-9)
