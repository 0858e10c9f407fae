"""The entry points: a whole chain, or one state."""

from __future__ import annotations

from collections.abc import Mapping
from contextlib import closing
from threading import Event
from typing import Any, Literal

import numpy as np

from betheq.chain import Chain, whole_number
from betheq.continuation.records import empty_records
from betheq.counting.ids import locate
from betheq.counting.sources import Source
from betheq.errors import IncompleteError, InputError
from betheq.progress import progress_bar
from betheq.solving.completeness import check_complete
from betheq.solving.cost import refuse_if_too_big
from betheq.solving.distinctness import coincident
from betheq.solving.jobs import jobs_of, run_job
from betheq.solving.threads import on_threads, worker_count
from betheq.states.listing import Selection
from betheq.states.normalisation import Style
from betheq.states.spectrum import Spectrum
from betheq.states.state import State
from betheq.states.tower import Tower


def require_chain(chain: object) -> None:
    if not isinstance(chain, Chain):
        raise InputError(f"Expected a chain such as betheq.Chain(8, delta='1/2'), not {chain!r}.")


def _separate(source: Source, records: Any, stop: Event | None = None) -> bool:
    """Track merged paths again with more effort. Return whether all the solutions are now distinct."""
    from betheq.continuation.solutions import EFFORTS, solve_ranks

    for effort in range(1, len(EFFORTS) + 1):
        if (records["effort"] < 0).any():
            break
        if not (merged := coincident(source, records)):
            return True
        if effort < len(EFFORTS):
            for rank, record in zip(merged, solve_ranks(source, np.array(merged), effort, stop), strict=True):
                records[rank] = record
    return False


def _fill(records: Mapping[Source, Any], workers: int) -> bool:
    """Solve every source. Return whether their solutions are distinct."""
    total = sum(map(len, records.values()))
    with (
        progress_bar("Tracking paths", total) as advance,
        closing(on_threads(run_job, jobs_of(records), workers)) as done,
    ):
        for job, solved in done:
            records[job.source][job.start : job.stop] = solved
            advance(len(solved))
    with closing(
        on_threads(lambda source, stop: _separate(source, records[source], stop), records, workers)
    ) as results:
        return all([distinct for _, distinct in results])  # noqa: C419 (every source must be mended)


def _style(digits: int | None) -> Style:
    return Style(digits=None if digits is None else whole_number(digits, "digits", 1, 100_000))


def solve(
    chain: Chain,
    *,
    M: int | None = None,
    primitives: bool = False,
    digits: int | None = None,
    certify: bool = False,
    method: Literal["continuation", "algebraic"] = "continuation",
    time_limit: float | None = None,
    workers: int | None = None,
) -> Spectrum:
    """Every state of ``chain``, or of its sector with ``M`` down spins. Raises IncompleteError rather than miss one.

    ``primitives`` lists only the primitive states. ``workers`` is the number of threads, by default all cores.
    """
    require_chain(chain)
    selection = Selection(chain, None if M is None else whole_number(M, "M", 0, chain.L), primitives)
    style, workers = _style(digits), worker_count(workers)
    if method not in ("continuation", "algebraic"):
        raise InputError(f"There is no method {method!r}. Choose continuation or algebraic.")
    if time_limit is not None and method != "algebraic":
        raise InputError("A time limit applies only to the algebraic method. Leave it out.")
    refuse_if_too_big(selection)
    if method == "algebraic":
        from betheq.solving.groebner import algebraic_records

        records = algebraic_records(selection, time_limit)
        check_complete(selection, records)
    else:
        records = {source: empty_records(source, source.words.count) for source in selection.sources}
        check_complete(selection, records, known_distinct=_fill(records, workers))
    if certify:
        from betheq.precision.certification import certify_records

        certify_records(selection, records, workers)
    return Spectrum(selection, records, certify, style)


def state(chain: Chain, id: str, *, digits: int | None = None) -> State:
    """The state with this ``id``, and through it its tower, without solving the others."""
    require_chain(chain)
    family, rank, member = locate(chain, id)
    style = _style(digits)

    def track(rank: int, stop: Event) -> Any:
        from betheq.continuation.solutions import solve_ranks

        # No count can expose a jump between paths here, so the path is never left to doubles.
        return solve_ranks(family.source, np.array([rank]), 1, stop)[0]

    [(_, record)] = on_threads(track, [rank], 1)
    tower = Tower(family, rank, record, style=style)
    if record["effort"] < 0:
        raise IncompleteError(f"The path of {tower._word} was lost at every precision.", [tower._word])
    return State(tower, member)
