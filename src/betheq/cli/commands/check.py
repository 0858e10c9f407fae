from __future__ import annotations

import typer

from betheq.cli import options, output


def check(*, L: options.Length, model: options.Model, M: options.Magnons = None, out: output.Output) -> None:
    """Compare every state with explicit operators and the paper's Q-system. Exit 1 on a mismatch.

    Example: betheq check -L 8 --gamma pi/4
    """
    from betheq import verification

    out.write(report := verification.check(model.chain(L), M=M))
    if not report:
        raise typer.Exit(1)
