"""The tracker's expressions as LLVM instructions. What is constant in Python is worked out on the spot."""

from __future__ import annotations

import ast
import operator
from collections.abc import Callable
from typing import Any

from betheq.tracking import arithmetic
from betheq.tracking.lanes import Lanes, in_lanes
from betheq.tracking.values import DOUBLE, FLAG, Fields, scalar

# In Python, on LLVM's integers and masks, and on its doubles.
_OPERATORS: dict[type, tuple[Callable[[Any, Any], Any], str, str]] = {
    ast.Add: (operator.add, "add", "fadd"),
    ast.Sub: (operator.sub, "sub", "fsub"),
    ast.Mult: (operator.mul, "mul", "fmul"),
    ast.Div: (operator.truediv, "", "fdiv"),
    ast.BitAnd: (operator.and_, "and_", ""),
    ast.BitOr: (operator.or_, "or_", ""),
}
_RELATIONS: dict[type, str] = {
    ast.Lt: "<",
    ast.LtE: "<=",
    ast.Gt: ">",
    ast.GtE: ">=",
    ast.Eq: "==",
    ast.NotEq: "!=",
}


class Expressions:
    """``lookup`` gives the value of a name, and ``call`` that of a call within the tracker."""

    def __init__(
        self, lanes: Lanes, lookup: Callable[[str], Any], call: Callable[[Any, list[Any]], Any]
    ) -> None:
        self.lanes, self.builder, self.lookup, self.call = lanes, lanes.builder, lookup, call

    def truth(self, node: ast.expr) -> Any:
        value = scalar(self.value(node))
        return value if value.type == FLAG else self.builder.icmp_signed("!=", value, value.type(0))

    def value(self, node: ast.expr) -> Any:
        builder = self.builder
        match node:
            case ast.Constant(constant):
                return constant
            case ast.Name(name):
                return self.lookup(name)
            case ast.Tuple(items):
                return [self.value(item) for item in items]
            case ast.Attribute(owner, name):
                return Fields.read(self.value(owner), builder, name, self.lanes.kind)
            case ast.Subscript(table, index):
                return self.value(table).read(builder, self.value(index))
            case ast.UnaryOp(ast.Not(), operand):
                return builder.not_(self.truth(operand))
            case ast.UnaryOp(ast.USub(), operand):
                return self._negated(self.value(operand))
            case ast.BoolOp(relation, [first, *rest]):
                # Every operand is evaluated, so none may have an effect or rely on those before it.
                result, join = (
                    self.truth(first),
                    builder.and_ if isinstance(relation, ast.And) else builder.or_,
                )
                for operand in rest:
                    result = join(result, self.truth(operand))
                return result
            case ast.IfExp(test, chosen, other):
                return builder.select(self.truth(test), scalar(self.value(chosen)), scalar(self.value(other)))
            case ast.BinOp(left, ast.Add() | ast.Sub() as sign, ast.BinOp(x, ast.Mult(), y)):
                return self._fused(sign, self.value(left), self.value(x), self.value(y))
            case ast.BinOp(left, operation, right):
                return self._binary(operation, self.value(left), self.value(right))
            case ast.Compare(left, [relation], [right]):
                return self._compared(_RELATIONS[type(relation)], self.value(left), self.value(right))
            case ast.Call(function, arguments, []):
                return self._called(self.value(function), [self.value(argument) for argument in arguments])
        raise SyntaxError(f"The tracker cannot use {ast.unparse(node)}.")

    def _negated(self, x: Any) -> Any:
        return self.lanes.algebraic("negate", x) if in_lanes(x) else self._binary(ast.Sub(), 0, x)

    def _fused(self, sign: ast.operator, total: Any, x: Any, y: Any) -> Any:
        if not (in_lanes(x) and in_lanes(y)):
            return self._binary(sign, total, self._binary(ast.Mult(), x, y))
        return self.lanes.algebraic(
            "multiply_add", total, self._negated(x) if isinstance(sign, ast.Sub) else x, y
        )

    def _binary(self, operation: ast.operator, x: Any, y: Any) -> Any:
        if in_lanes(x) or in_lanes(y):
            name = {ast.Add: "add", ast.Sub: "add", ast.Mult: "multiply"}[type(operation)]
            return self.lanes.algebraic(name, x, self._negated(y) if isinstance(operation, ast.Sub) else y)
        in_python, on_integers, on_doubles = _OPERATORS[type(operation)]
        if isinstance(x, int | float) and isinstance(y, int | float):
            return in_python(x, y)
        x, y = scalar(x), scalar(y)
        return getattr(self.builder, on_doubles if x.type == DOUBLE else on_integers)(x, y)

    def _compared(self, relation: str, x: Any, y: Any) -> Any:
        if in_lanes(x) or in_lanes(y):
            return self.lanes.compare(relation, x, y)
        return self.builder.icmp_signed(relation, scalar(x), scalar(y))

    def _called(self, function: Any, arguments: list[Any]) -> Any:
        if function in (min, max):
            x, y = map(scalar, arguments)
            return self.builder.select(self._compared("<" if function is min else ">", x, y), x, y)
        if function.__module__ != arithmetic.__name__:
            return self.call(function, arguments)
        if hasattr(self.lanes, function.__name__):
            return getattr(self.lanes, function.__name__)(*arguments)
        return self.lanes.algebraic(function.__name__, *arguments)
