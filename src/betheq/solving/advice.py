"""What to try in place of a run that is too large."""

from __future__ import annotations

import math
from functools import partial
from itertools import takewhile

from betheq.boundaries import lowest_state_advice
from betheq.catalogue.request import Request
from betheq.catalogue.selection import Selection
from betheq.chain import Chain
from betheq.errors import InputError
from betheq.solving.pace import pace_of

_MODEST_STATES, _MODEST_SECONDS = 200_000, 30.0


def _is_modest(chain: Chain, M: int) -> bool:
    if math.comb(chain.L, M) > _MODEST_STATES:
        return False
    try:
        paces = [(pace_of(source), source.words.count) for source in Selection(chain, M).sources]
    except InputError:
        # Its twins are too close to resolve.
        return False
    return sum(pace.table_seconds + paths * pace.path_seconds for pace, paths in paces) <= _MODEST_SECONDS


def smaller_runs(request: Request) -> str:
    """Sentences with commands that betheq can run: a smaller sector, and the lowest state alone."""
    chain, M, L = request.chain, request.M, request.chain.L
    fewer = range(1, L // 2 + 1 if M is None else min(M, L - M))
    sectors = fewer if M is None or 2 * M <= L else [L - m for m in fewer]
    if modest := list(takewhile(partial(_is_modest, chain), sectors)):
        choice = "one sector with -M" if M is None else "an M nearer 0 or L"
        smaller = f"For a smaller job, choose {choice}, as in {chain.command('solve', modest[-1])}."
    else:
        smaller = "For a smaller job, choose a shorter chain."
    if request.momentum is not None or request.primitives:
        smaller = f"--momentum and --primitives narrow only the list: whole sectors are solved. {smaller}"
    return f"{smaller} {lowest_state_advice(chain, M)}".strip()
