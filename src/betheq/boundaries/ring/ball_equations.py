"""The Wronskian equations in Arb balls: their residuals, their Jacobians, and the T that they give."""

from __future__ import annotations

from functools import cached_property, lru_cache
from typing import Any

import numpy as np
from flint import acb, acb_mat, acb_poly, arb_mat

from betheq.boundaries.ring.basis import elements
from betheq.boundaries.ring.wronskian import Shape
from betheq.chain import working_precision
from betheq.tracking.quadratic import Quadratic

_I = acb(0, 1)


def linearised(system: Quadratic, x: list[Any]) -> tuple[Any, Any]:
    """The residual and the Jacobian at ``x``, with the gauge rows, as flint matrices."""
    n, numbers = system.unknowns, system.numbers
    v = [*x, 0, 1]
    rows: list[list[Any]] = [[0] * (n + 2) for _ in range(n)]
    for row, left, right, which in system.terms.T.tolist():
        entries, number = rows[row], numbers[which]
        entries[left] += number * v[right]
        entries[right] += number * v[left]
    matrix = acb_mat if system.is_complex else arb_mat
    # The rows are homogeneous of degree two in v, so Euler's identity gives their values.
    residual = matrix(rows) * matrix(n + 2, 1, v) / 2
    for row, variable, source, which in system.gauge.T.tolist():
        direction = (numbers[which] * v[source]).mid()
        rows[row][variable] += direction.conjugate() if system.is_complex else direction
    return residual, matrix([row[:n] for row in rows])


class _Bilinear:
    """The map from columns x and y to the lowest ``rows`` coefficients of Σ x_a y_b ``table[a][b]``."""

    def __init__(self, table: list[list[acb_poly]], rows: int, matrix: Any) -> None:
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


