"""An axis of angles, whose data stay in radians and whose ticks are multiples of π."""

from __future__ import annotations

from fractions import Fraction
from typing import Any

import numpy as np
from matplotlib.axis import Axis
from matplotlib.ticker import Locator, MaxNLocator

_DENOMINATORS = (12, 6, 4, 2, 1)
_MOST_STEPS = 8.5


class _Multiples(Locator):
    def __call__(self) -> Any:
        assert self.axis is not None
        return self.tick_values(*self.axis.get_view_interval())

    def tick_values(self, vmin: float, vmax: float) -> Any:
        low, high = sorted((vmin / np.pi, vmax / np.pi))
        for parts in _DENOMINATORS:
            if 3 <= (high - low) * parts <= _MOST_STEPS:
                return np.pi * np.arange(np.ceil(low * parts), np.floor(high * parts) + 1) / parts
        return np.pi * np.asarray(MaxNLocator(6, steps=[1, 2, 5, 10]).tick_values(low, high))


def pi_text(angle: float, position: float = 0) -> str:
    share = Fraction(round(12 * angle / np.pi), 12)
    if abs(share - angle / np.pi) > 1e-13 * max(1, abs(angle)):
        return f"{angle / np.pi:.12g}π".replace("-", "−")
    top = {0: "0", 1: "π", -1: "−π"}.get(share.numerator, f"{share.numerator}π".replace("-", "−"))
    return top + f"/{share.denominator}" * (share.denominator > 1)


def in_units_of_pi(axis: Axis) -> None:
    axis.set_major_locator(_Multiples())
    axis.set_major_formatter(pi_text)
