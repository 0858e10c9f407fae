"""Arithmetic on tokens whose brackets are all written out."""

from __future__ import annotations

import operator
from collections.abc import Callable, Mapping
from typing import Any, TypeAlias

from flint import arb

from betheq.expressions.tokens import FUNCTIONS, Unreadable, is_digits

# A number or a name, or an operation followed by its operands.
Tree: TypeAlias = "str | tuple[Any, ...]"

_CONSTANTS = ("pi", "gamma", "i")
_OPERATORS = {"+": operator.add, "-": operator.sub, "*": operator.mul, "/": operator.truediv}


class _Parser:
    """Recursive descent. Juxtaposition is a product, so ``2pi/3`` is 2·π/3."""

    def __init__(self, tokens: list[str]) -> None:
        self.tokens = ["", *reversed(tokens)]

    def take(self, *wanted: str) -> str | None:
        return self.tokens.pop() if self.tokens[-1] in wanted else None

    def sum(self, closing: str) -> Tree:
        tree = self.product()
        while sign := self.take("+", "-"):
            tree = _OPERATORS[sign], tree, self.product()
        if (last := self.tokens.pop()) != closing:
            raise Unreadable(f"{last!r} is out of place" if last else "a bracket is not closed")
        return tree

    def product(self) -> Tree:
        tree, divided = self.signed(), False
        while True:
            if sign := self.take("*", "/"):
                tree, divided = (_OPERATORS[sign], tree, self.signed()), sign == "/"
            elif self.tokens[-1] in (*FUNCTIONS, *_CONSTANTS, "("):
                if divided:
                    raise Unreadable("a product after / is ambiguous without brackets or *")
                tree = operator.mul, tree, self.signed()
            else:
                return tree

    def signed(self) -> Tree:
        if sign := self.take("+", "-"):
            return self.signed() if sign == "+" else (operator.neg, self.signed())
        base = self.atom()
        return (operator.pow, base, self.signed()) if self.take("^") else base

    def atom(self) -> Tree:
        token = self.tokens.pop()
        if token == "(":
            return self.sum(")")
        if token in FUNCTIONS and self.take("("):
            return operator.methodcaller(token.replace("arc", "a")), self.sum(")")
        if token in _CONSTANTS or is_digits(token):
            return token
        raise Unreadable(f"{token!r} is out of place" if token else "a number is missing")


def parsed(tokens: list[str]) -> Tree:
    return _Parser(tokens).sum("")


def value_of(tree: Tree, names: Mapping[str, Any], kind: Callable[[Any], Any]) -> Any:
    """A ball of ``kind``, arb or acb, at the working precision."""
    if isinstance(tree, str):
        return kind(arb.pi() if tree == "pi" else arb(tree) if is_digits(tree) else names[tree])
    value = tree[0](*(value_of(operand, names, kind) for operand in tree[1:]))
    # Beyond 2^(2^64), the next function could take any time.
    exponent = abs(value).mid().man_exp()[1] if value.is_finite() else 0
    return value if exponent.bit_length() <= 64 else kind(arb("nan"))
