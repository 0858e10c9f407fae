from __future__ import annotations

import sys
from typing import Annotated, Literal

import typer

from betheq.cli import options


def equations(
    L: options.Length,
    M: Annotated[int, typer.Option("-M", "--magnons", help="Number of roots, infinite ones included.")],
    delta: options.Delta = None,
    gamma: options.Gamma = None,
    twist: options.Twist = "0",
    boundary: Annotated[str, typer.Option("--boundary", hidden=True)] = "periodic",
    left_field: Annotated[str, typer.Option("--left-field", hidden=True)] = "0",
    right_field: Annotated[str, typer.Option("--right-field", hidden=True)] = "0",
    n_plus: Annotated[int, typer.Option("--n-plus", help="Number of roots at plus infinity.")] = 0,
    n_minus: Annotated[int, typer.Option("--n-minus", help="Number of roots at minus infinity.")] = 0,
    columns: Annotated[int, typer.Option("--columns", help="Columns of the Young diagram to use.")] = 2,
    format: Annotated[
        Literal["text", "latex", "singular", "mathematica"], typer.Option("--format", help="What to print.")
    ] = "text",
) -> None:
    """Print the paper's constrained Q-system for one sector.

    Example: betheq equations -L 8 -M 4 --gamma pi/3 --format singular
    """
    from betheq import algebraic

    chain = options.chain_from(L, delta, gamma, twist, boundary, left_field, right_field)
    sys.stdout.write(getattr(algebraic.equations(chain, M, n_plus, n_minus, columns=columns), format)())
