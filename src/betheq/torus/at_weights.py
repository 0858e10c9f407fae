"""The partition function at given exact vertex weights."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from flint import acb, fmpz

from betheq.chain import Chain
from betheq.errors import InputError
from betheq.expressions.evaluation import Number, as_text, as_texts, evaluate
from betheq.precision import ball, midpoint, working_precision
from betheq.torus.exact import Exact
from betheq.torus.lattice import Torus
from betheq.torus.powers import Wanted
from betheq.torus.rounding import Field, exact_numbers, exact_trace, nearest_integers
from betheq.torus.trace import require_writable
from betheq.workers.threads import worker_count

_BITS = 8192
_LARGEST_DENOMINATOR = 10**400


@dataclass(frozen=True)
class _Integers:
    a: int
    b: int

    def __call__(self, chain: Chain) -> tuple[acb, acb]:
        return acb(self.a), acb(self.b)


def _rational(weight: Number, name: str, power: int = 1) -> Fraction:
    text = as_text(weight, f"weight {name}")
    with working_precision(_BITS):
        value = evaluate(text, f"weight {name}", tiny=True) ** power
        if value.contains(0) or abs(value) * _LARGEST_DENOMINATOR > 1:
            guess = (
                Fraction(0) if value.contains(0) else midpoint(value).limit_denominator(_LARGEST_DENOMINATOR)
            )
            if value.overlaps(ball(guess)):
                return guess
    raise InputError(
        f"Weight {name} = {text} is not a fraction of at most 400 digits. a, b and the square of c must be "
        "rational, as in 1,2/3,sqrt(2). Other weights can be evaluated with --at (log_partition_function)."
    )


def _parsed(weights: str | Sequence[Number]) -> tuple[Fraction, Fraction, Fraction]:
    """a, b and c²: every row has an even number of c vertices."""
    if len(texts := as_texts(weights, "the three weights")) != 3:
        raise InputError(f"Give the three weights a,b,c, such as 1,1/2,0.3, not {weights!r}.")
    a, b, c = texts
    return _rational(a, "a"), _rational(b, "b"), _rational(c, "c", 2)


def _ising_ring(torus: Torus, a: int, c_squared: int) -> tuple[int, ...]:
    """What ``exact_trace`` would give at b = 0, where Δ is infinite.

    T then shifts the row by one site, with weight a between equal spins and c between opposite ones. Only
    rows of period g = gcd(width, height) return, and they form an Ising ring with the twist as its field.
    """
    field, g = Field.of(torus), math.gcd(torus.width, torus.height)
    size = torus.vertices * (max(abs(a), math.isqrt(abs(c_squared))).bit_length() + 1)
    require_writable(size)
    if torus.height % 2 and (torus.chain.twist_over_pi or 0) % 2 == 1:
        return (0,)
    repeats, rows = torus.vertices // g, []
    with working_precision(size + 256):
        for conjugate in field.conjugates(torus):
            half_twist = conjugate.chain.twist_ball() / 2
            trace = 2 * acb(a) ** repeats * (half_twist * (torus.height // g)).cos()
            determinant = acb(a) ** (2 * repeats) - acb(c_squared) ** repeats
            before, value = acb(2), trace
            for _ in range(g - 1):
                before, value = value, trace * value - determinant * before
            rows.append([value / (2 * half_twist.cos()) ** (torus.height % 2)])
        found = nearest_integers(field.coordinates(rows))
    assert found is not None
    return found[0]


def partition_value(
    width: int,
    height: int,
    weights: str | Sequence[Number],
    *,
    twist: Number = 0,
    both_channels: bool = False,
    workers: int | None = None,
    scheduler: Any = None,
) -> Exact:
    """W at the vertex ``weights`` (a, b, c), exactly. a, b and c² are any rational numbers.

    >>> partition_value(3, 3, (1, 1, 1))
    148
    """
    torus = Torus.of(width, height, 0, None, twist)
    if "gamma" in as_text(twist, "twist"):
        raise InputError("With weights, give the twist as a rational multiple of pi, such as pi/3.")
    a, b, c_squared = _parsed(weights)
    root = math.isqrt(c_squared.denominator)
    unit = math.lcm(
        a.denominator, b.denominator, root if root**2 == c_squared.denominator else c_squared.denominator
    )
    point = _Integers(int(a * unit), int(b * unit))
    require_writable(torus.vertices * (unit - 1).bit_length())
    if a * b:
        delta = (a**2 + b**2 - c_squared) / (2 * a * b)
        if delta and not 1e-300 < abs(delta) < 1e100:
            raise InputError("These weights give a delta that is not between 1e-300 and 1e100 in size.")
        torus = torus.with_delta(delta)
        [integers] = exact_trace(
            torus, Wanted(torus.height, point, 0), lambda _: acb(1), both_channels, workers, scheduler
        )
    else:
        worker_count(workers)
        if both_channels:
            torus.channels(both=True)
        integers = _ising_ring(torus, point.a + point.b, int(c_squared * unit**2))
    return exact_numbers(torus, [integers], int(fmpz(unit) ** torus.vertices))[0]
