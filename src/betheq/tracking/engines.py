"""The number types that the tracker runs on: compiled doubles and sums of doubles, and Arb."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from flint import acb, arb
from numpy.typing import NDArray

from betheq.compiler import Kernel, Kind
from betheq.precision import working_precision
from betheq.tracking import tracker
from betheq.tracking.arguments import EVALUATE, Paths, Scratch, Settings
from betheq.tracking.quadratic import Quadratic, limbs_of

Points = NDArray[Any]  # (paths, unknowns, parts) doubles, or (paths, unknowns) Arb numbers
_TRACKER = Kernel(tracker.run, "tracker")


def _scratch_lengths(system: Quadratic, settings: Settings, lanes: int = 1) -> list[int]:
    n = system.unknowns
    most, series, swaps = max(n + 2, system.rows), (n + 2) * (settings.order + 1), n * n // 2 + 1
    numbers = [most, most, n * (n + 2), series, series, series, (settings.order + 1) ** 2]
    return [*numbers, *[most] * 5, *[swaps] * 3, n + 1, n, n, lanes]


def _bordered(task: int, settings: Settings) -> bool:
    return task != EVALUATE and bool(settings.projected)


@dataclass(frozen=True)
class Compiled(Kind):
    @property
    def precision(self) -> int:
        return 53 * self.limbs

    @property
    def rounding(self) -> float:
        return 2.0**-self.precision

    @property
    def bits(self) -> int:
        """To which coefficients are worked out before they are rounded."""
        return 256 if self.limbs <= 3 else 640 if self.limbs <= 8 else 1024

    def paths_per_call(self, task: int, system: Quadratic) -> int:
        """A call cannot be interrupted, so it is kept to about a tenth of a second."""
        cost = system.terms.shape[1] * (
            1 if task == EVALUATE else 100 * min(self.limbs**4, 8 * self.limbs**2) * (1 + 9 * self.is_complex)
        )
        return self.width * max(1, 10_000_000 // cost)

    def from_balls(self, numbers: Sequence[acb]) -> Points:
        return limbs_of(
            numbers if self.is_complex else [x.real for x in numbers], self.limbs, self.is_complex
        )[None]

    def adopt(self, points: Points) -> Points:
        """The points of another compiled engine, with this one's limbs."""
        if points.shape[2] == self.parts:
            return points
        given = points.reshape(*points.shape[:2], 1 + self.is_complex, -1)[..., : self.limbs]
        widened = np.zeros((*given.shape[:3], self.limbs))
        widened[..., : given.shape[3]] = given
        return widened.reshape(*points.shape[:2], -1)

    def rounded(self, points: Points) -> NDArray[Any]:
        return points[..., 0] + 1j * points[..., self.limbs] if self.is_complex else points[..., 0]

    def run(
        self, task: int, system: Quadratic, settings: Settings, points: Points
    ) -> tuple[Points, NDArray[Any]]:
        count, unknowns, parts = points.shape
        assert (unknowns, parts) == (system.unknowns, self.parts)
        work = Scratch(*_scratch_lengths(system, settings, self.width))
        points, zero_and_one = np.array(points, dtype=float, order="C"), np.zeros((2, parts))
        zero_and_one[1, 0] = 1
        ends, figures = np.full((count, system.rows, parts), np.nan), np.zeros(count)
        paths = Paths(count, points, ends, figures, zero_and_one)
        _TRACKER(self, task, system.packed(self.limbs, _bordered(task, settings)), work, paths, settings)
        return ends, figures


@dataclass(frozen=True)
class Balls:
    """The same tracker, interpreted, on Arb numbers of ``bits`` bits."""

    bits: int
    is_complex: bool

    @property
    def precision(self) -> int:
        return self.bits

    @property
    def rounding(self) -> float:
        """No less than a double can hold."""
        return 2.0 ** -min(self.bits, 1000)

    def paths_per_call(self, task: int, system: Quadratic) -> int:
        return 1

    def from_balls(self, numbers: Sequence[acb]) -> Points:
        return np.array([[x if self.is_complex else x.real for x in numbers]], dtype=object)

    def adopt(self, points: Points) -> Points:
        if points.dtype == object:
            return points

        def number(parts: list[float]) -> Any:
            halves = (parts[: len(parts) // 2], parts[len(parts) // 2 :]) if self.is_complex else (parts,)
            return (acb if self.is_complex else arb)(*(sum(map(arb, half)) for half in halves))

        with working_precision(self.bits):
            return np.array([[number(parts) for parts in point] for point in points.tolist()], dtype=object)

    def rounded(self, points: Points) -> NDArray[Any]:
        return points.astype(complex if self.is_complex else float)

    def run(
        self, task: int, system: Quadratic, settings: Settings, points: Points
    ) -> tuple[Points, NDArray[Any]]:
        kind = acb if self.is_complex else arb
        work = Scratch(*([arb(0)] * length for length in _scratch_lengths(system, settings)))
        ends, figures = [kind("nan")] * (len(points) * system.rows), [0.0] * len(points)
        paths = Paths(len(points), [x.mid() for x in points.ravel()], ends, figures, [kind(0), kind(1)])
        with working_precision(self.bits):
            tracker.run(task, system.ball_tables(_bordered(task, settings)), work, paths, settings)
        return np.array(ends, dtype=object).reshape(len(points), -1), np.array(figures, dtype=float)


Engine = Compiled | Balls
