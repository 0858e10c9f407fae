"""The states of one sector of a long chain, found in about the order of their energies.

Far from half filling the low states have real roots, and are found by moving Bethe numbers. Near it they have
complex ones too, and are grown from those of a short chain.
"""

from __future__ import annotations

import heapq
import math
import warnings
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from itertools import count
from typing import Any, NamedTuple

import numpy as np

from betheq.chain import Chain
from betheq.errors import IncompleteError, InputError, Notice
from betheq.levels.growth import grown
from betheq.long_chains.roots import Roots, numbered_like
from betheq.long_chains.sector import Sector
from betheq.long_chains.sector_minimum import Level, lowest_level
from betheq.long_chains.with_strings import StringRoots, pole_sides, string_centre
from betheq.precision import working_precision
from betheq.rapidities.complex_roots import Solved, solved
from betheq.rapidities.newton import NoSolution
from betheq.rapidities.standard import Frame
from betheq.solving.cost import estimate
from betheq.states.solve_and_load import solve
from betheq.states.state import State
from betheq.states.whole_roots import string_roots

SOLVED_SECONDS, _MOST_SECONDS = 3.0, 600.0  # of the complete solver: when it is preferred, and at the most
_MARGIN = 12  # the fewest states, beyond those that are needed, that must end above the last level
_BELOW_STRINGS = 0.8


def with_length(chain: Chain, L: int, flipped: bool = False) -> Chain:
    """``flipped`` reverses the end fields."""
    given = {
        key: f"-({text})" if flipped and key.endswith("field") else text
        for key, text in chain.arguments().items()
    }
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", Notice)  # they have been given for the chain itself
        return Chain(L, **given)


def seconds_to_solve(chain: Chain, M: int) -> float:
    if chain.L > 200 or math.comb(chain.L, M) > 3_000_000:
        return math.inf
    with suppress(InputError):
        return estimate(chain, M, workers=2).seconds
    return math.inf


class Found(NamedTuple):
    """``height`` is the paper's energy times the sign of J. A state that was lost has no ``level``."""

    height: float
    level: Level | None
    seed: Any = None


class OutOfReach(Exception):
    """This way of finding states does not hold up to the energy that is needed."""


class Explorer:
    """Every state below ``frontier`` is in ``found``. ``extend`` raises the frontier, or else OutOfReach."""

    found: list[Found]
    frontier: float
    checked: str

    def extend(self) -> None:
        raise NotImplementedError

    def loss(self) -> IncompleteError | None:
        """Names a state that it has lost, if any."""
        return None

    def confirmed(self, height: float) -> list[Found]:
        """Those up to this ``height``, which is below the frontier."""
        return [one for one in self.found if one.height <= height]


class Solving(Explorer):
    checked = "solved completely"

    def __init__(self, chain: Chain, sign: int, M: int, momentum: int | None, workers: int | None) -> None:
        self._spectrum = solve(chain, M=M, momentum=momentum, workers=workers)
        self._heights, self.found = sign * self._spectrum.energies, []
        self._order = iter(np.argsort(self._heights, kind="stable").tolist())
        self._advance()

    def _advance(self) -> None:
        self._next = next(self._order, None)
        self.frontier = math.inf if self._next is None else float(self._heights[self._next])

    def extend(self) -> None:
        assert self._next is not None
        state = self._spectrum[self._next]
        self.found.append(Found(self.frontier, Level(state.M, state.energy, [state.momentum], state)))
        self._advance()


class Moving(Explorer):
    """A state with complex roots has two more holes, so it lies about as high as the sector with one root
    less.
    """

    checked = (
        "real roots, with every neighbour in the Bethe numbers solved, well below the first complex ones"
    )

    def __init__(self, chain: Chain, sign: int, lowest: Level) -> None:
        roots = lowest.found
        if (
            not isinstance(roots, Roots)
            or roots.wall is not None
            or roots.top
            or roots.mixed
            or roots.infinite
        ):
            raise OutOfReach
        self._sign, self._M, self._lowest, self.found = sign, lowest.M, roots, []
        self.frontier, self._limit = sign * lowest.energy, math.inf
        if roots.sector.count:
            fewer = lowest_level(chain, sign, lowest.M + (1 if roots.sector.flipped else -1))
            self._limit = self.frontier + _BELOW_STRINGS * (sign * fewer.energy - self.frontier)
        self._order, self._seen = count(), {roots.numbers.tobytes()}
        self._queue = [(self.frontier, -1, roots)]

    def _children(self, numbers: Any, ends: bool) -> Iterator[Any]:
        for way in (1, -1):
            if not ends and len(numbers) and numbers[-1] - numbers[0] == len(numbers) - 1:
                yield numbers + way  # a root crosses the whole sea, which costs far less than going half way
            for j in np.flatnonzero(~np.isin(numbers + way, numbers)).tolist():
                if not (ends and numbers[j] + way < self._lowest.numbers[0]):
                    yield numbers + way * (np.arange(len(numbers)) == j)

    def extend(self) -> None:
        if not self.frontier < self._limit:
            raise OutOfReach
        height, _, roots = heapq.heappop(self._queue)
        momentum = roots.sector.momentum(roots.numbers.sum())
        self.found.append(Found(height, Level(self._M, roots.energy, [momentum], roots)))
        if roots.bound and len(roots.x) and roots.numbers[0] > self._lowest.numbers[0]:
            self._limit = height  # the next hole would be a bound root's
        for numbers in self._children(roots.numbers, roots.sector.chain.has_reflection):
            if numbers.tobytes() not in self._seen:
                self._seen.add(numbers.tobytes())
                try:
                    child = numbered_like(roots, numbers)
                    heapq.heappush(self._queue, (self._sign * child.energy, next(self._order), child))
                    if abs(child.x).max() > (1 - 1e-9) * roots.sector.line.end:  # other numbers name it too
                        self._limit = min(self._limit, self._sign * child.energy)
                except NoSolution:
                    self._limit = min(self._limit, height)  # that root has left the real line
        self.frontier = min(self._queue[0][0] if self._queue else math.inf, self._limit)
        if self._lowest.bound and not len(roots.x):
            self.frontier = self._limit = height


