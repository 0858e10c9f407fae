"""The structure factor of a long ring, to a share of the sum rule."""

from __future__ import annotations

import math
import os
import time
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any

import numpy as np

from betheq.catalogue.normalisation import Normalisation
from betheq.chain import Chain
from betheq.dynamics import saved
from betheq.dynamics.determinants import Sea
from betheq.dynamics.line_weights import OPERATORS, PARTS
from betheq.dynamics.lines import StructureFactor, first_moment
from betheq.dynamics.search import Channel, Search
from betheq.errors import IncompleteError, InputError, notify
from betheq.expressions.evaluation import Number, as_text, evaluate
from betheq.long_chains.ground import GroundState, ground_state
from betheq.observables.reference import Label, Reference
from betheq.precision import working_precision
from betheq.progress import progress_bar
from betheq.rapidities.kernels import Line
from betheq.workers.limits import free_memory
from betheq.workers.processes import Runner, in_process, worker_processes
from betheq.workers.threads import worker_count

LONGEST = 2048
_LARGEST_DELTA = 100
_SAVE_SECONDS = 30
_FEWEST, _PATIENCE = 30_000, 30  # states, and doublings of them that the share may seem to need
_BYTES = 1500  # for a state, with its lines as JSON


def known_share(given: Number) -> float:
    text = given.strip().removesuffix("%") if isinstance(given, str) else given
    with working_precision(128):
        share = float(evaluate(as_text(text, "the share of the sum rule"), "the share of the sum rule"))
    share /= 100 if isinstance(given, str) and "%" in given else 1
    if not 0 < share < 1:
        raise InputError(
            f"The share of the sum rule must lie between 0 and 1, such as 0.99 or 99%, not {given}. For "
            "every line of a short ring, leave out --sum-rule."
        )
    return share


def known_time(seconds: float | None) -> float | None:
    if seconds is not None and not (isinstance(seconds, int | float) and seconds > 0):
        raise InputError(f"The time limit must be a positive number of seconds, not {seconds!r}.")
    return seconds


def reaches(chain: Chain, units: Normalisation) -> bool:
    delta = math.copysign(1, units.couplings.exchange) * chain.delta
    return (
        chain.has_twist
        and not (chain.L % 2 or chain.twist)
        and 0 <= delta <= _LARGEST_DELTA
        and chain.L <= LONGEST
    )


def sea_of(ground: GroundState) -> Sea:
    sign = 1 if ground.units.couplings.exchange > 0 else -1
    return Sea(Line.of(ground.chain, sign), ground.chain.L, min(ground.M, ground.chain.L - ground.M))


def reference_of(ground: GroundState) -> Reference:
    partners = tuple(Label(None, *other) for other in ground.partners)
    return Reference(Label(None, ground.M, ground.momentum), ground.energy, partners)


def _channels(sea: Sea, operator: str, flipped: bool) -> tuple[tuple[Channel, ...], list[tuple[int, float]]]:
    """And the lines that the ground state itself gives, as a sector and a weight.

    A sector beyond L/2 has the states of its flip. At Δ = 1 a highest weight gives the lines of its whole
    multiplet, by the theorem of Wigner and Eckart.
    """
    M, S, lines, own = sea.M, sea.L / 2 - sea.M, dict[int, list[tuple[int, float]]](), []
    for part, factor in PARTS[operator].items():
        change = OPERATORS[part] * (-1 if flipped else 1)
        sources = {M + change: 1.0} if S or change < 1 else {M - 1: 1.0}
        own += [(M, factor * (S / sea.L) ** 2)] * (not change)
        if sea.line.delta == 1 and change >= 0:
            sources = {M - 1: 1 / ((2 * S + 2) * (S + 0.5 if change else 1))}
            sources |= {M: 2 / S if change else 1.0} if S else {}
            sources |= {M + 1: 1.0} if change and S >= 1 else {}
            own += [(M + 1, factor * 2 * S / sea.L**2)] * bool(change and S)
        for source, share in sources.items():
            lines.setdefault(source, []).append((M + change, factor * share))
    found = (Channel(source, *zip(*lines[source], strict=True)) for source in sorted(lines) if source >= 0)
    return tuple(found), own


class _Names:
    """The numbers of the lines' states, as text that is made only when it is asked for."""

    def __init__(self, search: Search, rows: Any, mirrored: Any) -> None:
        self._search, self._rows, self._mirrored = search, rows, mirrored

    def __len__(self) -> int:
        return len(self._rows)

    def _text(self, row: int, mirrored: bool) -> str:
        if row < 0:
            half = (self._search.sea.M - 1) / 2
            return f"{-half + 0.0:g}..{half:g}" if half > 0 else "0" * (half == 0)
        state = self._search.states[row]
        one, bits = self._search.classes[state["class"]], self._search.bits(state, state["class"])
        return one.text(bits[one.images] if mirrored else bits)

    def __getitem__(self, key: Any) -> Any:
        if np.ndim(key):
            return _Names(self._search, self._rows[key], self._mirrored[key])
        return self._text(self._rows[key], self._mirrored[key])

    def tolist(self) -> list[str]:
        return list(map(self._text, self._rows.tolist(), self._mirrored.tolist()))

    def __array__(self, dtype: Any = None, copy: Any = None) -> Any:
        return np.array(self.tolist(), dtype=dtype)


