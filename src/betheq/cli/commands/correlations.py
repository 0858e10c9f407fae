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
    temperature: Annotated[
        str | None,
        typer.Option(
            "-T", "--temperature", metavar="NUMBER", help="Average over all states, or all with M; to L = 16."
        ),
    ] = None,
    dry_run: Annotated[
        bool, typer.Option("--dry-run", help="Print the size, time and memory of the run, and stop.")
    ] = False,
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
    from betheq.catalogue.normalisation import Normalisation
    from betheq.equal_time.correlations import correlations as measured
    from betheq.equal_time.correlations import correlations_estimate

    chain = options.chain_from(L, delta, gamma, twist, boundary, left_field, right_field)
    if dry_run:
        units = Normalisation.of(normalisation, J, h)
        correlations_estimate(chain, units, state, M, max_distance, temperature, workers).write(format=format)
        return
    show = output.printer(format, file, force)
    show(
        measured(
            chain,
            state=state,
            M=M,
            max_distance=max_distance,
            temperature=temperature,
            normalisation=normalisation,
            J=J,
            h=h,
            workers=workers,
        )
    )
