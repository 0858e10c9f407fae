"""B(Q, R) + B′(Q, FQ) = right side, in balls that hold its true coefficients, for any boundary's B and B′.

The tracker's tables leave out terms that may be zero, and move their gauge, so they prove nothing.
"""

from __future__ import annotations

from typing import Any

import numpy as np
from flint import acb_mat, arb_mat

from betheq.continuation.source import Shape

Table = list[list[Any]]  # of polynomials: entry a, b is what x_a y_b adds


class Bilinear:
    """The map from columns x and y to the lowest ``rows`` coefficients of Σ x_a y_b ``table[a][b]``."""

    def __init__(self, table: Table, rows: int, matrix: Any) -> None:
        self._matrix, self._rows, self._lengths = matrix, rows, (len(table), len(table[0]))
        first, second = self._lengths
        self._by_x, self._by_y = matrix(rows * second, first), matrix(rows * first, second)
        for a, b in np.ndindex(first, second):
            for k, number in enumerate(table[a][b].coeffs()[:rows]):
                if not number.is_zero():
                    number = number if matrix is acb_mat else number.real
                    self._by_x[k * second + b, a] = self._by_y[k * first + a, b] = number

    def given_x(self, x: Any) -> Any:
        """The matrix that acts on y."""
        return self._matrix(self._rows, self._lengths[1], (self._by_x * x).entries())

    def given_y(self, y: Any) -> Any:
        return self._matrix(self._rows, self._lengths[0], (self._by_y * y).entries())


class BallSystem:
    """``forms`` are B and, with inner walls, B′. R is free to gain Q times any of the ``kernel``."""

    def __init__(
        self, shape: Shape, is_complex: bool, forms: list[Table], kernel: list[Any], right: list[Any]
    ) -> None:
        r, f, s = shape.starts
        self.shape, self.matrix, self._rows = shape, acb_mat if is_complex else arb_mat, len(right)
        self._form, *derivative = (Bilinear(table, self._rows, self.matrix) for table in forms)
        self._derivative = derivative[0] if derivative else None
        self._right = self.column(right if is_complex else [number.real for number in right])
        products = [[factor.left_shift(a) for factor in kernel] for a in range(r)]
        self._product = Bilinear(products, f - r, self.matrix)
        # These put a block of rows at the top, or at the bottom, of a square matrix.
        blocks = np.hsplit(np.eye(s, dtype=int), [self._rows])
        self._upper, self._lower = (self.matrix(block.tolist()) for block in blocks)

    def column(self, values: list[Any]) -> Any:
        return self.matrix(len(values), 1, values)

    def split(self, x: list[Any]) -> tuple[Any, Any, Any]:
        """Q, R and F, as columns."""
        r, f, s = self.shape.starts
        return self.column(x[:r]), self.column(x[r:f]), self.column(x[f:s])

    def wall_product(self, x: list[Any]) -> list[Any]:
        """S = FQ, or nothing without inner walls."""
        q, _, f = self.split(x)
        return (self._product.given_x(q) * f).entries() if self._derivative else []

    def residual(self, x: list[Any]) -> Any:
        """Left side minus right side, then a zero for each gauge row, which is made to pass through ``x``."""
        q, r, f = self.split(x)
        value = self._form.given_x(q) * r - self._right
        if self._derivative:
            value += self._derivative.given_x(q) * (self._product.given_x(q) * f)
        return self.column(value.entries() + [0] * (len(x) - self._rows))

    def gauge(self, x: list[Any]) -> Any:
        """The Jacobian's last rows, below zeros. They are exact, and fix Q's scale and R's freedom."""
        (r, f, s), q = self.shape.starts, self.split(x)[0]
        along = self._product.given_x(q).transpose().tolist()
        rows = [x[:r] + [0] * (s - r), *([0] * r + row + [0] * (s - f) for row in along)]
        exact = self._lower * self.matrix(rows).mid()
        return (exact.conjugate() if self.matrix is acb_mat else exact).mid()

    def jacobian(self, x: list[Any], gauge: Any) -> Any:
        q, r, f = self.split(x)
        blocks = [self._form.given_y(r), self._form.given_x(q)]
        if self._derivative:
            by_s, s_by_f = self._derivative.given_x(q), self._product.given_x(q)
            blocks[0] += self._derivative.given_y(s_by_f * f) + by_s * self._product.given_y(f)
            blocks.append(by_s * s_by_f)
        columns = [entry for block in blocks for entry in block.transpose().entries()]
        return self._upper * self.matrix(len(x), self._rows, columns).transpose() + gauge
