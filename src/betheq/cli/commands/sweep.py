from __future__ import annotations

import sys
from typing import Annotated

import typer

from betheq.cli import options, output

Points = Annotated[int | None, typer.Option("--points", min=2, max=10_001, help="Of a sweep; by default 41.")]
Momentum = Annotated[int | None, typer.Option("--momentum", help="Only states of this momentum n.")]
POINTS = 41


def sweep(
    L: options.Length,
    M: Annotated[int, typer.Option("-M", "--magnons", help="The sector: this many down spins.")],
    delta: options.Delta = None,
    gamma: options.Gamma = None,
    twist: options.Twist = "0",
    boundary: options.Boundary = "periodic",
    left_field: options.LeftField = "0",
    right_field: options.RightField = "0",
    momentum: Momentum = None,
    points: Points = None,
    workers: options.Workers = None,
    normalisation: options.Normalisation = "paper",
    coupling: options.Coupling = "1",
    field: options.Field = "0",
    format: options.Format = "table",
    file: output.File = None,
    force: output.Force = False,
    dry_run: Annotated[
        bool, typer.Option("--dry-run", help="Print the size, time and memory of the sweep, and stop.")
    ] = False,
) -> None:
    """Follow every level of a sector while one parameter goes FROM:TO.

    Example: betheq sweep -L 6 -M 3 --delta 0:1 --points 11 --format csv
    """
    from betheq.catalogue.normalisation import Normalisation
    from betheq.sweeps import sweep
    from betheq.sweeps.course import Course, with_range
    from betheq.sweeps.following import planned

    show = output.printer(format, file, force)
    Normalisation.of(normalisation, coupling, field)
    given = {
        "delta": delta,
        "gamma": gamma,
        "twist": twist,
        "left_field": left_field,
        "right_field": right_field,
    }
    parameters = with_range(given, points or POINTS)
    if dry_run:
        planned(Course.of(L, boundary, **parameters), M, momentum, workers)[1].write(sys.stdout, format)
        return
    result = sweep(L, M, boundary=boundary, momentum=momentum, workers=workers, **parameters)
    show(result.normalised(normalisation, J=coupling, h=field))
