"""Deciding whether typed parameters are a root of unity or a commensurate twist."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction

from flint import arb

from betheq.chain.angles import FREE, GAMMA, PI, Angle
from betheq.errors import notify
from betheq.expressions.evaluation import FINEST_BITS, evaluate
from betheq.precision import ball, midpoint, working_precision

BITS = 1024
_EXACT = 1e-120  # what agrees this well with a simple fraction is read as that fraction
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


def _vanishes(difference: Callable[[], arb]) -> bool:
    """Whether two numbers that agree to 1e-120 are the same number, written in two ways."""
    with working_precision(FINEST_BITS):
        return bool(difference().contains(0))


def canonical(text: str, name: str, gamma: arb | None = None) -> str:
    """One spelling for each rational number, so that ``0.3`` and ``3/10`` are the same chain."""
    with working_precision(BITS):
        exact = rational(evaluate(text, name, gamma, tiny=True))
    if exact is None:
        return text
    short = repr(float(exact)).removesuffix(".0")
    spelling = short if Fraction(short) == exact else str(exact)
    if not _vanishes(lambda: evaluate(text, name, gamma, tiny=True) - ball(exact)):
        notify(f"{name} = {text} is read as {spelling}.")
    return spelling


def _nearest(value: arb, denominator: int) -> Fraction:
    return midpoint(value / arb.pi()).limit_denominator(denominator)


def _root_of_unity(name: str, text: str, gamma: arb, rounded: bool = True) -> Fraction | None:
    """γ/π, if it is rational or, where the text may be ``rounded``, within rounding of a simple fraction."""

    def distance(ratio: Fraction) -> arb:
        angle = ball(ratio) * arb.pi()
        return abs(evaluate(text, tiny=True) - (angle.cos() if name == "delta" else angle))

    found = None
    for denominator, within in ((1, _EXACT), (10**12, _EXACT), (_DENOMINATOR, _ROUNDING * rounded)):
        if distance(ratio := _nearest(gamma, denominator)) < within:
            found = ratio
            break
    if found is not None and not _vanishes(lambda: distance(ratio)):
        notify(f"{name} = {text} is read as the root of unity gamma = {PI * found}.")
    elif (near := _nearest(gamma, _HINT_DENOMINATOR)) != found and distance(near) < _NEAR:
        notify(
            f"{name} = {text} is taken as typed. It is near the root of unity gamma = {PI * near}, "
            f"where the degeneracies differ; for that chain give gamma = {PI * near}."
        )
    return found


def anisotropy_from_delta(text: str, rounded: bool = True) -> Anisotropy:
    delta = evaluate(text, "delta", tiny=True)
    gamma = delta.acos() if abs(delta) < 1 else arb(0) if delta > 0 else arb.pi()
    ratio = _root_of_unity("delta", text, gamma, rounded)
    return Anisotropy(delta=canonical(text, "delta")) if ratio is None else Anisotropy(over_pi=ratio)


def anisotropy_from_gamma(text: str) -> Anisotropy:
    if text.startswith("acos(") and _closes_last(text[4:]):
        # acos(cos(x)) is how a gamma outside [0, π] is stored, and that was not rounded as a delta.
        return anisotropy_from_delta(text[5:-1], rounded=not text.startswith("acos(cos("))
    gamma = evaluate(text, "gamma", tiny=True)
    ratio = _root_of_unity("gamma", text, gamma)
    if ratio is None and 0 < gamma < arb.pi():
        return Anisotropy(gamma=canonical(text, "gamma"))
    if ratio is not None and 0 <= ratio <= 1:
        return Anisotropy(over_pi=ratio)
    notify(f"gamma = {text} is replaced by the angle in [0, pi] that has the same delta.")
    if ratio is None:
        return Anisotropy(delta=f"cos({canonical(text, 'gamma')})")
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
    if text == "0":
        return Angle(), text
    twist = evaluate(text, "twist", gamma, tiny=True)

    def distance(angle: Angle) -> arb:
        value = evaluate(text, "twist", gamma, tiny=True)
        return abs(value - ball(angle.pi) * arb.pi() - ball(angle.gamma) * (gamma or 0))

    def nearest_power_of_q(reach: int) -> Angle:
        """The nearest kγ + jπ: these are the twists that have walls."""
        step, phase = 0.0 if gamma is None else float(gamma), float(twist)
        k = min(range(-reach, reach + 1), key=lambda k: (abs(math.sin(phase - k * step)), abs(k)))
        k = 0 if gamma is None else k
        return gamma_angle * k + PI * _nearest(twist - k * (gamma or arb(0)), 1)

    if (ratio := rational(twist / arb.pi(), 10**12)) is not None:
        found = PI * ratio
    else:
        simple = PI * _nearest(twist, _DENOMINATOR), nearest_power_of_q(max(L, _DENOMINATOR))
        found = next((angle for angle in simple if distance(angle) < _ROUNDING), FREE)
    if found != FREE and not _vanishes(lambda: distance(found)):
        notify(f"twist = {text} is read as {found}.")
    elif (found == FREE or found.pi.denominator > _DENOMINATOR) and (
        _EXACT < distance(near := nearest_power_of_q(min(L, _DENOMINATOR))) < _NEAR
    ):
        notify(
            f"twist = {text} is taken as typed. It is near the commensurate twist {near}, "
            f"where the degeneracies differ; for that chain give twist = {near}."
        )
    if found != FREE:
        return found, str(found)
    return FREE, canonical(text, "twist", gamma)


def gamma_angle(anisotropy: Anisotropy) -> Angle:
    return GAMMA if anisotropy.over_pi is None else PI * anisotropy.over_pi
