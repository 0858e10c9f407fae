"""The tracker's functions as LLVM code.

The tracker keeps to a small part of Python: assignments, ``if``, ``while``, ``for`` over a range, and calls.
A variable keeps the type of its first value, and a function is translated for each set of argument types.
"""

from __future__ import annotations

import ast
import builtins
import inspect
from functools import cache
from typing import Any

from llvmlite import ir

from betheq.tracking import aberth, loops
from betheq.tracking.expressions import Expressions
from betheq.tracking.lanes import Lanes
from betheq.tracking.values import POINTER, Fields, Kind, Table, scalar


@cache
def _syntax(function: Any) -> Any:
    return ast.parse(inspect.getsource(function)).body[0]


def _raw(value: Any) -> Any:
    return value.address if isinstance(value, Table | Fields) else scalar(value)


def _type(value: Any) -> Any:
    return value._replace(address=None) if isinstance(value, Table | Fields) else scalar(value).type


def _typed(raw: Any, kind: Any) -> Any:
    return kind._replace(address=raw) if isinstance(kind, Table | Fields) else raw


class Program:
    def __init__(self, kind: Kind) -> None:
        self.kind, self.module = kind, ir.Module()
        self._functions: dict[Any, Function] = {}

    def function(self, source: Any, arguments: list[Any]) -> Function:
        key = (source, *map(_type, arguments))
        if key not in self._functions:
            self._functions[key] = Function(self, source, arguments)
        return self._functions[key]


class Function:
    """``code`` takes the address at which to leave its result, and then the arguments."""

    def __init__(self, program: Program, source: Any, arguments: list[Any]) -> None:
        self.program, self.globals = program, vars(builtins) | source.__globals__
        signature = ir.FunctionType(ir.VoidType(), [POINTER, *(_raw(value).type for value in arguments)])
        self.code = ir.Function(program.module, signature, program.module.get_unique_name(source.__name__))
        self.code.linkage = "internal"
        self.results: list[Any] = []
        self._variables: dict[str, tuple[Any, Any]] = {}
        self._loops: list[tuple[Any, Any]] = []  # where ``continue`` and ``break`` go
        self._entry, self.builder = (ir.IRBuilder(self.code.append_basic_block()) for _ in range(2))
        kind, is_loop = program.kind, source.__module__ == loops.__name__
        is_hot = is_loop or (source.__module__ == aberth.__name__ and source is not aberth.run)
        # Long arithmetic is written out only where the time goes, since LLVM is slow on long code.
        inline = kind.parts <= 2 or (is_hot and kind.parts <= 4)
        self.code.attributes.add("alwaysinline" if is_loop and kind.parts <= 2 else "nounwind")
        self._expressions = Expressions(Lanes(self.builder, kind, inline), self._lookup, self._call)
        syntax, body = _syntax(source), self.builder.block
        for name, raw, given in zip(syntax.args.args, self.code.args[1:], arguments, strict=True):
            self._set(name.arg, _typed(raw, _type(given)))
        self._run(syntax.body)
        self.builder.ret_void()
        self._entry.branch(body)

    def _lookup(self, name: str) -> Any:
        if name not in self._variables:
            return self.globals[name]
        slot, kind = self._variables[name]
        return _typed(self.builder.load(slot), kind)

    def _set(self, name: str, value: Any) -> None:
        if name not in self._variables:
            self._variables[name] = self._entry.alloca(_raw(value).type), _type(value)
        self._store(value, *self._variables[name])

    def _store(self, value: Any, address: Any, kind: Any) -> None:
        if _type(value) != kind:
            raise TypeError(f"{self.code.name} puts {_type(value)} in the place of {kind}.")
        self.builder.store(_raw(value), address)

    def _call(self, source: Any, arguments: list[Any]) -> Any:
        callee, builder = self.program.function(source, arguments), self.builder
        slot = self._entry.alloca(ir.LiteralStructType(callee.results))
        builder.call(callee.code, [builder.bitcast(slot, POINTER), *map(_raw, arguments)])
        results = [builder.extract_value(builder.load(slot), i) for i in range(len(callee.results))]
        return results[0] if len(results) == 1 else results

    def _return(self, value: Any) -> None:
        values = [scalar(item) for item in (value if isinstance(value, list) else [value])]
        self.results = self.results or [item.type for item in values]
        packed = ir.LiteralStructType(self.results)(ir.Undefined)
        for position, item in enumerate(values):
            packed = self.builder.insert_value(packed, item, position)
        self.builder.store(packed, self.code.args[0])

    def _assign(self, target: ast.expr, value: Any) -> None:
        match target:
            case ast.Name(name):
                self._set(name, value)
            case ast.Tuple(targets):
                for pair in zip(targets, value, strict=True):
                    self._assign(*pair)
            case ast.Subscript(owner, index):
                table = self._expressions.value(owner)
                self._store(value, table.place(self.builder, self._expressions.value(index)), table.element)
            case _:
                raise SyntaxError(f"The tracker cannot assign to {ast.unparse(target)}.")

    def _jump(self, target: Any, then: Any = None) -> None:
        """Go to ``target``, or return if there is none, and write on in the block ``then``."""
        self.builder.branch(target) if target else self.builder.ret_void()
        self.builder.position_at_end(then or self.code.append_basic_block())

    def _for(self, name: str, limits: list[Any], body: list[ast.stmt]) -> None:
        builder, before = self.builder, self.builder.block
        start, stop, step = [0, *limits, 1] if len(limits) == 1 else [*limits, 1][:3]
        test, inside, advance, after = (self.code.append_basic_block() for _ in range(4))
        self._jump(test, test)
        counter = builder.phi(scalar(start).type)
        relation = ">" if step == -1 else "<"  # every other step is positive
        builder.cbranch(builder.icmp_signed(relation, counter, scalar(stop)), inside, after)
        builder.position_at_end(inside)
        self._set(name, counter)
        self._repeat(body, advance, after, advance)
        counter.add_incoming(scalar(start), before)
        counter.add_incoming(builder.add(counter, scalar(step), flags=["nsw"]), advance)
        self._jump(test, after)

    def _repeat(self, body: list[ast.stmt], again: Any, after: Any, then: Any) -> None:
        self._loops.append((again, after))
        self._run(body)
        self._jump(self._loops.pop()[0], then)

    def _run(self, statements: list[ast.stmt]) -> None:
        builder, value = self.builder, self._expressions.value
        for statement in statements:
            match statement:
                case ast.Expr(expression):
                    value(expression)
                case ast.Assign(targets, expression):
                    result = value(expression)
                    for target in targets:
                        self._assign(target, result)
                case ast.AugAssign(target, operation, expression):
                    self._assign(target, value(ast.BinOp(target, operation, expression)))
                case ast.If(test, body, otherwise):
                    with builder.if_else(self._expressions.truth(test)) as branches:
                        for branch, part in zip(branches, (body, otherwise), strict=True):
                            with branch:
                                self._run(part)
                case ast.For(ast.Name(name), ast.Call(ast.Name("range"), limits), body, []):
                    self._for(name, [value(limit) for limit in limits], body)
                case ast.While(ast.Constant(True), body, []):
                    again, after = (self.code.append_basic_block() for _ in range(2))
                    self._jump(again, again)
                    self._repeat(body, again, after, after)
                case ast.Continue() | ast.Break():
                    self._jump(self._loops[-1][isinstance(statement, ast.Break)])
                case ast.Return(expression):
                    if expression:
                        self._return(value(expression))
                    self._jump(None)
                case _:
                    raise SyntaxError(f"The tracker cannot use {ast.unparse(statement)}.")
