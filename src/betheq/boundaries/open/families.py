"""The families of an open chain: its towers, and the spin flips of those at the opposite fields."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import combinations
from math import comb
from typing import Any

import numpy as np
from flint import acb
from numpy.typing import NDArray

from betheq.boundaries.open import images
from betheq.boundaries.open.ends import ends_of
from betheq.boundaries.open.precise import Precise
from betheq.boundaries.open.sources import Source, source_of
from betheq.boundaries.open.wronskian import Shape
from betheq.chain import Chain
from betheq.solutions import family
from betheq.solutions.family import Member
from betheq.solutions.precise import Polynomials


@dataclass(frozen=True, eq=False)
class Family(family.Family):
    """The towers on ``m`` regular roots. If flipped these are the roots of R, or on inner walls of φQ."""

    tracked: Source

    @property
    def source(self) -> Source:
        return self.tracked

    @property
    def flipped(self) -> bool:
        return self.tracked.flipped

    @property
    def name(self) -> str:
        return self.tracked.name

    def energy(self, source_energy: Any) -> Any:
        return -source_energy if self.chain.delta < 0 else source_energy

    def precise(self, rank: int, record: Any, bits: int) -> Precise:
        return Precise(self, rank, record, bits)

    def finder(self, shape: Shape, x: list[acb]) -> list[acb]:
        return images.own_and_dual(shape, x)[self.flipped]

    def coefficients(self, shape: Shape, x: list[acb]) -> Polynomials:
        both, (_, f, s) = images.own_and_dual(shape, x), shape.starts
        own, dual = (images.in_cosh(shape.basis, both[side]) for side in (self.flipped, not self.flipped))
        return Polynomials(own, None if shape.ends.quantum_group else dual, x[f:s] if self.n_fm else [acb(1)])

    def roots_from(self, zeros: NDArray[Any], errors: NDArray[Any]) -> tuple[NDArray[Any], NDArray[Any]]:
        return images.roots_from(self.chain, zeros, errors)

    def string_factor(self, value: Any) -> list[Any]:
        constant, *higher = images.chebyshev(self.chain.ell or 1)
        lowest = (constant - images.string_cosh(self.chain, value)) / higher[-1]
        return [lowest, *((0 * value + number) / higher[-1] for number in higher)]

    def centres(self, values: NDArray[np.float64]) -> NDArray[np.complex128]:
        return np.arcsinh(np.sqrt(images.string_sinh_squared(self.chain, values) + 0j)) / (
            self.chain.ell or 1
        )

    def missing_terms(self, member: Member) -> tuple[int, int]:
        return 0, member.n_minus + member.n_plus

    def dual(self, member: Member) -> Member:
        strings = tuple(string for string in range(self.n_fm) if string not in member.strings)
        return Member(0, self.pairs[-1][1] - member.n_plus, strings)

    def attributes(self) -> dict[str, Any]:
        return {"flipped": int(self.flipped), "negated": int(self.chain.delta < 0)}


class Multiplets(Family):
    """The towers of U_q(sl₂). A member is a state of a standard module M′, lowered n₊ times.

    At a root of unity a solution is in several modules, with n₋ roots at infinity and s of its n strings.
    There are C(n, s) − C(n, s − 1) such states, labelled by the subsets that never hold most of the first k.
    """

    def labels(self, member: Member) -> dict[str, int]:
        return {"standard_module": self.magnons(member) - member.n_plus}

    def _fits(self, pair: tuple[int, int], strings: int) -> bool:
        module = self.m + pair[0] + (self.chain.ell or 0) * strings
        return 2 * strings <= self.n_fm and pair[1] <= self.chain.L - 2 * module

    def holds(self, member: Member) -> bool:
        ballot = all(string > 2 * taken for taken, string in enumerate(member.strings))
        return member[:2] in self.pairs and ballot and self._fits(member[:2], len(member.strings))

    def levels(self) -> Iterator[tuple[Member, int]]:
        n = self.n_fm
        for pair in self.pairs:
            for s in range(n // 2 + 1):
                if self._fits(pair, s):
                    yield Member(*pair, tuple(range(n - s, n))), comb(n, s) * (n - 2 * s + 1) // (n - s + 1)

    def members(self, M: int | None = None) -> Iterator[Member]:
        for member, _ in self.levels():
            if M in (None, self.magnons(member)):
                subsets = combinations(range(self.n_fm), len(member.strings))
                yield from filter(self.holds, (member._replace(strings=strings) for strings in subsets))

    def with_infinite_roots(self, member: Member) -> list[Member]:
        steps = member._replace(n_plus=member.n_plus + 1), member._replace(n_minus=self.pairs[-1][0])
        return [step for step in steps if step != member and self.holds(step)]

    def reaches(self, M: int) -> bool:
        return self.m <= M <= self.chain.L - self.m

    @property
    def tower_size(self) -> int:
        return sum(self.multiplicities.values())


def _infinite_roots(source: Source) -> list[int]:
    """How many a member may have."""
    return sorted({0, source.d - source.inner_walls[-1]}) if source.inner_walls else [0]


def _families_of(chain: Chain, m: int) -> Iterator[Family]:
    source = source_of(chain, m, False)
    if source.ends.quantum_group:
        pairs = tuple((k, n) for k in _infinite_roots(source) for n in range(source.d - 2 * k + 1))
        yield Multiplets(chain, m, source.inner_walls, pairs, source)
        return
    yield Family(chain, m, source.inner_walls, tuple((0, n) for n in _infinite_roots(source)), source)
    # With h₁ = −h_L the height 0 is a wall, and each tower is its own flip.
    if source.d and not ends_of(chain, False).walls(0, 0):
        source = source_of(chain, m, True)
        roots = m + source.inner_walls[0] if source.inner_walls else chain.L - m
        yield Family(chain, roots, source.inner_walls, tuple((0, n) for n in _infinite_roots(source)), source)


def find_families(chain: Chain) -> Iterator[Family]:
    return (found for m in range(chain.L // 2 + 1) for found in _families_of(chain, m))
