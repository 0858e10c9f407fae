"""Numbers as people type them, such as ``-1/2``, ``2 Pi/3`` or ``sqrt(2)/2``, evaluated to any precision."""

from __future__ import annotations

import numbers
import re
from decimal import Decimal
from fractions import Fraction
from typing import TypeAlias

from flint import arb

from betheq.errors import InputError

Number: TypeAlias = str | int | float | Fraction

_FUNCTIONS = {name: name for name in ("sqrt", "cosh", "sinh", "cos", "sin", "tan", "acos", "exp", "log")}
_FUNCTIONS["arccos"] = "acos"
_NAMES = sorted([*_FUNCTIONS, "pi", "gamma"], key=len, reverse=True)
_TOKEN = re.compile(r"\s*((?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:e[-+]?[0-9]+)?|" + "|".join(_NAMES) + r"|[-+*/^()])")
_SPELLINGS = str.maketrans(
    {
        "−": "-",
        "–": "-",
        "π": "pi",
        "γ": "gamma",
        "√": "sqrt",
        "×": "*",
        "·": "*",
        "[": "(",
        "]": ")",
        "\\": "",
    }
)
_EXAMPLES = "Write a number such as -1/2, 0.3, 2pi/3 or sqrt(2)/2."
_MOST_TOKENS = 200


def as_text(value: object, name: str) -> str:
    """The expression that a Python value stands for. A float stands for its shortest decimal."""
    if isinstance(value, str):
        return value.translate(_SPELLINGS).lower().replace("**", "^").strip()
    if isinstance(value, numbers.Real | Decimal) and not isinstance(value, bool):
        return str(value).lower()
    raise InputError(f"{name} must be a real number or a string, not {value!r}. {_EXAMPLES}")


def evaluate(text: str, name: str = "the number", gamma: arb | None = None) -> arb:
    """The value of ``text`` at the working precision. It may name ``gamma`` where that is given."""
    if "," in text:
        raise InputError(
            f"{name} {text!r} has a comma. Use a point for decimals, as in {text.replace(',', '.', 1)}."
        )
    try:
        value = _Parser(_tokens(text), gamma).whole()
    except _Unreadable as fault:
        raise InputError(f"Cannot read {name} {text!r}: {fault}. {_EXAMPLES}") from None
    if not (value.is_finite() and abs(value) < 1e100):
        raise InputError(f"{name} {text!r} is not a real number below 1e100. {_EXAMPLES}")
    return value


class _Unreadable(Exception):
    pass


def _tokens(text: str) -> list[str]:
    tokens, position = [], 0
    while position < len(text):
        match = _TOKEN.match(text, position)
        if match is None:
            raise _Unreadable(f"{text[position:].strip()!r} is not understood")
        tokens.append(match[1])
        position = match.end()
    if len(tokens) > _MOST_TOKENS:
        raise _Unreadable("it is too long")
    return tokens


class _Parser:
    """Recursive descent. Juxtaposition is a product, so ``2pi/3`` is 2·π/3."""

    def __init__(self, tokens: list[str], gamma: arb | None) -> None:
        self.tokens = ["", *reversed(tokens)]
        self.gamma = gamma

    def take(self, *wanted: str) -> str | None:
        return self.tokens.pop() if self.tokens[-1] in wanted else None

    def whole(self) -> arb:
        value = self.sum()
        if self.tokens[-1]:
            raise _Unreadable(f"{self.tokens[-1]!r} is out of place")
        return value

    def sum(self) -> arb:
        value = self.product()
        while sign := self.take("+", "-"):
            value = value + self.product() if sign == "+" else value - self.product()
        return value

    def product(self) -> arb:
        value, divided = self.signed(), False
        while True:
            if operator := self.take("*", "/"):
                divided = operator == "/"
                value = value / self.signed() if divided else value * self.signed()
            elif self.tokens[-1] in (*_NAMES, "("):
                if divided:
                    raise _Unreadable("a product after / is ambiguous without brackets or *")
                value *= self.signed()
            else:
                return value

    def signed(self) -> arb:
        if sign := self.take("+", "-"):
            return self.signed() if sign == "+" else -self.signed()
        base = self.atom()
        return base ** self.signed() if self.take("^") else base

    def atom(self) -> arb:
        token = self.tokens.pop()
        if token == "(":
            value = self.sum()
            if not self.take(")"):
                raise _Unreadable("a bracket is not closed")
            return value
        if token == "pi":
            return arb.pi()
        if token == "gamma":
            if self.gamma is None:
                raise _Unreadable("only the twist of a chain with |delta| <= 1 can name gamma")
            return self.gamma
        if token in _FUNCTIONS:
            return getattr(self.atom(), _FUNCTIONS[token])()
        if token and token[0] in ".0123456789":
            return arb(token)
        raise _Unreadable(f"{token!r} is out of place" if token else "a number is missing")
