"""The operations on lanes, besides + − × and comparisons, in which kernels are written.

As they stand here they act on one Arb number, whose radius is ignored. ``lanes`` compiles the same
operations for a SIMD batch of sums of doubles, so one source serves every precision.
"""

from __future__ import annotations

from typing import Any

from betheq.compiler.arguments import Doubles, Numbers

# The compiler holds each call to these annotations. A scalar can stand for a size, and a size for a number.
Number = Any
Size = Any
Mask = Any


def size(x: Number) -> Size:
    """|x|, to within a factor √2."""
    return abs(x.mid()).mid()


def modulus(x: Number) -> Size:
    """|x|, to the precision of a double."""
    return size(x)


def reciprocal(x: Number) -> Number:
    return 1 / x.mid()


def conjugate(x: Number) -> Number:
    return x.conjugate() if hasattr(x, "conjugate") else x


def sign(x: Number) -> Size:
    """±1 for a real number, and 1 for a complex one."""
    return 1.0 if hasattr(x, "conjugate") or x.mid() > 0 else -1.0


def root(x: Size, degree: int) -> Size:
    return x.mid().root(degree).mid()


def geometric_mean(x: Size, y: Size) -> Size:
    return (x * y).mid().sqrt().mid()


def accumulate(total: Number, x: Number, y: Number) -> Number:
    """``total`` + x·y, which can only be accumulated further until it is ``settled``."""
    return total + x * y


def settled(total: Number) -> Number:
    return total


def larger(x: Size, y: Size) -> Size:
    """The larger of two sizes; ``y`` if either is not a number."""
    return x if x > y else y


def where(mask: Mask, x: Number, y: Number) -> Number:
    return x if mask else y


def without(mask: Mask, other: Mask) -> Mask:
    return mask and not other


def anywhere(mask: Mask) -> bool:
    return mask


def constant(table: Doubles, index: int, like: Number) -> Number:
    """Entry ``index`` of a table of coefficients, as a number of the same kind as ``like``."""
    return table[index]


def zero_of(numbers: Numbers) -> Number:
    return type(numbers[0])(0)


def lane_count(numbers: Numbers) -> int:
    return 1


def is_set(mask: Mask, lane: int) -> bool:
    return mask


def with_lane(mask: Mask, lane: int, value: bool) -> Mask:
    return value


def write_lane(numbers: Numbers, index: int, lane: int, table: Doubles, entry: int) -> None:
    numbers[index] = table[entry]


def read_lane(numbers: Numbers, index: int, lane: int, table: Doubles, entry: int) -> None:
    table[entry] = numbers[index]
