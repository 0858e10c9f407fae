"""How long thermal averages will take, and refusing a chain that cannot fit."""

from __future__ import annotations

from contextlib import AbstractContextManager

from betheq.catalogue.request import Request
from betheq.chain import Chain
from betheq.display import byte_text, integer_text
from betheq.errors import InputError
from betheq.infinite.averages import SECONDS
from betheq.solving.cost import cost_of, estimate
from betheq.solving.long_runs import announced
from betheq.workers.limits import free_memory

_MOST_STATES = 10**20
_MOST_SAMPLED = 12  # a range of Δ is judged by this many of its chains
_FACTOR_SECONDS = 6e-9  # one Boltzmann factor
_FIELD_SECONDS = 3e-4  # finding the lowest level in one field, for each site
_CHAIN_SECONDS = 0.05
_INFINITE = "With -L inf, the infinite chain takes seconds."


def require_room(chain: Chain, M: int | None, workers: int) -> None:
    request = Request.of(chain, M)
    size = f"At L = {chain.L} this run has {integer_text(request.states)} states"
    if request.states > _MOST_STATES:
        raise InputError(f"{size}, more than any machine holds. Take a shorter chain. {_INFINITE}")
    if (memory := cost_of(request, None, workers).memory) > (free := free_memory()):
        advice = f"Take a shorter chain. {_INFINITE}"
        if (saved := cost_of(request, "hdf5", workers)).memory <= free:
            sector = "" if M is None else f" -M {request.M}"
            advice += (
                f" Or save it with `{request} -o run.h5`, which takes {byte_text(saved.disk)} of disk. "
                f"Then `betheq thermal run.h5{sector} -T 1` reads it in pieces."
            )
        raise InputError(
            f"{size} and needs {byte_text(memory)} of memory; {byte_text(free)} is free. {advice}"
        )


def expected_time(
    chains: list[Chain],
    M: int | None,
    fields: int,
    temperatures: int,
    currents: bool,
    workers: int,
    solved: bool = False,
) -> AbstractContextManager[None]:
    """Refuses what cannot fit, and announces a long run. ``solved`` chains need only their sums."""
    points = sum(chain.is_infinite for chain in chains) * fields * temperatures
    if not (chains := [chain for chain in chains if not chain.is_infinite]):
        return announced(1 + points * SECONDS, advice="Fewer points are quicker.")
    if not solved:
        require_room(max(chains, key=lambda chain: chain.L), M, workers)
    sample = sorted(chains, key=lambda chain: -chain.L)
    if sample[0].L == sample[-1].L:
        sample = sample[:: 1 + len(sample) // _MOST_SAMPLED]
    costs = [estimate(chain, M, workers=workers) for chain in sample]
    # The shortest ring has nothing to solve, so its time is that of starting up, which is spent once.
    start = estimate(Chain(2, delta=2 if chains[0].regime == "massive" else 0)).seconds
    seconds = 0.0
    for cost in costs:
        # The currents cost about as much as the solve.
        seconds += (max(cost.seconds - start, 0) + _CHAIN_SECONDS) * (currents + (not solved))
        seconds += fields * (_FIELD_SECONDS * cost.chain.L + _FACTOR_SECONDS * cost.states * temperatures)
    return announced(
        start + points * SECONDS + seconds * len(chains) / len(sample),
        known=all(cost.seconds_known for cost in costs),
        advice=f"Each site fewer about halves the time. {_INFINITE}" if M is None and not solved else "",
    )
