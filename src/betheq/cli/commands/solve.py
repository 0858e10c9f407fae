from __future__ import annotations

from typing import Annotated, Literal

from typer import Option

from betheq.cli import options, output
from betheq.errors import InputError


def solve(
    *,
    L: options.Length,
    model: options.Model,
    M: options.Magnons = None,
    momentum: options.Momentum = None,
    primitives: options.Primitives = False,
    digits: options.Digits = None,
    strings: options.StringContent = False,
    certify: Annotated[bool, Option("--certify", help="Prove the solutions in interval arithmetic.")] = False,
    method: Annotated[
        Literal["continuation", "algebraic"],
        Option("--method", help="algebraic solves the paper's Q-system with Singular."),
    ] = "continuation",
    time_limit: Annotated[
        float | None, Option("--time-limit", metavar="SECONDS", help="For the algebraic method.")
    ] = None,
    workers: options.Workers = None,
    file: Annotated[
        str | None,
        Option("-o", "--output", metavar="FILE", help="Save a .h5, .json, .csv, .tex or .m, with resuming."),
    ] = None,
    force: output.Force = False,
    scheduler: options.Scheduler = None,
    dry_run: options.DryRun = False,
    format: output.Format = "table",
    units: options.Units,
) -> None:
    """Find every state of a chain.

    Example: betheq solve -L 7 --gamma pi/3 --twist pi/3 -M 3 --format json
    """
    from betheq.catalogue.request import Request
    from betheq.solving.cost import estimate_of
    from betheq.states.solve_and_load import run

    request = Request.of(model.chain(L), M, primitives, digits, certify, method, momentum)
    how = {"time_limit": time_limit, "workers": workers, "force": force, "scheduler": scheduler}
    style = units.style(strings)
    if dry_run and method == "algebraic":
        raise InputError("There is no estimate for the algebraic method. Bound it with --time-limit.")
    result = estimate_of(request, file, workers) if dry_run else run(request, style, output=file, **how)
    result.write(format=format)
