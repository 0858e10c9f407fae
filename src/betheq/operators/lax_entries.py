"""The Lax operator's entries on a ladder of auxiliary levels n = 0, 1, …, where Sᶻ = n − s."""

from __future__ import annotations

from typing import NamedTuple

from flint import acb

from betheq.chain import Chain
from betheq.operators.spectral import Spectral


class Weights(NamedTuple):
    """By level n. ``rise`` turns the site down and n into n + 1; ``fall`` undoes that."""

    up: list[acb]
    down: list[acb]
    rise: list[acb]
    fall: list[acb]


def ladder_weights(spectral: Spectral, x: acb, y: acb, levels: int) -> Weights:
    """The weights at x = u + (s + ½)η and y = u − (s + ½)η, for any complex spin s."""
    sinh, eta, sign = spectral.sinh, spectral.eta, spectral.sign
    return Weights(
        up=[sign**n * sinh(y + (n + 0.5) * eta) for n in range(levels)],
        down=[sign**n * sinh(x - (n + 0.5) * eta) for n in range(levels)],
        rise=[sign * sinh(x - y - (n + 1) * eta) for n in range(levels - 1)],
        fall=[sinh((n + 1) * eta) for n in range(levels - 1)],
    )


def spin_weights(spectral: Spectral, u: acb, levels: int) -> Weights:
    """The weights of spin s = (``levels`` − 1)/2."""
    reach = levels * spectral.eta / 2
    weights = ladder_weights(spectral, u + reach, u - reach, levels)
    # At Δ = −1 this makes a = x + i/2, b = −(x − i/2) and c = i.
    sign = spectral.sign ** (levels - 1)
    return weights._replace(up=[sign * w for w in weights.up], rise=[sign * w for w in weights.rise])


def reflection_weights(chain: Chain, u: acb) -> list[list[acb]]:
    """K⁻ and K⁺ by level: k(∓(u − η/2)) with h₁, and k(∓(u + η/2)) with h_L.

    k(u) = cosh u − 2h sinh u / sinh η, which at |Δ| = 1 is 1 + 2iΔhx.
    """
    spectral = Spectral(chain)
    eta, rows = spectral.eta, []
    for field, point in zip(chain.field_balls(), (u - eta / 2, u + eta / 2), strict=True):
        even = acb(1) if spectral.rational else point.cosh()
        odd = 2 * spectral.sign * field * spectral.sinh(point) / spectral.sinh(eta)
        rows.append([even + odd, even - odd])
    return rows
