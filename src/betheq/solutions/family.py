"""Families: the towers of a chain that have the same shape."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations
from math import comb
from typing import Any, NamedTuple

import numpy as np
from flint import acb
from numpy.typing import NDArray

from betheq.chain import Chain
from betheq.continuation.source import Source
from betheq.counting.words import spell
from betheq.solutions.precise import Polynomials, Precise


class Member(NamedTuple):
    """A place in a tower: the roots at infinity and the FM strings added to the regular roots.

    Strings are numbered from 0 in the order of F̃'s roots. At |Δ| = 1 infinite roots are ``n_plus``.
    """

    n_minus: int
    n_plus: int
    strings: tuple[int, ...] = ()


@dataclass(frozen=True, eq=False)
class Family(ABC):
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

    # What each boundary supplies

    @property
    @abstractmethod
    def source(self) -> Source: ...

    @property
    @abstractmethod
    def flipped(self) -> bool:
        """Whether its words are those of the source with u and d exchanged."""

    @abstractmethod
    def energy(self, source_energy: Any) -> Any:
        """In the paper's normalisation, from the energy in a record: a float or an array."""

    def momentum(self, source_momentum: NDArray[np.integer], member: Member) -> NDArray[np.integer]:
        """The n of ``member``, from that of its tower's source solution."""
        return source_momentum

    @abstractmethod
    def precise(self, rank: int, record: Any, bits: int) -> Precise: ...

    @abstractmethod
    def coefficients(self, shape: Any, x: list[acb]) -> Polynomials:
        """The family's polynomials up to scale, as linear functions of its source's stored unknowns ``x``."""

    def finder(self, shape: Any, x: list[acb]) -> list[acb]:
        """Likewise Q in a variable in which its zeros are well conditioned."""
        return self.coefficients(shape, x).q

    @abstractmethod
    def roots_from(self, zeros: NDArray[Any], errors: NDArray[Any]) -> tuple[NDArray[Any], NDArray[Any]]:
        """The roots and their errors, from the zeros of ``finder`` and theirs."""

    def holds(self, member: Member) -> bool:
        return member[:2] in self.pairs

    def labels(self, member: Member) -> dict[str, int]:
        """Further quantum numbers to list."""
        return {}

    @abstractmethod
    def string_factor(self, value: Any) -> list[Any]:
        """The monic factor of Q that a root of F̃ gives, for a float, an array or a ball."""

    @abstractmethod
    def centres(self, values: NDArray[np.float64]) -> NDArray[np.complex128]:
        """The centres of the strings that these roots of F̃ give."""

    @abstractmethod
    def attributes(self) -> dict[str, Any]:
        """How a file says that the family follows from its source."""

    # What follows from its walls and pairs

    @property
    def name(self) -> str:
        """Unique within the chain."""
        return "m{}_minus{}_plus{}".format(self.m, *self.pairs[0])

    def __str__(self) -> str:
        return f"{self.count} solutions with {self.m} regular roots"

    def suffix(self, member: Member) -> str:
        """What follows the word in the id of ``member``."""
        text = f".m{member.n_minus}" if member.n_minus else ""
        text += f".p{member.n_plus}" if member.n_plus else ""
        if member.strings:
            text += ".s" + "".join("01"[string in member.strings] for string in range(self.n_fm))
        return text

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
        return self.source.words.written(self.source.words.spins(ranks), self.flipped)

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
        """What the flipped state adds to its regular roots: all that ``member`` does not."""
        if self.source.fixes_r:
            return Member(0, 0)
        lowest, highest = (self.inner_walls[0], self.inner_walls[-1]) if self.inner_walls else (0, 0)
        strings = tuple(string for string in range(self.n_fm) if string not in member.strings)
        return Member(lowest - member.n_minus, self.d - highest - member.n_plus, strings)

    def missing_terms(self, member: Member) -> tuple[int, int]:
        """How many of the lowest and of the highest coefficients of Q its roots at infinity make zero."""
        return member.n_minus, member.n_plus

    def with_infinite_roots(self, member: Member) -> list[Member]:
        """The members next above ``member`` that have its strings."""
        following = self.pairs.index(member[:2]) + 1
        return [Member(*pair, member.strings) for pair in self.pairs[following:][: not self.mirrored]]

    def members(self, M: int | None = None) -> Iterator[Member]:
        for member, _ in self.levels():
            if M in (None, self.magnons(member)):
                for strings in combinations(range(self.n_fm), len(member.strings)):
                    yield member._replace(strings=strings)
