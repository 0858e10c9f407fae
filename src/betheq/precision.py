"""Working with Arb balls without disturbing the caller's precision."""

from __future__ import annotations

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from fractions import Fraction

from flint import acb, arb, ctx, fmpq

# flint keeps one precision for the whole process, so threads take turns.
_TURN = threading.RLock()


@contextmanager
def working_precision(bits: int) -> Iterator[None]:
    """Compute with ``bits`` of precision, then put back the precision that was found."""
    with _TURN:
        found = ctx.prec
        ctx.prec = bits
        try:
            yield
        finally:
            ctx.prec = found


def ball(value: Fraction) -> arb:
    return arb(fmpq(value.numerator, value.denominator))


def midpoint(value: arb) -> Fraction:
    mantissa, exponent = value.mid().man_exp()
    return int(mantissa) * Fraction(2) ** int(exponent)


def principal_log(z: acb) -> acb:
    """The logarithm, with Im in (−π, π]. A ball that straddles the cut is taken to be on it."""
    if z.real < 0 and z.imag.contains(0):
        return (-z).log() + acb(0, arb.pi())
    return z.log()
