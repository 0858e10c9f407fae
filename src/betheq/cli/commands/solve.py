from __future__ import annotations

import sys
from typing import Annotated, Literal

import typer

from betheq.cli import options


def solve(
    L: options.Length,
    delta: options.Delta = None,
    gamma: options.Gamma = None,
    twist: options.Twist = "0",
    boundary: options.Boundary = "periodic",
    left_field: options.LeftField = "0",
    right_field: options.RightField = "0",
    M: options.Magnons = None,
    momentum: Annotated[
        int | None, typer.Option("--momentum", help="List only the states of this momentum n.")
    ] = None,
    primitives: options.Primitives = False,
    digits: options.Digits = None,
    certify: Annotated[
        bool, typer.Option("--certify", help="Prove the solutions in interval arithmetic.")
    ] = False,
    method: Annotated[
        Literal["continuation", "algebraic"],
        typer.Option("--method", help="algebraic solves the paper's Q-system with Singular."),
    ] = "continuation",
    time_limit: Annotated[
        float | None, typer.Option("--time-limit", metavar="SECONDS", help="For the algebraic method.")
    ] = None,
    workers: options.Workers = None,
    output: Annotated[
        str | None,
        typer.Option(
            "-o",
            "--output",
            metavar="FILE",
            help="Save to a .h5, .json, .csv, .tex or .m file. A second run resumes.",
        ),
    ] = None,
    force: Annotated[
        bool, typer.Option("--force", help="Replace the output file, whatever it holds.")
    ] = False,
    scheduler: options.Scheduler = None,
    dry_run: Annotated[
        bool, typer.Option("--dry-run", help="Print the size, time, memory and disk of the run, and stop.")
    ] = False,
    format: options.Format = "table",
    normalisation: options.Normalisation = "paper",
    coupling: options.Coupling = "1",
    field: options.Field = "0",
) -> None:
    """Find every state of a chain.

    Example: betheq solve -L 7 --gamma pi/3 --twist pi/3 -M 3 --format json
    """
    from betheq.catalogue.normalisation import Normalisation
    from betheq.catalogue.request import Request
    from betheq.errors import InputError
    from betheq.solving import cost
    from betheq.states import solve_and_load

    request = Request.of(
        options.chain_from(L, delta, gamma, twist, boundary, left_field, right_field),
        M,
        primitives,
        digits,
        certify,
        method,
        momentum,
    )
    units = Normalisation.of(normalisation, coupling, field)
    if dry_run:
        if method == "algebraic":
            raise InputError("There is no estimate for the algebraic method. Bound it with --time-limit.")
        cost.estimate_of(request, output, workers).write(sys.stdout, format)
        return
    spectrum = solve_and_load.run(
        request,
        units,
        time_limit=time_limit,
        workers=workers,
        output=output,
        force=force,
        scheduler=scheduler,
    )
    spectrum.write(sys.stdout, format)
