from __future__ import annotations

from typing import Annotated, Any, Literal

from typer import Option

from betheq.cli import options, output
from betheq.errors import InputError


def structure_factor(
    *,
    L: options.Length,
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
    units: options.Units,
    out: output.OutputOrPicture,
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
    """List the lines of the dynamical structure factor of a ring, or broaden or draw it.

    Example: betheq structure-factor -L 12 --delta 1/2 --operator z
    """
    import betheq
    from betheq.dynamics.broadening import broadened_table, known_frequencies
    from betheq.dynamics.lines import known_broadening
    from betheq.dynamics.structure import structure_estimate

    chain, form = model.chain(L), shape or "gaussian"
    if out.draws and (omega, points) != (None, None):
        raise InputError("A picture chooses its own frequencies. Leave out --omega and --points.")
    if not out.draws and broadening is None and (shape, omega, points) != (None, None, None):
        raise InputError("--line-shape, --omega and --points are for broadened lines. Add --broadening 0.1.")
    if broadening is not None:
        known_broadening(broadening, form)
        known_frequencies(omega, points)
    if dry_run:
        structure_estimate(chain, operator, units.read(), state, M, excitations, workers).write(
            None, out.format
        )
        return
    how = units.keywords(state=state, M=M, excitations=excitations, workers=workers)
    lines: Any = betheq.structure_factor(chain, operator, **how)
    if broadening is not None and not out.draws:
        lines = broadened_table(lines, broadening, omega, points=points, shape=form)
    out.show(lines, lambda: betheq.plots.structure_factor(lines, broadening=broadening, shape=form))
