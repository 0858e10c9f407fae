"""The flat tables through which the tracker sees a quadratic system, and its scratch space.

In compiled code each table is a pointer; with Arb it is a list.
"""

from __future__ import annotations

from typing import Any, NamedTuple

WIDTH = 8  # paths in a SIMD batch


class Tables(NamedTuple):
    """Each row is a sum of coefficient · v[left] · v[right], where v = (the unknowns, t, 1)."""

    unknowns: int
    rows: int
    pairs: int
    gauge_terms: int
    groups: int
    watched: int  # the unknowns before this one count in step control
    sparse: int  # this many rows at the top have few entries, however far apart
    left: Any
    right: Any
    first_term: Any  # of each pair, and one more
    row: Any
    # A gauge row keeps every step orthogonal to a direction in which the solution is not unique.
    gauge_row: Any
    gauge_variable: Any
    gauge_source: Any
    group_start: Any  # a group is the coefficients of one polynomial
    column: Any  # of each variable: this order makes the Jacobian banded
    first_column: Any
    last_column: Any
    coefficient: Any
    gauge_coefficient: Any


class Scratch(NamedTuple):
    x: Any
    values: Any
    jacobian: Any
    series: Any
    older_series: Any
    weight: Any
    inverse_weight: Any
    earlier_size: Any  # of each unknown, at the start of the step
    row_scale: Any
    pivot_scale: Any  # the same, in the order of the swapped rows
    swap_mask: Any
    swap_rows: Any  # how many swaps there were, then the two rows of each
    first: Any
    last: Any
    path: Any  # which one each lane is on


class Paths(NamedTuple):
    number: int
    starts: Any  # the unknowns of each path in turn
    ends: Any  # and its rows, left as they are if it is lost
    figures: Any  # one for each path, whose meaning depends on the task
    zero_and_one: Any


class Settings(NamedTuple):
    order: int  # of the Taylor predictor
    tolerance: float  # of the predictor
    reach: float  # the farthest that Newton's method may move a point
    noise: float  # Newton's method stops at a step below this
    corrections: int  # the most Newton steps at one point
    floor: float  # the least weight of a coefficient, relative to its neighbour
    patience: int  # recent rejected steps before a path is given up
    most_steps: int


EVALUATE, FOLLOW, POLISH = range(3)
