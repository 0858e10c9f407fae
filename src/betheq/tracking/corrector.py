"""Newton's method on a quadratic system, with errors measured coefficient by coefficient."""

from __future__ import annotations

from typing import Any

from betheq.compiler.arithmetic import conjugate, constant, geometric_mean, larger, reciprocal, size, zero_of
from betheq.tracking.arguments import Scratch, Settings, Tables
from betheq.tracking.linear import factorise, forward, solve
from betheq.tracking.loops import add_entries, add_terms, clear, settle


def _weigh(system: Tables, work: Scratch, settings: Settings) -> None:
    """Give each coefficient its natural size: its own, unless its neighbours show that it is near a zero."""
    x, weight, n = work.x, work.weight, system.unknowns
    for group in range(system.groups):
        start, stop = system.group_start[group], system.group_start[group + 1]
        for i in range(start, stop):
            weight[i] = size(x[i])
        for i in range(start + 1, stop - 1):
            weight[i] = larger(geometric_mean(size(x[i - 1]), size(x[i + 1])), weight[i])
        for i in range(start + 1, stop):
            weight[i] = larger(weight[i - 1] * settings.floor, weight[i])
        for i in range(stop - 1, start, -1):
            weight[i - 1] = larger(weight[i] * settings.floor, weight[i - 1])
    weight[n] = weight[n + 1] = size(x[n + 1])
    for i in range(system.watched):
        work.inverse_weight[i] = reciprocal(larger(work.earlier_size[i], weight[i]))


def evaluate(system: Tables, work: Scratch, x: Any) -> None:
    values = work.values
    clear(values, 0, system.rows)
    for pair in range(system.pairs):
        add_terms(system, pair, x[system.left[pair]] * x[system.right[pair]], values, 0, 1)
    settle(values, 0, system.rows)


def measure(system: Tables, work: Scratch, settings: Settings) -> None:
    """Weigh the unknowns, and find the size that each row would have without cancellation."""
    _weigh(system, work, settings)
    one = work.x[system.unknowns + 1]
    for row in range(system.rows):
        work.row_scale[row] = size(zero_of(work.x))
    for pair in range(system.pairs):
        product = work.weight[system.left[pair]] * work.weight[system.right[pair]]
        for term in range(system.first_term[pair], system.first_term[pair + 1]):
            work.row_scale[system.row[term]] += size(constant(system.coefficient, term, one)) * product
    for term in range(system.gauge_terms):
        product = work.weight[system.gauge_source[term]] * work.weight[system.gauge_variable[term]]
        work.row_scale[system.gauge_row[term]] += (
            size(constant(system.gauge_coefficient, term, one)) * product
        )


def _differentiate(system: Tables, work: Scratch, start: int, stop: int) -> None:
    """Accumulate these columns of the Jacobian. Column ``unknowns`` is ∂/∂t."""
    x, jacobian, stride = work.x, work.jacobian, system.unknowns + 2
    add_entries(system, x, jacobian, system.first_entry[start], system.first_entry[stop])
    for term in range(system.gauge_terms):
        column, source = system.column[system.gauge_variable[term]], x[system.gauge_source[term]]
        if start <= column and column < stop:
            direction = constant(system.gauge_coefficient, term, source) * source
            jacobian[system.gauge_row[term] * stride + column] += conjugate(direction)


def exceeds(system: Tables, work: Scratch, bound: float) -> Any:
    """Where some row of ``work.values`` is more than ``bound`` of its size without cancellation."""
    found = size(work.values[0]) > work.row_scale[0] * bound
    for row in range(1, system.rows):
        found |= size(work.values[row]) > work.row_scale[row] * bound
    return found


def _solved_size(system: Tables, work: Scratch, columns: int) -> Any:
    """Solve for ``work.values``, and return the relative size of the result."""
    solve(system, work, columns)
    # A sum, not a maximum, so that a NaN shows.
    total = size(work.values[system.column[0]]) * work.inverse_weight[0]
    for i in range(1, system.watched):
        total += size(work.values[system.column[i]]) * work.inverse_weight[i]
    return total


def newton_step(system: Tables, work: Scratch, columns: int) -> Any:
    """Correct the unknowns of the first ``columns`` for the residual ``work.values``. Return by how much."""
    total = _solved_size(system, work, columns)
    for i in range(system.unknowns):
        work.x[i] -= work.values[system.column[i]]
    return total


def separation(system: Tables, work: Scratch, direction: Any) -> Any:
    """About how far it is to the nearest other solution. ``direction`` is scratch space.

    A generic right side gives the direction v in which the Jacobian J is weakest. If B is the quadratic
    part, a twin lies at |v|²/|J⁻¹B(v, v)|. Along a valley, where J is as weak, that is of order one.
    """
    n, generic = system.unknowns, 0.3
    for row in range(n):
        generic = 1.0 - 2.0 * generic * generic
        work.values[row] = work.x[n + 1] * (work.row_scale[row] * generic)
    unit = reciprocal(_solved_size(system, work, n))
    for i in range(n):
        direction[i] = work.values[system.column[i]] * unit
    clear(direction, n, 2)
    evaluate(system, work, direction)
    return reciprocal(larger(size(work.x[n + 1]), _solved_size(system, work, n)))


def linearise(system: Tables, work: Scratch) -> tuple[Any, Any]:
    """Factorise the Jacobian at ``work.x``. Return its sign, and how far the point was projected.

    With a border, the inner unknowns are first solved for at fixed Q, in which they are linear. Where the
    equations nearly hold along a curved valley, that puts the point on its floor. Off the floor, Newton's
    method does not see which way the valley slopes.
    """
    jacobian, n, inner = work.jacobian, system.unknowns, system.inner
    for row in range(n):
        work.first[row], work.last[row] = system.first_column[row], system.last_column[row]
        clear(jacobian, row * (n + 2) + work.first[row], work.last[row] + 1 - work.first[row])
        clear(jacobian, row * (n + 2) + inner, n + 1 - inner)
        work.pivot_scale[row] = work.row_scale[row]
    _differentiate(system, work, 0, inner if inner < n else n + 1)
    for row in range(n):
        settle(jacobian, row * (n + 2) + work.first[row], work.last[row] + 1 - work.first[row])
    orientation, moved = factorise(system, work, 0, inner), size(zero_of(jacobian))
    if inner < n:
        evaluate(system, work, work.x)
        moved = newton_step(system, work, inner)
        _differentiate(system, work, inner, n + 1)
        for column in range(inner, n):
            forward(n, work, inner, jacobian, column, n + 2)
        for row in range(inner, n):
            work.last[row] = n - 1
        orientation *= factorise(system, work, inner, n)
    return orientation, moved
