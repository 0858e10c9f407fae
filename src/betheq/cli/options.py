"""Options that several commands share."""

from __future__ import annotations

from typing import TYPE_CHECKING, Annotated, Literal

import typer

if TYPE_CHECKING:
    from betheq.chain import Chain

Length = Annotated[int, typer.Option("-L", "--length", help="Number of sites.")]
Delta = Annotated[
    str | None, typer.Option("--delta", metavar="NUMBER", help="Anisotropy, such as -1/2, 0.3 or sqrt(2)/2.")
]
Gamma = Annotated[
    str | None,
    typer.Option("--gamma", metavar="ANGLE", help="Anisotropy as delta = cos(gamma), such as 2pi/3."),
]
Twist = Annotated[
    str, typer.Option("--twist", metavar="ANGLE", help="Twist in radians, such as pi/3, 0.7 or 2gamma.")
]
Boundary = Annotated[
    str, typer.Option("--boundary", metavar="[periodic|open|quantum-group]", help="The ends of the chain.")
]
LeftField = Annotated[
    str, typer.Option("--left-field", metavar="NUMBER", help="Adds -h sigma-z on the first site, if open.")
]
RightField = Annotated[
    str, typer.Option("--right-field", metavar="NUMBER", help="Adds -h sigma-z on the last site, if open.")
]
Magnons = Annotated[
    int | None, typer.Option("-M", "--magnons", help="Only the sector with this many down spins.")
]
Primitives = Annotated[bool, typer.Option("--primitives", help="List only primitive states.")]
Digits = Annotated[int | None, typer.Option("--digits", help="Refine every number to this many digits.")]
Workers = Annotated[int | None, typer.Option("--workers", help="Number of workers. By default, all cores.")]
Scheduler = Annotated[
    str | None,
    typer.Option("--scheduler", metavar="ADDRESS", help="Run on the Dask scheduler at this address."),
]
Format = Annotated[
    Literal["table", "json", "csv", "latex", "mathematica"], typer.Option("--format", help="What to print.")
]
Normalisation = Annotated[
    Literal["paper", "spin", "pauli"],
    typer.Option("--normalisation", help="Energies of the paper's H, of sum S.S, or of sum sigma.sigma."),
]
Coupling = Annotated[
    str, typer.Option("-J", "--coupling", metavar="NUMBER", help="Multiplies H; of either sign.")
]
Field = Annotated[
    str,
    typer.Option(
        "--field", metavar="NUMBER", help="The field h: adds -h sum Sz, or with pauli -h sum sigma-z."
    ),
]


def chain_from(
    L: int,
    delta: str | None,
    gamma: str | None,
    twist: str,
    boundary: str = "periodic",
    left_field: str = "0",
    right_field: str = "0",
) -> Chain:
    from betheq.chain import Chain

    return Chain(
        L,
        delta=delta,
        gamma=gamma,
        twist=twist,
        boundary=boundary,
        left_field=left_field,
        right_field=right_field,
    )
