"""The operations of ``arithmetic`` that reach into memory or into single lanes, for Numba."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from betheq.tracking import arithmetic
from betheq.tracking.instructions import pack, unpack
from betheq.tracking.lanes import MASKS, Lanes, Mask, define
from betheq.tracking.layout import WIDTH


def _is_set(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    return builder.trunc(builder.extract_element(*values), ir.IntType(1))


def _with_lane(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    return builder.insert_element(values[0], builder.sext(values[2], ir.IntType(64)), values[1])


def _lane_copy(to_table: bool) -> Any:
    def lowering(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        numbers, index, lane, table, entry = values
        parts = signature.args[0].dtype.parts
        in_lanes = builder.gep(builder.bitcast(builder.gep(numbers, [index]), table.type), [lane])
        in_table = builder.gep(table, [builder.mul(entry, entry.type(parts))])
        for part in range(parts):
            places = (
                builder.gep(in_lanes, [lane.type(part * WIDTH)]),
                builder.gep(in_table, [lane.type(part)]),
            )
            builder.store(builder.load(places[not to_table]), places[to_table])
        return context.get_dummy_value()

    return lowering


@contextmanager
def _tight_loop(builder: Any, count: Any) -> Iterator[Any]:
    """A loop that LLVM may not unroll: ours are so short that the unrolled remainders would dominate."""
    with cgutils.for_range(builder, count) as loop:
        yield loop.index
        latch = builder.block
    hint = builder.module.add_metadata(["llvm.loop.unroll.disable"])
    # A loop's metadata must name itself first.
    identity = ir.MDValue(builder.module, [], name=str(len(builder.module.metadata)))
    identity.operands = identity, hint
    latch.terminator.set_metadata("llvm.loop", identity)


def _dot(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    x, i, y, j, stride, count, start = values
    algebra, total = signature.return_type.algebra(builder), cgutils.alloca_once_value(builder, start)
    with _tight_loop(builder, count) as k:
        places = (
            builder.gep(x, [builder.add(i, k)]),
            builder.gep(y, [builder.add(j, builder.mul(stride, k))]),
            total,
        )
        left, right, so_far = (unpack(builder, builder.load(place)) for place in places)
        builder.store(pack(builder, algebra.subtract(so_far, algebra.multiply(left, right))), total)
    return builder.load(total)


def _clear(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    x, i, count, zero = values
    with _tight_loop(builder, count) as k:
        builder.store(zero, builder.gep(x, [builder.add(i, k)]))
    return context.get_dummy_value()


def _eliminate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    x, i, j, count, factor = values
    algebra = signature.args[-1].algebra(builder)
    with _tight_loop(builder, count) as k:
        places = builder.gep(x, [builder.add(i, k)]), builder.gep(x, [builder.add(j, k)])
        target, source = (unpack(builder, builder.load(place)) for place in places)
        builder.store(
            pack(builder, algebra.subtract(target, algebra.multiply(unpack(builder, factor), source))),
            places[0],
        )
    return context.get_dummy_value()


_POINTER, _INDEX = types.CPointer, types.Integer
define(
    arithmetic.lane_count, lambda numbers: types.int64, lambda c, b, s, v: ir.IntType(64)(WIDTH), (_POINTER,)
)
define(arithmetic.is_set, lambda mask, lane: types.boolean, _is_set, (Mask, _INDEX))
define(arithmetic.with_lane, lambda mask, lane, value: MASKS, _with_lane, (Mask, _INDEX, types.Boolean))
for _function in arithmetic.write_lane, arithmetic.read_lane:
    define(
        _function,
        lambda numbers, index, lane, table, entry: types.none,
        _lane_copy(_function is arithmetic.read_lane),
        (_POINTER, _INDEX, _INDEX, _POINTER, _INDEX),
    )
define(
    arithmetic.dot,
    lambda x, i, y, j, stride, count, total: total,
    _dot,
    (_POINTER, _INDEX, _POINTER, _INDEX, _INDEX, _INDEX, Lanes),
)
define(arithmetic.clear, lambda x, i, count, zero: types.none, _clear, (_POINTER, _INDEX, _INDEX, Lanes))
define(
    arithmetic.eliminate,
    lambda x, i, j, count, factor: types.none,
    _eliminate,
    (_POINTER, _INDEX, _INDEX, _INDEX, Lanes),
)


@intrinsic
def pointer(context: Any, address: Any, like: Any) -> Any:
    """``address`` as a pointer to what ``like`` stands for.

    A tuple of floats or complex numbers stands for lanes with that many limbs, a bool for masks,
    and any other number for itself.
    """
    if isinstance(like, types.UniTuple):
        target = Lanes(like.count, isinstance(like.dtype, types.Complex))
    else:
        target = MASKS if isinstance(like, types.Boolean) else types.unliteral(like)

    def lowering(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.inttoptr(values[0], context.get_value_type(signature.return_type))

    return types.CPointer(target)(address, like), lowering
