"""The transfer eigenvalue in a form that is analytic in Δ, the twist and the end fields.

Neither u nor sinh^L η survives Δ = ±1, but the vertex weights do: with a = 1 and c² = 1 + b² − 2Δb, the
transfer matrix is a polynomial in b and Δ. A root with weights (a_j, b_j), so e^{ip} = a_j/b_j, gives

    Q(u − η)/Q(u) = Π (a_j − 2Δb a_j + b b_j)/(b_j − b a_j),
    Q(u + η)/Q(u) = Π (a_j − 2Δb_j + b b_j)/(b a_j − b_j).

On a ring e^{−iφ/2} T is the first plus e^{−iφ} b^L times the second. On an open chain the products also run
over −u_j, which exchanges a_j and b_j. With r = Δ + 2h at each end, their factors in (1 − b²) T are

    (Δ − b) Π (1 − rb)    and    b^{2L+1} (1 − Δb) Π (r − b).
"""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from betheq.chain import Chain
from betheq.states.state import State
from betheq.states.whole_roots import weights

Values = NDArray[np.complex128]


def probes(chain: Chain) -> Values:
    """L values of b, which with the momentum fix all of T. They shrink with Δ, which keeps T of order one."""
    # The odd phase keeps them off the axes, where symmetry puts roots.
    return 0.6 / np.hypot(1, chain.delta) * np.exp(2j * np.pi * (np.arange(chain.L) + 0.2371) / chain.L)


def _weights(state: State) -> tuple[Values, Values]:
    """a_j and b_j of the regular and the infinite roots."""
    chain = state.chain
    a, b = weights(chain, state.roots)
    if chain.has_reflection:
        return np.append(a, b), np.append(b, a)  # roots at +∞ and −∞ cancel
    q = chain.delta if chain.regime == "isotropic" else np.exp(chain.eta)
    infinite = [q] * state.n_plus + [1 / q] * state.n_minus
    return np.append(a, infinite), np.append(b, np.ones(len(infinite)))


def _factors(chain: Chain, b: Values) -> tuple[Values, Values]:
    if chain.has_twist:
        return np.ones_like(b), np.exp(-1j * chain.twist) * b**chain.L
    delta = chain.delta
    r = delta + 2 * np.array([[chain.left_field], [chain.right_field]])
    return (delta - b) * np.prod(1 - r * b, axis=0), b ** (2 * chain.L + 1) * (1 - delta * b) * np.prod(
        r - b, axis=0
    )


def fingerprints(states: list[State]) -> Values:
    """A row for each state of one chain: its T, as above, at the probes."""
    chain = states[0].chain
    b, delta = probes(chain), chain.delta
    first, second = _factors(chain, b)
    epsilon = -1 if chain.has_twist and chain.gamma_over_pi and chain.gamma_over_pi.numerator % 2 else 1
    rows = []
    for state in states:
        a_j, b_j = (own[:, None] for own in _weights(state))
        ahead = np.prod((a_j - 2 * delta * b * a_j + b * b_j) / (b_j - b * a_j), axis=0)
        behind = np.prod((a_j - 2 * delta * b_j + b * b_j) / (b * a_j - b_j), axis=0)
        rows.append(epsilon ** len(state.member.strings) * (first * ahead + second * behind))
    return np.array(rows)
