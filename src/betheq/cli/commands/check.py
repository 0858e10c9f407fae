from __future__ import annotations

import typer

from betheq.cli import options, output


def check(
    L: options.Length,
    delta: options.Delta = None,
    gamma: options.Gamma = None,
    twist: options.Twist = "0",
    boundary: options.Boundary = "periodic",
    left_field: options.LeftField = "0",
    right_field: options.RightField = "0",
    M: options.Magnons = None,
    format: options.Format = "table",
    file: output.File = None,
    force: output.Force = False,
) -> None:
    """Compare every state with explicit operators and the paper's Q-system. Exit 1 on a mismatch.

    Example: betheq check -L 8 --gamma pi/4
    """
    from betheq import verification

    show = output.printer(format, file, force)
    report = verification.check(
        options.chain_from(L, delta, gamma, twist, boundary, left_field, right_field), M=M
    )
    show(report)
    if not report:
        raise typer.Exit(1)
