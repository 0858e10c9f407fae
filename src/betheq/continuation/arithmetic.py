"""The operations, besides + − ×, in which the tracker is written.

As they stand here they act on one Arb number, whose radius is ignored. ``lanes`` gives Numba the same
operations on a SIMD batch of doubles or double-doubles, so one tracker serves every precision.
"""

from __future__ import annotations

from typing import Any


def size(x: Any) -> Any:
    """|x|, to within a factor √2."""
    return abs(x.mid()).mid()


def reciprocal(x: Any) -> Any:
    return 1 / x.mid()


def conjugate(x: Any) -> Any:
    return x.conjugate() if hasattr(x, "conjugate") else x


def root(x: Any, degree: int) -> Any:
    return x.mid().root(degree).mid()


def square_root(x: Any) -> Any:
    return x.mid().sqrt().mid()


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
