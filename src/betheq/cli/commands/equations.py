from __future__ import annotations

from dataclasses import dataclass
from typing import Annotated, Literal

from typer import Option

from betheq.cli import options, output


@dataclass(frozen=True)
class Script(output.Output):
    format: Annotated[
        Literal["text", "latex", "singular", "mathematica"], Option("--format", help="What to print.")
    ] = "text"  # type: ignore[assignment]


def equations(
    *,
    L: options.Length,
    M: Annotated[int, Option("-M", "--magnons", help="Number of roots, infinite ones included.")],
    model: options.Model,
    n_plus: Annotated[int, Option("--n-plus", help="Number of roots at plus infinity.")] = 0,
    n_minus: Annotated[int, Option("--n-minus", help="Number of roots at minus infinity.")] = 0,
    columns: Annotated[int, Option("--columns", help="Columns of the Young diagram to use.")] = 2,
    out: Script,
) -> None:
    """Print the paper's constrained Q-system for one sector of a ring.

    Example: betheq equations -L 8 -M 4 --gamma pi/3 --format singular
    """
    from betheq import algebraic

    out.write(algebraic.equations(model.chain(L), M, n_plus, n_minus, columns=columns))
