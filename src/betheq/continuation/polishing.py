"""Many stored solutions at once, brought back to sums of doubles by the compiled Newton's method."""

from __future__ import annotations

from functools import lru_cache
from itertools import pairwise
from typing import Any

import numpy as np
from flint import acb
from numpy.typing import NDArray

from betheq.continuation.ladder import Runner
from betheq.continuation.records import Records
from betheq.continuation.source import Source
from betheq.tracking.arguments import EVALUATE, POLISH, Settings
from betheq.tracking.engines import Compiled, Points
from betheq.tracking.quadratic import Quadratic

_FLOOR = 1e-3
_SAME_Q = 1e-10


def weights(values: NDArray[Any], floor: float = _FLOOR) -> NDArray[np.float64]:
    """The tracker's natural size of each coefficient in each row: its own, unless it is near a zero."""
    size: NDArray[Any] = abs(values)
    size[:, 1:-1] = np.maximum(size[:, 1:-1], np.sqrt(size[:, :-2]) * np.sqrt(size[:, 2:]))
    columns = list(size.T)
    for near, far in (*pairwise(columns), *pairwise(columns[::-1])):
        np.maximum(far, floor * near, out=far)
    return size


@lru_cache(maxsize=256)
def _restoring(system: Quadratic, stored: int) -> Quadratic:
    """From the stored unknowns to all of them. Each later one has a row that equates it to a product."""
    table = Quadratic([stored], system.unknowns, system.is_complex)
    table.watched = 0
    table.add(np.arange(stored), np.arange(stored), table.one, [acb(1)] * stored)
    row, left, right, which = system.terms[
        :, (system.terms[0] >= stored) & (system.terms[1:3] < stored).all(0)
    ]
    table.add(row, left, right, list(system.numbers), which)
    return table


def polished(source: Source, records: Records, limbs: int) -> tuple[Runner, Points, NDArray[np.float64]]:
    """A runner in ``limbs`` doubles, the unknowns of its whole chain, and the errors of the stored ones.

    The errors are estimates, and NaN where Newton's method did not settle on the stored Q.
    """
    bits, engine, stored = 53 * limbs, Compiled(limbs, source.is_complex), records["unknowns"]
    runner = Runner(source, engine, Settings(1, 1, 1e-3, 2.0 ** (-0.7 * bits), 4 + 2 * limbs, _FLOOR, 1, 1))
    system, (r, f, s) = runner.build(runner.legs.whole_chain), source.shape(engine.bits).starts
    points = engine.adopt(np.ascontiguousarray(stored).view(float).reshape(len(stored), s, -1))
    if system.unknowns > s:
        points, _ = runner.run(EVALUATE, runner.build(_restoring, system, s), points)
    # Solving for R at fixed Q first lets doubles converge where they hold too little of R.
    runner.settings = runner.settings._replace(projected=int(limbs > 2 or (records["effort"] > 0).any()))
    points, error = runner.run(POLISH, system, points)
    found = engine.rounded(points)
    with np.errstate(all="ignore"):
        sizes = np.hstack([weights(found[:, start:stop]) for start, stop in pairwise((0, r, f, s))])
        same = (abs(found[:, :r] - stored[:, :r]) < _SAME_Q * sizes[:, :r]).all(axis=1)
        return runner, points, np.where(same, error + 2.0 ** (3 - bits), np.nan)[:, None] * sizes
