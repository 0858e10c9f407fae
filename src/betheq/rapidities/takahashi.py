"""The equations of Bethe and Takahashi for the centres of ideal strings, for many states at once.

    L θ_n(x_j) − Σ_k Θ_{nm}(x_j − x_k) = 2π I_j + n·twist
    Θ_{nm} = θ_{|n−m|} + 2θ_{|n−m|+2} + … + 2θ_{n+m−2} + θ_{n+m}

A string of parity −1 lies around Im u = π/2, which if massive is half a period along the real line. Each θ is
2 arctan(c·tanh γx), with its own c.
"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Sequence
from functools import cached_property
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from betheq.rapidities.kernels import Complexes, Line, Reals

_MOST_STEPS = 40


class Kind(NamedTuple):
    length: int
    parity: int = 1

    def is_bound(self, line: Line) -> bool:
        """Whether such a string can exist, by the condition of Takahashi and Suzuki."""
        if line.massive or line.delta == 1:
            return self.parity > 0
        sines = [
            math.sin(k * line.scale) * math.sin((self.length - k) * line.scale) for k in range(1, self.length)
        ]
        return all(self.parity * sine > 1e-13 * min(line.scale, 1) ** 2 for sine in sines)

    def is_complete(self, line: Line) -> bool:
        """Whether it is an FM string."""
        return not line.massive and abs(math.sin(self.length * line.scale)) < 1e-12 * line.scale

    def roots(self, line: Line, centre: Any, stretch: float = 1.0) -> Complexes:
        """From the top down, along a new last axis."""
        middle = 0 if self.parity > 0 else np.pi / 2 / line.scale * (-1j if line.massive else 1)
        return np.asarray(centre)[..., None] + 1j * (
            middle + stretch * ((self.length - 1) / 2 - np.arange(self.length))
        )


def _cotangent(line: Line, k: int, parity: int) -> float:
    """0 where θ is constant, and infinite where it is a step."""
    tangent = (math.tanh if line.massive else math.tan)(k * line.scale / 2)
    value = (tangent if line.massive else -tangent) if parity < 0 else 1 / tangent
    size = abs(value) * min(line.scale, 1)
    return math.inf if size > 1e12 else 0.0 if size < 1e-12 and line.scale > 1e-9 else value


class Content:
    """So many strings of each kind on a ring, in this order. Arrays have a row for each state."""

    def __init__(self, line: Line, L: int, counts: Sequence[tuple[Kind, int]], twist: float = 0.0) -> None:
        self.line, self.L, self.twist = line, L, twist
        self.counts = [(kind, count) for kind, count in counts if count]
        edges = np.cumsum([0, *(count for _, count in self.counts)]).tolist()
        self.spans = [slice(a, b) for a, b in pairwise(edges)]
        self.size, self.M = edges[-1], sum(kind.length * count for kind, count in self.counts)

    def _terms(self, first: Kind, second: Kind) -> list[tuple[float, int]]:
        low, high = abs(first.length - second.length), first.length + second.length
        orders = Counter([*range(low, high, 2), *range(low + 2, high + 1, 2)])
        return [(_cotangent(self.line, k, first.parity * second.parity), n) for k, n in orders.items() if k]

    def offset(self, kind: Kind) -> float:
        """The numbers of this kind are integers plus this, which is 0 or 1/2."""
        halves = dict(self.counts)[kind] - 1 + self.L * (kind.length - 1 + (kind.parity < 0))
        halves += self.L * math.isinf(_cotangent(self.line, *kind))
        for other, count in self.counts:
            halves += (count - (other == kind)) * sum(n for c, n in self._terms(kind, other) if math.isinf(c))
        return halves % 2 / 2

    def _phase(self, terms: list[tuple[float, int]], sine: Any, cosine: Any) -> tuple[Any, Any]:
        """Σ θ and its slope, at the tangent sine/cosine."""
        parts, inner = [], cosine * cosine
        for c, times in terms:
            if c and math.isfinite(c):
                scaled = c * sine
                phase = np.arctan2(scaled, cosine) if self.line.massive else np.arctan(scaled / cosine)
                phase *= 2 * times
                scaled *= scaled
                scaled += inner
                parts.append((phase, np.divide(2 * times * c * self.line.scale, scaled, out=scaled)))
        return (
            parts[0] if len(parts) == 1 else tuple(sum(part[k] for part in parts) + 0 * sine for k in (0, 1))
        )

    def counting(self, x: Reals) -> tuple[Reals, Reals]:
        """The left sides less n·twist, and their Jacobians.

        Centres of a massive chain lie within a period or so.
        """
        line, ends = self.line, self.line.scale * x
        sines, cosines = (np.sin(ends), np.cos(ends)) if line.massive else (np.sinh(ends), np.cosh(ends))
        total, jacobian = np.zeros(x.shape), np.empty((*x.shape, x.shape[1]))
        diagonal = np.zeros(x.shape)
        for a, ((kind, _), here) in enumerate(zip(self.counts, self.spans, strict=True)):
            phase, slope = self._phase([(_cotangent(line, *kind), self.L)], sines[:, here], cosines[:, here])
            total[:, here] += phase - kind.length * self.twist
            diagonal[:, here] += slope
            for (other, _), there in zip(self.counts[a:], self.spans[a:], strict=True):
                phase, slope = self._phase(self._terms(kind, other), *self._apart(x[:, here], x[:, there]))
                jacobian[:, here, there] = slope
                total[:, here] -= phase.sum(axis=2)
                if here != there:
                    jacobian[:, there, here] = slope.transpose(0, 2, 1)
                    total[:, there] += phase.sum(axis=1)
        index = np.arange(x.shape[1])
        jacobian[:, index, index] = 0
        jacobian[:, index, index] = diagonal - jacobian.sum(axis=2)
        return total, jacobian

    def probed(self, kind: Kind, x: Reals, sea: Reals) -> Reals:
        """The left side for one string at each of ``x``, among the real roots ``sea``."""
        own = (part[0, :, 0] for part in self._apart(x[None], np.zeros((1, 1))))
        pairs = self._phase(self._terms(kind, Kind(1)), *self._apart(x[None], sea[None]))[0][0]
        return np.asarray(self._phase([(_cotangent(self.line, *kind), self.L)], *own)[0] - pairs.sum(axis=1))

    def _apart(self, x: Reals, y: Reals) -> tuple[Reals, Reals]:
        """The sine and cosine of every difference, as products of those of the centres."""
        u, v = self.line.scale * x, self.line.scale * y
        if self.line.massive or self.line.scale < 0.1:
            f, g, sign = (np.sin, np.cos, 1) if self.line.massive else (np.sinh, np.cosh, -1)
            left, right = np.stack([f(u), g(u)], axis=2), np.stack([g(v), f(v)], axis=1)
            return left @ (right * [[1], [-1]]), left @ (right[:, ::-1] * [[sign], [1]])
        ratio = np.exp(u)[:, :, None] * (np.exp(-v) / 2)[:, None]
        inverse = 0.25 / ratio
        return ratio - inverse, ratio + inverse

    def _at_end(self, kind: Kind) -> float:
        def phase(terms: list[tuple[float, int]]) -> float:
            finite = [(c, times) for c, times in terms if math.isfinite(c)]
            return sum(times * (0.5 if self.line.massive else math.atan(c) / math.pi) for c, times in finite)

        others = ((count - (other == kind)) * phase(self._terms(kind, other)) for other, count in self.counts)
        return phase([(_cotangent(self.line, *kind), self.L)]) - sum(others)

    @cached_property
    def bounds(self) -> list[float]:
        """For each kind, |I| of a centre at infinity, or if massive at the end of the period."""
        return [abs(self._at_end(kind)) for kind, _ in self.counts]

    def sense(self, kind: Kind) -> float:
        """−1 if the numbers of this kind fall as its centres rise."""
        return math.copysign(1, self._at_end(kind))

    def first_guess(self, numbers: Reals) -> Reals:
        """Each kind spread over the width that its counting function has."""
        x = np.zeros(numbers.shape)
        for (kind, _), span, bound in zip(self.counts, self.spans, self.bounds, strict=True):
            share = np.clip(numbers[:, span] / (bound + 1e-9), -0.995, 0.995) * self.sense(kind)
            x[:, span] = self.line.filled(share * np.pi / 2) * (1 if kind == (1, 1) else 1.5)
        return x

    def solved(self, numbers: Reals, x: Reals, held: Any = None) -> tuple[Reals, Reals, Any]:
        """The centres, their Jacobians, and which states converged. Centres that are ``held`` do not move."""
        x, active, good = x.copy(), np.arange(len(x)), np.zeros(len(x), dtype=bool)
        jacobians = np.zeros((*x.shape, self.size))
        if not self.size:
            return x, jacobians, ~good
        close = good.copy()
        farthest = 1 + min(1e4, 1.9 * self.line.end, 20 / self.line.scale)
        for _ in range(_MOST_STEPS):
            total, jacobian = self.counting(x[active])
            residual, reach = total - 2 * np.pi * numbers[active], 1 + abs(x[active])
            # A residual that is small, but above rounding, gets one more step.
            size = abs(residual).max(axis=1) / self.L
            settled, close[active] = size < np.where(close[active], 3e-14, 1.5e-15), size < 3e-14
            good[active[settled]], jacobians[active[settled]] = True, jacobian[settled]
            going = ~settled & np.isfinite(residual).all(axis=1) & (reach.max(axis=1) < farthest)
            if not len(active := active[going]):
                break
            jacobian, residual = jacobian[going], residual[going]
            if held is not None and held[active].any():
                state, root = np.nonzero(held[active])
                jacobian[state, root, root], residual[state, root] = 1, 0
            try:
                step = np.linalg.solve(jacobian, residual[..., None])[..., 0]
            except np.linalg.LinAlgError:
                step = (np.linalg.pinv(jacobian) @ residual[..., None])[..., 0]
            limit = np.minimum(0.35 * reach[going], self.line.end / 4)
            x[active] -= np.clip(step, -limit, limit)
        return x, jacobians, good
