from __future__ import annotations

from typing import Annotated, Any

from typer import Option

from betheq.cli import options, output
from betheq.errors import InputError


def ground(
    *,
    L: Annotated[
        str,
        Option(
            "-L", "--length", metavar="SITES", help="Such as 1e6 or inf, or several: 8,16,32 or 10:100:10."
        ),
    ],
    model: options.Model,
    M: options.Magnons = None,
    numbers: Annotated[
        str | None,
        Option(
            "--numbers",
            metavar="LIST",
            help="Instead, the state with these Bethe numbers: -3..1,3. A string is length:number.",
        ),
    ] = None,
    digits: options.Digits = None,
    strings: options.StringContent = False,
    out: output.OutputOrPicture,
    units: options.FieldScan,
    points: options.Points = None,
) -> None:
    """Find the lowest state of a chain of up to ten million sites, or of the infinite chain.

    Example: betheq ground -L 100000 --delta 1 --normalisation spin
    """
    from betheq.expressions.ranges import is_several, read_lengths
    from betheq.long_chains import bethe_state, ground_state, ground_states, magnetisation_curve, reach, scans

    chains = [model.chain(one) for one in read_lengths(L)]
    how = units.keywords(digits=digits)
    result: Any
    if strings and (chains[1:] or is_several(units.h) or chains[0].is_infinite):
        raise InputError("--string-content belongs to one state. Give one finite length and one field.")
    if points is not None and ":" not in units.h:
        raise InputError("--points belongs to a range of fields. Give one, such as --field 0:2.")
    if is_curve := is_several(units.h) or chains[0].is_infinite:
        if M is not None or numbers is not None:
            raise InputError(
                "A field only shifts the energy of a given sector, so a scan of fields or -L inf chooses M "
                "itself. Leave out -M and --numbers, or give one field and a finite L."
            )
        result = magnetisation_curve(chains if chains[1:] else chains[0], how.pop("h"), points=points, **how)
    elif len(chains) > 1 and (out.draws or numbers is not None):
        raise InputError("A picture of the roots and Bethe numbers belong to one chain. Give one length.")
    elif numbers is not None and M is not None:
        raise InputError("The Bethe numbers fix M, which is how many there are. Leave out -M.")
    elif len(chains) > 1:
        if roots := out.format in ("json", "mathematica"):
            advice = "This format lists every root. Use --format csv, which has none."
            scans.require_room(chains, M, reach.WRITTEN, advice)
        result = ground_states(chains, M, roots=roots, **how)
    else:
        result = (
            ground_state(chains[0], M, **how) if numbers is None else bethe_state(chains[0], numbers, **how)
        )
    if strings:
        result.style = result.style._replace(strings=True)
    if out.draws:
        from betheq.plots.density import magnetisation, roots_and_density

        out.draw((magnetisation if is_curve else roots_and_density)(result))
    out.write(result)
