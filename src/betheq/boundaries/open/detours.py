"""The fields at which the site legs run, where they cannot be the chain's own. The ids depend on all of it.

A last leg leads from there to the chain. It is needed on inner walls, and where a − b is near a multiple of
γ: a magnon bound to one end then has nearly the root of one bound to the other, and solutions come as twins.
A string that hangs from both ends, as it can at a wall, has a twin too.
"""

from __future__ import annotations

import math
from functools import lru_cache
from typing import Any, NamedTuple

from flint import acb, arb

from betheq.boundaries.open.basis import Basis, Weight
from betheq.boundaries.open.ends import Ends
from betheq.chain import Chain
from betheq.chain.ends import EXACT, Fields
from betheq.chain.recognition import BITS
from betheq.errors import InputError
from betheq.precision import working_precision

_RESONANT = 0.02  # of min(|η|, 1)
_CLOSE_DIGITS = 6  # twins near a wall that agree to fewer are followed like any other solutions
_MOST_DIGITS = 85
_BOUND = 30  # by how much a bound state may fall off along the chain before its twin counts


class Detour(NamedTuple):
    """The angle of each end moves by its ``signs`` times δ, where tan δ = sin γ / ``divisor``."""

    signs: tuple[int, int]
    divisor: int
    has_twins: bool

    def direction(self, basis: Basis, fields: Fields) -> Weight:
        """g′, which takes g to the detour."""
        sine_squared, step = 1 - basis.delta**2, arb(1) / self.divisor
        # For Δ > 1 walls and twins lie along the real direction, and points where twins meet across it.
        kappa = step * acb(0, acb(2).log().real).exp() / basis.delta if basis.is_complex else step
        ends = [(1, 2 * fields.left), (1, 2 * fields.right)]
        moved = [
            (alpha - sign * kappa * beta, beta + sign * kappa * alpha * sine_squared)
            for (alpha, beta), sign in zip(ends, self.signs, strict=True)
        ]
        there, here = basis.weight(*moved), basis.weight(*ends)
        if all(self.signs):
            # a + b stays, so only the constant changes and the walls are where they were.
            return Weight(there.constant / (1 + kappa**2 * sine_squared) - here.constant, 0, 0)
        return Weight(*(new - old for new, old in zip(there, here, strict=True)))


def _falls(delta: arb, field: arb, m: int) -> list[arb]:
    """By how much a site k = 1..m magnons that cling to an end fall off: cosh kη ± 2h sinh kη / sinh η."""
    return [abs(delta.chebyshev_t(k)) + 2 * abs(field * delta.chebyshev_u(k - 1)) for k in range(1, m + 1)]


def _twin_digits(L: int, falls: list[arb]) -> float:
    """To how many digits twins can agree: they differ by the amplitude to tunnel through the chain."""
    return max((float(fall.log()) * (L - k) for k, fall in enumerate(falls, 1)), default=0) / math.log(10)


def _require_resolvable(chain: Chain, digits: float) -> None:
    if digits > _MOST_DIGITS:
        raise InputError(
            f"This chain ({chain}) has states bound to its ends that differ only by about 1e-{digits:.0f}, "
            f"and betheq resolves 1e-{_MOST_DIGITS}. Choose a smaller L, |delta| or end field, "
            "fields of different sizes, or an M further from L/2."
        )


def _wrapped(angle: arb) -> float:
    """Modulo π, from −π/2 to π/2."""
    return float(angle - arb.pi() * (angle / arb.pi() + 0.5).mid().floor())


def _detunings(fields: Fields, m: int) -> list[float]:
    """a − b − jγ for |j| ≤ m, in units of min(|η|, 1)."""
    delta, *ends = fields
    if delta < 1:
        gamma = delta.acos()
        a, b = (arb.atan2(gamma.sin(), -2 * h) for h in ends)
        return [_wrapped(a - b - j * gamma) / min(float(gamma), 1) for j in range(-m, m + 1)]
    step: Any = 1
    if delta > 1:
        step, sinh = delta.acosh(), (delta**2 - 1).sqrt()
        if any(abs(2 * abs(h) - sinh) < EXACT for h in ends):
            return []
        first, second = ((2 * h - sinh) / (2 * h + sinh) for h in ends)
        difference = (first / second).log() / 2
    else:
        difference = (1 / ends[1] - 1 / ends[0]) / 2
    found = [float(difference - j * step) / min(float(step), 1) for j in range(-m, m + 1)]
    return found if difference.is_finite() else []


def _gapless_room(ends: Ends, heights: range, wall: int, rise: int) -> float:
    """How far a + b can ``rise`` from ``wall`` before another height is one, in units of min(γ, 1)."""
    gamma, period = ends.fields().delta.acos(), ends.chain.ell or math.inf
    gaps = [_wrapped(gamma * (wall - k) * rise) % math.pi for k in heights if (k - wall) % period]
    return min([float(gamma), *gaps]) / min(float(gamma), 1)


def _wall_to_leave(fields: Fields, m: int, inner: range, digits: float) -> tuple[int, int] | None:
    """Its height, and the sign in which a + b moves. At the wall k, a string of k + 2 roots has a twin."""
    if inner:
        return inner[0], 1
    nearest = fields.nearest_wall(range(m - 1)) if digits > _CLOSE_DIGITS and m > 1 else None
    if nearest and EXACT < abs(nearest[1]) < 10**-_CLOSE_DIGITS:
        return nearest[0], 1 if nearest[1] > 0 else -1
    return None


@lru_cache(maxsize=1024)
def detour_of(ends: Ends, m: int) -> Detour | None:
    """For the solutions with ``m`` regular roots."""
    chain = ends.chain
    n = chain.L - ends.dropped - m
    with working_precision(BITS):
        fields = ends.fields()
        weaker, stronger = sorted((abs(h) for h in fields[1:]), key=float)
        # The Bethe equations of the quantum-group chain have no factor from the ends, so nothing is bound.
        binds = not ends.quantum_group and any(x**chain.L > _BOUND for x in _falls(fields.delta, stronger, m))
        detunings = [0.0 if abs(x) < 1e-100 else x for x in _detunings(fields, m)] if binds else []
        nearest = min(detunings, key=abs, default=math.inf)
        digits = _twin_digits(chain.L, _falls(fields.delta, weaker, m)) if binds else 0
        wall = _wall_to_leave(fields, m, ends.walls(0, n - m), digits)
        if not wall and abs(nearest) >= _RESONANT:
            return None
        if nearest == 0 or (binds and m > 1 and ends.walls(0, 0)):
            _require_resolvable(chain, digits)
        if chain.regime == "massive":
            return Detour((1, -1) if ends.walls(-m, n) and not wall else (1, 0), 2, binds)
        # a − b moves away from the nearest twins, and half the way to the next.
        away = -1 if nearest < 0 else 1
        room = min([1.0, *(abs(detuning) for detuning in detunings if detuning * away < 0)])
        if wall and chain.regime == "gapless":
            room = min(room, _gapless_room(ends, range(-m, n + 1), *wall))
        gamma, shift = float(fields.delta.acos()), room / (2 if wall else 4)
    divisor = math.sin(gamma) / math.tan(shift * min(gamma, 1)) if gamma else 1 / shift
    signs = (away, -away) if not wall else (away, 0) if away == wall[1] else (0, -away)
    return Detour(signs, math.ceil(divisor - 1e-9), binds)
