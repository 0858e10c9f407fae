from __future__ import annotations

from typing import Annotated

from typer import Exit, Option

from betheq.cli import options, output
from betheq.errors import InputError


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
    sum_rule: options.SumRule = None,
    time_limit: options.TimeLimit = None,
    scheduler: options.Scheduler = None,
    dry_run: options.DryRun = False,
    units: options.Units,
    out: output.Output,
    workers: options.Workers = None,
) -> None:
    """List <Sz Sz> and <Sx Sx> at every distance, and an open chain's magnetisation.

    Example: betheq correlations -L 16 --delta 1/2
    """
    from betheq.equal_time.correlations import correlations, correlations_estimate

    chain = model.chain(L)
    if dry_run:
        if sum_rule is not None:
            raise InputError(options.NO_ESTIMATE)
        correlations_estimate(chain, units.read(), state, M, max_distance, temperature, workers).write(
            None, out.format
        )
        return
    how = units.keywords(max_distance=max_distance, temperature=temperature, workers=workers)
    how |= {"sum_rule": sum_rule, "time_limit": time_limit, "scheduler": scheduler}
    out.write(found := correlations(chain, state=state, M=M, **how))
    if not found.reached:
        raise Exit(1)
