"""Tr T^height in balls: solving the row, sharing out its solutions, and adding up."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np
from flint import acb, acb_poly

from betheq.chain import Chain
from betheq.continuation.records import record_type
from betheq.display import byte_text, integer_text
from betheq.errors import InputError
from betheq.precision import working_precision
from betheq.progress import progress_bar
from betheq.torus.lattice import Torus, row_remedy
from betheq.torus.multiplicities import momentum_weights, source_weights
from betheq.torus.powers import Batch, Wanted, lone_site, sum_of_powers
from betheq.workers.limits import free_memory
from betheq.workers.processes import Runner, in_process, worker_processes
from betheq.workers.threads import worker_count

_BATCH_SECONDS = 1.0
_IN_PROCESS_SECONDS = 0.5
_BATCHES_FOR_A_WORKER = 8
_MOST_BITS = 10**8  # of one number
_COPIES = 16  # of the result, that one process holds during its last product


def _size_bits(torus: Torus, wanted: Wanted) -> int:
    """About the most bits in a term. It guides the planning, and no result depends on it."""
    if not wanted.absolute:
        return wanted.bits
    with working_precision(64):
        weights = [1] if wanted.point is None else wanted.point(torus.chain)
        largest = max(float((1 + abs(acb(weight))).log()) for weight in weights) / math.log(2)
    return wanted.bits + math.ceil(torus.vertices * (largest + math.log2(1 + abs(torus.chain.delta)) / 2))


def _terms(torus: Torus, wanted: Wanted) -> int:
    return torus.vertices + 1 if wanted.point is None else 1


def _solution_seconds(torus: Torus, wanted: Wanted) -> float:
    return 1e-3 + _size_bits(torus, wanted) * (5e-9 * _terms(torus, wanted) + 2e-8 * torus.width**2)


def require_writable(bits: int) -> None:
    if bits > _MOST_BITS:
        raise InputError(
            f"An exact number of this torus would have about {0.3 * bits:.0e} digits, and they stop at "
            f"{0.3 * _MOST_BITS:.0e}. Take a smaller torus, or get log W at any height with --at "
            "(log_partition_function)."
        )


def _refuse_if_too_big(channels: Sequence[Torus], wanted: Wanted, processes: int, copies: int) -> None:
    torus, free = channels[-1], free_memory()
    sources = source_weights(torus) if torus.width > 1 else {}
    if (needed := 1.5 * sum(source.words.count * record_type(source).itemsize for source in sources)) > free:
        raise InputError(
            f"A row of {torus.width} sites has {integer_text(2**torus.width)} states and needs "
            f"{byte_text(needed)} of memory; {byte_text(free)} is free. {row_remedy(len(channels) > 1)}"
        )
    require_writable(_size_bits(torus, wanted))
    size = _terms(torus, wanted) * (_size_bits(torus, wanted) / 8 + 100)
    if (needed := size * (_COPIES * processes + 4 * copies)) > free:
        raise InputError(
            f"The exact result for {integer_text(torus.vertices)} vertices takes about {byte_text(size)}, "
            f"and {byte_text(needed)} of memory to compute; {byte_text(free)} is free. "
            "Take a smaller torus, or evaluate it numerically with --at (log_partition_function)."
        )


@dataclass
class Tracer:
    """Computes traces on the cores or the cluster that ``tracer`` has made ready."""

    run: Runner
    workers: int
    client: Any
    _solved: tuple[Chain, Any] | None = field(default=None, init=False)

    def _records(self, chain: Chain) -> Any:
        from betheq.states.solve_and_load import solve

        if self._solved is None or self._solved[0] != chain:
            self._solved = None
            workers = self.workers if self.client is None else None
            self._solved = chain, solve(chain, workers=workers, scheduler=self.client).records
        return self._solved[1]

    def _batches(self, torus: Torus, wanted: Wanted, sources: list[Any]) -> tuple[int, Iterator[Batch]]:
        records = self._records(torus.chain)
        weights = {source: momentum_weights(torus, source)[records[source]["momentum"]] for source in sources}
        total = sum(map(np.count_nonzero, weights.values()))
        size = min(
            _BATCH_SECONDS / _solution_seconds(torus, wanted), total / (_BATCHES_FOR_A_WORKER * self.workers)
        )

        def batches() -> Iterator[Batch]:
            for source in sorted(sources, key=lambda source: -source.words.count):
                if len(counted := np.flatnonzero(weights[source])):
                    for ranks in np.array_split(counted, math.ceil(len(counted) / max(size, 1))):
                        yield Batch(wanted, source, ranks, records[source][ranks], weights[source][ranks])

        return int(total), batches()

    def trace(self, torus: Torus, wanted: Wanted) -> tuple[list[acb], int]:
        """W at the point, or the coefficients of 2^vertices·W in t or 2x; and their precision."""
        if torus.width == 1:
            bits = 2 * _size_bits(torus, wanted) + 2 * torus.height.bit_length()
            with working_precision(bits):
                total = 2 * lone_site(torus.chain, wanted, bits)
        else:
            weights, total, bits = source_weights(torus), acb_poly(), 64
            count, batches = self._batches(torus, wanted, [source for source in weights if weights[source]])
            with (
                progress_bar("Summing eigenvalues", count) as advance,
                closing(self.run(sum_of_powers, batches)) as done,
            ):
                for batch, (used, parts) in done:
                    with working_precision(bits := max(bits, used + 2 * torus.width)):
                        total += acb_poly(parts) * acb(weights[batch.source])
                    advance(len(batch.ranks))
        with working_precision(bits):
            return [total[0]] if wanted.point is not None else _symmetric_part(torus, total), bits


def _symmetric_part(torus: Torus, total: acb_poly) -> list[acb]:
    """From a polynomial in the variable of |Δ| to the part that is symmetric in a and b, in that of Δ."""
    V, chain = torus.vertices, torus.chain
    found = [total[j] for j in range(V + 1)]
    if chain.regime == "isotropic":
        # a ↔ b is x → −x, with a sign for each vertex at Δ = 1.
        return [acb(0) if (j + V * (chain.delta > 0)) % 2 else c for j, c in enumerate(found)]
    if chain.delta < 0:
        # (a, −b) at t are the weights of |Δ| at it; below 1, only after a ↔ b and a sign for each vertex.
        turns = V if chain.regime == "gapless" else -V
        found = [c * acb((1, 1j, -1, -1j)[(2 * j + turns) % 4]) for j, c in enumerate(found)]
    # a ↔ b is t → 1/t, with a sign for each vertex.
    return [(c + (-1) ** V * mirrored) / 2 for c, mirrored in zip(found, reversed(found), strict=True)]


@contextmanager
def tracer(
    channels: Sequence[Torus], wanted: Wanted, workers: int | None, scheduler: Any, conjugates: int = 1
) -> Iterator[Tracer]:
    """Refuses what cannot fit, and starts the workers early, so that they load while the row is solved."""
    workers = worker_count(workers)
    seconds = sum(2**torus.width / 6 * _solution_seconds(torus, wanted) for torus in channels) * conjugates
    local = scheduler is None and channels[-1].width > 1
    processes = min(workers, int(seconds / _IN_PROCESS_SECONDS) + 1) if local else 1
    _refuse_if_too_big(channels, wanted, processes, conjugates)
    with ExitStack() as stack:
        if scheduler is None:
            run = stack.enter_context(worker_processes(processes)) if processes > 1 else in_process
            yield Tracer(run, workers, None)
        else:
            from betheq.workers.cluster import connected, on_cluster

            client = stack.enter_context(connected(scheduler))
            yield Tracer(partial(on_cluster, client=client), max(1, sum(client.nthreads().values())), client)
