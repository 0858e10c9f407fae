from __future__ import annotations

import re
from typing import Annotated, Any

import typer

from betheq.cli import options, output
from betheq.errors import InputError

_MOST_LENGTHS = 10_000


def _lengths(text: str) -> list[int]:
    """From ``100``, ``1e6``, ``8,16,32`` or ``10:100:10``."""
    if re.fullmatch(
        r"\s*\d{1,3}(,\d{3})*,0\d\d(,\d{3})*\s*", text
    ):  # 1,000,000 is no list: none starts with 0
        text = text.replace(",", "")
    elif re.fullmatch(r"\s*\d(,\d{3})+\s*", text):
        raise InputError(
            f"{text} may be one length or several. Write {text.replace(',', '')}, or add spaces."
        )
    text = text.replace("**", "^")
    lengths: list[int] = []
    for part in re.split(r"[,;\s]+", text.strip("{}[], ")):
        try:
            ends = [
                float(10 ** min(int(end[3:]), 99) if end[:3] == "10^" else end) for end in part.split(":")
            ]
            first, last, step = (int(end) for end in (*ends, *[ends[0], 1][len(ends) - 1 :]))
            run = range(first, last + 1, step)
            good = step > 0 and 0 < len(run) <= _MOST_LENGTHS and all(end.is_integer() for end in ends)
        except (ValueError, OverflowError):
            good = False
        if not good or re.match(r"0\d", part):
            raise InputError(
                f"Cannot read the length {part!r}. Give a whole number such as 100 or 1e6, a list such as "
                f"8,16,32, or first:last:step such as 10:100:10, with at most {_MOST_LENGTHS:,} lengths."
            )
        lengths += run
    return lengths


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
            help="Write to a .json, .csv, .tex, .m or .txt file, or draw the roots in a .png, .pdf or .svg.",
        ),
    ] = None,
    force: output.Force = False,
    normalisation: options.Normalisation = "paper",
    coupling: options.Coupling = "1",
    field: options.Field = "0",
) -> None:
    """Find the lowest state of a chain of up to ten million sites.

    Example: betheq ground -L 100000 --delta 1 --normalisation spin
    """
    from betheq.long_chains import bethe_state, ground_state, ground_states

    chains = [
        options.chain_from(one, delta, gamma, twist, boundary, left_field, right_field) for one in _lengths(L)
    ]
    picture = None
    if file is not None:  # importing the pictures takes as long as a chain of 100,000 sites
        from betheq.plots.saving import PictureFile, is_picture

        picture = PictureFile(file, force).headless() if is_picture(file) else None
    show = output.printer(format, None if picture else file, force)
    if len(chains) > 1 and (picture or numbers is not None):
        raise InputError("A picture and Bethe numbers belong to one chain. Give one length.")
    if numbers is not None and M is not None:
        raise InputError("The Bethe numbers fix M, which is how many there are. Leave out -M.")
    how: dict[str, Any] = {"normalisation": normalisation, "J": coupling, "h": field, "digits": digits}
    if len(chains) > 1:
        show(ground_states(chains, M, **how))
        return
    state = ground_state(chains[0], M, **how) if numbers is None else bethe_state(chains[0], numbers, **how)
    if picture:
        from betheq.plots.density import roots_and_density

        picture.save(roots_and_density(state))
    show(state)
