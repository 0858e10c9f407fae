from __future__ import annotations

from dataclasses import replace
from typing import Annotated, Any

from typer import Argument, Option

from betheq.cli import options, output
from betheq.errors import InputError


def thermal(
    *,
    temperature: Annotated[
        str, Option("-T", "--temperature", metavar="LIST", help="Such as 0,0.1,inf, or a range such as 0:2.")
    ],
    run: Annotated[
        str | None, Argument(metavar="FILE", help="A run saved by `solve -o`, in place of a chain.")
    ] = None,
    L: Annotated[
        str | None, Option("-L", "--length", metavar="SITES", help="Such as 12 or inf, or several: 8,10,inf.")
    ] = None,
    model: options.Model,
    M: options.Magnons = None,
    points: options.Points = None,
    logarithmic: Annotated[
        bool, Option("--log", help="Space the range of T, or else of the field, evenly in its log.")
    ] = False,
    drude: Annotated[
        bool | None, Option("--drude/--no-drude", help="Work out the Drude weight. By default, on rings.")
    ] = None,
    workers: options.Workers = None,
    units: options.FieldScan,
    out: output.OutputOrPicture,
) -> None:
    """Energy, entropy, specific heat, magnetisation, susceptibility, Drude weight and free energy.

    All are for each site. With a range such as --delta -1:1, the Drude weight against delta.

    Example: betheq thermal -L 10 --delta 1 --normalisation spin --temperature 0.1,0.2,0.3
    """
    import betheq
    from betheq.expressions.ranges import POINTS, is_several, read_lengths, read_values
    from betheq.observables.temperatures import read_temperatures

    if run is not None and (L is not None or model.given()):
        raise InputError(f"{run} names its own chain. Give either the file or the chain's flags.")
    if run is None and L is None:
        raise InputError("Give a chain, such as -L 10 --delta 1/2, or the file of a saved run.")
    lengths = [] if L is None else read_lengths(L)
    over_delta, over_temperature, over_field = (
        ":" in text for text in (f"{model.delta}{model.gamma}", temperature, units.h)
    )
    if over_delta and over_temperature:
        raise InputError(
            "Only one of delta and the temperature can be a range. Give a list such as -T 1,inf."
        )
    if over_delta and (len(lengths) > 1 or is_several(units.h)):
        raise InputError("A range of delta takes one length and one field. Run it once for each.")
    if not (over_temperature or over_field) and (logarithmic or (points is not None and not over_delta)):
        raise InputError("--points and --log divide a range. Give one, such as --temperature 0.1:2.")
    count = POINTS if points is None else points
    values = read_temperatures(temperature, count, logarithmic)
    fields = read_values(units.h, "field", count, logarithmic and not over_temperature)
    if out.draws and out.format != "table":
        raise InputError(
            f"The ending of the file says a picture, and the format says {out.format}. Change one."
        )
    if out.draws and not over_delta:
        from betheq.plots.thermal import layout

        layout([h.number for h in fields], values, len(lengths))
    how = units.keywords(M=M, workers=workers)
    how["h"] = [h.text for h in fields] if is_several(units.h) else units.h
    if over_delta:
        if model.delta is None or model.gamma is not None or model.delta.count(":") != 1:
            raise InputError("Give the range as --delta first:last, and the number of values with --points.")
        if drude is False:
            raise InputError("A range of delta gives only the Drude weight. Leave out --no-drude.")
        first, last = model.delta.split(":")
        replace(model, delta=first).chain(lengths[0]).require("twist", "The Drude weight")
        how |= {"delta": (first, last), "twist": model.twist, "points": count}
        curve = betheq.drude_curve(lengths[0], values, **how)
        out.show(curve, lambda: betheq.plots.drude_weight(curve))
        return
    chains = [model.chain(length) for length in lengths]
    given: Any = chains if len(chains) > 1 else chains[0] if run is None else run
    result = betheq.thermal(given, values, drude=drude, **how)
    out.show(result, lambda: betheq.plots.thermal(result))
