"""Several values as people give them: a number, a list, or a range first:last."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from decimal import Decimal, Inexact, localcontext
from fractions import Fraction
from typing import Any, NamedTuple, TypeAlias

from betheq.errors import InputError
from betheq.expressions.evaluation import Number, as_text, evaluate, whole_number
from betheq.precision import working_precision

Numbers: TypeAlias = Number | Iterable[Number]

POINTS, MOST_VALUES, MOST_LENGTHS = 41, 10_001, 10_000
_INFINITY = re.compile(r"([-−+]?)\\?(?:inf(?:inity|ty)?|∞|oo)", re.IGNORECASE)
_EXAMPLES = "Give one such as 0.5, a list such as 0,0.1,1/2, or a range such as 0.1:2."


class Value(NamedTuple):
    """``text`` is exact, in the spelling of ``as_text``, and ``number`` is the nearest float."""

    text: str
    number: float


def is_infinity(given: Any) -> bool:
    return (
        isinstance(given, str | float)
        and (sign := _INFINITY.fullmatch(str(given).strip())) is not None
        and sign[1] in "+"
    )


def is_several(given: Any) -> bool:
    """Whether it is written as a list or a range, however few values that has."""
    if isinstance(given, str):
        return ":" in given or len(_items(given, "value")) > 1
    return isinstance(given, Iterable) and getattr(given, "shape", None) != ()


def _items(given: Any, name: str) -> Any:
    if isinstance(given, str):
        if re.search(r"\d,0\d", given):
            raise InputError(
                f"The comma in {given} does not seem to part two {name}s. Write numbers as 0.05 or 1000."
            )
        unwrapped = re.sub(r"^\[([^]]*)\]$|^\{(.*[,;:].*|[^{}]*)\}$", r"\1\2", given.strip())
        return [item.strip() for item in re.split(r"(?<!\\)[,;]", unwrapped)]
    if isinstance(given, set | frozenset | dict | bytes):
        raise InputError(f"Give the {name}s as a list or an array, not as {type(given).__name__}.")
    return given if is_several(given) else [given]


def _evaluated(text: str, name: str) -> Value:
    ball = evaluate(text, f"the {name}")
    return Value("0", 0.0) if ball.contains(0) else Value(text, float(ball))


def _value(given: Any, name: str, infinite: bool) -> Value:
    if isinstance(given, float) and 1e-300 < abs(given) < 1e99:
        return Value(repr(float(given)), float(given))
    if isinstance(given, str) and not given:
        raise InputError(f"A {name} is missing. {_EXAMPLES}")
    if infinite and (sign := _INFINITY.fullmatch(str(given))):
        return Value("inf", math.inf) if sign[1] in "+" else Value("-inf", -math.inf)
    return _evaluated(as_text(given, f"the {name}"), name)


def _fraction_text(fraction: Fraction) -> str:
    """A short decimal where there is one."""
    with suppress(Inexact), localcontext() as context:
        context.traps[Inexact] = True
        return f"{Decimal(fraction.numerator) / fraction.denominator:g}"
    return str(fraction)


def _between(first: str, last: str, share: Fraction, logarithmic: bool) -> str:
    if logarithmic:
        return f"({first})*(({last})/({first}))^({share})"
    with suppress(ValueError):
        return _fraction_text(Fraction(first) * (1 - share) + Fraction(last) * share)
    return f"({last})*{share}" if first == "0" else f"({first})*{1 - share}+({last})*{share}"


def _range(text: str, name: str, points: int, logarithmic: bool, infinite: bool) -> Iterator[Value]:
    if text.count(":") > 1:
        raise InputError(
            f"The third number of {text} could be a step or a count. Give the range as first:last, and the "
            f"number of {name}s with --points."
        )
    first, last = (_value(end.strip(), name, infinite) for end in text.split(":"))
    if math.isinf(first.number) or math.isinf(last.number):
        raise InputError(f"The range {text} has no even steps. Put infinity beside a range, as in 0.1:2,inf.")
    if logarithmic and not (min(first.number, last.number) > 0 or max(first.number, last.number) < 0):
        raise InputError(
            f"The range {text} reaches 0, so it has no even steps in the logarithm. Put 0 beside a range, "
            "as in 0,0.1:2."
        )
    yield first
    for k in range(1, points - 1):
        yield _evaluated(_between(first.text, last.text, Fraction(k, points - 1), logarithmic), name)
    yield last


def read_values(
    given: Any, name: str, points: int | None = None, logarithmic: bool = False, *, infinite: bool = False
) -> list[Value]:
    """In the order given. ``name`` is for messages, and ``infinite`` allows ±infinity.

    Each range has ``points`` values, by default 41, evenly spaced in the value or in its logarithm.

    >>> [value.text for value in read_values("0:1, 2/3:sqrt(2)", "field", 3)]
    ['0', '0.5', '1', '2/3', '(2/3)*1/2+(sqrt(2))*1/2', 'sqrt(2)']
    """
    points = whole_number(POINTS if points is None else points, "--points", 2, MOST_VALUES)
    found: list[Value] = []
    with working_precision(256):
        for item in _items(given, name):
            if isinstance(item, str) and ":" in item:
                found += _range(item, name, points, logarithmic, infinite)
            else:
                found.append(_value(item.strip() if isinstance(item, str) else item, name, infinite))
            if len(found) > MOST_VALUES:
                raise InputError(f"Give at most {MOST_VALUES:,} {name}s.")
    if not found:
        raise InputError(f"There is no {name}. {_EXAMPLES}")
    return found


def read_lengths(text: str) -> list[Any]:
    """From ``100``, ``1e6``, ``8,16,inf`` or ``10:100:10``."""
    if re.fullmatch(r"\s*\d{1,3}(,\d{3})*,0\d\d(,\d{3})*\s*", text):
        text = text.replace(",", "")  # 1,000,000 is no list, since no length starts with 0
    elif re.fullmatch(r"\s*\d(,\d{3})+\s*", text):
        raise InputError(
            f"{text} may be one length or several. Write {text.replace(',', '')}, or add spaces."
        )
    lengths: list[Any] = []
    for part in re.split(r"[,;\s]+", text.replace("**", "^").strip("{}[], ")):
        if is_infinity(part):
            lengths.append(math.inf)
            continue
        try:
            ends = [
                float(10 ** min(int(end[3:]), 99) if end[:3] == "10^" else end) for end in part.split(":")
            ]
            first, last, step = (int(end) for end in (*ends, *[ends[0], 1][len(ends) - 1 :]))
            run = range(first, last + 1, step)
            good = step > 0 and 0 < len(run) <= MOST_LENGTHS and all(end.is_integer() for end in ends)
        except (ValueError, OverflowError):
            good = False
        if not good or re.match(r"0\d", part):
            raise InputError(
                f"Cannot read the length {part!r}. Give a whole number such as 100 or 1e6, a list such as "
                f"8,16,32, or first:last:step such as 10:100:10, with at most {MOST_LENGTHS:,} lengths."
            )
        lengths += run
    return lengths
