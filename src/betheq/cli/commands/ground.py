from __future__ import annotations

from typing import TYPE_CHECKING, Annotated, Any

import typer

from betheq.cli import options, output
from betheq.errors import InputError

if TYPE_CHECKING:
    from betheq.chain import Chain


def _keeps_roots(chains: list[Chain], M: int | None, format: str, file: str | None) -> bool:
    """Whether the format lists the roots. If so, those of all the lengths must fit in memory."""
    from betheq.display import known_format
    from betheq.long_chains.reach import WRITTEN
    from betheq.long_chains.scans import require_room
    from betheq.results import file_format

    if file is not None and file != "-" and format == "table":
        format = file_format(file, None)
    if known_format(format) not in ("json", "mathematica"):
        return False
    require_room(chains, M, WRITTEN, "This format lists every root. Use --format csv, which has none.")
    return True


def ground(
    L: Annotated[
        str,
        typer.Option(
            "-L", "--length", metavar="SITES", help="Such as 1e6, or several: 8,16,32 or 10:100:10."
        ),
    ],
    delta: options.Delta = None,
    gamma: options.Gamma = None,
    twist: options.Twist = "0",
    boundary: options.Boundary = "periodic",
    left_field: options.LeftField = "0",
    right_field: options.RightField = "0",
    M: options.Magnons = None,
    numbers: Annotated[
        str | None,
        typer.Option(
            "--numbers", metavar="LIST", help="Instead, the state with these Bethe numbers: -3..1,3."
        ),
    ] = None,
    digits: options.Digits = None,
    format: options.Format = "table",
    file: Annotated[
        str | None,
        typer.Option(
            "-o",
            "--output",
            metavar="FILE",
            help="Write to a .json, .csv, .tex, .m or .txt file, or draw the roots or the magnetisation "
            "curve in a .png, .pdf or .svg.",
        ),
    ] = None,
    force: output.Force = False,
    normalisation: options.Normalisation = "paper",
    coupling: options.Coupling = "1",
    field: Annotated[
        str,
        typer.Option(
            "--field",
            metavar="FIELDS",
            help="The field h: adds -h sum Sz, or with pauli -h sum sigma-z. Or several: 0,0.5,1 or 0:2.",
        ),
    ] = "0",
    points: Annotated[
        int | None,
        typer.Option("--points", metavar="N", help="How many fields a range has. By default 41."),
    ] = None,
) -> None:
    """Find the lowest state of a chain of up to ten million sites.

    Example: betheq ground -L 100000 --delta 1 --normalisation spin
    """
    from betheq.expressions.ranges import is_several, read_lengths
    from betheq.long_chains import bethe_state, ground_state, ground_states, magnetisation_curve

    chains = [
        options.chain_from(one, delta, gamma, twist, boundary, left_field, right_field)
        for one in read_lengths(L)
    ]
    picture = None
    if file is not None:  # importing the pictures takes as long as a chain of 100,000 sites
        from betheq.plots.saving import PictureFile, is_picture

        picture = PictureFile(file, force).headless() if is_picture(file) else None
    show = output.printer(format, None if picture else file, force)
    how: dict[str, Any] = {"normalisation": normalisation, "J": coupling, "digits": digits}
    if points is not None and ":" not in field:
        raise InputError("--points belongs to a range of fields. Give one, such as --field 0:2.")
    if is_several(field):
        if M is not None or numbers is not None:
            raise InputError(
                "A field only shifts the energy of a given sector, so a scan of fields chooses M itself. "
                "Leave out -M and --numbers, or give one field."
            )
        curve = magnetisation_curve(chains, field, points=points, **how)
        if picture:
            from betheq.plots.density import magnetisation

            picture.save(magnetisation(curve))
        show(curve)
        return
    if len(chains) > 1 and (picture or numbers is not None):
        raise InputError("A picture of the roots and Bethe numbers belong to one chain. Give one length.")
    if numbers is not None and M is not None:
        raise InputError("The Bethe numbers fix M, which is how many there are. Leave out -M.")
    how["h"] = field
    if len(chains) > 1:
        show(ground_states(chains, M, roots=_keeps_roots(chains, M, format, file), **how))
        return
    state = ground_state(chains[0], M, **how) if numbers is None else bethe_state(chains[0], numbers, **how)
    if picture:
        from betheq.plots.density import roots_and_density

        picture.save(roots_and_density(state))
    show(state)
