from __future__ import annotations

from typing import Annotated, Any

from typer import Option

from betheq.cli import options, output

Points = Annotated[int | None, Option("--points", help="Of a sweep; by default 41.")]


def parameters(model: options.Model, points: int | None) -> dict[str, Any]:
    """The keywords of ``betheq.sweep``, with values in place of the one flag that is a range."""
    from betheq.expressions.evaluation import whole_number
    from betheq.expressions.ranges import MOST_VALUES, POINTS
    from betheq.sweeps.course import with_range

    given = model.keywords()
    return {"boundary": given.pop("boundary")} | with_range(
        given, whole_number(POINTS if points is None else points, "--points", 2, MOST_VALUES)
    )


def sweep(
    *,
    L: options.Length,
    M: Annotated[int, Option("-M", "--magnons", help="The sector: this many down spins.")],
    model: options.Model,
    momentum: options.Momentum = None,
    points: Points = None,
    workers: options.Workers = None,
    units: options.Units,
    out: output.Output,
    dry_run: options.DryRun = False,
) -> None:
    """Follow every level of a sector while one parameter goes FROM:TO.

    Example: betheq sweep -L 6 -M 3 --delta 0:1 --points 11 --format csv
    """
    from betheq.sweeps.course import Course
    from betheq.sweeps.following import planned, sweep

    _, given = units.read(), parameters(model, points)
    if dry_run:
        planned(Course.of(L, **given), M, momentum, workers)[1].write(None, out.format)
    else:
        out.write(units.of(sweep(L, M, momentum=momentum, workers=workers, **given)))
