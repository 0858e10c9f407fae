from __future__ import annotations

from typing import Annotated

from typer import Option

from betheq.cli import options, output


def correlations(
    *,
    L: options.Length,
    model: options.Model,
    state: options.Reference = None,
    M: options.LowestIn = None,
    max_distance: Annotated[
        int | None, Option("--max-distance", help="By default L - 1. With 1, a ring may be very long.")
    ] = None,
    temperature: Annotated[
        str | None,
        Option("-T", "--temperature", metavar="NUMBER", help="Average over all states, or all with M."),
    ] = None,
    dry_run: options.DryRun = False,
    units: options.Units,
    out: output.Output,
    workers: options.Workers = None,
) -> None:
    """List <Sz Sz> and <Sx Sx> at every distance, and an open chain's magnetisation, up to L = 28.

    Example: betheq correlations -L 16 --delta 1/2
    """
    from betheq.equal_time.correlations import correlations, correlations_estimate

    chain = model.chain(L)
    if dry_run:
        correlations_estimate(chain, units.read(), state, M, max_distance, temperature, workers).write(
            None, out.format
        )
        return
    how = units.keywords(max_distance=max_distance, temperature=temperature, workers=workers)
    out.write(correlations(chain, state=state, M=M, **how))
