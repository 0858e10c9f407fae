"""Numba types for a batch of paths, one to a SIMD lane, and the operations of ``arithmetic`` on them."""

from __future__ import annotations

import inspect
import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import lower_builtin, models, register_model, type_callable

from betheq.tracking import arithmetic
from betheq.tracking.instructions import (
    MASK,
    ONE,
    VECTOR,
    ZERO,
    Complex,
    Double,
    DoubleDouble,
    Expansion,
    Parts,
    broadcast,
    call,
    pack,
    unpack,
)
from betheq.tracking.layout import WIDTH


class Lanes(types.Type):
    def __init__(self, limbs: int, is_complex: bool) -> None:
        self.limbs, self.is_complex = limbs, is_complex
        self.parts = limbs * (2 if is_complex else 1)
        super().__init__(name=f"{'Complex' if is_complex else 'Real'}Lanes{limbs}")

    def algebra(self, builder: Any) -> Double:
        real = {1: Double, 2: DoubleDouble}.get(self.limbs, Expansion)(builder)
        return Complex(real) if self.is_complex else real


class Mask(types.Type):
    def __init__(self) -> None:
        super().__init__(name="LaneMask")


SIZES, MASKS = Lanes(1, False), Mask()


@register_model(Lanes)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Lanes) -> None:
        super().__init__(manager, kind, ir.ArrayType(VECTOR, kind.parts))


@register_model(Mask)
class _MaskModel(models.PrimitiveModel):
    # Whole-lane integers, since one-bit vectors are slow to keep in memory and to pass between blocks.
    def __init__(self, manager: Any, kind: Mask) -> None:
        super().__init__(manager, kind, _STORED_MASK)


_STORED_MASK = ir.VectorType(ir.IntType(64), WIDTH)


def _bits(builder: Any, mask: Any) -> Any:
    return builder.icmp_signed("<", mask, ir.Constant(_STORED_MASK, [0] * WIDTH))


def _widest(*kinds: Any) -> Lanes | None:
    """The kind of a result. Sizes and plain numbers mix with every kind."""
    if not all(isinstance(kind, Lanes | types.Float | types.Integer) for kind in kinds):
        return None
    return max((kind for kind in kinds if isinstance(kind, Lanes)), key=lambda k: k.parts, default=None)


def _operands(context: Any, builder: Any, kinds: Any, values: Any) -> list[Parts]:
    widest = _widest(*kinds)
    assert widest is not None
    operands = []
    for kind, value in zip(kinds, values, strict=True):
        if isinstance(kind, Lanes):
            parts = unpack(builder, value)
        else:
            parts = [broadcast(builder, context.cast(builder, value, kind, types.float64))]
        operands.append(parts + [ZERO] * (widest.parts - len(parts)))
    return operands


def define(function: Callable[..., Any], typer: Callable[..., Any], lowering: Any, *patterns: Any) -> None:
    type_callable(function)(lambda context: typer)
    for pattern in patterns or [(Lanes,) * len(inspect.signature(typer).parameters)]:
        lower_builtin(function, *pattern)(lowering)


_MIXED = (Lanes, Lanes), (Lanes, types.Number), (types.Number, Lanes)


def _algebraic(method: str) -> Any:
    def lowering(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        operation = getattr(signature.return_type.algebra(builder), method)
        return pack(builder, operation(*_operands(context, builder, signature.args, values)))

    return lowering


def _on_sizes(emit: Callable[..., Any]) -> Any:
    def lowering(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        result = emit(builder, *(parts[0] for parts in _operands(context, builder, signature.args, values)))
        return builder.sext(result, _STORED_MASK) if result.type == MASK else pack(builder, [result])

    return lowering


def _to_size(method: str) -> Any:
    def lowering(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return pack(
            builder, [getattr(signature.args[0].algebra(builder), method)(unpack(builder, values[0]))]
        )

    return lowering


def _where(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    chosen, other = _operands(context, builder, signature.args[1:], values[1:])
    mask = _bits(builder, values[0])
    # The fence keeps LLVM from making masked stores of these, which are very slow on AMD processors.
    pairs = zip(chosen, other, strict=True)
    return pack(builder, [call(builder, "arithmetic.fence", builder.select(mask, x, y)) for x, y in pairs])


def _anywhere(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    bits = ir.IntType(WIDTH)
    return builder.icmp_unsigned("!=", builder.bitcast(_bits(builder, values[0]), bits), bits(0))


def _constant(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    parts = signature.return_type.parts
    index = context.cast(builder, values[1], signature.args[1], types.int64)
    entry = builder.gep(values[0], [builder.mul(index, index.type(parts))])
    scalars = [builder.load(builder.gep(entry, [index.type(part)])) for part in range(parts)]
    return pack(builder, [broadcast(builder, scalar) for scalar in scalars])


def _both_masks(x: Any, y: Any) -> Mask | None:
    return MASKS if x == y == MASKS else None


def _compared(x: Any, y: Any) -> Mask | None:
    return MASKS if _widest(x, y) == SIZES else None


for _function, _in_place, _method in (
    (operator.add, operator.iadd, "add"),
    (operator.sub, operator.isub, "subtract"),
    (operator.mul, operator.imul, "multiply"),
):
    define(_function, lambda x, y: _widest(x, y), _algebraic(_method), *_MIXED)
    define(_in_place, lambda x, y: _widest(x, y), _algebraic(_method), *_MIXED)
define(operator.neg, lambda x: _widest(x), _algebraic("negate"))
define(arithmetic.reciprocal, lambda x: _widest(x), _algebraic("reciprocal"))
define(arithmetic.conjugate, lambda x: _widest(x), _algebraic("conjugate"))
define(arithmetic.size, lambda x: SIZES, _to_size("size"))
define(arithmetic.sign, lambda x: SIZES, _to_size("sign"))
define(arithmetic.square_root, lambda x: SIZES, _on_sizes(lambda b, x: call(b, "sqrt", x)))
define(
    arithmetic.root, lambda x, n: SIZES, _on_sizes(lambda b, x, n: call(b, "pow", x, b.fdiv(ONE, n))), *_MIXED
)
define(
    arithmetic.larger,
    lambda x, y: SIZES,
    _on_sizes(lambda b, x, y: b.select(b.fcmp_ordered(">", x, y), x, y)),
    *_MIXED,
)
define(operator.gt, _compared, _on_sizes(lambda b, x, y: b.fcmp_ordered(">", x, y)), *_MIXED)
define(operator.lt, _compared, _on_sizes(lambda b, x, y: b.fcmp_ordered("<", x, y)), *_MIXED)
define(operator.and_, _both_masks, lambda c, b, s, v: b.and_(*v), (Mask, Mask))
define(operator.or_, _both_masks, lambda c, b, s, v: b.or_(*v), (Mask, Mask))
define(arithmetic.without, _both_masks, lambda c, b, s, v: b.and_(v[0], b.not_(v[1])), (Mask, Mask))
define(arithmetic.where, lambda mask, x, y: _widest(x, y), _where, *((Mask, *pair) for pair in _MIXED))
define(arithmetic.anywhere, lambda mask: types.boolean, _anywhere, (Mask,))
define(arithmetic.constant, lambda table, i, like: like, _constant, (types.CPointer, types.Integer, Lanes))
