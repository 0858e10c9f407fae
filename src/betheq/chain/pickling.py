"""Arb balls that pickle, so that results can be saved and sent between processes. Importing this does it."""

from __future__ import annotations

import copyreg
from typing import Any

from flint import acb, arb


def _real(midpoint: Any, radius: Any) -> arb:
    """The midpoint is exact at any working precision. The radius may grow by a part in 10⁹."""
    return arb(midpoint) if radius == (0, 0) else arb(midpoint, radius)


def _exactly(part: arb) -> tuple[int, ...] | float:
    return tuple(map(int, part.man_exp())) if part.is_finite() else float(part)


def _complex(real: arb, imaginary: arb) -> acb:
    return acb(real, imaginary)


copyreg.pickle(arb, lambda ball: (_real, (_exactly(ball.mid()), _exactly(ball.rad()))))
copyreg.pickle(acb, lambda ball: (_complex, (ball.real, ball.imag)))
