"""From balls to exact numbers.

With c² = a² + b² − 2Δab, the trace is a form in a and b whose coefficients are integer polynomials in 2Δ
and 2 cos φ, times 2 cos(φ/2) if the height is odd. So after known factors each number is an algebraic
integer, whose conjugates are the same number for the chains at kγ and kφ.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from flint import acb, acb_mat, fmpz

from betheq.errors import BetheqError, InputError
from betheq.precision import working_precision
from betheq.torus.exact import Exact, basis_balls, twice_cosine
from betheq.torus.lattice import Torus
from betheq.torus.powers import Wanted
from betheq.torus.trace import Tracer, tracer

# A wrong sum lands in a ball this narrow around an integer with probability 2⁻⁴⁰ or so.
_CHECK_BITS = 40
_GUARD_BITS = (64, 256, 1024)
_LARGEST_DEGREE = 256


def _order(over_pi: Fraction | None) -> int:
    """The order of e^{iπ·over_pi}, or 1 if its cosine is rational."""
    return 1 if over_pi is None or over_pi.denominator <= 3 else (over_pi / 2).denominator


@dataclass(frozen=True)
class Field:
    """Q(cos(2π/``order``)), whose automorphisms multiply the angle by each of ``multipliers``."""

    order: int
    multipliers: tuple[int, ...]

    @classmethod
    def of(cls, torus: Torus) -> Field:
        chain = torus.chain
        if chain.twist_over_pi is None:
            raise InputError(
                f"An exact result needs a twist that is a rational multiple of pi, such as pi/3, not "
                f"{chain.to_json()['twist']}. Any twist can be evaluated with --at (log_partition_function)."
            )
        order = math.lcm(_order(chain.gamma_over_pi), _order(chain.twist_over_pi))
        if (degree := int(fmpz(order).euler_phi()) // 2) > _LARGEST_DEGREE:
            raise InputError(
                f"These angles give algebraic numbers of degree {degree}, and exact results stop at "
                f"{_LARGEST_DEGREE}. Take smaller denominators, or use --at (log_partition_function)."
            )
        return cls(order, tuple(k for k in range(1, order // 2 + 1) if math.gcd(k, order) == 1) or (1,))

    def conjugates(self, torus: Torus) -> list[Torus]:
        angles = torus.chain.gamma_over_pi, torus.chain.twist_over_pi
        return [torus.conjugate(*(k if _order(x) > 1 else 1 for x in angles)) for k in self.multipliers]

    def coordinates(self, conjugates: list[list[acb]]) -> list[list[acb]]:
        """For each number, given by its value under every automorphism, its coefficients in the basis."""
        basis = acb_mat([basis_balls(self.order, len(self.multipliers), k) for k in self.multipliers])
        return list(basis.solve(acb_mat(conjugates), nonstop=True).transpose().tolist())


def nearest_integers(rows: list[list[acb]]) -> list[tuple[int, ...]] | None:
    """The one integer in each ball, or None if a ball is too wide to serve as a check."""
    if not all(ball.is_finite() and ball.rad() < 2.0**-_CHECK_BITS for row in rows for ball in row):
        return None
    found = [[ball.unique_fmpz() for ball in row] for row in rows]
    if any(integer is None for row in found for integer in row):
        raise BetheqError(
            "The sum over the Bethe states is not the algebraic integer that it must be, so a solution is "
            "wrong or missing. No result is given."
        )
    return [tuple(map(int, row)) for row in found]


def _rounded(
    engine: Tracer, torus: Torus, field: Field, wanted: Wanted, scale: Callable[[Torus], acb]
) -> list[tuple[int, ...]]:
    conjugates = field.conjugates(torus)
    for guard in _GUARD_BITS:
        finer = wanted._replace(bits=wanted.bits + torus.width + guard)
        traces = {conjugate: engine.trace(conjugate, finer) for conjugate in dict.fromkeys(conjugates)}
        with working_precision(max(finer.bits, *(bits for _, bits in traces.values())) + guard):
            rows = []
            for conjugate in conjugates:
                factor = scale(conjugate)
                if torus.height % 2:
                    factor /= 2 * (conjugate.chain.twist_ball() / 2).cos()
                rows.append([value * factor for value in traces[conjugate][0]])
            if (found := nearest_integers(field.coordinates(rows))) is not None:
                return found
    raise BetheqError(f"The sum for the {torus} did not become precise enough to round.")


def exact_trace(
    torus: Torus,
    wanted: Wanted,
    scale: Callable[[Torus], acb],
    both_channels: bool,
    workers: int | None,
    scheduler: Any,
) -> list[tuple[int, ...]]:
    """The integer coordinates of ``scale``·trace, divided by 2 cos(φ/2) if the height is odd."""
    field, channels = Field.of(torus), torus.channels(both_channels)
    with tracer(channels, wanted, workers, scheduler, len(field.multipliers)) as engine:
        twist = torus.chain.twist_over_pi
        if torus.height % 2 and twist is not None and twist % 2 == 1:
            return [(0,)] * (torus.vertices + 1 if wanted.point is None else 1)
        found = []
        for channel in channels:
            rows = _rounded(engine, channel, field, wanted._replace(height=channel.height), scale)
            # A quarter turn happens only where the factor left out is 2.
            change = channel.height % 2 - torus.height % 2
            found.append(
                [tuple(2 * n if change > 0 else n // 2 if change else n for n in row) for row in rows]
            )
    if found[0] != found[-1]:
        raise BetheqError(f"The two channels of the {torus} differ. No result is given.")
    return found[0]


def exact_numbers(
    torus: Torus, rows: Sequence[Sequence[int]], denominator: int, symbols: tuple[str, ...] = ()
) -> list[Exact]:
    """The numbers with these coordinates, times the factor of the twist that ``exact_trace`` leaves out."""
    assert torus.chain.twist_over_pi is not None
    factor, more = twice_cosine(torus.chain.twist_over_pi / 2) if torus.height % 2 else (1, ())
    for square in (2, 3):
        if more == symbols == (f"sqrt({square})",):
            factor, symbols, more = factor * square, (), ()
    order = Field.of(torus).order
    return [Exact(tuple(n * factor for n in row), denominator, order, symbols + more) for row in rows]
