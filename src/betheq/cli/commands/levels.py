from __future__ import annotations

from typing import Annotated

from typer import Option

from betheq.cli import options, output


def levels(
    *,
    L: Annotated[
        str, Option("-L", "--length", metavar="SITES", help="Such as 1000, or several: 50,100,200.")
    ],
    model: options.Model,
    lowest: Annotated[int, Option("--lowest", metavar="N", help="List at least this many states.")] = 10,
    M: options.Magnons = None,
    momentum: options.Momentum = None,
    digits: options.Digits = None,
    strings: options.StringContent = False,
    units: options.Units,
    out: output.OutputOrPicture,
    workers: options.Workers = None,
) -> None:
    """List the lowest states of a chain of any length, with none missing, or draw them against momentum.

    Example: betheq levels -L 1000 --delta 1 --lowest 30 --normalisation spin
    """
    import betheq
    from betheq.expressions.ranges import read_lengths

    chains = [model.chain(one) for one in read_lengths(L)]
    found = betheq.lowest_states(
        chains, lowest, M, momentum, **units.keywords(digits=digits, workers=workers)
    )
    for state in found:
        state.style = state.style._replace(strings=strings)
    out.show(found, lambda: betheq.plots.levels(found))
