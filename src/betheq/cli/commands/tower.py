from __future__ import annotations

import json
from typing import Annotated, Literal

import typer

from betheq.cli import options


def tower(
    L: options.Length,
    state: Annotated[str, typer.Option("--state", metavar="ID", help="Any state of the tower.")],
    delta: options.Delta = None,
    gamma: options.Gamma = None,
    twist: options.Twist = "0",
    boundary: options.Boundary = "periodic",
    left_field: options.LeftField = "0",
    right_field: options.RightField = "0",
    digits: options.Digits = None,
    format: Annotated[
        Literal["table", "json", "dot", "tikz"], typer.Option("--format", help="What to print.")
    ] = "table",
    normalisation: options.Normalisation = "paper",
    coupling: options.Coupling = "1",
    field: options.Field = "0",
) -> None:
    """Draw the tower of one state, without solving the others.

    Example: betheq tower -L 8 --gamma pi/3 --state uuuuuuuu
    """
    from betheq.catalogue.normalisation import Normalisation
    from betheq.states import solve_and_load

    chain = options.chain_from(L, delta, gamma, twist, boundary, left_field, right_field)
    Normalisation.of(normalisation, coupling, field)  # refuses before anything is solved
    found = solve_and_load.state(chain, state, digits=digits).tower.normalised(
        normalisation, J=coupling, h=field
    )
    if format == "json":
        print(json.dumps(found.to_json()))
    else:
        print({"table": found.__repr__, "dot": found.to_dot, "tikz": found.to_tikz}[format]())
