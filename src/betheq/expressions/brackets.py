"""Writing out the brackets that people leave out, so that ``cos 2pi/3`` becomes ``cos(2pi/3)``.

What a physicist could mean in two ways is refused.
"""

from __future__ import annotations

import math
import re
from collections.abc import Iterator
from typing import TypeAlias

from betheq.expressions.tokens import ANGLE_FUNCTIONS, FUNCTIONS, INVERSE_FUNCTIONS, Unreadable, is_digits

# A list is a pair of brackets. A tuple is one that was not typed, and so does not end a function's argument.
Item: TypeAlias = "str | list[Item] | tuple[Item, ...]"

_LOGARITHMS = ("log10", "log2")
_KINDS = {"pi": "p", "gamma": "p", "deg": "p", **dict.fromkeys((*FUNCTIONS, *_LOGARITHMS), "f")}
# Arguments without brackets, in the letters of ``_shape``. A sum, or the next function, ends them.
_END = r"(?=[-+]|\*?f|$)"
_ANGLE = re.compile(rf"[-+]?(?:i\*?)?(?:(?:[nq]\*?)?p(?:/n)?|[nq]){_END}")
_RATIO = re.compile(rf"[-+]?(?:n/n|[npq]){_END}")
_SINGLE = re.compile(rf"[-+]?[npq]{_END}")
_RADICAND = re.compile(r"[npq](?![npq^])")


def _nested(tokens: list[str]) -> list[Item]:
    levels: list[list[Item]] = [[]]
    for token in tokens:
        if token == "(":
            levels.append([])
        elif token != ")":
            levels[-1].append(token)
        elif len(levels) == 1:
            raise Unreadable("a bracket is not opened")
        else:
            inner = levels.pop()
            levels[-1].append(inner)
    if len(levels) > 1:
        raise Unreadable("a bracket is not closed")
    return levels[0]


def _flat(items: list[Item] | tuple[Item, ...]) -> Iterator[str]:
    for item in items:
        if isinstance(item, str):
            yield item
        else:
            yield from ("(", *_flat(item), ")")


def _shape(items: list[Item]) -> str:
    """A letter for each item: number, pi and its like, function, bracket, or q for a built-up fraction."""

    def letter(item: Item) -> str:
        if isinstance(item, str):
            return "n" if is_digits(item) else _KINDS.get(item, item[0])
        return "b" if isinstance(item, list) else "q"

    return "".join(map(letter, items))


def _latex_argument(rest: list[Item], whole_number: bool = False) -> Item:
    """Take a group, or one character as in ``\\frac12``, off the front."""
    if not rest or _shape(rest[:1]) not in "nbp":
        raise Unreadable("a fraction or a root lacks one of its two parts")
    first = rest.pop(0)
    if isinstance(first, str) and first.isdigit() and len(first) > 1 and not whole_number:
        rest.insert(0, first[1:])
        return first[0]
    return first[0] if isinstance(first, list) and _shape(first) in ("n", "p") else first


def _without_fractions(rest: list[Item]) -> list[Item]:
    done: list[Item] = []
    while rest:
        item = rest.pop(0)
        if item == "frac":
            item = (_latex_argument(rest), "/", _latex_argument(rest))
            if re.search(r"(?<!\^)n$", _shape(done)) and _shape(list(item)) == "n/n":
                raise Unreadable("a number before a fraction is ambiguous without + or *")
        elif item == "root":
            degree = _latex_argument(rest)
            item = (_latex_argument(rest, whole_number=True), "^", ["1", "/", degree])
        done.append(item)
    return done


def _argument_length(function: str, rest: list[Item]) -> int:
    shape = _shape(rest)
    if shape.startswith("b"):
        return 1
    if function == "sqrt":
        # √3/2 is √3 over 2, but nobody writes √1/2 for a half.
        square = shape.startswith("n/") and math.sqrt(float(str(rest[0]))).is_integer()
        match = None if square else _RADICAND.match(shape)
    elif function in ANGLE_FUNCTIONS or (function == "exp" and "i" in shape[:2]):
        match = _ANGLE.match(shape)
    else:
        match = (_RATIO if function in INVERSE_FUNCTIONS else _SINGLE).match(shape)
    if match is None:
        raise Unreadable(f"it is ambiguous what {function} applies to. Add brackets, as in {function}(1/3)")
    return match.end()


def _explicit(items: list[Item]) -> list[Item]:
    rest = _without_fractions([_explicit(item) if isinstance(item, list) else item for item in items])
    done: list[Item] = []
    while rest:
        item = rest.pop(0)
        if item in FUNCTIONS or item in _LOGARITHMS:
            length = _argument_length(str(item), rest)
            argument, rest = rest[:length], rest[length:]
            call = _bracketed(argument)
            if item in _LOGARITHMS:
                done.append(("log", call, "/", "log", [str(item).removeprefix("log")]))
            else:
                done += [item, call]
        elif item == "e":
            if _shape(done).endswith("n") or re.match(r"\^[-+]*[^-+b][^-+*/]", _shape(rest)):
                raise Unreadable("this use of e is ambiguous. Write it like 2e-3 or 2*exp(-3)")
            done += ["exp", ["1"]]
        else:
            following = rest[0] if rest else ""
            if is_digits(item) and "." in item and isinstance(following, list) and _is_integer(following):
                raise Unreadable(
                    "digits in brackets after a decimal are ambiguous. Leave them out, or write *"
                )
            done += [item, "*"] if item == "i" and is_digits(following) else [item]
    return done


def _is_integer(items: list[Item]) -> bool:
    return _shape(items) == "n" and str(items[0]).isdigit()


def _bracketed(items: list[Item]) -> Item:
    return items[0] if len(items) == 1 and not isinstance(items[0], str) else items


def explicit_tokens(tokens: list[str]) -> list[str]:
    """With brackets after every function, and without fractions, roots, degrees and e."""
    degree = ("(", "pi", "/", "180", ")")
    return [
        part
        for token in _flat(_explicit(_nested(tokens)))
        for part in (degree if token == "deg" else [token])
    ]


def stored_tokens(tokens: list[str]) -> list[str]:
    """As the first release meant them: there a function applied to the one number or bracket after it."""

    def explicit(items: list[Item]) -> list[Item]:
        done: list[Item] = []  # from the right, so that the innermost function comes first
        for item in reversed(items):
            if item in _LOGARITHMS:
                done[:0] = ["log", [str(item).removeprefix("log")]]
            elif item in FUNCTIONS and not _shape(done).startswith("b"):
                length = 2 if _shape(done).startswith("f") else 1
                # A gamma that begins with acos( stands for its delta, and is recognised as one.
                done[:length] = ["arccos" if item == "acos" else item, done[:length]]
            else:
                doubtful = is_digits(item) and "." in item and done and isinstance(done[0], list)
                done[:0] = [explicit(item) if isinstance(item, list) else item] + ["*"] * bool(
                    doubtful and _is_integer(list(done[0]))
                )
        return done

    return list(_flat(explicit(_nested(tokens))))
