"""The mirror u → −u. At twist 0 or π it pairs the solutions of a source, so half need no tracking.

It reverses the order in which the sites come in, and so the word. It also reverses the shift off the walls,
which turns over every excursion of the walk from an inner wall back to that wall.
"""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from betheq.boundaries.ring.basis import reduced_gamma
from betheq.boundaries.ring.wronskian import Shape
from betheq.chain import Angle
from betheq.counting.words import heights


def _least_ahead(values: NDArray[Any]) -> NDArray[Any]:
    """For each step, the least of the values after it."""
    return np.minimum.accumulate(values[:0:-1])[::-1]


class Mirror:
    def __init__(self, shape: Shape, twist: Angle) -> None:
        self.shape, d = shape, shape.L - 2 * shape.m
        half_turns = (twist * 2).turns
        assert half_turns is not None
        self._momentum = shape.m * half_turns
        # u → −u multiplies the right side by (−1)^L, and with φ → −φ it gives −B and B′.
        same_phase = (shape.alpha * 2 + reduced_gamma(shape.basis.chain) * d).turns is not None
        self._sign = (-1) ** (shape.L + (not same_phase))

    def spins(self, spins: NDArray[np.uint8]) -> NDArray[np.uint8]:
        walk, L = heights(spins), self.shape.L
        if self.shape.su2:
            # Every height acts as a wall. This is Schützenberger's involution.
            turned = _least_ahead(walk) <= walk[:-1]
        else:
            on_wall = np.isin(np.arange(-L, L + 1), self.shape.inner_walls)[walk + L]
            last_wall = np.maximum.accumulate(np.where(on_wall, walk, -1))
            turned = last_wall[:-1] == _least_ahead(np.where(on_wall, walk, L + 1))
        return (spins ^ turned.T)[:, ::-1]

    def records(self, records: NDArray[Any]) -> NDArray[Any]:
        shape, images = self.shape, records.copy()
        own, image = (np.split(rows["unknowns"], shape.starts[:2], axis=1) for rows in (records, images))
        for before, after, sign in zip(own[:2], image[:2], (1, -self._sign), strict=True):
            alternating = (-1.0) ** np.arange(before.shape[1])
            after[:] = sign * (before[:, ::-1] if shape.basis.monomial else before * alternating)
        image[2][:] = self._sign * own[2][:, ::-1]
        images["momentum"] = (self._momentum - records["momentum"]) % shape.L
        return images
