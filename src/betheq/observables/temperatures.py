"""Temperatures as people give them: numbers, lists and ranges, with 0 and infinity."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from betheq.errors import InputError
from betheq.expressions.ranges import POINTS, Numbers, read_values

Temperatures = Numbers


def read_temperatures(
    given: Any, points: int | None = POINTS, logarithmic: bool = False
) -> NDArray[np.float64]:
    """In the order given. A range first:last has ``points`` values, evenly spaced in T or in log T."""
    values = read_values(given, "temperature", points, logarithmic, infinite=True)
    for text, number in values:
        if number < 0:
            raise InputError(
                f"The temperature {text} is negative. For such averages negate J and the field instead."
            )
    return np.array([value.number for value in values])
