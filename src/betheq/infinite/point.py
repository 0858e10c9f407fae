"""What every solver is asked and what it answers, without units."""

from __future__ import annotations

from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

Reals = NDArray[Any]
Complexes = NDArray[Any]


class Unsolved(Exception):
    """A solver gave up. The caller names the point."""


class Point(NamedTuple):
    """Δ ≥ 0 and βh ≥ 0, with βJ of either sign. ``turn`` is γ/π, if it is known exactly."""

    delta: float
    coupling: float
    field: float
    turn: Fraction | None = None


class Averages(NamedTuple):
    """For each site. ``variance`` is Tχ, and ``current`` is 2TD/J², or NaN if it was not asked for."""

    log_partition: float
    entropy: float
    specific_heat: float
    magnetisation: float
    variance: float
    zz: float
    xx: float
    current: float = np.nan


def rounding(point: Point) -> float:
    """The absolute error of the averages, whose terms are as large as β times the couplings."""
    return 4e-15 * (1 + abs(point.coupling) * (1 + point.delta))


def agree(coarse: Averages, fine: Averages, floor: float) -> bool:
    """Whether two grids give the same values, to 1e-8 or within the rounding error ``floor``."""
    return abs(coarse[0] - fine[0]) <= 1e-11 * abs(fine[0]) + floor and bool(
        np.allclose(coarse, fine, rtol=1e-8, atol=floor, equal_nan=True)
    )


def spread(log_y: Reals) -> Reals:
    """ϑ(1 − ϑ) for the filling ϑ = 1/(1 + Y)."""
    small = np.exp(-abs(log_y))
    return small / (1 + small) ** 2