def _lines(
    ground: GroundState, operator: str, search: Search, own: list[tuple[int, float]], share: float | None
) -> StructureFactor:
    chain, sea, states, flipped = ground.chain, search.sea, search.states, 2 * ground.M > ground.chain.L
    (exchange, field, moment), L = ground.units.couplings, chain.L
    parts: list[tuple[Any, ...]] = [
        ([-1], [False], sector, sector - sea.M, (exchange < 0) * (sector - sea.M) * (L // 2), 0, weight, 0)
        for sector, weight in own
    ]
    for index, one in enumerate(search.classes):
        rows = np.flatnonzero(search.solved & (states["class"] == index))
        if one.channel.M == sea.M:
            rows = rows[
                states["mirrored"][rows]
                | (states["turns"][rows] % L != 0)
                | (abs(states["energy"][rows]) > 1e-11)
            ]
        for image, chosen in ((False, rows), (True, rows[states["mirrored"][rows]])):
            for sector, factor in zip(one.channel.sectors, one.channel.factors, strict=True):
                found, added = states[chosen], (sector - one.channel.M) * (sea.line.delta == 1)
                halves = one.channel.M - sea.M if exchange > 0 else sector - one.channel.M
                turns = found["turns"] * (-1 if image else 1) + halves * (L // 2)
                parts.append(
                    (
                        chosen,
                        [image],
                        sector,
                        added,
                        turns,
                        found["energy"],
                        factor * found["weight"],
                        factor * found["error"],
                    )
                )
    rows, mirrored, sectors, infinite, turns, energy, weight, error = (
        np.concatenate([np.broadcast_to(part[column], len(part[0])) for part in parts]) for column in range(8)
    )
    sectors = L - sectors if flipped else sectors
    omega = abs(exchange) * energy + field * moment * (sectors - ground.M)
    labels: dict[str, Any] = {"M": sectors, "n_plus": infinite, "numbers": _Names(search, rows, mirrored)}
    moments = first_moment(ground, operator)
    return StructureFactor(
        chain,
        operator,
        "by-weight",
        reference_of(ground),
        ground.units,
        turns.astype(np.int64) % L,
        omega + 0.0,
        weight,
        error,
        labels,
        moments,
        unsolved=search.unsolved,
        wanted=share,
    )


@contextmanager
def runner(workers: int | None, scheduler: Any, alone: bool = False) -> Iterator[Runner]:
    count = worker_count(workers)
    if scheduler is not None:
        from betheq.workers.cluster import connected, on_cluster

        with connected(scheduler) as client:
            yield partial(on_cluster, client=client)
    elif count == 1 or alone:
        yield in_process
    else:
        with worker_processes(count) as run:
            yield run


def ground_for(chain: Chain, operator: str, units: Normalisation, M: int | None) -> GroundState:
    """Or else a refusal."""
    if not reaches(chain, units):
        raise InputError(
            f"--sum-rule needs a ring of even L up to {LONGEST}, no twist, and delta from 0 to "
            f"{_LARGEST_DELTA} "
            "(with J < 0, negated). Without it, every line is found, on chains of up to about 22 sites."
        )
    ground = ground_state(chain, M, normalisation=units.name, J=units.J, h=units.h)
    if (ground.M, operator) in ((0, "plus"), (chain.L, "minus")):
        raise InputError(f"The operator {operator} annihilates the polarised state, so there are no lines.")
    return ground


def _obstacle(search: Search, wanting: float) -> str:
    """Why a search that is short of this weight should stop, if it should."""
    count = len(search.states)
    if count > _FEWEST and _PATIENCE * search.weight(count // 2) < wanting:
        return "The rest is in states that the search cannot solve, with FM strings or far from ideal ones"
    if count * _BYTES > 1e8 and count * _BYTES > free_memory():
        return "More lines would not fit in memory"
    return ""


def by_weight(
    ground: GroundState,
    operator: str,
    share: float | None,
    time_limit: float | None = None,
    output: str | os.PathLike[str] | None = None,
    force: bool = False,
    workers: int | None = None,
    scheduler: Any = None,
) -> StructureFactor:
    """With no ``share``, the lines that the file ``output`` has already."""
    sea, started = sea_of(ground), time.monotonic()
    channels, own = _channels(sea, operator, 2 * ground.M > ground.chain.L)
    with saved.kept(output, ground, operator, force, writing=share is not None) as file:
        search = Search(sea, channels, file.states)
        empty = _lines(ground, operator, Search(sea, channels), own, share)
        given, rest = empty.inelastic_share, empty.inelastic_total

        def reached() -> float:
            return given + search.weight() / rest if rest else 1.0

        def is_late() -> bool:
            return time_limit is not None and time.monotonic() - started > time_limit

        reason, done, saved_at, held = "", 0, started, reached()
        if share is not None and held < share:
            with (
                runner(workers, scheduler, sea.L < 24) as run,
                progress_bar("Share of the sum rule", 1000) as advance,
            ):
                try:
                    while held < share and not reason:
                        has_more, held = search.advance(run, is_late), reached()
                        if not has_more:
                            reason = "No more states can be found from their numbers"
                        elif is_late():
                            reason = "The time limit came first"
                        else:
                            reason = _obstacle(search, (share - held) * rest)
                        advance(step := max(int(1000 * min(held, 0.999)) - done, 0))
                        done += step
                        if time.monotonic() - saved_at > _SAVE_SECONDS:
                            file.save(search.states)
                            saved_at = time.monotonic()
                finally:
                    file.save(search.states)
    lines = _lines(ground, operator, search, own, share)
    slack = 1e-12 + lines.error.sum() / (rest or 1)
    if lines.inelastic_share > 1 + slack:
        raise IncompleteError(
            f"The lines of {ground.chain} hold {lines.inelastic_share!r} of the sum rule. None can be "
            "trusted."
        )
    if not lines.reached:
        notify(
            f"{reason}: the lines hold {lines.inelastic_share:.6f} of the inelastic weight, not {share:g}."
        )
    if lines.has_negative_lines:
        notify(lines.negative_text())
    if lines.reference.partners:
        notify(f"{lines.reference.degeneracy_text()} Choose one with -M.")
    return lines
