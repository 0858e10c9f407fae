from __future__ import annotations

import sys

from betheq.cli import options


def count(
    L: options.Length,
    delta: options.Delta = None,
    gamma: options.Gamma = None,
    twist: options.Twist = "0",
    boundary: options.Boundary = "periodic",
    left_field: options.LeftField = "0",
    right_field: options.RightField = "0",
    format: options.Format = "table",
) -> None:
    """Count primitive and descendant states at each M, without solving.

    Example: betheq count -L 200 --gamma 2pi/5 --format json
    """
    from betheq.catalogue import tables

    tables.count(options.chain_from(L, delta, gamma, twist, boundary, left_field, right_field)).write(
        sys.stdout, format
    )
