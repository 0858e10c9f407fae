"""One function of a kernel as LLVM code, for one set of argument types."""

from __future__ import annotations

import ast
import inspect
from collections.abc import Callable
from typing import Any

from llvmlite import ir

from betheq.compiler import scalars
from betheq.compiler.expressions import Expressions
from betheq.compiler.instructions import pack, unpack
from betheq.compiler.lanes import Lanes
from betheq.compiler.sources import globals_of, statements_of
from betheq.compiler.values import INTEGER, POINTER, Builder, like, type_of


def _in_all(paths: list[frozenset[str] | None]) -> frozenset[str] | None:
    """The variables that are bound where these paths meet. None stands for a place that is never reached."""
    reached = [path for path in paths if path is not None]
    return frozenset.intersection(*reached) if reached else None


class Function:
    """``code`` takes the address at which to leave its result, and then the arguments."""

    def __init__(self, builder: Builder, arguments: list[Any], translate: Callable[..., Function]) -> None:
        self.builder, self.code, self._translate = builder, builder.function, translate
        self.results: list[Any] = []  # empty, or the first value returned, whose type all must have
        self._variables: dict[str, tuple[Any, Any]] = {}  # the slot of each, and its first value
        self._bound: Any = frozenset()  # as in ``_in_all``
        self._loops: list[tuple[Any, Any, list[Any]]] = []  # the arguments and result of ``_repeat``
        self._entry, start = ir.IRBuilder(builder.block), self.code.append_basic_block()
        self._locals, self._globals = builder.source.__code__.co_varnames, globals_of(builder.source)
        parts, is_hot = builder.target.parts, hasattr(builder.source, "is_hot")
        self.code.linkage = "internal"
        self.code.attributes.add("alwaysinline" if is_hot and parts <= 2 else "nounwind")
        lanes = Lanes(builder, inline=parts <= 2 or (is_hot and parts <= 4))
        self._expressions = Expressions(lanes, self._lookup, self._call)
        builder.position_at_end(start)
        for name, raw, given in zip(self._locals, self.code.args[1:], arguments, strict=False):
            self._set(name, like(given, raw))
        self._run(statements_of(builder.source))
        if self._bound is not None:
            if self.results not in ([], [None]):
                raise builder.refusal("The function can end without returning a value.", TypeError)
            self._return(None)
        builder.unreachable()
        self._entry.branch(start)

    def _lookup(self, name: str) -> Any:
        if name in self._bound:
            slot, first = self._variables[name]
            return like(first, self.builder.load(slot))
        if name in self._locals or name not in self._globals:
            raise self.builder.refusal(f"{name} may have no value here.")
        value = self._globals[name]
        if not (type(value) in (bool, int, float) or inspect.isroutine(value) or inspect.isclass(value)):
            raise self.builder.refusal(f"The global {name} is no int, float, bool or function.", TypeError)
        return value

    def _set(self, name: str, value: Any) -> None:
        raw = self.builder.lowered(value)
        if name not in self._variables:
            self._variables[name] = self._entry.alloca(raw.type), value
        slot, first = self._variables[name]
        if (new := type_of(value)) != type_of(first):
            raise self.builder.refusal(f"{name} changes from {type_of(first)} to {new}.", TypeError)
        self.builder.store(raw, slot)
        self._bound |= {name}

    def _struct(self, result: Any) -> Any:
        return ir.LiteralStructType([self.builder.lowered(item).type for item in _items(result)])

    def _call(self, source: Any, arguments: list[Any]) -> Any:
        builder, callee = self.builder, self._translate(self.builder, source, arguments)
        result = callee.results[0] if callee.results else None
        slot = self._entry.alloca(self._struct(result))
        status = builder.call(callee.code, [builder.bitcast(slot, POINTER), *map(builder.lowered, arguments)])
        if callee.builder.can_fail:
            builder.leave_if(scalars.truth(builder, status), status)
        items = list(map(like, _items(result), unpack(builder, builder.load(slot))))
        return tuple(items) if isinstance(result, tuple) else next(iter(items), None)

    def _return(self, value: Any) -> None:
        builder = self.builder
        self.results = self.results or [value]
        if items := _items(builder.require(value, type_of(self.results[0]))):
            packed = pack(builder, [*map(builder.lowered, items)], self._struct(value))
            builder.store(packed, self.code.args[0])
        builder.ret(INTEGER(0))
        self._leave()

    def _leave(self) -> None:
        """After a jump, write on in a block that nothing reaches."""
        self.builder.position_at_end(self.code.append_basic_block())
        self._bound = None

    def _assign(self, target: ast.expr, value: Any) -> None:
        match target:
            case ast.Name(name):
                self._set(name, value)
            case ast.Tuple(targets) if isinstance(value, tuple) and len(value) == len(targets):
                for pair in zip(targets, value, strict=True):
                    self._assign(*pair)
            case ast.Subscript():
                self.builder.write(*self._expressions.place(target), value)
            case _:
                raise self.builder.refusal(f"{ast.unparse(target)} cannot take {type_of(value)}.")

    def _if(self, test: ast.expr, *parts: list[ast.stmt]) -> None:
        before, ends = self._bound, []
        with self.builder.if_else(self._expressions.truth(test)) as branches:
            for branch, part in zip(branches, parts, strict=True):
                with branch:
                    self._bound = before
                    self._run(part)
                    ends.append(self._bound)
        self._bound = _in_all(ends)

    def _enter(self, block: Any) -> None:
        self.builder.branch(block)
        self.builder.position_at_end(block)

    def _for(self, name: str, limits: list[Any], body: list[ast.stmt]) -> None:
        builder, bound = self.builder, self._bound
        start, stop, step = [0, *limits, 1] if len(limits) == 1 else [*limits, 1][:3]
        if not (is_fixed := type(step) is int and step != 0):
            builder.fail_if(scalars.compared(builder, "==", step, 0), ValueError)
        first, end, stride = (scalars.as_int(builder, limit) for limit in (start, stop, step))
        test, inside, advance, after = (self.code.append_basic_block() for _ in range(4))
        before, line = builder.block, builder.line
        self._enter(test)
        counter = builder.phi(INTEGER)
        going = builder.icmp_signed(">" if is_fixed and step < 0 else "<", counter, end)
        if not is_fixed:
            is_falling = scalars.compared(builder, "<", stride, 0)
            going = builder.select(is_falling, builder.icmp_signed(">", counter, end), going)
        builder.cbranch(going, inside, after)
        builder.position_at_end(inside)
        self._set(name, counter)
        self._repeat(body, advance, after)
        builder.position_at_end(advance)
        builder.line, self._bound = line, bound
        if builder.target.is_checked:
            following = scalars.binary(builder, "+", counter, stride)
        else:
            following = builder.add(counter, stride, flags=["nsw"])
        counter.add_incoming(first, before)
        counter.add_incoming(following, builder.block)
        builder.branch(test)
        builder.position_at_end(after)

    def _while(self, test: ast.expr, body: list[ast.stmt]) -> None:
        again, inside, after = (self.code.append_basic_block() for _ in range(3))
        exits = [] if isinstance(test, ast.Constant) and test.value is True else [self._bound]
        self._enter(again)
        self.builder.cbranch(self._expressions.truth(test), inside, after)
        self.builder.position_at_end(inside)
        self._bound = _in_all(exits + self._repeat(body, again, after))
        self.builder.position_at_end(after)

    def _repeat(self, body: list[ast.stmt], again: Any, after: Any) -> list[Any]:
        """``continue`` goes to ``again``, and ``break`` to ``after``. Return what is bound at each break."""
        self._loops.append((again, after, []))
        self._run(body)
        self.builder.branch(again)
        return self._loops.pop()[2]

    def _run(self, statements: list[ast.stmt]) -> None:
        builder, expressions, value = self.builder, self._expressions, self._expressions.value
        for statement in statements:
            builder.line = statement.lineno
            match statement:
                case _ if self._bound is None:
                    raise builder.refusal("This statement is never reached.")
                case ast.Pass() | ast.Expr(ast.Constant()):
                    pass
                case ast.Expr(expression):
                    value(expression)
                case ast.Assign(targets, expression):
                    result = value(expression)
                    for target in targets:
                        self._assign(target, result)
                case ast.AugAssign(ast.Name(name), operation, expression):
                    self._set(name, expressions.combined(self._lookup(name), operation, expression))
                case ast.AugAssign(ast.Subscript() as target, operation, expression):
                    entry = expressions.place(target)
                    builder.write(*entry, expressions.combined(builder.read(*entry), operation, expression))
                case ast.If(test, body, otherwise):
                    self._if(test, body, otherwise)
                case ast.For(ast.Name(name), ast.Call(function, limits, []), body, []) if (
                    1 <= len(limits) <= 3 and value(function) is range
                ):
                    self._for(name, [value(limit) for limit in limits], body)
                case ast.While(test, body, []):
                    self._while(test, body)
                case ast.Continue():
                    builder.branch(self._loops[-1][0])
                    self._leave()
                case ast.Break():
                    self._loops[-1][2].append(self._bound)
                    builder.branch(self._loops[-1][1])
                    self._leave()
                case ast.Return(expression):
                    self._return(expression and value(expression))
                case _:
                    raise builder.refusal("A kernel cannot use this statement.")


def _items(result: Any) -> tuple[Any, ...]:
    return result if isinstance(result, tuple) else () if result is None else (result,)
