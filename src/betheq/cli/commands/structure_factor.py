from __future__ import annotations

from typing import Annotated, Literal

import typer

from betheq.cli import options, output
from betheq.errors import InputError


def structure_factor(
    L: options.Length,
    delta: options.Delta = None,
    gamma: options.Gamma = None,
    twist: options.Twist = "0",
    boundary: options.Boundary = "periodic",
    left_field: options.LeftField = "0",
    right_field: options.RightField = "0",
    operator: Annotated[
        str, typer.Option("--operator", metavar="[z|x|minus|plus]", help="Sz, Sx, S- or S+ on one site.")
    ] = "z",
    state: Annotated[
        str | None, typer.Option("--state", metavar="ID", help="Start from this state, not the ground state.")
    ] = None,
    M: Annotated[
        int | None, typer.Option("-M", "--magnons", help="Start from the lowest state with M down spins.")
    ] = None,
    excitations: Annotated[
        str,
        typer.Option(
            "--excitations",
            metavar="[all|two-spinon|particle-hole]",
            help="The final states. The last two reach hundreds of sites.",
        ),
    ] = "all",
    normalisation: options.Normalisation = "paper",
    J: options.Coupling = "1",
    h: options.Field = "0",
    format: options.Format = "table",
    file: Annotated[
        str | None,
        typer.Option(
            "-o",
            "--output",
            metavar="FILE",
            help="Write a .json, .csv, .tex, .m or .txt file, or draw S(q, omega) in a .png, .pdf or .svg.",
        ),
    ] = None,
    force: output.Force = False,
    broadening: Annotated[
        str | None,
        typer.Option(
            "--broadening",
            metavar="NUMBER",
            help="The width of a line. Gives S(q, omega) as a table, unless it is drawn.",
        ),
    ] = None,
    shape: Annotated[
        Literal["gaussian", "lorentzian"] | None,
        typer.Option("--line-shape", help="The shape of a broadened line; by default gaussian."),
    ] = None,
    omega: Annotated[
        str | None,
        typer.Option("--omega", metavar="FIRST:LAST", help="The frequencies of that table; or a list."),
    ] = None,
    points: Annotated[
        int | None, typer.Option("--points", help="The number of frequencies in the range.")
    ] = None,
    dry_run: Annotated[
        bool, typer.Option("--dry-run", help="Print the size, time and memory of the run, and stop.")
    ] = False,
    workers: options.Workers = None,
) -> None:
    """List the lines of the dynamical structure factor of a ring, or broaden or draw it.

    Example: betheq structure-factor -L 12 --delta 1/2 --operator z
    """
    from betheq.catalogue.normalisation import Normalisation
    from betheq.dynamics import structure
    from betheq.dynamics.broadening import broadened_table, known_frequencies
    from betheq.dynamics.lines import known_broadening

    chain = options.chain_from(L, delta, gamma, twist, boundary, left_field, right_field)
    picture = None
    if file is not None:
        from betheq.plots.saving import PictureFile, is_picture

        picture = PictureFile(file, force).headless() if is_picture(file) else None
    if picture is not None and (omega, points) != (None, None):
        raise InputError("A picture chooses its own frequencies. Leave out --omega and --points.")
    if picture is None and broadening is None and (shape, omega, points) != (None, None, None):
        raise InputError("--line-shape, --omega and --points are for broadened lines. Add --broadening 0.1.")
    if broadening is not None:
        known_broadening(broadening, shape or "gaussian")
        known_frequencies(omega, points)
    if dry_run:
        units = Normalisation.of(normalisation, J, h)
        expected = structure.structure_estimate(chain, operator, units, state, M, excitations, workers)
        expected.write(format=format)
        return
    show = output.printer(format, None if picture else file, force)
    lines = structure.structure_factor(
        chain,
        operator,
        state=state,
        M=M,
        excitations=excitations,
        normalisation=normalisation,
        J=J,
        h=h,
        workers=workers,
    )
    if picture is not None:
        from betheq.plots.structure import structure_factor as draw

        picture.save(draw(lines, broadening=broadening, shape=shape or "gaussian"))
    if picture is None and broadening is not None:
        show(broadened_table(lines, broadening, omega, points=points, shape=shape or "gaussian"))
    elif picture is None or format != "table":
        show(lines)
