from __future__ import annotations

from betheq.cli import options, output


def count(
    L: options.Length, model: options.Model, out: output.Output, as_text: output.AsText = False
) -> None:
    """Count primitive and descendant states at each M, without solving.

    Example: betheq count -L 200 --gamma 2pi/5 --format json
    """
    from betheq.catalogue import tables

    counts = tables.count(model.chain(L))
    out.write(counts.as_text() if as_text else counts)
