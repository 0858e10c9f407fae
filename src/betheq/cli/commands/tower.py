from __future__ import annotations

from dataclasses import dataclass
from typing import Annotated, Literal

from typer import Option

from betheq.cli import options, output


@dataclass(frozen=True)
class Diagram(output.Output):
    format: Annotated[
        Literal["table", "json", "csv", "latex", "mathematica", "dot", "tikz"],
        Option("--format", help="What to print."),
    ] = "table"  # type: ignore[assignment]


def tower(
    *,
    L: options.Length,
    state: Annotated[str, Option("--state", metavar="ID", help="Any state of the tower.")],
    model: options.Model,
    digits: options.Digits = None,
    units: options.Units,
    out: Diagram,
) -> None:
    """Draw the tower of one state, without solving the others.

    Example: betheq tower -L 8 --gamma pi/3 --state uuuuuuuu
    """
    from betheq.states import solve_and_load

    chain, _ = model.chain(L), units.read()  # refuses before anything is solved
    out.write(units.of(solve_and_load.state(chain, state, digits=digits).tower))
