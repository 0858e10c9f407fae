"""The logarithm of the partition function at one point, for any height."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

from flint import acb, arb

from betheq.chain import Chain
from betheq.errors import BetheqError, InputError
from betheq.expressions.evaluation import Number, as_complex_text, complex_ball, whole_number
from betheq.precision import principal_log, working_precision
from betheq.torus.lattice import Torus
from betheq.torus.powers import Wanted
from betheq.torus.trace import tracer

_GUARD_BITS = (32, 256, 2048, 8192)


@dataclass(frozen=True)
class _Spectral:
    """The value of t, or at |Δ| = 1 of x."""

    text: str

    def __call__(self, chain: Chain) -> tuple[acb, acb]:
        t = complex_ball(self.text, "the point")
        if chain.regime == "isotropic":
            return t + acb(0, 0.5), (t - acb(0, 0.5)) * chain.delta
        if t.contains(0):
            raise InputError("W has a pole at t = 0. Choose another point.")
        root = (chain.eta_ball() / 2).exp()
        return (t * root - 1 / (t * root)) / 2, (t / root - root / t) / 2


def _vanishes_by_symmetry(torus: Torus, point: _Spectral) -> bool:
    """Flipping all spins negates κ^{1/2} = ±i, and a ↔ b negates an odd number of vertices where a = −b."""
    if torus.height % 2 and (torus.chain.twist_over_pi or 0) % 2 == 1:
        return True
    t = complex_ball(point.text)
    opposite = t == 0 and torus.chain.delta > 0 if torus.variable == "x" else t * t == 1
    return bool(torus.vertices % 2 and opposite)


def log_partition_function(
    width: int,
    height: int,
    at: Number | complex,
    *,
    delta: Number | None = None,
    gamma: Number | None = None,
    twist: Number = 0,
    digits: int = 15,
    both_channels: bool = False,
    workers: int | None = None,
    scheduler: Any = None,
) -> acb:
    """log W at t = ``at``, or at |Δ| = 1 at x = ``at``, for any real Δ and twist and any height.

    The result is an Arb ball of radius below 10^−``digits``, whose imaginary part is the phase of W in
    (−π, π]. It is −∞ where a symmetry makes W zero.

    >>> round(abs(complex(log_partition_function(3, 3, "i", gamma="pi/3").exp())) / 0.75**4.5, 9)
    148.0
    """
    torus = Torus.of(width, height, delta, gamma, twist)
    bits = math.ceil(whole_number(digits, "digits", 1, 100_000) * math.log2(10)) + 4
    point = _Spectral(as_complex_text(at, "the point"))
    channels, wanted = torus.channels(both_channels), Wanted(torus.height, point, bits, absolute=False)
    with working_precision(bits + 256):
        point(torus.chain)
        if _vanishes_by_symmetry(torus, point):
            return acb(arb("-inf"))
    values = []
    with tracer(channels, wanted, workers, scheduler) as engine:
        for channel in channels:
            for guard in _GUARD_BITS:
                finer = wanted._replace(height=channel.height, bits=bits + channel.width + guard)
                [value], _ = engine.trace(channel, finer)
                if value == 0 or value.rel_accuracy_bits() >= bits:
                    break
            else:
                with working_precision(64):
                    bound = abs(value).upper().log().upper().ceil().unique_fmpz()
                raise BetheqError(
                    f"At this point the terms of W cancel to over {int(0.3 * guard)} digits, so W is zero or "
                    f"nearly so: log |W| < {bound}. "
                    "Move the point, or change the parity of the height."
                )
            values.append(value)
    if not values[0].overlaps(values[-1]):
        raise BetheqError(f"The two channels of the {torus} differ. No result is given.")
    with working_precision(bits + 128):
        return principal_log(values[0]) if values[0] != 0 else acb(arb("-inf"))
