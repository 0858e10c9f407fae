"""How one state's energy moves with the twist and with Δ, from Gaudin's matrix of its roots in Arb.

In a degenerate level these are the slopes at a nearby twist, where the state is alone. So ∂E/∂Δ is the
expectation of ∂H/∂Δ in the state, although no level leaves with that slope at the twist itself.
"""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

from flint import acb, acb_mat

from betheq.chain import Chain
from betheq.errors import BetheqError
from betheq.observables.displacement import displaced
from betheq.operators.spectral import Spectral, has_multiplets
from betheq.precision import working_precision
from betheq.rapidities.balls import gaudin_matrix
from betheq.states.state import State

_BITS = [256 << k for k in range(9)]
_MOST_OWN_BITS = 512
_ACCURACY = 1e-18


class Derived(NamedTuple):
    """In the paper's normalisation. ``hopping`` is E − Δ ∂E/∂Δ, and ``energy_flow`` is Σ e·de/dp.

    ``curvature`` is ∂²E/∂φ². With SU(2), ``descent`` is what roots that come in from infinity add to it:
    ∂²E/∂φ² of a member of the multiplet is (Sᶻ/S)² ``curvature`` + (1 − (Sᶻ/S)²) ``descent``/(2S − 1).
    """

    twist: float
    delta: float
    hopping: float
    energy_flow: float
    log_norm: float | None
    curvature: float
    descent: float = 0.0


def _coth(spectral: Spectral, u: acb) -> acb:
    return 1 / u if spectral.rational else u.coth()


def _curvature(chain: Chain, roots: list[acb], speeds: list[acb], response: list[acb]) -> acb:
    """∂²E/∂φ², from each root's ∂u/∂φ and the ``response`` Φ⁻¹·∂E/∂u.

    The Bethe equations are L log(a/b) − Σ log[sinh(u − v + η)/sinh(u − v − η)] = −iφ, with the Jacobian −Φ.
    """
    spectral, total = Spectral(chain), acb(0)
    sinh, eta = spectral.sinh, spectral.eta

    def bend(u: acb, shift: acb) -> acb:
        """The second derivative of log[sinh(u + shift)/sinh(u − shift)]."""
        return sinh(u - shift) ** -2 - sinh(u + shift) ** -2

    for u, speed, y in zip(roots, speeds, response, strict=True):
        a, b = sinh(u + eta / 2), sinh(u - eta / 2)
        falling = _coth(spectral, u + eta / 2) + _coth(spectral, u - eta / 2)
        total += sinh(eta) ** 2 / (a * b) * (falling**2 + a**-2 + b**-2) * speed**2
        pairs = (
            bend(u - v, eta) * (speed - other) ** 2
            for v, other in zip(roots, speeds, strict=True)
            if v is not u
        )
        total += y * (chain.L * bend(u, eta / 2) * speed**2 - sum(pairs))
    return total


def _descent(L: int, roots: list[acb], response: list[acb]) -> acb:
    """At Δ = 1, the n further roots x of a member have Σ 1/x² = φ² n(d − n)/d²(d − 1), with d = L − 2m.

    Their energy is −Σ 1/x², and they shift the phase of each root u by (2u + 4Σv/d) Σ 1/x².
    """
    d = L - 2 * len(roots)
    if d < 2:
        return acb(0)
    shifts = (2 * u + 4 * sum(roots) / d for u in roots)
    return (acb(0, 1) * sum(y * shift for y, shift in zip(response, shifts, strict=True)) - 1) / 2


def _from_roots(chain: Chain, roots: list[acb]) -> list[acb]:
    """The fields of ``Derived``. At Δ = −1 they follow from those at Δ = 1 by E(Δ) = −E(−Δ)."""
    spectral, L = Spectral(chain), chain.L
    sinh, eta, sign = spectral.sinh, spectral.eta, chain.delta if spectral.rational else 1
    coth = partial(_coth, spectral)
    if not roots:
        return [*[acb(0)] * (len(Derived._fields) - 1), sign * _descent(L, [], [])]

    slopes, forces, total, direct, flow, pairs = [], [], acb(0), acb(0), acb(0), acb(0)
    for index, u in enumerate(roots):
        a, b, others = sinh(u + eta / 2), sinh(u - eta / 2), roots[:index] + roots[index + 1 :]
        energy, ahead, behind = sinh(eta) ** 2 / (a * b), coth(u + eta / 2), coth(u - eta / 2)
        slopes.append(-energy * (ahead + behind))
        total += sign * energy
        flow += energy * acb(0, 1) * (a / b - b / a)
        pairs += sum(abs(sinh(u - v + eta) / sinh(u - v)).log() for v in others)
        # ∂/∂Δ at fixed roots, of the magnon's energy and of the logarithm of its Bethe equation.
        if spectral.rational:
            # From log sinh γx = log γx + γ²x²/6 and Δ = 1 − γ²/2.
            direct += energy * (2 + a * a + b * b) / 3
            forces.append(-2 * eta * (L * u - 2 * sum(u - v for v in others)) / 3)
        else:
            direct += energy * (2 * coth(eta) - (ahead - behind) / 2) / sinh(eta)
            scattering = sum(coth(u - v + eta) + coth(u - v - eta) for v in others)
            forces.append((L * (ahead + behind) / 2 - scattering) / sinh(eta))
    gaudin = gaudin_matrix(chain, roots)
    right = acb_mat([[slope, acb(0, 1)] for slope in slopes])
    response, speeds = gaudin.solve(right, nonstop=True).transpose().tolist()
    by_delta = direct + sum(y * force for y, force in zip(response, forces, strict=True))
    log_norm = pairs + (abs(gaudin.det()) * abs(sinh(eta)) ** len(roots)).log()
    by_twist, hopping = sign * acb(0, 1) * sum(response), total - chain.delta_ball() * by_delta
    curvature = sign * _curvature(chain, roots, speeds, response)
    descent = sign * _descent(L, roots, response) if has_multiplets(chain) else acb(0)
    return [by_twist, by_delta, hopping, flow, log_norm, curvature, descent]


def _estimates(state: State, own_roots: bool) -> Iterator[list[acb]]:
    for bits in _BITS:
        # The pair ±η/2 is singular in every precision.
        if own_roots and bits <= _MOST_OWN_BITS:
            precise = state.solution.precise(lambda _: True, bits)
            roots, working_bits = precise.roots, precise.working_bits
        else:
            roots, _, working_bits = displaced(state, bits)
        with working_precision(working_bits):
            found = _from_roots(state.chain, roots)
        yield found


def derived(state: State, multiplet: bool) -> Derived:
    """With ``multiplet``, of the highest weight of the state's SU(2) multiplet."""
    own_roots = multiplet or state.family.m == state.M
    earlier = [acb("nan")] * len(Derived._fields)
    for found in _estimates(state, own_roots):
        with working_precision(128):
            # The roots at a nearby twist come with no proof, so two precisions must agree.
            doubts = [abs(x - y) + abs(x.imag) for x, y in zip(found, earlier, strict=True)]
            if all(doubt < _ACCURACY * (1 + abs(x)) for doubt, x in zip(doubts, found, strict=True)):
                return Derived(*(0.0 if abs(x.real) < _ACCURACY else float(x.real) for x in found))
        earlier = found
    raise BetheqError(f"The expectations of the state {state.id} did not settle in {_BITS[-1]} bits.")
