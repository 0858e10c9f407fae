"""The families of a ring: which roots at infinity and strings land in the chain, and their momenta."""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from betheq.boundaries.ring import images
from betheq.boundaries.ring.precise import Precise
from betheq.boundaries.ring.sources import Image, Source, has_su2, image_of
from betheq.chain import Angle, Chain
from betheq.counting.walls import walls
from betheq.solutions import family
from betheq.solutions.family import Member


class Family(family.Family):
    """The towers of a ring on ``m`` regular roots at one effective twist."""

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
    def flipped(self) -> bool:
        return self.image.flipped

    def __str__(self) -> str:
        return f"{super().__str__()} at effective twist {self.effective_twist}"

    def energy(self, source_energy: Any) -> Any:
        return -source_energy if self.image.negated else source_energy

    def precise(self, rank: int, record: Any, bits: int) -> Precise:
        return Precise(self, rank, record, bits)

    coefficients, finder, roots_from = images.coefficients, images.finder, images.roots_from

    def string_factor(self, value: Any) -> list[Any]:
        return [-value, *[0] * ((self.chain.ell or 1) - 1), 1]

    def centres(self, values: NDArray[np.float64]) -> NDArray[np.complex128]:
        ell = self.chain.ell or 1
        return np.log((-1) ** (ell - 1) * values + 0j) / (2 * ell)

    def attributes(self) -> dict[str, Any]:
        image = self.image
        signs = {"root_sign": image.root_sign, "momentum_sign": image.momentum_sign}
        return {"flipped": int(image.flipped), "negated": int(image.negated)} | signs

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
    around = walls(alpha, gamma, -reach, d + reach)
    for excess in range(-reach, reach + 1) if around else ():
        seen = around[bisect_left(around, excess) : bisect_right(around, d + excess)]
        if inner := range(seen.start - excess, seen.stop - excess, seen.step):
            pairs = {(n_minus, n_plus) for n_minus in (0, inner[0]) for n_plus in (0, d - inner[-1])}
            landed.setdefault(inner, []).extend(pair for pair in pairs if pair[1] - pair[0] == excess)
    for inner, found in landed.items():
        if found:
            yield Family(chain, m, inner, tuple(sorted(found, key=lambda pair: (sum(pair), pair))))


def find_families(chain: Chain) -> Iterator[Family]:
    for m in range(chain.L + 1):
        yield from sorted(_families_of(chain, m), key=lambda found: found.pairs)
