"""The spectral parameter: u with sinh u for |Δ| ≠ 1, and the rational rapidity x at |Δ| = 1."""

from __future__ import annotations

import cmath
import numbers
from collections.abc import Sequence
from fractions import Fraction
from typing import Any

from flint import acb, acb_poly, arb

from betheq.chain import Chain
from betheq.errors import InputError
from betheq.precision import working_precision

# Degenerate states are defined as limits from the twist φ + δ. The error is O(δ), far below rounding.
NUDGE_BITS = 100

# Values of e^{ip} = a/b with no symmetry, so that no Q vanishes there and no two states agree there.
PROBE_PHASES = (-0.53 + 1.21j, 0.41 - 0.67j, 1.37 + 0.29j)


def nudge() -> arb:
    return arb(2) ** -NUDGE_BITS


def has_multiplets(chain: Chain) -> bool:
    """Whether the chain is a ring with SU(2) symmetry, staggered at Δ = −1."""
    twist = chain.twist_over_pi
    if chain.regime != "isotropic" or twist is None or not chain.has_twist:
        return False
    return (twist + chain.L * (chain.delta < 0)) % 2 == 0


def has_generic_q(chain: Chain) -> bool:
    return chain.gamma_over_pi is None


def finite_complex(value: object, name: str) -> complex:
    if isinstance(value, numbers.Complex) and not isinstance(value, bool) and cmath.isfinite(value):
        return complex(value)
    raise InputError(f"{name} must be a finite real or complex number, not {value!r}.")


def twice_spin(spin: object) -> int:
    try:
        doubled = 2 * Fraction(str(spin))
    except (ValueError, ZeroDivisionError):
        doubled = Fraction(-1)
    if doubled.denominator != 1 or not 0 <= doubled <= 1000:
        raise InputError(f"spin must be one of 0, 1/2, 1, 3/2, … up to 500, not {spin!r}.")
    return int(doubled)


def polynomial(coefficients: Sequence[Any]) -> acb_poly:
    """Floats or balls, lowest power first, taken as exact."""
    return acb_poly([(c if isinstance(c, acb) else acb(c)).mid() for c in coefficients])


class Spectral:
    """The functions of the spectral parameter, as balls at the working precision.

    At |Δ| = 1, sinh is the identity and η is i. ``sign`` is Δ there, and 1 everywhere else.
    ``nudged_twist`` is φ + δ, with δ = 2^−``nudge_bits``.

    At isolated generic q, such as Δ = 2 at L = 4, the limit δ → 0 gives a Q that is not continuous in Δ.
    ``detuned`` takes that limit first and then the limit in Δ, by moving η by δ and the twist by δ².
    """

    def __init__(self, chain: Chain, nudge_bits: int = NUDGE_BITS, detuned: bool = False) -> None:
        self.L = chain.L
        self.rational = chain.regime == "isotropic"
        self.sign = round(chain.delta) if self.rational else 1
        self.eta = acb(0, 1) if self.rational else chain.eta_ball()
        step = arb(2) ** -nudge_bits
        self.nudged_twist = chain.twist_ball() + (step**2 if detuned else step)
        if detuned:
            self.eta += step if chain.regime == "massive" else acb(0, step)
            multiple = chain.twist_angle.gamma
            self.nudged_twist += step * multiple.numerator / multiple.denominator
        self.q = acb(self.sign) if self.rational else self.eta.exp()

    def sinh(self, u: acb) -> acb:
        return u if self.rational else u.sinh()

    def magnon_phase(self, root: acb) -> acb:
        """e^{ip} = a/b at a root z, or x, of Q."""
        if self.rational:
            return self.sign * (root + self.eta / 2) / (root - self.eta / 2)
        return (root * self.q - 1) / (root - self.q)

    def parameter(self, phase: complex) -> acb:
        """The u, or x, at which a/b is ``phase``."""
        if self.rational:
            return self.eta / 2 * (phase + self.sign) / (phase - self.sign)
        return ((phase * self.q - 1) / (phase - self.q)).log() / 2


def probes(chain: Chain) -> list[complex]:
    """Generic spectral parameters on the scale of the Bethe roots, whatever Δ is."""
    with working_precision(256):
        return [complex(Spectral(chain).parameter(phase)) for phase in PROBE_PHASES]
