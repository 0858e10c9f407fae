"""Arb balls that pickle. A torus's sums travel between processes as balls, and its results are balls."""

from __future__ import annotations

import copyreg
from typing import Any

from flint import acb, arb


def _real(midpoint: Any, radius: Any) -> arb:
    """The midpoint is exact at any working precision. The radius may grow by a part in 10⁹."""
    return arb(midpoint) if radius == (0, 0) else arb(midpoint, radius)


def _exactly(part: arb) -> tuple[int, ...] | float:
    return tuple(map(int, part.man_exp())) if part.is_finite() else float(part)


def allow_pickling() -> None:
    """This affects the whole process, so it waits for a torus, and yields to any way of the user's."""
    copyreg.dispatch_table.setdefault(arb, lambda ball: (_real, (_exactly(ball.mid()), _exactly(ball.rad()))))
    copyreg.dispatch_table.setdefault(acb, lambda ball: (acb, (ball.real, ball.imag)))
