"""The operations of ``arithmetic`` as LLVM instructions on a batch of paths, one to a SIMD lane."""

from __future__ import annotations

from typing import Any

from llvmlite import ir

from betheq.tracking.expansions import Called, Expansion
from betheq.tracking.instructions import Complex, Double, Parts, call, pack, unpack
from betheq.tracking.values import DOUBLE, FLAG, INDEX, INTEGER, Kind, Table, scalar


def in_lanes(value: Any) -> bool:
    return isinstance(getattr(value, "type", None), ir.ArrayType)


class Lanes:
    """A value is an array of vectors. Sizes have one, and mix with numbers, as plain scalars do."""

    def __init__(self, builder: Any, kind: Kind, inline: bool) -> None:
        self.builder, self.kind = builder, kind
        self._halves = ir.VectorType(INDEX, kind.width)
        self._sizes = Double(builder, kind)
        real = (Double if kind.limbs == 1 else Expansion if inline else Called)(builder, kind)
        self._numbers = Complex(real) if kind.is_complex else real

    def _broadcast(self, value: Any) -> Any:
        if isinstance(value, int | float):
            return self.kind.vector(float(value))
        double = value if value.type == DOUBLE else self.builder.sitofp(value, DOUBLE)
        first = self.builder.insert_element(self._sizes.zero, double, INDEX(0))
        return self.builder.shuffle_vector(first, first, self._halves(None))

    def _parts(self, *values: Any) -> list[Parts]:
        found = [unpack(self.builder, x) if in_lanes(x) else [self._broadcast(x)] for x in values]
        return [parts + [self._sizes.zero] * (max(map(len, found)) - len(parts)) for parts in found]

    def _vectors(self, *sizes: Any) -> list[Any]:
        return [vector for (vector,) in self._parts(*sizes)]

    def algebraic(self, operation: str, *values: Any) -> Any:
        """One of the methods of ``instructions.Double``."""
        operands = self._parts(*values)
        result = getattr(self._sizes if len(operands[0]) == 1 else self._numbers, operation)(*operands)
        return pack(self.builder, result if isinstance(result, list) else [result])

    def compare(self, relation: str, x: Any, y: Any) -> Any:
        return self.builder.sext(self.builder.fcmp_ordered(relation, *self._vectors(x, y)), self.kind.bits)

    def _flags(self, mask: Any) -> Any:
        return self.builder.icmp_signed("<", mask, self.kind.bits(None))

    # The bits of a positive double, as an integer, are its logarithm to within 6%, which is enough for sizes.

    def geometric_mean(self, x: Any, y: Any) -> Any:
        total = self.builder.add(
            *(self.builder.bitcast(vector, self.kind.bits) for vector in self._vectors(x, y))
        )
        return pack(
            self.builder,
            [self.builder.bitcast(self.builder.lshr(total, self.kind.bits(1)), self.kind.vector)],
        )

    def root(self, x: Any, degree: Any) -> Any:
        builder, (size, divisor) = self.builder, self._vectors(x, degree)
        half, unit = self.kind.bits(32), self._halves(1023 << 20)
        upper = builder.trunc(builder.lshr(builder.bitcast(size, self.kind.bits), half), self._halves)
        logarithm = builder.fdiv(builder.sitofp(builder.sub(upper, unit), self.kind.vector), divisor)
        upper = builder.add(builder.fptosi(logarithm, self._halves), unit)
        return pack(
            builder,
            [builder.bitcast(builder.shl(builder.zext(upper, self.kind.bits), half), self.kind.vector)],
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
        bits = ir.IntType(self.kind.width)
        return self.builder.icmp_unsigned("!=", self.builder.bitcast(self._flags(mask), bits), bits(0))

    def constant(self, table: Table, index: Any, like: Any) -> Any:
        first = self.builder.mul(scalar(index), INTEGER(like.type.count))
        entry = Table(table.place(self.builder, first), DOUBLE)
        return pack(
            self.builder, [self._broadcast(entry.read(self.builder, i)) for i in range(like.type.count)]
        )

    def zero_of(self, numbers: Table) -> Any:
        return numbers.element(None)

    def lane_count(self, numbers: Table) -> int:
        return self.kind.width

    def is_set(self, mask: Any, lane: Any) -> Any:
        return self.builder.trunc(self.builder.extract_element(mask, scalar(lane)), FLAG)

    def with_lane(self, mask: Any, lane: Any, value: Any) -> Any:
        return self.builder.insert_element(mask, self.builder.sext(value, INTEGER), scalar(lane))

    def _places(
        self, numbers: Table, index: Any, lane: Any, table: Table, entry: Any
    ) -> list[tuple[Any, Any]]:
        """Where each part of one number is, in the lanes and in the table."""
        builder, parts = self.builder, numbers.element.count
        lanes = Table(Table(numbers.place(builder, index), DOUBLE).place(builder, lane), DOUBLE)
        row = Table(table.place(builder, builder.mul(scalar(entry), INTEGER(parts))), DOUBLE)
        return [
            (lanes.place(builder, part * self.kind.width), row.place(builder, part)) for part in range(parts)
        ]

    def write_lane(self, *arguments: Any) -> None:
        for target, source in self._places(*arguments):
            self.builder.store(self.builder.load(source, typ=DOUBLE), target)

    def read_lane(self, *arguments: Any) -> None:
        for source, target in self._places(*arguments):
            self.builder.store(self.builder.load(source, typ=DOUBLE), target)
