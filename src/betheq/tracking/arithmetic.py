"""The operations, besides + − ×, in which the tracker is written.

As they stand here they act on one Arb number, whose radius is ignored. ``lanes`` compiles the same
operations for a SIMD batch of sums of doubles, so one tracker serves every precision.
"""

from __future__ import annotations

from typing import Any


def size(x: Any) -> Any:
    """|x|, to within a factor √2."""
    return abs(x.mid()).mid()


def modulus(x: Any) -> Any:
    """|x|, to the precision of a double."""
    return size(x)


def reciprocal(x: Any) -> Any:
    return 1 / x.mid()


def conjugate(x: Any) -> Any:
    return x.conjugate() if hasattr(x, "conjugate") else x


def sign(x: Any) -> Any:
    """±1 for a real number, and 1 for a complex one."""
    return 1.0 if hasattr(x, "conjugate") or x.mid() > 0 else -1.0


def root(x: Any, degree: int) -> Any:
    return x.mid().root(degree).mid()


def geometric_mean(x: Any, y: Any) -> Any:
    return (x * y).mid().sqrt().mid()


def accumulate(total: Any, x: Any, y: Any) -> Any:
    """``total`` + x·y, which can only be accumulated further until it is ``settled``."""
    return total + x * y


def settled(total: Any) -> Any:
    return total


def larger(x: Any, y: Any) -> Any:
    """The larger of two sizes; ``y`` if either is not a number."""
    return x if x > y else y


def where(mask: Any, x: Any, y: Any) -> Any:
    return x if mask else y


def without(mask: Any, other: Any) -> Any:
    return mask and not other


def anywhere(mask: Any) -> bool:
    return mask


def constant(table: Any, index: int, like: Any) -> Any:
    """Entry ``index`` of a table of coefficients, as a number of the same kind as ``like``."""
    return table[index]


def zero_of(numbers: Any) -> Any:
    return type(numbers[0])(0)


def lane_count(numbers: Any) -> int:
    return 1


def is_set(mask: Any, lane: int) -> bool:
    return mask


def with_lane(mask: Any, lane: int, value: bool) -> Any:
    return value


def write_lane(numbers: Any, index: int, lane: int, table: Any, entry: int) -> None:
    numbers[index] = table[entry]


def read_lane(numbers: Any, index: int, lane: int, table: Any, entry: int) -> None:
    table[entry] = numbers[index]
