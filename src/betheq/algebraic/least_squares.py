"""Overdetermined linear systems in Arb."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from flint import acb, acb_mat


def least_squares(
    rows: Sequence[Sequence[Any]], right: Sequence[Any], *, rigorous: bool = False
) -> list[acb]:
    """By the normal equations, which lose twice the digits: the caller's precision must allow for that."""
    matrix = acb_mat([list(row) for row in rows])
    adjoint = matrix.conjugate().transpose()
    column = acb_mat([[value] for value in right])
    algorithm = "precond" if rigorous else "approx"
    solution: list[acb] = (adjoint * matrix).solve(adjoint * column, algorithm=algorithm).entries()
    return solution
