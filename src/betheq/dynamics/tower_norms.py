"""Gaudin's determinant for a tower, from the coefficients of Q, R and F, without any root.

Up to a constant it is the Jacobian of the square system over the resultant of Q and R. Neither factor sees
how close two roots are to a string, and both are finite on the pair ±η/2.
"""

from __future__ import annotations

from functools import lru_cache

import numpy as np
from flint import acb, acb_poly

from betheq.boundaries.ring.basis import elements
from betheq.boundaries.ring.wronskian import Shape
from betheq.continuation.polishing import weights
from betheq.dynamics.batches import Array, Linear, balls, bordered, determinants, products, zeros_of
from betheq.precision import working_precision


def _table(entries: list[list[acb_poly]], length: int) -> Array:
    return balls([[[entry[k] for k in range(length)] for entry in row] for row in entries])


class TowerNorms:
    """For the solutions of one ``shape``. Arguments have a row for each solution."""

    def __init__(self, shape: Shape) -> None:
        self.shape, basis, m, n = shape, shape.basis, shape.m, shape.n
        with working_precision(shape.bits):
            phase = shape.half_twist()
            down, up = (basis.shifted(basis.eta * sign / 2) for sign in (-1, 1))
            ahead, behind = (
                _table([[a * b for b in elements(second, n)] for a in elements(first, m)], shape.L + 1)
                for first, second in ((down, up), (up, down))
            )
            sine, cosine = (ahead * phase - behind / phase) / acb(0, 2), (ahead * phase + behind / phase) / 2
            # Each gives matrices with a row for each equation.
            self._sine_by_r, self._cosine_by_s = (Linear(form.transpose(0, 2, 1)) for form in (sine, cosine))
            self._sine_by_q, self._cosine_by_q = (Linear(form.transpose(1, 2, 0)) for form in (sine, cosine))
            if factors := [shape.wall_factor(k) for k in ([0] if shape.su2 else shape.inner_walls)]:
                product = _table([[f.left_shift(a) for f in factors] for a in range(m + 1)], n + 1)
                self._s_by_f, self._s_by_q = Linear(product), Linear(product.transpose(1, 2, 0))

    def wall_product(self, q: Array, f: Array) -> Array:
        """S = FQ."""
        return products(f[:, None, :], self._s_by_f(q))[:, 0]

    def __call__(self, q: Array, r: Array, f: Array) -> Array:
        shape = self.shape
        blocks = [self._sine_by_q(r), self._sine_by_r(q)]
        # The equations do not fix Q ↦ cQ with R ↦ R/c, nor R modulo z^k Q at a wall.
        kernels = np.zeros((len(q), 1 + shape.su2 + f.shape[1], shape.starts[1]), dtype=q.dtype)
        kernels[:, 0, : shape.m + 1] = q
        if kernels.shape[1] > 1:
            kernels[:, 1:, shape.m + 1 :] = multiples = self._s_by_f(q)
        if shape.inner_walls:
            by_s = self._cosine_by_s(q)
            blocks[0] += self._cosine_by_q(self.wall_product(q, f)) + products(by_s, self._s_by_q(f))
            blocks.append(products(by_s, multiples.transpose(0, 2, 1)))
        jacobian, volume = np.concatenate(blocks, axis=2), 1
        if q.dtype != object:
            # Doubles keep their digits if each unknown is measured in its natural size.
            sizes = np.hstack([weights(part) for part in (q, r, f) if part.size])
            jacobian, kernels = jacobian * sizes[:, None], kernels / sizes[:, None, : kernels.shape[2]]
            volume = sizes.prod(axis=1)
        return np.asarray(bordered(jacobian, kernels) / volume / _resultants(q, r))


def _resultants(q: Array, r: Array) -> Array:
    m, n = q.shape[1] - 1, r.shape[1] - 1
    if q.dtype != object:
        # Elimination in Sylvester's matrix loses many more digits than rounding Q and R does.
        zeros, values = zeros_of(q), np.zeros((len(q), m), dtype=complex)
        for coefficient in r.T[::-1]:
            values = values * zeros + coefficient[:, None]
        return np.asarray(values.prod(axis=1) * q[:, -1] ** n)
    sylvester = np.zeros((len(q), m + n, m + n), dtype=q.dtype)
    for i in range(n):
        sylvester[:, i, i : i + m + 1] = q
    for i in range(m):
        sylvester[:, n + i, i : i + n + 1] = r
    return determinants(sylvester)


tower_norms = lru_cache(maxsize=64)(TowerNorms)
