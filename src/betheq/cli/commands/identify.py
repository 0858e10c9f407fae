from __future__ import annotations

import sys
from typing import Annotated

from typer import Exit, Option

from betheq.cli import options, output

_VARIABLES = "Their variable: u, 2u, iu, 2iu, u-eta/2, u+eta/2, t, z, lambda, x, 2x, y, p, k or exp(ip)."


def identify(
    *,
    L: options.Length,
    roots: Annotated[
        str, Option("--roots", metavar="LIST", help="The roots as printed; a file of them; or - for stdin.")
    ],
    model: options.Model,
    rapidity: Annotated[str, Option("--rapidity", metavar="NAME", help=_VARIABLES)] = "u",
    n_plus: Annotated[int, Option("--n-plus", help="Roots at +infinity that are not listed.")] = 0,
    n_minus: Annotated[int, Option("--n-minus", help="Roots at -infinity that are not listed.")] = 0,
    digits: options.Digits = None,
    strings: options.StringContent = False,
    workers: options.Workers = None,
    units: options.Units,
    out: output.Output,
) -> None:
    """Find the state that has the roots from a paper or another program, and polish them.

    A file may hold many states. The status is 1 if only some of them are found.

    Example: betheq identify -L 4 --delta 1/2 --roots "{0.3005, -0.3005}"
    """
    from betheq.catalogue.request import known_digits
    from betheq.identification.identified import Report
    from betheq.identification.identify import identify_all

    style, chain = units.style(strings)._replace(digits=known_digits(digits)), model.chain(L)
    given = sys.stdin.buffer if roots == "-" else roots
    found = identify_all(chain, given, rapidity=rapidity, n_plus=n_plus, n_minus=n_minus, workers=workers)
    found = found.styled(style)
    out.write(found if len(found) > 1 or found.unmatched else Report(found[0]))
    if found.unmatched:
        raise Exit(1)
