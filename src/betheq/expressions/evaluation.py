"""Numbers as people type them, such as ``-1/2``, ``2 Pi/3`` or ``\\frac{\\pi}{3}``, to any precision."""

from __future__ import annotations

import numbers
import re
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache
from typing import Any, TypeAlias

from flint import acb, arb, ctx, fmpq, fmpz

from betheq.errors import InputError
from betheq.expressions.brackets import explicit_tokens, stored_tokens
from betheq.expressions.grammar import Tree, parsed, value_of
from betheq.expressions.tokens import Unreadable, plain_tokens, tokens_of
from betheq.precision import working_precision

Number: TypeAlias = str | int | float | Fraction

FINEST_BITS = 16384  # what still cannot be told from zero with this many more bits is zero

_REAL = "Write a number such as -1/2, 0.3, 2pi/3 or sqrt(2)/2."
_COMPLEX = "Write it like 2, i, 0.3+0.4i or exp(i*pi/5)."
_SLACK_BITS = 16


def _quoted(text: object) -> str:
    shown = f"'{text}'" if isinstance(text, str) and text.isprintable() else repr(text)
    return shown if len(shown) <= 80 else shown[:70] + "..."


@contextmanager
def _reading(text: str, name: str, examples: str) -> Iterator[None]:
    try:
        yield
    except Unreadable as fault:
        raise InputError(f"Cannot read {name} {_quoted(text)}: {fault}. {examples}") from None


def _unwrapped(value: Any) -> Any:
    """The number in a 0-d array, with its own type: a float32 has a shorter decimal than its float."""
    return value[()] if getattr(value, "shape", None) == () and hasattr(value, "__getitem__") else value


def _typed(value: Any, name: str, examples: str) -> str:
    """What would be typed for a Python value. A float stands for its shortest decimal."""
    value = _unwrapped(value)
    if isinstance(value, str):
        return value
    if getattr(value, "is_Float", False) and value == float(value):
        return repr(float(value))
    if hasattr(value, "free_symbols") and "gamma(" not in str(value):  # SymPy, but not its Γ
        return str(value)
    if isinstance(value, fmpz | fmpq | Decimal):
        return str(value)
    if isinstance(value, numbers.Complex) and not isinstance(value, bool):
        if isinstance(value, numbers.Rational):
            return str(fmpq(int(value.numerator), int(value.denominator)))  # Python stops at 4,300 digits
        return f"{value.real!s}+{value.imag!s}i" if value.imag else str(value.real)
    kind = "real number" if examples == _REAL else "number"
    raise InputError(f"{name} must be a {kind} or a string, not {_quoted(value)}. {examples}")


def _plain(value: object, name: str, examples: str) -> str:
    typed = _typed(value, name, examples)
    with _reading(typed, name, examples):
        tokens = explicit_tokens(tokens_of(typed))
        parsed(tokens)
        if "i" in tokens and examples == _REAL:
            raise Unreadable("it must be a real number")
    return "".join(tokens)


def as_text(value: object, name: str) -> str:
    """A real number in the plain spelling that ``evaluate`` reads and that files store.

    >>> as_text(r"\\cos\\frac{2\\pi}{7}", "delta"), as_text("5*^-1", "delta"), as_text(0.3, "delta")
    ('cos((2pi)/7)', '5e-1', '0.3')
    """
    return _plain(value, name, _REAL)


def as_texts(values: object, name: str) -> list[str]:
    """``as_text`` of each in a sequence, or in a text such as ``1,2``, ``{1, 2}``, ``1;2`` or ``1 2``."""
    values = _unwrapped(values)
    if isinstance(values, str):
        with suppress(InputError):
            return [as_text(values, name)]
        text = values.strip().strip("'\"$")
        whole = re.fullmatch(r"\\?[{\[(](.*?)\\?[}\])]", text, re.DOTALL)
        if whole and not re.match(r"[^{\[(]*[}\])]", whole[1]):
            text = whole[1]
        separator = next((mark for mark in (r"(?<!\\);", r"(?<!\\),") if re.search(mark, text)), r"\s+")
        values = re.split(separator, text.strip().removesuffix(","))
    if isinstance(values, set | frozenset | dict):
        raise InputError(f"Give {name} as a list or a tuple. A set loses their order and their repeats.")
    return [as_text(value, name) for value in (values if isinstance(values, Iterable) else [values])]


