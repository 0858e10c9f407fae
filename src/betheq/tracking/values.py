"""What the tracker's expressions stand for while it is translated: LLVM values, and places in memory."""

from __future__ import annotations

from functools import cache, partial
from typing import Any, NamedTuple, get_type_hints

from llvmlite import ir

from betheq.tracking.layout import Doubles, Indices, Integers, Masks, Numbers, Sizes, width

FLAG, INDEX, INTEGER, DOUBLE = ir.IntType(1), ir.IntType(32), ir.IntType(64), ir.DoubleType()
POINTER = ir.PointerType()
_hints = cache(partial(get_type_hints, include_extras=True))


class Kind(NamedTuple):
    """The numbers for which the tracker is compiled, and whether the processor has fused multiply-add."""

    limbs: int
    is_complex: bool
    has_fma: bool

    @property
    def parts(self) -> int:
        return self.limbs * (1 + self.is_complex)

    @property
    def width(self) -> int:
        return width(self.limbs, self.is_complex)

    @property
    def vector(self) -> Any:
        return ir.VectorType(DOUBLE, self.width)

    @property
    def bits(self) -> Any:
        """An integer in each lane. Masks are such, since one-bit vectors are slow to keep in memory."""
        return ir.VectorType(INTEGER, self.width)


def scalar(value: Any) -> Any:
    """A Python number as an LLVM constant. Anything else stays as it is."""
    kind = {bool: FLAG, int: INTEGER, float: DOUBLE}.get(type(value))
    return value if kind is None else kind(value)


def _load(builder: Any, address: Any, kind: Any, is_fixed: bool) -> Any:
    value = builder.load(address, typ=kind)
    if is_fixed:
        value.set_metadata("invariant.load", builder.module.add_metadata([]))
    return value


class Table(NamedTuple):
    """The address of an array. Those of 32-bit indices are never written."""

    address: Any
    element: Any

    def place(self, builder: Any, index: Any) -> Any:
        return builder.gep(self.address, [scalar(index)], inbounds=True, source_etype=self.element)

    def read(self, builder: Any, index: Any) -> Any:
        value = _load(builder, self.place(builder, index), self.element, self.element == INDEX)
        return builder.sext(value, INTEGER) if self.element == INDEX else value


class Fields(NamedTuple):
    """The address of one of the tuples of ``layout``, with 64 bits for each field."""

    address: Any
    layout: Any

    def read(self, builder: Any, name: str, kind: Kind) -> Any:
        place = Table(self.address, INTEGER).place(builder, self.layout._fields.index(name))
        hint = _hints(self.layout)[name]
        if hint in (int, float):
            return _load(builder, place, INTEGER if hint is int else DOUBLE, True)
        elements = {Indices: INDEX, Integers: INTEGER, Doubles: DOUBLE, Masks: kind.bits}
        elements |= {Sizes: ir.ArrayType(kind.vector, 1), Numbers: ir.ArrayType(kind.vector, kind.parts)}
        return Table(_load(builder, place, POINTER, True), elements[hint])
