"""Balls as decimal strings, every digit of which is right."""

from __future__ import annotations

import math
from collections.abc import Iterable
from decimal import MAX_EMAX, MIN_EMIN, Context, Decimal
from typing import Any

from flint import arb

from betheq.chain import Chain
from betheq.errors import BetheqError
from betheq.precision import working_precision

_SPARE = 12  # digits known beyond those printed, so that the rounding is right and a tie is seen as one
_ZERO = 100  # a ball that still holds 0 this many digits further down is printed as 0


def bits_for(digits: int) -> int:
    return math.ceil((digits + _ZERO) * math.log2(10)) + 16


def is_settled(balls: Iterable[Any], digits: int) -> bool:
    """Whether every real and imaginary part has its ``digits``, or cannot be told from zero."""
    with working_precision(53):
        relative, absolute = arb(10) ** -(digits + _SPARE + 1), arb(10) ** -(digits + _ZERO)
        return all(
            part.rad() < (absolute if part.contains(0) else relative * part.abs_lower())
            for ball in balls
            for part in (ball.real, ball.imag)
        )


def decimal_text(value: arb, digits: int) -> str:
    """A settled ball, rounded to ``digits`` significant digits."""
    if value.contains(0):
        return "0"
    context = Context(prec=digits, Emin=MIN_EMIN, Emax=MAX_EMAX)
    rounded = context.create_decimal(value.mid().str(digits + _SPARE, radius=False, more=True))
    last_place = Decimal((0, (1,), rounded.adjusted() + 1 - digits))
    return f"{context.quantize(rounded, last_place):g}"


def delta_text(chain: Chain, digits: int) -> str:
    """Δ to ``digits`` significant digits."""
    for extra in range(8):
        with working_precision(bits_for(digits) << extra):
            if is_settled([delta := chain.delta_ball()], digits):
                return decimal_text(delta, digits)
    raise BetheqError(f"The delta of {chain!r} cannot be evaluated to {digits} digits.")
