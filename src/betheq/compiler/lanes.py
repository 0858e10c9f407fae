"""The operations of ``arithmetic`` as LLVM instructions on a batch of problems, one to a SIMD lane."""

from __future__ import annotations

from typing import Any

from llvmlite import ir

from betheq.compiler import scalars
from betheq.compiler.expansions import Called, Expansion
from betheq.compiler.instructions import Complex, Double, Parts, call, pack, unpack
from betheq.compiler.values import DOUBLE, FLAG, INDEX, INTEGER, SCALARS, Builder, Reference

# What each annotation in ``arithmetic`` admits.
_ADMITTED = {
    "Number": ("number", "size", *SCALARS),
    "Size": ("size", *SCALARS),
    "Mask": ("mask",),
    "Numbers": ("Numbers", "Sizes"),
}


def in_lanes(value: Any) -> bool:
    return isinstance(getattr(value, "type", None), ir.ArrayType)


class Lanes:
    """A value is an array of vectors. Sizes have one, and mix with numbers, as plain scalars do."""

    def __init__(self, builder: Builder, inline: bool) -> None:
        self.builder = builder
        self.target = target = builder.target
        self._halves = ir.VectorType(INDEX, target.width)
        self._sizes = Double(builder, target)
        real = (Double if target.limbs == 1 else Expansion if inline else Called)(builder, target)
        self._numbers = Complex(real) if target.is_complex else real

    def _broadcast(self, value: Any) -> Any:
        if isinstance(value, int | float):
            return self.target.vector(float(value))
        double = scalars.as_float(self.builder, value)
        first = self.builder.insert_element(self._sizes.zero, double, INDEX(0))
        return self.builder.shuffle_vector(first, first, self._halves(None))

    def _parts(self, *values: Any) -> list[Parts]:
        for value in values:
            self.builder.require(value, *_ADMITTED["Number"])
        found = [unpack(self.builder, x) if in_lanes(x) else [self._broadcast(x)] for x in values]
        return [parts + [self._sizes.zero] * (max(map(len, found)) - len(parts)) for parts in found]

    def _vectors(self, *sizes: Any) -> list[Any]:
        for size in sizes:
            self.builder.require(size, *_ADMITTED["Size"])
        return [vector for (vector,) in self._parts(*sizes)]

    def primitive(self, function: Any, arguments: list[Any]) -> Any:
        """A call of a function of ``arithmetic``."""
        for argument, hint in zip(arguments, function.__annotations__.values(), strict=False):
            self.builder.require(argument, *_ADMITTED.get(hint, (hint,)))
        if hasattr(self, function.__name__):
            return getattr(self, function.__name__)(*arguments)
        return self.algebraic(function.__name__, *arguments)

    def algebraic(self, operation: str, *values: Any) -> Any:
        """One of the methods of ``instructions.Double``."""
        operands = self._parts(*values)
        result = getattr(self._sizes if len(operands[0]) == 1 else self._numbers, operation)(*operands)
        return pack(self.builder, result if isinstance(result, list) else [result])

    def compare(self, relation: str, x: Any, y: Any) -> Any:
        flags = scalars.compared_doubles(self.builder, relation, *self._vectors(x, y))
        return self.builder.sext(flags, self.target.bits)

    def _flags(self, mask: Any) -> Any:
        return self.builder.icmp_signed("<", mask, self.target.bits(None))

    # The bits of a positive double, as an integer, are its logarithm to within 6%, which is enough for sizes.

    def geometric_mean(self, x: Any, y: Any) -> Any:
        total = self.builder.add(
            *(self.builder.bitcast(vector, self.target.bits) for vector in self._vectors(x, y))
        )
        return pack(
            self.builder,
            [self.builder.bitcast(self.builder.lshr(total, self.target.bits(1)), self.target.vector)],
        )

    def root(self, x: Any, degree: Any) -> Any:
        builder, (size, divisor) = self.builder, self._vectors(x, degree)
        half, unit = self.target.bits(32), self._halves(1023 << 20)
        upper = builder.trunc(builder.lshr(builder.bitcast(size, self.target.bits), half), self._halves)
        logarithm = builder.fdiv(builder.sitofp(builder.sub(upper, unit), self.target.vector), divisor)
        upper = builder.add(builder.fptosi(logarithm, self._halves), unit)
        return pack(
            builder,
            [builder.bitcast(builder.shl(builder.zext(upper, self.target.bits), half), self.target.vector)],
        )

    def larger(self, x: Any, y: Any) -> Any:
        x, y = self._vectors(x, y)
        return pack(self.builder, [self.builder.select(self.builder.fcmp_ordered(">", x, y), x, y)])

    def where(self, mask: Any, x: Any, y: Any) -> Any:
        builder, flags = self.builder, self._flags(mask)
        chosen = [builder.select(flags, *pair) for pair in zip(*self._parts(x, y), strict=True)]
        # The fence keeps LLVM from making masked stores of these, which are very slow on AMD processors.
        return pack(builder, [call(builder, "arithmetic.fence", part) for part in chosen])

    def without(self, mask: Any, other: Any) -> Any:
        return self.builder.and_(mask, self.builder.not_(other))

    def anywhere(self, mask: Any) -> Any:
        bits = ir.IntType(self.target.width)
        return self.builder.icmp_unsigned("!=", self.builder.bitcast(self._flags(mask), bits), bits(0))

    def constant(self, table: Reference, index: Any, like: Any) -> Any:
        builder, parts = self.builder, self.builder.require(like, "number", "size").type.count
        row = builder.place(table, index, parts)
        doubles = [builder.load(builder.after(row, part, DOUBLE), typ=DOUBLE) for part in range(parts)]
        return pack(builder, [self._broadcast(double) for double in doubles])

    def zero_of(self, numbers: Reference) -> Any:
        return self.target.element(numbers.type)(None)

    def lane_count(self, numbers: Reference) -> int:
        return self.target.width

    def _lane(self, lane: Any) -> Any:
        return self.builder.index(lane, INTEGER(self.target.width))

    def is_set(self, mask: Any, lane: Any) -> Any:
        return self.builder.trunc(self.builder.extract_element(mask, self._lane(lane)), FLAG)

    def with_lane(self, mask: Any, lane: Any, value: Any) -> Any:
        builder = self.builder
        return builder.insert_element(mask, builder.sext(builder.lowered(value), INTEGER), self._lane(lane))

    def _places(
        self, numbers: Reference, index: Any, lane: Any, table: Reference, entry: Any
    ) -> list[tuple[Any, Any]]:
        """Where each part of one number is, in the lanes and in the table."""
        builder, parts, width = self.builder, self.target.element(numbers.type).count, self.target.width
        lanes = builder.after(builder.place(numbers, index), self._lane(lane), DOUBLE)
        row = builder.place(table, entry, parts)
        return [
            (builder.after(lanes, i * width, DOUBLE), builder.after(row, i, DOUBLE)) for i in range(parts)
        ]

    def write_lane(self, *arguments: Any) -> None:
        for target, source in self._places(*arguments):
            self.builder.store(self.builder.load(source, typ=DOUBLE), target)

    def read_lane(self, *arguments: Any) -> None:
        for source, target in self._places(*arguments):
            self.builder.store(self.builder.load(source, typ=DOUBLE), target)
