"""Families: the towers of a chain that have the same shape."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import combinations
from math import comb
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from betheq.chain import Angle, Chain
from betheq.counting.sources import Image, Source, has_su2, image_of
from betheq.counting.walls import walls
from betheq.counting.words import spell


class Member(NamedTuple):
    """A place in a tower: the roots at infinity and the FM strings added to the regular roots.

    Strings z^ℓ − r are numbered from 0 in the order of r. At |Δ| = 1 all infinite roots count as ``n_plus``.
    """

    n_minus: int
    n_plus: int
    strings: tuple[int, ...] = ()


@dataclass(frozen=True, eq=False)
class Family:
    """The towers on ``m`` regular roots. ``pairs`` are the (n₋, n₊) that land in the chain, fewest first."""

    chain: Chain
    m: int
    inner_walls: range
    pairs: tuple[tuple[int, int], ...]

    @property
    def d(self) -> int:
        return self.chain.L - 2 * self.m

    @property
    def n_fm(self) -> int:
        return max(len(self.inner_walls) - 1, 0)

    @cached_property
    def effective_twist(self) -> Angle:
        return _effective_twist(self.chain, self.pairs[0][1] - self.pairs[0][0])

    @cached_property
    def image(self) -> Image:
        return image_of(self.chain, self.m, self.effective_twist)

    @property
    def source(self) -> Source:
        return self.image.source

    @property
    def count(self) -> int:
        """The number of towers."""
        return self.source.words.count

    @property
    def tower_size(self) -> int:
        return len(self.pairs) << self.n_fm

    @property
    def mirrored(self) -> bool:
        """Whether a tower has two halves, each with its own primitive."""
        return len(self.pairs) == 2 and self.pairs[0] != (0, 0)

    @property
    def primitives(self) -> list[Member]:
        return [Member(*pair) for pair in self.pairs[: 2 if self.mirrored else 1]]

    def spins(self, ranks: NDArray[np.int64]) -> NDArray[np.uint8]:
        return self.source.words.spins(ranks) ^ np.uint8(self.image.flipped)

    def words(self, ranks: NDArray[np.int64]) -> list[str]:
        return spell(self.spins(ranks))

    def magnons(self, member: Member) -> int:
        return self.m + member.n_minus + member.n_plus + (self.chain.ell or 0) * len(member.strings)

    def levels(self) -> Iterator[tuple[Member, int]]:
        """One member for each pair and number of strings, and how many there are like it."""
        for pair in self.pairs:
            for strings in range(self.n_fm + 1):
                yield Member(*pair, tuple(range(strings))), comb(self.n_fm, strings)

    @cached_property
    def multiplicities(self) -> Counter[int]:
        """How many states a tower has at each M."""
        found: Counter[int] = Counter()
        for member, like in self.levels():
            found[self.magnons(member)] += like
        return found

    def reaches(self, M: int) -> bool:
        step = self.chain.ell or 1
        return any(M - self.m - sum(pair) in range(0, self.n_fm * step + 1, step) for pair in self.pairs)

    def dual(self, member: Member) -> Member:
        """What the flipped state adds to the same regular roots: all that ``member`` does not."""
        lowest, highest = (self.inner_walls[0], self.inner_walls[-1]) if self.inner_walls else (0, 0)
        strings = tuple(string for string in range(self.n_fm) if string not in member.strings)
        return Member(lowest - member.n_minus, self.d - highest - member.n_plus, strings)

    def members(self, M: int | None = None) -> Iterator[Member]:
        for member, _ in self.levels():
            if M in (None, self.magnons(member)):
                for strings in combinations(range(self.n_fm), len(member.strings)):
                    yield member._replace(strings=strings)

    @cached_property
    def _momentum_shifts(self) -> dict[tuple[int, int, int], int]:
        """By n₋, n₊ and number of strings. They multiply e^{iP} by q^{n₊ − n₋}, and by ε for each string."""
        chain, image, shifts = self.chain, self.image, {}
        for member, _ in self.levels():
            excess = member.n_plus - member.n_minus + (chain.ell or 0) * len(member.strings)
            added = chain.twist_angle * self.magnons(member) - self.effective_twist * self.m
            turns = (added + chain.gamma_angle * (chain.L * excess)).turns
            assert turns is not None
            shifts[*member[:2], len(member.strings)] = (
                image.momentum_sign * image.momentum_shift + turns
            ) % chain.L
        return shifts

    def momentum(self, source_momentum: NDArray[np.integer], member: Member) -> NDArray[np.integer]:
        """The n of ``member``, from that of its tower's source solution."""
        shift = self._momentum_shifts[member.n_minus, member.n_plus, len(member.strings)]
        return (self.image.momentum_sign * source_momentum + shift) % self.chain.L


def _effective_twist(chain: Chain, excess: int) -> Angle:
    return chain.twist_angle + chain.gamma_angle * (2 * excess)


def _families_of(chain: Chain, m: int) -> Iterator[Family]:
    d = chain.L - 2 * m
    if has_su2(chain):
        if d >= 0:
            yield Family(chain, m, range(0), tuple((0, n) for n in range(d + 1)))
        return
    if chain.regime == "isotropic":
        yield Family(chain, m, range(0), ((0, 0),))
        return

    gamma = chain.gamma_angle
    alpha = (chain.twist_angle - gamma * d) / 2
    if not walls(alpha, gamma, min(0, d), max(0, d)):
        yield Family(chain, m, range(0), ((0, 0),))
    if d < 0:
        return
    # n₊ − n₋ = ν moves every wall by −ν, so a family with infinite roots has a wall at ν + (0..d).
    reach = d if chain.ell is None else min(d, chain.ell - 1)
    landed: dict[range, list[tuple[int, int]]] = {}
    for excess in range(-reach, reach + 1) if walls(alpha, gamma, -reach, d + reach) else ():
        if inner := walls(alpha + gamma * excess, gamma, 0, d):
            pairs = {(n_minus, n_plus) for n_minus in (0, inner[0]) for n_plus in (0, d - inner[-1])}
            landed.setdefault(inner, []).extend(pair for pair in pairs if pair[1] - pair[0] == excess)
    for inner, found in landed.items():
        if found:
            yield Family(chain, m, inner, tuple(sorted(found, key=lambda pair: (sum(pair), pair))))


@lru_cache(maxsize=16)
def families(chain: Chain) -> tuple[Family, ...]:
    """Every family of the chain. Some have no towers."""
    chain.require_ring("The complete solver")
    found = (family for m in range(chain.L + 1) for family in _families_of(chain, m))
    return tuple(sorted(found, key=lambda family: (family.m, family.pairs)))
