"""Sources: the solutions with m ≤ L/2 at |Δ|, of the chain and of the one with all its spins flipped."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any

from flint import acb

from betheq.boundaries.open.detours import detour_of
from betheq.boundaries.open.ends import Ends, ends_of
from betheq.boundaries.open.energy import energy_ball
from betheq.boundaries.open.legs import Legs
from betheq.boundaries.open.wronskian import Shape, equations_of, whole_chain
from betheq.continuation import source
from betheq.counting.words import Words
from betheq.tracking.quadratic import Quadratic

_shape = lru_cache(maxsize=1024)(Shape)


@dataclass(frozen=True)
class Source(source.Source):
    """The regular solutions with ``m`` roots, at the opposite fields if ``flipped``."""

    flipped: bool

    @property
    def ends(self) -> Ends:
        return ends_of(self.chain, self.flipped)

    @property
    def d(self) -> int:
        return self.chain.L - 2 * self.m

    def _walls(self, lowest: int, highest: int) -> range:
        """As heights of words."""
        lift = self.ends.dropped
        found = self.ends.walls(lowest - lift, highest - lift)
        return range(found.start + lift, found.stop + lift, found.step)

    @cached_property
    def inner_walls(self) -> range:
        return self._walls(0, self.d)

    @cached_property
    def words(self) -> Words:
        L = self.chain.L
        floor = max(self._walls(-self.m, -1), default=-self.m - 1)
        ceiling = min(self._walls(self.d + 1, L - self.m), default=L - self.m + 1)
        return Words(L, self.d, floor, ceiling, self.inner_walls)

    @property
    def name(self) -> str:
        return f"m{self.m}" + "_flipped" * self.flipped

    @property
    def has_twins(self) -> bool:
        detour = detour_of(self.ends, self.m)
        return bool(detour and detour.has_twins)

    def shape(self, bits: int) -> Shape:
        return _shape(self.ends, self.m, bits)

    def equations(self, bits: int) -> source.Equations:
        return equations_of(self.shape(bits))

    def legs(self, bits: int) -> Legs:
        return Legs(self.shape(bits))

    def approach(self, bits: int, start: float, end: float) -> Quadratic:
        return whole_chain(self.shape(bits), (start, end))

    def observed(self, shape: Shape, x: list[Any], momentum: int) -> tuple[acb, acb]:
        return acb(energy_ball(shape, x)), acb(momentum)

    def attributes(self) -> dict[str, Any]:
        return {"flipped": int(self.flipped), "sites": self.chain.L - self.ends.dropped}


source_of = lru_cache(maxsize=4096)(Source)
