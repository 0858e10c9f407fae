from __future__ import annotations

from functools import partial
from typing import Annotated, Any

from typer import Argument, Option

from betheq.cli import options, output
from betheq.errors import InputError


def torus(
    *,
    width: Annotated[int, Argument(help="Vertices in a row: the length of the chain.")],
    height: Annotated[int, Argument(help="Number of rows.")],
    bulk: options.Bulk,
    weights: Annotated[
        str | None,
        Option("--weights", metavar="A,B,C", help="Print the exact value at these vertex weights."),
    ] = None,
    at: Annotated[
        str | None,
        Option("--at", metavar="T", help="Print log W at this t, such as 2, 0.3+0.4i or exp(i*pi/5)."),
    ] = None,
    zeros: Annotated[bool, Option("--zeros", help="Also isolate the zeros.")] = False,
    digits: Annotated[
        int | None, Option("--digits", help="Digits for --at and --zeros. By default, 15.")
    ] = None,
    both_channels: Annotated[
        bool, Option("--both-channels", help="Sum in both directions and compare.")
    ] = False,
    as_text: output.AsText = False,
    out: output.Output,
    workers: options.Workers = None,
    scheduler: options.Scheduler = None,
) -> None:
    """The exact six-vertex partition function of a torus, W = Tr T^HEIGHT.

    Example: betheq torus 8 6 --delta -1/2 --format json
    """
    delta, gamma = bulk.delta, bulk.gamma
    if (weights is not None) + (at is not None) + zeros > 1:
        raise InputError("Give only one of --weights, --at and --zeros.")
    if weights is not None and (delta, gamma) != (None, None):
        raise InputError("The weights fix delta = (a^2 + b^2 - c^2)/(2ab). Leave out --delta and --gamma.")
    if digits is not None and at is None and not zeros:
        raise InputError("--digits applies to --at and --zeros; everything else is exact. Leave it out.")

    from betheq.expressions.evaluation import as_texts, whole_number
    from betheq.torus import log_partition_function, partition_function, partition_value, printing

    digits = 15 if digits is None else whole_number(digits, "digits", 1, 100_000)
    how: dict[str, Any] = {"twist": bulk.twist, "both_channels": both_channels}
    request = {"width": width, "height": height, **how}
    how |= {"workers": workers, "scheduler": scheduler}
    if weights is not None:
        value = partition_value(width, height, weights, **how)
        request |= {"weights": as_texts(weights, "weights")}
        text = partial(printing.value_text, value, request=request)
    elif at is not None:
        logarithm = log_partition_function(width, height, at, delta=delta, gamma=gamma, digits=digits, **how)
        anisotropy = {"delta": delta} if gamma is None else {"gamma": gamma}
        request |= anisotropy | {"at": at}
        text = partial(printing.logarithm_text, logarithm, digits, request=request)
    else:
        found = partition_function(width, height, delta=delta, gamma=gamma, **how)
        text = partial(found.text, zeros=zeros, digits=digits)
    out.write(printing.Text(text, as_text))
