"""What the tracker is given: a system as flat tables, scratch space, paths, settings and a task.

For compiled code a table is an array, or the length of scratch space; with Arb it is a list.
"""

from __future__ import annotations

from typing import NamedTuple

from betheq.compiler import Doubles, Indices, Integers, Masks, Numbers, Sizes


class Tables(NamedTuple):
    """Each row is a sum of coefficient · v[left] · v[right], where v = (the unknowns, t, 1)."""

    unknowns: int
    rows: int
    pairs: int
    gauge_terms: int
    groups: int
    watched: int  # the unknowns before this one count in step control
    sparse: int  # this many rows at the top have few entries, however far apart
    inner: int  # the columns before the border, which is Q or nothing
    threshold: float  # how much better a pivot must be for a swap
    left: Indices
    right: Indices
    first_term: Indices  # of each pair, and one more
    row: Indices
    # An entry is the derivative of a term by one variable: its coefficient times the other variable.
    first_entry: Indices  # of each column, and one more
    entry_place: Indices  # in the Jacobian, whose rows have ``unknowns`` + 2 columns
    entry_variable: Indices
    entry_term: Indices
    # A gauge row keeps every step orthogonal to a direction in which the solution is not unique.
    gauge_row: Indices
    gauge_variable: Indices
    gauge_source: Indices
    group_start: Indices  # a group is the coefficients of one polynomial
    column: Indices  # of each variable: this order makes the Jacobian banded
    first_column: Indices
    last_column: Indices
    coefficient: Doubles
    gauge_coefficient: Doubles


class Scratch(NamedTuple):
    x: Numbers
    values: Numbers
    jacobian: Numbers
    series: Numbers
    older_series: Numbers
    other_series: Numbers
    powers: Numbers  # of a change of parameter
    weight: Sizes
    inverse_weight: Sizes
    earlier_size: Sizes  # of each unknown, at the start of the step
    row_scale: Sizes
    pivot_scale: Sizes  # the same, in the order of the swapped rows
    swap_mask: Masks
    swap_row: Integers  # the lower row of each swap
    swap_first: Integers  # and the first of its multipliers that are due before the swap
    swaps_before: Integers  # each column
    first: Integers
    last: Integers
    path: Integers  # which one each lane is on


class Paths(NamedTuple):
    number: int
    starts: Doubles  # the unknowns of each path in turn
    ends: Doubles  # and its rows, left as they are if it is lost
    figures: Doubles  # one for each path, whose meaning depends on the task
    zero_and_one: Doubles


class Settings(NamedTuple):
    order: int  # of the Taylor predictor
    tolerance: float  # of the predictor
    reach: float  # the farthest that Newton's method may move a point
    noise: float  # Newton's method stops at a step below this
    corrections: int  # the most Newton steps at one point
    floor: float  # the least weight of a coefficient, relative to its neighbour
    patience: int  # recent rejected steps before a path is given up
    most_steps: int
    fade: float = 0.9  # of the count of rejections, at each accepted step
    projected: int = 0  # whether Q is the border: see ``corrector.linearise``
    residual: float = (
        1.0  # if guarded, Newton's method also goes on until the relative residual is below this
    )
    guarded: int = 0  # whether errors are kept small beside the distance to the nearest other solution


EVALUATE, FOLLOW, POLISH = range(3)
