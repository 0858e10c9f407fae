from __future__ import annotations

import sys
from typing import Annotated

import typer

from betheq.cli import options, output


def identify(
    L: options.Length,
    roots: Annotated[
        str,
        typer.Option(
            "--roots", metavar="LIST", help="The roots as printed; a file of them; or - for standard input."
        ),
    ],
    delta: options.Delta = None,
    gamma: options.Gamma = None,
    twist: options.Twist = "0",
    boundary: options.Boundary = "periodic",
    left_field: options.LeftField = "0",
    right_field: options.RightField = "0",
    rapidity: Annotated[
        str,
        typer.Option(
            "--rapidity",
            metavar="NAME",
            help="Their variable: u, 2u, iu, 2iu, u-eta/2, u+eta/2, t, z, lambda, x, 2x, y, p, k or exp(ip).",
        ),
    ] = "u",
    n_plus: Annotated[int, typer.Option("--n-plus", help="Roots at +infinity that are not listed.")] = 0,
    n_minus: Annotated[int, typer.Option("--n-minus", help="Roots at -infinity that are not listed.")] = 0,
    digits: options.Digits = None,
    workers: options.Workers = None,
    normalisation: options.Normalisation = "paper",
    coupling: options.Coupling = "1",
    field: options.Field = "0",
    format: options.Format = "table",
    file: output.File = None,
    force: output.Force = False,
) -> None:
    """Find the state that has the roots from a paper or another program, and polish them.

    A file may hold many states. The status is 1 if only some of them are found.

    Example: betheq identify -L 4 --delta 1/2 --roots "{0.3005, -0.3005}"
    """
    from betheq.catalogue.normalisation import Normalisation, Style
    from betheq.catalogue.request import known_digits
    from betheq.identification.identified import Report
    from betheq.identification.identify import identify_all

    show = output.printer(format, file, force)
    style = Style(Normalisation.of(normalisation, coupling, field), known_digits(digits))
    chain = options.chain_from(L, delta, gamma, twist, boundary, left_field, right_field)
    given = sys.stdin.buffer if roots == "-" else roots
    found = identify_all(chain, given, rapidity=rapidity, n_plus=n_plus, n_minus=n_minus, workers=workers)
    found = found.styled(style)
    show(found if len(found) > 1 or found.unmatched else Report(found[0]))
    if found.unmatched:
        raise typer.Exit(1)
