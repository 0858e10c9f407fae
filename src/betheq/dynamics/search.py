"""Choosing the final states of a long ring by their weight.

A state's children move one of its numbers by one place. Each round solves the children of the heaviest states
that have not had theirs, so the order depends on nothing but the weights. Of two mirror images one is solved.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from itertools import combinations_with_replacement
from typing import Any, NamedTuple

import numpy as np

from betheq.dynamics.determinants import ELSEWHERE, FOUND, OWN_IMAGE, RESULT, UNSOLVED, Counts, Sea, keyed
from betheq.rapidities.takahashi import Content, Kind
from betheq.workers.processes import Runner

_LONGEST_STRING, _MOST_STRINGS = 4, 3
_NEW_PAIR = 0.1  # a child that has one more run of numbers is taken to weigh this share of its parent
_INHERITED = 0.05  # of its parent's priority, which lets the search cross states of no weight
_BREADTH = 0.1  # the lightest parent of a round, over one of the heaviest
_NEW_CLASS = 0.003  # of the heaviest state with one string fewer


class Channel(NamedTuple):
    """Final states with ``M`` roots. Each gives lines in the ``sectors``, with their weights' ``factors``."""

    M: int
    sectors: tuple[int, ...]
    factors: tuple[float, ...]


class Class:
    """The states of a channel that have these ``strings`` beside their real roots.

    A state is a row of bits.
    """

    def __init__(self, sea: Sea, channel: Channel, strings: tuple[Kind, ...], seed: int) -> None:
        self.channel, self.strings, line = channel, strings, sea.line
        real = channel.M - sum(kind.length for kind in strings)
        counts = [(Kind(1), max(real, 0)), *((kind, strings.count(kind)) for kind in dict.fromkeys(strings))]
        content = Content(line, sea.L, counts)
        self.counts: Counts = tuple(content.counts)
        places = []
        for (kind, _), bound in zip(self.counts, content.bounds, strict=True):
            # A real root may sit at infinity, except at Δ = 1, where the multiplets take care of it.
            slack = 2 if line.massive else 1e-11 * sea.L * (1 if kind == (1, 1) and line.delta < 1 else -1)
            last = math.floor(bound + slack - content.offset(kind)) + content.offset(kind)
            places.append(np.zeros(1) if line.massive and kind.parity < 0 else np.arange(-last, last + 0.5))
        self.exists = real >= 0 and all(
            len(own) >= count for own, (_, count) in zip(places, self.counts, strict=True)
        )
        self.exists &= not (line.massive and Kind(1, -1) in strings) or 2 * channel.M == sea.L
        self.numbers = np.concatenate([np.empty(0), *places])
        self.kinds = np.repeat(np.arange(len(places)), [len(own) for own in places])
        self.images = np.lexsort((-self.numbers, self.kinds))
        self.keys = np.random.default_rng(seed).integers(1 << 63, size=len(self.numbers) + 1, dtype=np.uint64)

    def hashes(self, bits: Any) -> tuple[Any, Any]:
        """Of the states and of their mirror images."""
        return tuple(
            (bits * keys).sum(axis=1, dtype=np.uint64) + self.keys[-1]
            for keys in (self.keys[:-1], self.keys[self.images])
        )

    def seeds(self) -> Any:
        """A compact sea, and the strings spread over their places."""
        random, rows = (
            np.random.default_rng(0),
            np.zeros((60 * len(self.strings) + 3, len(self.numbers)), dtype=bool),
        )
        for index, (kind, count) in enumerate(self.counts):
            own = np.flatnonzero(self.kinds == index)
            for number, row in enumerate(rows):
                if kind == (1, 1):
                    first = min(max((len(own) - count) // 2 + number % 3 - 1, 0), len(own) - count)
                    row[own[first : first + count]] = True
                else:
                    row[random.choice(own, count, replace=False)] = True
        return rows

    def children(self, bits: Any, splitting: bool) -> tuple[Any, Any]:
        """Those that have more runs than their parent, or the others, and which row is the parent of each."""
        joined = self.kinds[1:] == self.kinds[:-1]
        parent, place = np.nonzero((bits[:, 1:] != bits[:, :-1]) & joined)
        before, after = np.append(False, joined)[place], np.append(joined, False)[place + 1]
        wide = np.pad(bits, ((0, 0), (1, 1)))
        splits = (before & (wide[parent, place] == bits[parent, place])) & (
            after & (wide[parent, place + 3] == bits[parent, place + 1])
        )
        parent, place = parent[splits == splitting], place[splits == splitting]
        rows = bits[parent]
        for step in (0, 1):
            rows[np.arange(len(rows)), place + step] ^= True
        return rows, parent

    def numbers_of(self, bits: Any) -> Any:
        return self.numbers[np.nonzero(bits)[1]].reshape(len(bits), sum(count for _, count in self.counts))

    def text(self, bits: Any) -> str:
        """As ``--numbers`` reads it."""
        places = np.flatnonzero(bits)
        cuts = np.flatnonzero((np.diff(places) > 1) | (np.diff(self.kinds[places]) > 0))
        runs = (
            zip(places[np.append(0, cuts + 1)].tolist(), places[np.append(cuts, -1)].tolist(), strict=True)
            if len(places)
            else ()
        )
        names = ["" if kind == (1, 1) else f"{kind.length * kind.parity}:" for kind, _ in self.counts]
        return ",".join(
            f"{names[self.kinds[first]]}{self.numbers[first] + 0.0:g}"
            + f"..{self.numbers[last] + 0.0:g}" * (last > first)
            for first, last in runs
        )


class Search:
    """``states`` has a row for every state that has been tried, and is all that a later run needs."""

    def __init__(self, sea: Sea, channels: tuple[Channel, ...], states: Any = None) -> None:
        self.sea, line = sea, sea.line
        kinds = [Kind(n, v) for n in range(1, _LONGEST_STRING + 1) for v in (1, -1)][1:]
        kinds = [kind for kind in kinds if kind.is_bound(line) and not kind.is_complete(line)]
        contents = [
            own for count in range(_MOST_STRINGS + 1) for own in combinations_with_replacement(kinds, count)
        ]
        if line.massive and 2 * sea.M == sea.L:
            # Just above Δ = 1, a triplet's root at infinity is a real root opposite the sea, and no string
            # yet.
            contents.append((Kind(1, -1),))
        every = [
            Class(sea, channel, own, 1000 * k + j)
            for k, channel in enumerate(channels)
            for j, own in enumerate(contents)
        ]
        self.classes = [one for one in every if one.exists]
        width = max((len(one.numbers) for one in self.classes), default=0) // 8 + 1
        own = [("class", "i2"), ("hash", "u8"), ("priority", "f8"), ("stage", "i1"), ("mirrored", "?")]
        self.states = (
            np.zeros(0, [*RESULT.descr, *own, ("bits", "u1", (width,))]) if states is None else states
        )
        # NumPy's random keys may change between its releases, so stored hashes are not trusted.
        for index, one in enumerate(self.classes):
            rows = np.flatnonzero(self.states["class"] == index)
            for some in np.array_split(rows, 1 + len(rows) // 10_000):
                self.states["hash"][some] = np.minimum(*one.hashes(self.bits(self.states[some], index)))
        self._seen = np.sort(self.states["hash"])
        self._factors = np.array([sum(one.channel.factors) for one in self.classes])

    def bits(self, rows: Any, index: int) -> Any:
        return np.unpackbits(rows["bits"], axis=-1, count=len(self.classes[index].numbers)).view(bool)

    def _new(self, index: int, bits: Any, priorities: Any) -> Any:
        """Rows for those that have not been tried."""
        own, image = self.classes[index].hashes(bits)
        order = np.argsort(-priorities, kind="stable")
        hashes, first = np.unique(np.minimum(own, image)[order], return_index=True)
        places = np.minimum(np.searchsorted(self._seen, hashes), max(len(self._seen) - 1, 0))
        chosen = order[first[self._seen[places] != hashes] if len(self._seen) else first]
        rows, packed = np.zeros(len(chosen), self.states.dtype), np.packbits(bits[chosen], axis=1)
        rows["class"], rows["priority"], rows["bits"][:, : packed.shape[1]] = (
            index,
            priorities[chosen],
            packed,
        )
        rows["hash"], rows["mirrored"] = np.minimum(own, image)[chosen], (own != image)[chosen]
        return rows

    def _opening(self, threshold: float) -> Iterator[Any]:
        states, heaviest = self.states, np.full(len(self.classes), -1.0)
        np.maximum.at(heaviest, states["class"], states["weight"] * self._factors[states["class"]])
        for index, one in enumerate(self.classes):
            fewer = [
                heaviest[k]
                for k, other in enumerate(self.classes)
                if other.channel == one.channel
                and heaviest[k] >= 0
                and sum(kind.length for kind in other.strings) >= sum(kind.length for kind in one.strings) - 2
            ]
            simple = sum(kind.length for kind in one.strings) <= 2 and len(one.strings) <= 1
            if heaviest[index] < 0 and (simple or _NEW_CLASS * max(fewer, default=0) >= threshold):
                seeds = one.seeds()
                yield self._new(index, seeds, np.full(len(seeds), min(threshold, 1e-3) * (simple or 1)))

    def _candidates(self) -> list[Any]:
        """The states of the next round. None are left if this is empty, and it leaves no parent unused."""
        states = self.states
        scores = states["priority"] * np.array([1, _NEW_PAIR, 0])[states["stage"]]
        wanted = int(min(max(40, len(states) // 25), 1.5e7 / (self.sea.M + 20) ** 2 + 20))
        waiting = np.flatnonzero(states["stage"] < 2)
        chosen = waiting[np.argsort(-scores[waiting], kind="stable")[:wanted]]
        chosen = chosen[scores[chosen] >= _BREADTH * scores[chosen[:8]].min(initial=1)]
        threshold = float(scores[chosen[-1]]) if len(chosen) else 0.0 if len(states) else math.inf
        parts = {int(rows["class"][0]): rows for rows in self._opening(threshold) if len(rows)}
        for index in np.unique(states["class"][chosen]).tolist():
            found = []
            for stage in (0, 1):
                own = chosen[(states["class"][chosen] == index) & (states["stage"][chosen] == stage)]
                bits, parents = self.classes[index].children(self.bits(states[own], index), bool(stage))
                found.append((bits, _INHERITED * scores[own][parents]))
            parts[index] = self._new(index, *map(np.concatenate, zip(*found, strict=True)))
        self._chosen = chosen
        # The first round is short, since no time limit can end it.
        return [parts[index] for index in sorted(parts)[: None if len(states) else 1]]

    def advance(self, run: Runner, is_late: Callable[[], bool]) -> bool:
        """One round, which is left undone if it becomes late. False if there are no more states."""
        parts, size = self._candidates(), int(4e5 / (self.sea.M + 20) ** 2) + 1
        if not (parts or len(self._chosen)):
            return False
        pieces = [rows[k : k + size] for rows in parts for k in range(0, len(rows), size)]
        tasks: list[Any] = []
        for rows in pieces:
            one = self.classes[index := int(rows["class"][0])]
            tasks.append((len(tasks), (self.sea, one.counts, one.numbers_of(self.bits(rows, index)))))
        for (number, _), found in run(keyed, tasks):
            for name in RESULT.names or ():
                pieces[number][name] = found[name]
            if is_late() and len(self.states):
                return True
        new = np.concatenate([self.states[:0], *pieces])
        new["mirrored"] &= new["status"] != OWN_IMAGE
        new["priority"] = np.maximum(new["priority"], new["weight"] * self._factors[new["class"]])
        grown = np.concatenate([self.states, new])
        grown["stage"][self._chosen] += 1
        if self.sea.line.massive:
            self._drop_twins(grown)
        self.states, self._seen = (
            grown,
            np.sort(np.concatenate([self._seen, np.sort(new["hash"])]), kind="stable"),
        )
        return True

    def _drop_twins(self, states: Any) -> None:
        """Near the end of the period, strings that are far from ideal can be reached from two sets of
        numbers.
        """
        rows = np.flatnonzero(states["weight"] > 0)
        order = rows[np.argsort(states["energy"][rows], kind="stable")]
        first, second = (states[["energy", "weight", "error"]][own] for own in (order[:-1], order[1:]))
        same = (second["energy"] - first["energy"] < 1e-10) & (
            abs(second["weight"] - first["weight"]) < second["error"] + first["error"]
        )
        later = np.maximum(order[:-1], order[1:])[same]
        states["status"][later], states["weight"][later] = ELSEWHERE, 0

    @property
    def solved(self) -> Any:
        return np.isin(self.states["status"], (FOUND, OWN_IMAGE))

    @property
    def unsolved(self) -> int:
        return int((1 + self.states["mirrored"])[self.states["status"] == UNSOLVED].sum())

    def weight(self, first: int = 0) -> float:
        """Of the lines that the states give, from this one on."""
        states = self.states[first:]
        return float((states["weight"] * (1 + states["mirrored"])) @ self._factors[states["class"]])