class Seeds:
    """The towers of short chains, each grown once, whichever sectors it has states in."""

    def __init__(self, chain: Chain, sign: int, workers: int | None) -> None:
        self.chain, self.sign, self.workers = chain, sign, workers
        self._paths: dict[Any, Any] = {}

    def path(self, state: State, sector: Sector) -> list[tuple[int, Solved]] | NoSolution:
        key = state.chain, state.family.name, state.solution.rank
        if key not in self._paths:
            frame = Frame(state.chain, self.sign)
            system = frame.system(state.n_plus - state.n_minus)
            try:
                start = solved(system, frame.rapidities(state.roots), pole_sides(frame, state))
                if abs(StringRoots(sector, start).energy - state.paper_energy) > 1e-9 * state.chain.scale:
                    raise NoSolution("its roots could not be read")
                self._paths[key] = grown(system, start, self.chain.L)
            except NoSolution as reason:
                self._paths[key] = reason
        return self._paths[key]


class Growing(Explorer):
    """Seeds are taken in the order of their energies on the short chain, which is nearly that on the long
    one.
    """

    def __init__(self, seeds: Seeds, lowest: Level, short: int) -> None:
        chain, sign = seeds.chain, seeds.sign
        self._seeds, self._lowest, self._flipped = seeds, lowest, 2 * lowest.M > chain.L
        self._long, self._short = (with_length(chain, L, self._flipped) for L in (chain.L, short))
        self._count = min(lowest.M, chain.L - lowest.M)
        M = self._count - (chain.L - short) // 2
        self._spectrum = solve(self._short, M=M, workers=seeds.workers)
        self._order = np.argsort(sign * self._spectrum.energies, kind="stable").tolist()
        self._sector, self.found, self.frontier = Sector(self._short, sign, M), [], sign * lowest.energy

    @property
    def checked(self) -> str:  # type: ignore[override]
        return f"grown from L = {self._short.L}, where a margin of as many states again added none"

    @cached_property
    def _limit(self) -> float:
        """A hole can be no deeper in the short chain's sea than its middle.

        This is a state with one that is.
        """
        sign, L = self._seeds.sign, self._long.L
        depth = self._sector.M - 2 if self._long.has_reflection else self._sector.M // 2
        for M in range(min(self._count, (L - 2) // 2), 0, -1)[:4]:
            roots = lowest_level(self._long, sign, M).found
            if (
                isinstance(roots, Roots)
                and not (roots.wall or roots.top or roots.mixed)
                and len(roots.x) > depth
            ):
                for way, moved in ((1, slice(len(roots.x) - depth, None)), (-1, slice(depth)))[
                    : 1 + self._long.has_twist
                ]:
                    numbers = roots.numbers.copy()
                    numbers[moved] += way
                    with suppress(NoSolution):
                        rise = sign * (numbered_like(roots, numbers).energy - roots.energy)
                        base = roots.energy if roots.sector.line.massive else self._lowest.energy
                        return sign * base + rise * (1 + 1 / max(depth, 1))
        return sign * self._lowest.energy

    def extend(self) -> None:
        if len(self.found) == len(self._order) or (
            self.frontier >= self._limit and len(self.found) > _MARGIN
        ):
            raise OutOfReach
        state = self._spectrum[self._order[len(self.found)]]
        path = self._seeds.path(state, self._sector)
        if isinstance(path, NoSolution):
            self.found.append(Found(math.inf, None, (state, path)))
        else:
            self.found.append(self._member(state, path))
        if len(self.found) > _MARGIN:
            margin = self.found[min(len(self.found) // 2, len(self.found) - _MARGIN) :]
            self.frontier = min(self._limit, *(one.height for one in margin))

    def _member(self, state: State, path: list[tuple[int, Solved]]) -> Found:
        sign, L, (_, first), (_, last) = self._seeds.sign, self._long.L, path[0], path[-1]
        roots = StringRoots(
            Sector(self._long, sign, self._count), last, state.n_minus, state.n_plus, (), self._flipped
        )
        momentum = None
        if self._long.has_momentum:
            # A root has the momentum π − θ₁, or −θ₁ at J < 0. What else the state has adds the same at any
            # length.
            added, twist = (L - self._short.L) // 2, self._long.twist
            total = (2 * np.pi * state.momentum - state.M * twist) / self._short.L
            total += first.phase - last.phase + np.pi * added * (sign > 0)
            turns = (L * total + self._count * twist) / (2 * np.pi)
            if abs(turns - round(turns)) > 1e-4:
                return Found(math.inf, None, (state, NoSolution("its momentum is not quantised")))
            momentum = (-round(turns) if self._flipped else round(turns)) % L
        return Found(
            sign * roots.energy, Level(self._lowest.M, roots.energy, [momentum], roots), (state, path)
        )

    def _with_strings(self, found: Found) -> Found:
        """The centre of each FM string, followed along the path of its tower."""
        (state, path), level = found.seed, found.level
        if level is None or not len(state.strings):
            return found
        roots: Any = level.found
        ell, centres = self._long.ell or 1, []
        with working_precision(128):
            for root in (
                Frame(self._short, self._seeds.sign)
                .rapidities(string_roots(self._short, state.strings)[:, 0])
                .tolist()
            ):
                drift, before = 0.0, path[0][0]
                for L, one in path:
                    span = math.log(L / before)
                    exact = roots.system(exact=True)._replace(L=L)
                    moved = complex(string_centre(exact, one.x.tolist(), ell, root + drift * span, 1e-12))
                    drift = (moved - root).real / span if span else float(np.clip(moved.real, -0.3, 0.3))
                    root, before = moved, L
                centres.append(root)
        return found._replace(level=level._replace(found=replace(roots, centres=tuple(centres))))

    def confirmed(self, height: float) -> list[Found]:
        needed = [k for k, one in enumerate(self.found) if one.height <= height]
        for one in self.found[: max(needed, default=0) + 4]:
            if one.level is None:
                raise self._lost(one, str(one.seed[1]))
        if (
            abs(min(one.height for one in self.found) - self._seeds.sign * self._lowest.energy)
            > 1e-11 * self._long.L * self._long.scale
        ):
            raise self._lost(self.found[0], "it did not become the lowest state")
        kept = []
        for k in needed:
            try:
                kept.append(self._with_strings(self.found[k]))
            except NoSolution as reason:
                raise self._lost(self.found[k], str(reason)) from None
            if any(_same(kept[-1], other) for other in kept[:-1]):
                raise self._lost(self.found[k], "it merged with another")
        return kept

    def loss(self) -> IncompleteError | None:
        return next((self._lost(one, str(one.seed[1])) for one in self.found if one.level is None), None)

    def _lost(self, found: Found, reason: str) -> IncompleteError:
        state = found.seed[0]
        return IncompleteError(
            f"Incomplete ({self._seeds.chain}): the state {state.id} of the chain {self._short} was to grow "
            f"into one with M = {self._lowest.M}, but {reason}. Ask for fewer states, or another M.",
            [state.id],
        )


def _same(first: Found, second: Found) -> bool:
    assert first.level and second.level
    a: Any = first.level.found
    b: Any = second.level.found
    kinds = [(one.n_minus, one.n_plus, len(one.centres), len(one.solved.x)) for one in (a, b)]
    if (
        kinds[0] != kinds[1]
        or first.level.momenta != second.level.momenta
        or abs(first.height - second.height) > 1e-7
    ):
        return False
    sides = [
        sorted(round(math.cos(log.imag - 1), 2) for (_, column), log in one.solved.logs.items() if column < 0)
        for one in (a, b)
    ]
    ours, theirs = (np.append(one.roots, one.strings) for one in (a, b))
    return sides[0] == sides[1] and bool(
        abs(np.sinh(ours[:, None] - theirs)).min(axis=1, initial=1).max(initial=0) < 1e-6
    )


def explorers(seeds: Seeds, lowest: Level | None, M: int, momentum: int | None) -> Iterator[Explorer]:
    """Ways to find the sector's states, each further-reaching and slower than the last."""
    chain, sign = seeds.chain, seeds.sign
    seconds, roots = seconds_to_solve(chain, M), min(M, chain.L - M)
    if lowest is not None and seconds > SOLVED_SECONDS:
        with suppress(OutOfReach):
            yield Moving(chain, sign, lowest)
        d = chain.L - 2 * roots
        shortest = max(d + 8, (10 if chain.has_reflection else 14) + d % 2)
        for short in range(shortest, min(chain.L - 1, shortest + 8), 2):
            if short == shortest or seconds > _MOST_SECONDS / 10:
                if seconds_to_solve(with_length(chain, short), (short - d) // 2) > _MOST_SECONDS / 10:
                    break
                yield Growing(seeds, lowest, short)
    if seconds < _MOST_SECONDS:
        yield Solving(chain, sign, M, momentum, seeds.workers)
