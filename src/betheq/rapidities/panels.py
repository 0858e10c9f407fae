"""Sums of a smooth kernel over all pairs of M roots, in O(M).

The line is cut into panels as wide as the kernel. In a crowded one, Chebyshev nodes stand in for the roots,
so that f(x_j, x_k) = Σ B_aj f(node_a, node_b) B_bk, where B holds the panels' Lagrange polynomials.
"""

from __future__ import annotations

from itertools import pairwise
from typing import Any

import numpy as np
from numpy.polynomial import chebyshev

from betheq.rapidities.kernels import Reals

# A pole one width away gives the Bernstein ellipse 2 + √5, whose 26th power is 2e16.
ORDER = 26
_POINTS = chebyshev.chebpts1(ORDER)
_LAGRANGE = np.linalg.inv(chebyshev.chebvander(_POINTS, ORDER - 1)).T
FEW = 200


class Panels:
    """The ``nodes`` and the matrix B of the increasing roots ``x``."""

    def __init__(self, x: Reals, width: float) -> None:
        cuts = [0, *(np.flatnonzero(np.diff((x - x[0]) // width)) + 1), len(x)] if len(x) > FEW else []
        self._blocks: list[tuple[slice, slice, Any]] = []
        nodes, alone, count = [], np.ones(len(x), dtype=bool), 0
        for start, stop in pairwise(cuts):
            if stop - start > ORDER:
                middle, half = (x[stop - 1] + x[start]) / 2, (x[stop - 1] - x[start]) / 2
                values = chebyshev.chebvander((x[start:stop] - middle) / half, ORDER - 1).T
                self._blocks.append((slice(start, stop), slice(count, count + ORDER), values))
                nodes.append(middle + half * _POINTS)
                alone[start:stop], count = False, count + ORDER
        self._alone, self._first_alone, self._size = np.flatnonzero(alone), count, len(x)
        self.nodes: Reals = np.concatenate([*nodes, x[self._alone]])

    def gather(self, values: Any) -> Any:
        """B · values, from roots to nodes."""
        parts = [_LAGRANGE @ (block @ values[roots]) for roots, _, block in self._blocks]
        return np.concatenate([*parts, values[self._alone]])

    def spread(self, values: Any) -> Any:
        """Bᵀ · values, from nodes to roots."""
        result = np.empty((self._size, *values.shape[1:]), dtype=values.dtype)
        for roots, nodes, block in self._blocks:
            result[roots] = block.T @ (_LAGRANGE.T @ values[nodes])
        result[self._alone] = values[self._first_alone :]
        return result

    def weighted(self, weights: Reals, matrix: Reals) -> Reals:
        """B · diag(weights) · Bᵀ · matrix."""
        parts = [
            _LAGRANGE @ ((block * weights[roots]) @ block.T) @ _LAGRANGE.T @ matrix[nodes]
            for roots, nodes, block in self._blocks
        ]
        return np.concatenate([*parts, weights[self._alone, None] * matrix[self._first_alone :]])
