"""Newton's method on a quadratic system, with errors measured coefficient by coefficient."""

from __future__ import annotations

from typing import Any

from betheq.tracking.arithmetic import conjugate, constant, geometric_mean, larger, reciprocal, size
from betheq.tracking.layout import Scratch, Settings, Tables
from betheq.tracking.linear import back_substitute, factorise
from betheq.tracking.loops import clear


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


def add_terms(system: Tables, values: Any, pair: int, product: Any) -> None:
    # In the z basis nearly every pair has one term, which is cheaper outside the loop.
    first = system.first_term[pair]
    values[system.row[first]] += constant(system.coefficient, first, product) * product
    for term in range(first + 1, system.first_term[pair + 1]):
        values[system.row[term]] += constant(system.coefficient, term, product) * product


def evaluate(system: Tables, work: Scratch) -> None:
    x, values = work.x, work.values
    one = x[system.unknowns + 1]
    for row in range(system.rows):
        values[row] = one - one
    for pair in range(system.pairs):
        add_terms(system, values, pair, x[system.left[pair]] * x[system.right[pair]])


def measure(system: Tables, work: Scratch, settings: Settings) -> None:
    """Weigh the unknowns, and find the size that each row would have without cancellation."""
    _weigh(system, work, settings)
    one = work.x[system.unknowns + 1]
    for row in range(system.rows):
        work.row_scale[row] = size(one - one)
    for pair in range(system.pairs):
        product = work.weight[system.left[pair]] * work.weight[system.right[pair]]
        for term in range(system.first_term[pair], system.first_term[pair + 1]):
            work.row_scale[system.row[term]] += size(constant(system.coefficient, term, one)) * product
    for term in range(system.gauge_terms):
        product = work.weight[system.gauge_source[term]] * work.weight[system.gauge_variable[term]]
        work.row_scale[system.gauge_row[term]] += (
            size(constant(system.gauge_coefficient, term, one)) * product
        )


def linearise(system: Tables, work: Scratch) -> Any:
    """Factorise the Jacobian at ``work.x`` and return its sign. Column ``unknowns`` keeps ∂/∂t."""
    x, jacobian, n = work.x, work.jacobian, system.unknowns
    one, stride = x[n + 1], n + 2
    zero = one - one
    for row in range(n):
        work.first[row], work.last[row] = system.first_column[row], system.last_column[row]
        clear(jacobian, row * stride + work.first[row], work.last[row] + 1 - work.first[row], zero)
        jacobian[row * stride + n] = jacobian[row * stride + n + 1] = zero
        work.pivot_scale[row] = work.row_scale[row]
    for pair in range(system.pairs):
        left, right = system.left[pair], system.right[pair]
        by_left, by_right, left_column, right_column = (
            x[right],
            x[left],
            system.column[left],
            system.column[right],
        )
        for term in range(system.first_term[pair], system.first_term[pair + 1]):
            coefficient, start = constant(system.coefficient, term, one), system.row[term] * stride
            jacobian[start + left_column] += coefficient * by_left
            jacobian[start + right_column] += coefficient * by_right
    for term in range(system.gauge_terms):
        direction = constant(system.gauge_coefficient, term, one) * x[system.gauge_source[term]]
        jacobian[system.gauge_row[term] * stride + system.column[system.gauge_variable[term]]] += conjugate(
            direction
        )
    return factorise(n, system.sparse, work)


def newton_step(system: Tables, work: Scratch) -> Any:
    """Correct ``work.x`` with the factorisation at hand, and return the relative size of the correction."""
    evaluate(system, work)
    back_substitute(system.unknowns, work)
    for i in range(system.unknowns):
        work.x[i] -= work.values[system.column[i]]
    # A sum, not a maximum, so that a NaN shows.
    total = size(work.values[system.column[0]]) * work.inverse_weight[0]
    for i in range(1, system.watched):
        total += size(work.values[system.column[i]]) * work.inverse_weight[i]
    return total
