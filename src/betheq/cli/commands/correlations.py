from __future__ import annotations

from typing import Annotated

import typer

from betheq.cli import options, output


def correlations(
    L: options.Length,
    delta: options.Delta = None,
    gamma: options.Gamma = None,
    twist: options.Twist = "0",
    boundary: options.Boundary = "periodic",
    left_field: options.LeftField = "0",
    right_field: options.RightField = "0",
    state: Annotated[
        str | None, typer.Option("--state", metavar="ID", help="Take this state, not the ground state.")
    ] = None,
    M: Annotated[
        int | None, typer.Option("-M", "--magnons", help="Take the lowest state with M down spins.")
    ] = None,
    max_distance: Annotated[
        int | None,
        typer.Option("--max-distance", help="By default L - 1. With 1, a ring may be very long."),
    ] = None,
    normalisation: options.Normalisation = "paper",
    J: options.Coupling = "1",
    h: options.Field = "0",
    format: options.Format = "table",
    file: output.File = None,
    force: output.Force = False,
    workers: options.Workers = None,
) -> None:
    """List <Sz Sz> and <Sx Sx> at every distance, and an open chain's magnetisation, up to L = 28.

    Example: betheq correlations -L 16 --delta 1/2
    """
    from betheq.observables.correlations import correlations as measured

    chain = options.chain_from(L, delta, gamma, twist, boundary, left_field, right_field)
    show = output.printer(format, file, force)
    show(
        measured(
            chain,
            state=state,
            M=M,
            max_distance=max_distance,
            normalisation=normalisation,
            J=J,
            h=h,
            workers=workers,
        )
    )
