"""Deciding whether typed parameters are a root of unity or a commensurate twist."""

from __future__ import annotations

import math
from dataclasses import dataclass
from fractions import Fraction

from flint import arb

from betheq.chain.angles import FREE, GAMMA, PI, Angle
from betheq.chain.balls import ball, midpoint
from betheq.chain.expression import evaluate
from betheq.errors import notify

BITS = 1024
_EXACT = 1e-120  # what agrees this well is the same number written another way
_ROUNDING = 1e-12  # what agrees this well is the same number rounded to a float
_NEAR = 1e-4
_DENOMINATOR = 64
_HINT_DENOMINATOR = 16


@dataclass(frozen=True)
class Anisotropy:
    """Either γ/π, when it is rational, or the expression for whichever of Δ and γ was given."""

    over_pi: Fraction | None = None
    delta: str | None = None
    gamma: str | None = None


def rational(value: arb, largest_denominator: int = 10**40) -> Fraction | None:
    if abs(value) < _EXACT:
        return Fraction(0)
    guess = midpoint(value).limit_denominator(largest_denominator)
    return guess if abs(value - ball(guess)) < _EXACT else None


def _canonical(text: str, value: arb) -> str:
    """One spelling for each rational number, so that ``0.3`` and ``3/10`` are the same chain."""
    exact = rational(value)
    if exact is None:
        return "".join(text.split())
    short = repr(float(exact)).removesuffix(".0")
    return short if Fraction(short) == exact else str(exact)


def _nearest(value: arb, denominator: int) -> Fraction:
    return midpoint(value / arb.pi()).limit_denominator(denominator)


def _root_of_unity(name: str, text: str, value: arb, gamma: arb) -> Fraction | None:
    def distance(ratio: Fraction) -> arb:
        angle = ball(ratio) * arb.pi()
        return abs(value - (angle.cos() if name == "delta" else angle))

    for denominator in (1, 10**12):
        if distance(ratio := _nearest(gamma, denominator)) < _EXACT:
            return ratio
    if distance(ratio := _nearest(gamma, _DENOMINATOR)) < _ROUNDING:
        notify(f"{name} = {text} is read as the root of unity gamma = {PI * ratio}.")
        return ratio
    if distance(ratio := _nearest(gamma, _HINT_DENOMINATOR)) < _NEAR:
        notify(
            f"{name} = {text} is taken as typed. It is near the root of unity gamma = {PI * ratio}, "
            f"where the degeneracies differ; for that chain give gamma = {PI * ratio}."
        )
    return None


def anisotropy_from_delta(text: str) -> Anisotropy:
    delta = evaluate(text, "delta")
    gamma = delta.acos() if abs(delta) < 1 else arb(0) if delta > 0 else arb.pi()
    ratio = _root_of_unity("delta", text, delta, gamma)
    return Anisotropy(delta=_canonical(text, delta)) if ratio is None else Anisotropy(over_pi=ratio)


def anisotropy_from_gamma(text: str) -> Anisotropy:
    if text.startswith("acos(") and _closes_last(text[4:]):
        return anisotropy_from_delta(text[5:-1])
    gamma = evaluate(text, "gamma")
    ratio = _root_of_unity("gamma", text, gamma, gamma)
    if ratio is None and 0 < gamma < arb.pi():
        return Anisotropy(gamma=_canonical(text, gamma))
    if ratio is not None and 0 <= ratio <= 1:
        return Anisotropy(over_pi=ratio)
    notify(f"gamma = {text} is replaced by the angle in [0, pi] that has the same delta.")
    if ratio is None:
        return Anisotropy(delta=f"cos({_canonical(text, gamma)})")
    return Anisotropy(over_pi=min(ratio % 2, -ratio % 2))


def _closes_last(text: str) -> bool:
    """Whether the bracket that opens ``text`` is the one that ends it."""
    depth = 0
    for position, character in enumerate(text):
        depth += (character == "(") - (character == ")")
        if depth == 0:
            return position == len(text) - 1
    return False


def recognise_twist(text: str, L: int, gamma: arb | None, gamma_angle: Angle) -> tuple[Angle, str]:
    """The twist as an exact angle, and its spelling. ``gamma`` is None in the massive regime."""
    twist = evaluate(text, "twist", gamma)
    if (ratio := rational(twist / arb.pi(), 10**12)) is not None:
        return PI * ratio, str(PI * ratio)

    def distance(angle: Angle) -> arb:
        return abs(twist - ball(angle.pi) * arb.pi() - ball(angle.gamma) * (gamma or 0))

    def nearest_power_of_q(reach: int) -> Angle:
        """The nearest kγ + jπ: these are the twists that have walls."""
        step = 0.0 if gamma is None else float(gamma)
        k = min(range(-reach, reach + 1), key=lambda k: (abs(math.sin(float(twist) - k * step)), abs(k)))
        k = 0 if gamma is None else k
        return gamma_angle * k + PI * _nearest(twist - k * (gamma or arb(0)), 1)

    for angle in (PI * _nearest(twist, _DENOMINATOR), nearest_power_of_q(max(L, _DENOMINATOR))):
        if distance(angle) < _ROUNDING:
            if not distance(angle) < _EXACT:
                notify(f"twist = {text} is read as {angle}.")
            return angle, str(angle)
    if distance(angle := nearest_power_of_q(L)) < _NEAR:
        notify(
            f"twist = {text} is taken as typed. It is near the commensurate twist {angle}, "
            f"where the degeneracies differ; for that chain give twist = {angle}."
        )
    return FREE, _canonical(text, twist)


def gamma_angle(anisotropy: Anisotropy) -> Angle:
    return GAMMA if anisotropy.over_pi is None else PI * anisotropy.over_pi
