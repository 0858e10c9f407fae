"""What the estimates of measurements share: the solver's part, and the work that follows it."""

from __future__ import annotations

from collections.abc import Iterable
from contextlib import AbstractContextManager, suppress
from dataclasses import replace

from betheq.catalogue.ids import locate
from betheq.catalogue.normalisation import Normalisation
from betheq.chain import Chain
from betheq.errors import InputError
from betheq.long_chains import ground_state
from betheq.solving.cost import Estimate, estimate
from betheq.solving.long_runs import announced
from betheq.states.eigenstate import Eigenstate
from betheq.workers.threads import worker_count

START_SECONDS, BASE_MEMORY = 1.0, 200_000_000
SHORT = 12  # up to here everything takes seconds, in whichever sector


def announcing(expected: Estimate, advice: str) -> AbstractContextManager[None]:
    return announced(expected.seconds, known=expected.seconds_known, advice=advice)


def likely_sector(
    chain: Chain, units: Normalisation, state: Eigenstate | str | None, M: int | None
) -> int | None:
    """That of the reference state, if it can be told without solving every sector."""
    if isinstance(state, str):
        family, _, member = locate(chain, state)
        return family.magnons(member)
    if isinstance(state, Eigenstate) and state.chain == chain:
        return state.M
    if M is None and chain.L > SHORT:
        with suppress(InputError):
            ground = ground_state(chain, normalisation=units.name, J=units.J, h=units.h)
            return min([ground.M, *(partner[0] for partner in ground.partners)])
    return M


def solving(chain: Chain, sectors: Iterable[int | None], workers: int | None) -> Estimate:
    parts = [estimate(chain, sector, workers=workers) for sector in set(sectors)]
    return Estimate(
        chain,
        sum(part.states for part in parts),
        sum(part.paths for part in parts),
        worker_count(workers),
        START_SECONDS + sum(max(part.seconds - START_SECONDS, 0) for part in parts),
        max((part.memory for part in parts), default=BASE_MEMORY),
        0,
        all(part.seconds_known for part in parts),
    )


def followed(first: Estimate, seconds: float, memory: float, known: bool) -> Estimate:
    return replace(
        first,
        seconds=first.seconds + seconds,
        memory=first.memory + int(memory),
        seconds_known=first.seconds_known and known,
    )
