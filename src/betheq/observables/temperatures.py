"""Temperatures as people give them: numbers, lists and ranges, with 0 and infinity."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable
from typing import Any

import numpy as np
from flint import arb
from numpy.typing import NDArray

from betheq.chain import Number, whole_number, working_precision
from betheq.chain.expression import as_text, evaluate
from betheq.errors import InputError

Temperatures = Number | Iterable[Number]

POINTS, MOST_TEMPERATURES = 41, 10_001
_INFINITY = re.compile(r"\+?\\?(inf(inity|ty)?|∞|oo)", re.IGNORECASE)
_EXAMPLES = "Give one such as 0.5, a list such as 0,0.1,1/2,inf, or a range such as 0.1:2."


def _value(text: str) -> arb:
    if _INFINITY.fullmatch(text):
        return arb("inf")
    negative = _INFINITY.fullmatch(text.lstrip("-−"))
    value = arb(-1) if negative else evaluate(as_text(text, "the temperature"), "the temperature")
    if value < 0:
        raise InputError(
            f"The temperature {text} is negative. For such averages negate J and the field instead."
        )
    return arb(0) if value.contains(0) else value


def _span(text: str, points: int, logarithmic: bool) -> list[arb]:
    if text.count(":") > 1:
        raise InputError(
            f"The third number of {text} could be a step or a count. Give the range as first:last, and the "
            "number of temperatures with --points."
        )
    first, last = (_value(end.strip()) for end in text.split(":"))
    if not (first.is_finite() and last.is_finite()) or (logarithmic and not first * last > 0):
        raise InputError(
            f"The range {text} cannot be divided evenly. Put 0 or infinity beside a range, as in 0,0.1:2,inf."
        )
    shares = (arb(k) / (points - 1) for k in range(points))
    return [first * (last / first) ** s if logarithmic else first * (1 - s) + last * s for s in shares]


def read_temperatures(given: Any, points: int = POINTS, logarithmic: bool = False) -> NDArray[np.float64]:
    """In the order given. A range first:last has ``points`` values, evenly spaced in T or in log T."""
    points = whole_number(points, "--points", 2, MOST_TEMPERATURES)
    if isinstance(given, np.ndarray | np.generic):
        given = given.tolist()
    if isinstance(given, str):
        given = re.split("[,;]", re.sub(r"^\[(.*)\]$|^\{(.*)\}$", r"\1\2", given.strip()))
    if isinstance(given, set | frozenset | dict | bytes):
        raise InputError(f"Give the temperatures as a list or an array, not as {type(given).__name__}.")
    found: list[float] = []
    with working_precision(256):
        for item in given if isinstance(given, Iterable) else [given]:
            if isinstance(item, float) and (item in (0, math.inf) or 1e-300 < item < 1e99):
                found.append(item + 0.0)
            elif text := item.strip() if isinstance(item, str) else as_text(item, "a temperature"):
                found += map(float, _span(text, points, logarithmic) if ":" in text else [_value(text)])
            else:
                raise InputError(f"A temperature is missing. {_EXAMPLES}")
            if len(found) > MOST_TEMPERATURES:
                raise InputError(f"Give at most {MOST_TEMPERATURES:,} temperatures.")
    if not found:
        raise InputError(f"There is no temperature. {_EXAMPLES}")
    return np.array(found)