class Equations:
    """The system of ``wronskian`` in the unknowns Q, R and F, with balls that hold its true coefficients.

    The tracker's tables leave out terms that may be zero, and move their gauge, so they prove nothing.
    """

    def __init__(self, shape: Shape) -> None:
        basis, walls = shape.basis, shape.inner_walls
        self.shape, self.matrix = shape, acb_mat if basis.is_complex else arb_mat
        with working_precision(basis.bits):
            self._sine, self._cosine = self._forms(1)
            right = (basis.site_factor**shape.L).coeffs()
            self._right = self.column(right if basis.is_complex else [number.real for number in right])
            factors = [shape.wall_factor(k) for k in ([0] if shape.su2 else walls)]
            table = [[factor.left_shift(a) for factor in factors] for a in range(shape.m + 1)]
            self._product = _Bilinear(table, shape.n + 1, self.matrix)
        # These put a block of rows at the top, or at the bottom, of a square matrix.
        identity = np.eye(shape.starts[2], dtype=int)
        self._upper, self._lower = (self.matrix(part.tolist()) for part in np.hsplit(identity, [shape.L + 1]))

    def _forms(self, halves: int) -> tuple[_Bilinear, Any]:
        """B and, with inner walls, B′, with the shift η/2 and the phase φ/2 both multiplied by ``halves``."""
        shape, basis = self.shape, self.shape.basis
        m, n, kinds = shape.m, shape.n, range(1 + bool(shape.inner_walls))
        if basis.monomial:
            alpha = basis.chain.angle_ball(shape.alpha)
            pairs = {k: ((alpha - _I * basis.eta * k) * halves).sin_cos() for k in range(-m, n + 1)}
            tables = [
                [
                    [acb_poly([pairs[b - a][kind]]).left_shift(a + b) for b in range(n + 1)]
                    for a in range(m + 1)
                ]
                for kind in kinds
            ]
        else:
            phase = shape.half_twist() ** halves
            down, up = (basis.shifted(basis.eta * sign * halves / 2) for sign in (-1, 1))
            q_pairs = list(zip(elements(down, m), elements(up, m), strict=True))
            r_pairs = list(zip(elements(down, n), elements(up, n), strict=True))
            weights = [(phase / (2 * _I), -1 / (2 * _I * phase)), (phase / 2, 1 / (2 * phase))]
            tables = [
                [[qm * ahead * rp + qp * behind * rm for rm, rp in r_pairs] for qm, qp in q_pairs]
                for ahead, behind in weights[: len(kinds)]
            ]
        sine, *cosine = (_Bilinear(table, shape.L + 1, self.matrix) for table in tables)
        return sine, cosine[0] if cosine else None

    def column(self, values: list[Any]) -> Any:
        return self.matrix(len(values), 1, values)

    def _split(self, x: list[Any]) -> tuple[Any, Any, Any]:
        r, f, s = self.shape.starts
        return self.column(x[:r]), self.column(x[r:f]), self.column(x[f:s])

    def wall_product(self, x: list[Any]) -> list[Any]:
        """S = FQ, or nothing without inner walls."""
        q, _, f = self._split(x)
        return (self._product.given_x(q) * f).entries() if self.shape.inner_walls else []

    def residual(self, x: list[Any]) -> Any:
        """Left side minus right side, then a zero for each gauge row, which is made to pass through ``x``."""
        q, r, f = self._split(x)
        value = self._sine.given_x(q) * r - self._right
        if self._cosine:
            value += self._cosine.given_x(q) * (self._product.given_x(q) * f)
        return self.column(value.entries() + [0] * (len(x) - self.shape.L - 1))

    def gauge(self, x: list[Any]) -> Any:
        """The Jacobian's last rows, below zeros. They are exact, and fix Q's scale and R modulo z^k Q."""
        (r, f, s), q = self.shape.starts, self._split(x)[0]
        along = self._product.given_x(q).transpose().tolist()
        rows = [x[:r] + [0] * (s - r), *([0] * r + row + [0] * (s - f) for row in along)]
        exact = self._lower * self.matrix(rows).mid()
        return (exact.conjugate() if self.matrix is acb_mat else exact).mid()

    def jacobian(self, x: list[Any], gauge: Any) -> Any:
        q, r, f = self._split(x)
        blocks = [self._sine.given_y(r), self._sine.given_x(q)]
        if self._cosine:
            by_s, s_by_f = self._cosine.given_x(q), self._product.given_x(q)
            blocks[0] += self._cosine.given_y(s_by_f * f) + by_s * self._product.given_y(f)
            blocks.append(by_s * s_by_f)
        columns = [entry for block in blocks for entry in block.transpose().entries()]
        return self._upper * self.matrix(len(x), self.shape.L + 1, columns).transpose() + gauge

    @cached_property
    def _transfer_forms(self) -> tuple[_Bilinear, Any]:
        with working_precision(self.shape.basis.bits):
            return self._forms(2)

    def transfer(self, unknowns: list[Any]) -> list[Any]:
        """The L + 1 coefficients of (−c)^L T(u) in the basis, from Q, R, F and S."""
        (q, r, _), (sine, cosine) = self._split(unknowns), self._transfer_forms
        value = sine.given_x(q) * r
        if cosine:
            value += cosine.given_x(q) * self.column(unknowns[self.shape.starts[2] :]) * 2
        return value.entries()

    @cached_property
    def _at_half_eta(self) -> acb_mat:
        """Two rows that take the coefficients of (−c)^L T to e^{iP} and E·e^{iP}."""
        basis, L = self.shape.basis, self.shape.L
        with working_precision(basis.bits):
            sinh, cosh = basis.sinh_cosh(basis.eta)
            series = elements(basis.near(basis.eta / 2), L)
            rows = [[e[0] for e in series], [sinh * e[1] - L * cosh * e[0] for e in series]]
            return acb_mat(rows) / (self.shape.half_twist() * (-basis.slope * sinh) ** L)

    def phase_and_energy(self, transfer: list[Any]) -> tuple[acb, acb]:
        """e^{iP} and E of the source's chain."""
        phase, weighted = (self._at_half_eta * acb_mat(len(transfer), 1, transfer)).entries()
        return phase, weighted / phase


equations_of = lru_cache(maxsize=64)(Equations)
