from __future__ import annotations

from typing import Annotated, Any, Literal

from typer import Argument, Exit, Option

from betheq.cli import options, output
from betheq.errors import InputError


def structure_factor(
    *,
    run: Annotated[
        str | None, Argument(metavar="FILE", help="A search saved with --sum-rule, in place of a chain.")
    ] = None,
    L: Annotated[int | None, Option("-L", "--length", metavar="SITES", help="The number of sites.")] = None,
    model: options.Model,
    operator: Annotated[
        str, Option("--operator", metavar="[z|x|minus|plus]", help="Sz, Sx, S- or S+ on one site.")
    ] = "z",
    state: options.Reference = None,
    M: options.LowestIn = None,
    excitations: Annotated[
        str,
        Option(
            "--excitations",
            metavar="[all|two-spinon|particle-hole]",
            help="The final states. The last two reach hundreds of sites.",
        ),
    ] = "all",
    sum_rule: options.SumRule = None,
    time_limit: options.TimeLimit = None,
    scheduler: options.Scheduler = None,
    units: options.Units,
    out: output.OutputOrSearch,
    broadening: Annotated[
        str | None,
        Option("--broadening", metavar="NUMBER", help="The width of a line, for a table or a picture."),
    ] = None,
    shape: Annotated[
        Literal["gaussian", "lorentzian"] | None,
        Option("--line-shape", help="The shape of a broadened line; by default gaussian."),
    ] = None,
    omega: Annotated[
        str | None, Option("--omega", metavar="FIRST:LAST", help="The frequencies of that table; or a list.")
    ] = None,
    points: Annotated[int | None, Option("--points", help="The number of frequencies in the range.")] = None,
    dry_run: options.DryRun = False,
    workers: options.Workers = None,
) -> None:
    """List the lines of the dynamical structure factor, or broaden or draw it.

    Example: betheq structure-factor -L 12 --delta 1/2 --operator z
    """
    import betheq
    from betheq.dynamics.broadening import broadened_table, known_frequencies
    from betheq.dynamics.lines import known_broadening
    from betheq.dynamics.structure import structure_estimate

    if (run is None) == (L is None) or (run is not None and model.given()):
        raise InputError("Give either a chain, such as -L 10 --delta 1/2, or the file of a saved search.")
    chain, form = model.chain(L) if run is None else run, shape or "gaussian"
    if out.draws and (omega, points) != (None, None):
        raise InputError("A picture chooses its own frequencies. Leave out --omega and --points.")
    if not out.draws and broadening is None and (shape, omega, points) != (None, None, None):
        raise InputError("--line-shape, --omega and --points are for broadened lines. Add --broadening 0.1.")
    if broadening is not None:
        known_broadening(broadening, form)
        known_frequencies(omega, points)
    if dry_run:
        if isinstance(chain, str) or sum_rule is not None:
            raise InputError(options.NO_ESTIMATE)
        structure_estimate(chain, operator, units.read(), state, M, excitations, workers).write(
            None, out.format
        )
        return
    how = units.keywords(state=state, M=M, excitations=excitations, workers=workers)
    how |= {"sum_rule": sum_rule, "time_limit": time_limit, "scheduler": scheduler}
    how |= {} if out.search is None else {"output": out.search, "force": out.force}
    lines: Any = betheq.structure_factor(chain, operator, **how)
    reached = lines.reached
    if broadening is not None and not out.draws:
        lines = broadened_table(lines, broadening, omega, points=points, shape=form)
    out.show(lines, lambda: betheq.plots.structure_factor(lines, broadening=broadening, shape=form))
    if not reached:
        raise Exit(1)
