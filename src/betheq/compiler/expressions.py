"""A kernel's expressions as LLVM instructions, in Python's order. Constants are worked out on the spot."""

from __future__ import annotations

import ast
import operator
from collections.abc import Callable
from types import FunctionType
from typing import Any

from betheq.compiler import arithmetic, scalars
from betheq.compiler.lanes import Lanes, in_lanes
from betheq.compiler.values import like, type_of

_OPERATORS: dict[type, tuple[str, Callable[[Any, Any], Any]]] = {
    ast.Add: ("+", operator.add),
    ast.Sub: ("-", operator.sub),
    ast.Mult: ("*", operator.mul),
    ast.Div: ("/", operator.truediv),
    ast.FloorDiv: ("//", operator.floordiv),
    ast.Mod: ("%", operator.mod),
    ast.Pow: ("**", lambda x, y: x**y if abs(y) < 2000 else None),
    ast.BitAnd: ("&", operator.and_),
    ast.BitOr: ("|", operator.or_),
    ast.BitXor: ("^", operator.xor),
}
_RELATIONS = {ast.Lt: "<", ast.LtE: "<=", ast.Gt: ">", ast.GtE: ">=", ast.Eq: "==", ast.NotEq: "!="}


class Expressions:
    """``lookup`` gives the value of a name, and ``call`` that of a call within the kernel."""

    def __init__(
        self, lanes: Lanes, lookup: Callable[[str], Any], call: Callable[[Any, list[Any]], Any]
    ) -> None:
        self.lanes, self.builder, self.lookup, self.call = lanes, lanes.builder, lookup, call

    def value(self, node: ast.expr) -> Any:
        outer, self.builder.line = self.builder.line, node.lineno
        value = self._value(node)
        if type(value) is int and not -(2**63) <= value < 2**63:
            raise self.builder.refusal("An integer needs more than 64 bits.")
        self.builder.line = outer
        return value

    def truth(self, node: ast.expr) -> Any:
        if isinstance(node, ast.BoolOp):  # whose operands may then differ in type
            return self._short_circuit(node.op, node.values, self.truth)
        return scalars.truth(self.builder, self.value(node))

    def place(self, node: ast.Subscript) -> tuple[Any, Any]:
        """The table, and the address of the entry."""
        if isinstance(node.slice, ast.UnaryOp) and isinstance(node.slice.op, ast.USub):
            raise self.builder.refusal("An index cannot count from the end.")
        table = self.value(node.value)
        return table, self.builder.place(table, self.value(node.slice))

    def _value(self, node: ast.expr) -> Any:
        builder = self.builder
        match node:
            case ast.Constant(int() | float() | None as constant):
                return constant
            case ast.Name(name):
                return self.lookup(name)
            case ast.Tuple(items):
                return tuple(self.value(item) for item in items)
            case ast.Attribute(owner, name):
                return builder.field(self.value(owner), name)
            case ast.Subscript():
                return builder.read(*self.place(node))
            case ast.UnaryOp(ast.Not(), operand):
                return builder.not_(self.truth(operand))
            case ast.UnaryOp(ast.USub(), operand):
                x = self.value(operand)
                return self.lanes.algebraic("negate", x) if in_lanes(x) else scalars.negated(builder, x)
            case ast.BoolOp(relation, operands):
                return self._short_circuit(relation, operands, self.value)
            case ast.IfExp(test, chosen, other):
                return self._either(self.truth(test), lambda: self.value(chosen), lambda: self.value(other))
            case ast.BinOp(left, operation, right):
                return self.combined(self.value(left), operation, right)
            case ast.Compare(left, relations, operands) if all(type(r) in _RELATIONS for r in relations):
                return self._chained(self.value(left), relations, operands)
            case ast.Call(function, arguments, []):
                return self._called(self.value(function), [self.value(argument) for argument in arguments])
        raise builder.refusal(f"A kernel cannot use {ast.unparse(node)}.")

    def _either(self, test: Any, *choices: Callable[[], Any]) -> Any:
        """The first choice if ``test`` holds, else the second. Only that one is evaluated."""
        builder, ends = self.builder, []
        with builder.if_else(test) as branches:
            for branch, choice in zip(branches, choices, strict=True):
                with branch:
                    ends.append((choice(), builder.block))
        first = ends[0][0]
        result = builder.phi(builder.lowered(first).type)
        for value, block in ends:
            result.add_incoming(builder.lowered(builder.require(value, type_of(first))), block)
        return like(first, result)

    def _short_circuit(self, relation: ast.boolop, nodes: list[ast.expr], evaluate: Any) -> Any:
        first = evaluate(nodes[0])
        if len(nodes) == 1:
            return first
        choices = [lambda: self._short_circuit(relation, nodes[1:], evaluate), lambda: first]
        test = scalars.truth(self.builder, first)
        return self._either(test, *(choices if isinstance(relation, ast.And) else reversed(choices)))

    def _chained(self, x: Any, relations: list[Any], nodes: list[ast.expr]) -> Any:
        relation, y = _RELATIONS[type(relations[0])], self.value(nodes[0])
        if in_lanes(x) or in_lanes(y):
            holds = self.lanes.compare(relation, x, y)
        else:
            holds = scalars.compared(self.builder, relation, x, y)
        if len(nodes) == 1:
            return holds
        test = scalars.truth(self.builder, holds)
        return self._either(test, lambda: self._chained(y, relations[1:], nodes[1:]), lambda: False)

    def combined(self, x: Any, operation: ast.operator, right: ast.expr) -> Any:
        """In lanes, x ± y·z is one operation, which rounds once."""
        match operation, right:
            case ast.Add() | ast.Sub(), ast.BinOp(left, ast.Mult(), factor):
                y, z = self.value(left), self.value(factor)
                if in_lanes(y) and in_lanes(z):
                    return self.lanes.algebraic("multiply_add", x, self._signed(operation, y), z)
                return self._binary(x, operation, self._binary(y, ast.Mult(), z))
        return self._binary(x, operation, self.value(right))

    def _signed(self, sign: ast.operator, y: Any) -> Any:
        return self.lanes.algebraic("negate", y) if isinstance(sign, ast.Sub) else y

    def _binary(self, x: Any, operation: ast.operator, y: Any) -> Any:
        if type(operation) not in _OPERATORS:
            raise self.builder.refusal(f"A kernel cannot use the operator {type(operation).__name__}.")
        symbol, in_python = _OPERATORS[type(operation)]
        if in_lanes(x) or in_lanes(y):
            if symbol not in ("+", "-", "*"):
                raise self.builder.refusal(f"Lanes have +, -, * and reciprocal, not {symbol}.", TypeError)
            return self.lanes.algebraic("multiply" if symbol == "*" else "add", x, self._signed(operation, y))
        if not (isinstance(x, int | float) and isinstance(y, int | float)):
            return scalars.binary(self.builder, symbol, x, y)
        try:
            result = in_python(x, y)
        except (ArithmeticError, TypeError) as error:
            raise self.builder.refusal(f"{x} {symbol} {y} fails: {error}.") from None
        if not isinstance(result, int | float) or (isinstance(result, int) and abs(result) >= 2**63):
            raise self.builder.refusal(f"{x} {symbol} {y} is no 64-bit number.")
        return result

    def _called(self, function: Any, arguments: list[Any]) -> Any:
        if function in (min, max) and len(arguments) > 1:
            return scalars.extreme(self.builder, "<" if function is min else ">", *arguments)
        if function is float and len(arguments) == 1:
            return scalars.as_float(self.builder, *arguments)
        if not isinstance(function, FunctionType):
            raise self.builder.refusal(
                "A kernel calls only its own functions, float(x), min and max(x, y, …)."
            )
        if len(arguments) != (count := function.__code__.co_argcount):
            raise self.builder.refusal(f"Give {function.__name__} exactly its {count} arguments.", TypeError)
        if function.__globals__ is vars(arithmetic):
            return self.lanes.primitive(function, arguments)
        return self.call(function, arguments)
