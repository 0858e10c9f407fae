from __future__ import annotations

from pathlib import Path
from typing import Annotated, Any

import typer

from betheq.cli import options, output


def thermal(
    temperature: Annotated[
        str,
        typer.Option(
            "-T", "--temperature", metavar="LIST", help="Such as 0,0.1,inf, or a range such as 0:2."
        ),
    ],
    run: Annotated[
        str | None, typer.Argument(metavar="FILE", help="A run saved by `solve -o`, in place of a chain.")
    ] = None,
    L: Annotated[
        str | None, typer.Option("-L", "--length", metavar="SITES", help="Such as 12, or several: 8,10,12.")
    ] = None,
    delta: options.Delta = None,
    gamma: options.Gamma = None,
    twist: options.Twist = "0",
    boundary: options.Boundary = "periodic",
    left_field: options.LeftField = "0",
    right_field: options.RightField = "0",
    M: options.Magnons = None,
    points: Annotated[int | None, typer.Option("--points", help="In each range; by default 41.")] = None,
    logarithmic: Annotated[
        bool, typer.Option("--log", help="Space the range of T, or else of the field, evenly in its log.")
    ] = False,
    drude: Annotated[
        bool | None,
        typer.Option("--drude/--no-drude", help="Work out the Drude weight. By default, on rings."),
    ] = None,
    workers: options.Workers = None,
    normalisation: options.Normalisation = "paper",
    coupling: options.Coupling = "1",
    field: Annotated[
        str,
        typer.Option(
            "--field",
            metavar="LIST",
            help="The field h, as in -h sum Sz (with pauli, sigma-z). Such as 0.3, 0,1 or 0:2.",
        ),
    ] = "0",
    format: options.Format = "table",
    file: Annotated[
        str | None,
        typer.Option(
            "-o",
            "--output",
            metavar="FILE",
            help="Write a .json, .csv, .tex, .m or .txt, or draw a .png, .pdf or .svg.",
        ),
    ] = None,
    force: output.Force = False,
) -> None:
    """Energy, entropy, specific heat, magnetisation, susceptibility, Drude weight and free energy.

    All are for each site. With a range such as --delta -1:1, the Drude weight against delta.

    Example: betheq thermal -L 10 --delta 1 --normalisation spin --temperature 0.1,0.2,0.3
    """
    from betheq.errors import InputError
    from betheq.expressions.ranges import POINTS, is_several, read_lengths, read_values
    from betheq.observables.temperatures import read_temperatures
    from betheq.thermodynamics.thermal import thermal as averages

    flags = delta, gamma, twist, boundary, left_field, right_field
    if run is not None and (L, *flags) != (None, None, None, "0", "periodic", "0", "0"):
        raise InputError(f"{run} names its own chain. Give either the file or the chain's flags.")
    if run is None and L is None:
        raise InputError("Give a chain, such as -L 10 --delta 1/2, or the file of a saved run.")
    lengths = [] if L is None else read_lengths(L)
    over_delta, over_temperature, over_field = (
        ":" in text for text in (f"{delta}{gamma}", temperature, field)
    )
    if over_delta and over_temperature:
        raise InputError(
            "Only one of delta and the temperature can be a range. Give a list such as -T 1,inf."
        )
    if over_delta and (len(lengths) > 1 or is_several(field)):
        raise InputError("A range of delta takes one length and one field. Run it once for each.")
    if not (over_temperature or over_field) and (logarithmic or (points is not None and not over_delta)):
        raise InputError("--points and --log divide a range. Give one, such as --temperature 0.1:2.")
    count = POINTS if points is None else points
    values = read_temperatures(temperature, count, logarithmic)
    fields = read_values(field, "field", count, logarithmic and not over_temperature)

    picture, ending = None, Path(file or "").suffix.lower()
    if ending in (".h5", ".hdf5"):
        raise InputError(
            f"Only `betheq solve` saves a run such as {file}. Write the averages to a .json, .csv, .tex, .m "
            "or .txt file, or draw them in a .png, .pdf or .svg."
        )
    if file is not None and ending in (".png", ".pdf", ".svg"):
        from betheq.plots.saving import PictureFile
        from betheq.plots.thermal import layout

        if format != "table":
            raise InputError(
                f"The ending of {file} says a picture, and the format says {format}. Change one."
            )
        if not over_delta:
            layout([h.number for h in fields], values, len(lengths))
        picture = PictureFile(file, force).headless()
    show = None if picture else output.printer(format, file, force)

    how: dict[str, Any] = {
        "normalisation": normalisation,
        "J": coupling,
        "h": [h.text for h in fields] if is_several(field) else field,
        "M": M,
        "workers": workers,
    }
    result: Any
    if over_delta:
        from betheq.thermodynamics.drude import drude_curve

        if delta is None or gamma is not None or delta.count(":") != 1:
            raise InputError("Give the range as --delta first:last, and the number of values with --points.")
        if drude is False:
            raise InputError("A range of delta gives only the Drude weight. Leave out --no-drude.")
        first, last = delta.split(":")
        options.chain_from(lengths[0], first, *flags[1:]).require_ring("The Drude weight")
        result = drude_curve(lengths[0], values, delta=(first, last), twist=twist, points=count, **how)
    else:
        chains = [options.chain_from(length, *flags) for length in lengths]
        given: Any = chains if len(chains) > 1 else chains[0] if run is None else run
        result = averages(given, values, drude=drude, **how)
    if show:
        show(result)
    elif picture:
        from betheq.plots.thermal import drude_weight
        from betheq.plots.thermal import thermal as curves

        picture.save(drude_weight(result) if over_delta else curves(result))
