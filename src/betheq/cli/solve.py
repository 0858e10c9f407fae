from __future__ import annotations

import sys
from typing import Annotated, Literal

import typer

from betheq.cli import options


def solve(
    L: options.Length,
    delta: options.Delta = None,
    gamma: options.Gamma = None,
    twist: options.Twist = "0",
    M: options.Magnons = None,
    primitives: options.Primitives = False,
    digits: options.Digits = None,
    certify: Annotated[
        bool, typer.Option("--certify", help="Prove the solutions in interval arithmetic.")
    ] = False,
    method: Annotated[
        Literal["continuation", "algebraic"],
        typer.Option("--method", help="algebraic solves the paper's Q-system with Singular."),
    ] = "continuation",
    time_limit: Annotated[
        float | None, typer.Option("--time-limit", metavar="SECONDS", help="For the algebraic method.")
    ] = None,
    workers: options.Workers = None,
    format: options.Format = "table",
    normalisation: options.Normalisation = "paper",
    coupling: options.Coupling = "1",
    field: options.Field = "0",
) -> None:
    """Find every state of a chain.

    Example: betheq solve -L 7 --gamma pi/3 --twist pi/3 -M 3 --format json
    """
    from betheq.solving import driver
    from betheq.states.normalisation import Normalisation

    chain = options.chain_from(L, delta, gamma, twist)
    units = Normalisation.of(normalisation, coupling, field)
    spectrum = driver.solve(
        chain,
        M=M,
        primitives=primitives,
        digits=digits,
        certify=certify,
        method=method,
        time_limit=time_limit,
        workers=workers,
    )
    spectrum._in(units).write(sys.stdout, format)
