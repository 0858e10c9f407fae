from __future__ import annotations

from betheq.cli import options, output


def count(
    L: options.Length,
    delta: options.Delta = None,
    gamma: options.Gamma = None,
    twist: options.Twist = "0",
    boundary: options.Boundary = "periodic",
    left_field: options.LeftField = "0",
    right_field: options.RightField = "0",
    format: options.Format = "table",
    as_text: output.AsText = False,
    file: output.File = None,
    force: output.Force = False,
) -> None:
    """Count primitive and descendant states at each M, without solving.

    Example: betheq count -L 200 --gamma 2pi/5 --format json
    """
    from betheq.catalogue import tables

    show = output.printer(format, file, force)
    counts = tables.count(options.chain_from(L, delta, gamma, twist, boundary, left_field, right_field))
    show(counts.as_text() if as_text else counts)
