"""The innermost loops."""

from __future__ import annotations

from typing import Any

from betheq.compiler import hot
from betheq.compiler.arithmetic import accumulate, constant, settled, zero_of
from betheq.tracking.arguments import Tables


@hot
def dot(x: Any, i: int, y: Any, j: int, stride: int, count: int, total: Any) -> Any:
    """``total`` − Σ x[i + k]·y[j + ``stride``·k] over k < ``count``."""
    for k in range(count):
        total = accumulate(total, -x[i + k], y[j + stride * k])
    return settled(total)


@hot
def clear(x: Any, i: int, count: int) -> None:
    for k in range(count):
        x[i + k] = zero_of(x)


@hot
def eliminate(x: Any, i: int, pivot: int, count: int) -> None:
    """From the ``count`` entries after x[i], subtract x[i] times those after x[``pivot``]."""
    factor = x[i]
    for k in range(1, count + 1):
        x[i + k] -= factor * x[pivot + k]


@hot
def eliminate_twice(x: Any, i: int, j: int, pivot: int, count: int) -> None:
    first, second = x[i], x[j]
    for k in range(1, count + 1):
        entry = x[pivot + k]
        x[i + k] -= first * entry
        x[j + k] -= second * entry


@hot
def settle(x: Any, i: int, count: int) -> None:
    for k in range(count):
        x[i + k] = settled(x[i + k])


@hot
def add_terms(system: Tables, pair: int, factor: Any, x: Any, i: int, stride: int) -> None:
    """Accumulate ``factor`` times each coefficient of ``pair`` in x[i + ``stride``·row]."""
    term = system.first_term[pair]
    # Every pair has a term, and in the z basis nearly none has a second.
    while True:
        place = i + stride * system.row[term]
        x[place] = accumulate(x[place], constant(system.coefficient, term, factor), factor)
        term += 1
        if term == system.first_term[pair + 1]:
            break


@hot
def add_entries(system: Tables, x: Any, jacobian: Any, start: int, stop: int) -> None:
    for entry in range(start, stop):
        place, factor = system.entry_place[entry], x[system.entry_variable[entry]]
        coefficient = constant(system.coefficient, system.entry_term[entry], factor)
        jacobian[place] = accumulate(jacobian[place], coefficient, factor)