def stored_text(text: str) -> str:
    """A text from a file of any release, spelled so that ``as_text`` keeps its value."""
    with _reading(text, "the stored number", "The file is damaged, or from a later release."):
        return "".join(stored_tokens(plain_tokens(text)))


@lru_cache(maxsize=1024)
def _tree(text: str) -> Tree:
    return parsed(plain_tokens(text))


def _accurate(text: str, names: dict[str, Any], kind: Callable[[Any], Any]) -> Any:
    """The value to the working precision, however its terms cancel, or None if it has none."""
    tree, bits = _tree(text), ctx.prec
    for extra in (0, 64, FINEST_BITS + 4 * len(text)):
        with working_precision(bits + extra):
            value = value_of(tree, names, kind)
        if value.is_finite() and value.rel_accuracy_bits() >= bits - _SLACK_BITS:
            return +value
    # A gamma comes as a ball, which no precision here can narrow.
    limit = arb(2) ** -(min(bits // 2, 64) if "gamma" in text else bits + FINEST_BITS // 2)
    if not (value.is_finite() and value.rad() < limit):
        return None
    return kind(arb(0, abs(value).upper())) if value.contains(0) else +value


def evaluate(text: str, name: str = "the number", gamma: arb | None = None, *, tiny: bool = False) -> arb:
    """The value of a plain ``text`` at the working precision. It may name ``gamma`` where that is given.

    Unless ``tiny``, a value that a float would lose is refused.
    """
    with _reading(text, name, _REAL):
        try:
            value = _accurate(text, {} if gamma is None else {"gamma": gamma}, arb)
        except KeyError:
            raise Unreadable("only the twist of a chain with |delta| <= 1 can name gamma") from None
    if value is None or not abs(value) < 1e100:
        raise InputError(f"{name} {_quoted(text)} is not a real number below 1e100. {_REAL}")
    if not tiny and 0 < abs(value) < 1e-307:
        raise InputError(f"{name} {_quoted(text)} is too small for a float. Give 0, or at least 1e-307.")
    return value


def as_complex_text(value: object, name: str) -> str:
    """``as_text`` for a complex number, which may also be a pair (re, im)."""
    if isinstance(value, tuple | list) and len(value) == 2:
        return "({})+({})i".format(*(as_text(part, name) for part in value))
    return _plain(value, name, _COMPLEX)


def complex_ball(value: object, name: str = "the number") -> acb:
    """Any one complex number at the working precision: a value, a pair (re, im), a ball, or a text.

    >>> [complex(complex_ball(text)) for text in ("0.5 − 2 I", "1+2im", "-i/4", "(3+4j)")]
    [(0.5-2j), (1+2j), -0.25j, (3+4j)]
    """
    if isinstance(value, arb | acb):
        if not value.is_finite():
            raise InputError(f"{name} must be finite, not {value}.")
        return acb(value)
    text = as_complex_text(value, name)
    with _reading(text, name, _COMPLEX):
        if "gamma" in text:
            raise Unreadable("only a twist can name gamma")
        found = _accurate(text, {"i": acb(0, 1)}, acb)
    if found is None or not abs(found) < 2e100:
        raise InputError(f"{name} {_quoted(text)} is not a number below 1e100. {_COMPLEX}")
    return found


def whole_number(value: object, name: str, least: int, most: int | None = None) -> int:
    """``value`` as an int, or an InputError that states the range."""
    given: Any = value.item() if getattr(value, "ndim", None) == 0 else value  # type: ignore[attr-defined]
    is_whole = isinstance(given, float) and given.is_integer() and abs(given) < 2**53
    if (is_whole or isinstance(given, numbers.Integral)) and not isinstance(given, bool):
        number = int(given)
        if least <= number and (most is None or number <= most):
            return number
    span = f"of at least {least}" if most is None else f"from {least} to {most}"
    raise InputError(f"{name} must be an integer {span}, not {value!r}.")
