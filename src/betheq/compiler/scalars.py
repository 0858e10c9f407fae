"""Python's arithmetic on single integers, floats and truth values, as LLVM instructions."""

from __future__ import annotations

from typing import Any

from betheq.compiler.values import DOUBLE, INTEGER, SCALARS, Builder, type_of

_BITWISE = {"&": "and_", "|": "or_", "^": "xor"}
_ARITHMETIC = {"+": "add", "-": "sub", "*": "mul"}


def as_int(builder: Builder, x: Any) -> Any:
    x = builder.lowered(builder.require(x, "int", "bool"))
    return x if type_of(x) == "int" else builder.zext(x, INTEGER)


def as_float(builder: Builder, x: Any) -> Any:
    is_float = type_of(builder.require(x, *SCALARS)) == "float"
    return builder.lowered(x) if is_float else builder.sitofp(as_int(builder, x), DOUBLE)


def truth(builder: Builder, x: Any) -> Any:
    if type_of(x) == "mask":
        raise builder.refusal("Lanes cannot branch apart: use anywhere, where, & or |.", TypeError)
    return builder.lowered(x) if type_of(x) == "bool" else compared(builder, "!=", x, 0)


def compared_doubles(builder: Builder, relation: str, x: Any, y: Any) -> Any:
    """With a NaN, only ≠ holds."""
    return (builder.fcmp_unordered if relation == "!=" else builder.fcmp_ordered)(relation, x, y)


def _require_exact_floats(builder: Builder, *values: Any) -> None:
    """Python compares and divides integers without rounding them to doubles first."""
    if any(type_of(x) == "int" and not (type(x) is int and float(x) == x) for x in values):
        raise builder.refusal("This would round an integer: say so, with float(…).", TypeError)


def compared(builder: Builder, relation: str, x: Any, y: Any) -> Any:
    if "float" not in (type_of(builder.require(x, *SCALARS)), type_of(y)):
        return builder.icmp_signed(relation, as_int(builder, x), as_int(builder, y))
    _require_exact_floats(builder, x, y)
    return compared_doubles(builder, relation, as_float(builder, x), as_float(builder, y))


def _floored(builder: Builder, symbol: str, x: Any, y: Any) -> Any:
    """The processor rounds a quotient towards zero, and traps on −2⁶³ / −1."""
    builder.fail_if(compared(builder, "==", y, 0), ZeroDivisionError)
    traps = builder.and_(compared(builder, "==", x, -(2**63)), compared(builder, "==", y, -1))
    if symbol == "//":
        builder.fail_if(traps, OverflowError)
    rest = builder.srem(x, builder.select(traps, INTEGER(1), y))
    is_above = builder.and_(truth(builder, rest), compared(builder, "<", builder.xor(rest, y), 0))
    if symbol == "//":
        return builder.sub(builder.sdiv(x, y), as_int(builder, is_above))
    return builder.select(is_above, builder.add(rest, y), rest)


def binary(builder: Builder, symbol: str, x: Any, y: Any) -> Any:
    types = {type_of(x), type_of(y)}
    if symbol == "**":
        raise builder.refusal("Only constants can be raised to a power.")
    if symbol == "/":
        if "float" not in types:
            _require_exact_floats(builder, x, y)
        builder.fail_if(compared(builder, "==", y, 0), ZeroDivisionError)
        return builder.fdiv(as_float(builder, x), as_float(builder, y))
    if symbol in _ARITHMETIC and "float" in types:
        return getattr(builder, f"f{_ARITHMETIC[symbol]}")(as_float(builder, x), as_float(builder, y))
    if symbol in _BITWISE and types in ({"bool"}, {"mask"}):
        return getattr(builder, _BITWISE[symbol])(builder.lowered(x), builder.lowered(y))
    x, y = as_int(builder, x), as_int(builder, y)
    if symbol in ("//", "%"):
        return _floored(builder, symbol, x, y)
    if symbol in _BITWISE or not builder.target.is_checked:
        return getattr(builder, (_BITWISE | _ARITHMETIC)[symbol])(x, y)
    result = getattr(builder, f"s{_ARITHMETIC[symbol]}_with_overflow")(x, y)
    builder.fail_if(builder.extract_value(result, 1), OverflowError)
    return builder.extract_value(result, 0)


def negated(builder: Builder, x: Any) -> Any:
    if isinstance(x, int | float):
        return -x
    return builder.fneg(x) if type_of(x) == "float" else binary(builder, "-", 0, x)


def extreme(builder: Builder, relation: str, best: Any, *others: Any) -> Any:
    """As in ``min`` and ``max``, the first is kept unless a later one beats it. That settles NaN and ±0."""
    for other in others:
        beats = compared(builder, relation, builder.require(other, type_of(best)), best)
        best = builder.select(beats, builder.lowered(other), builder.lowered(best))
    return best
