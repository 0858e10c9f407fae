"""The Wronskian equations in Arb balls: their residuals, their Jacobians, and the T that they give."""

from __future__ import annotations

from functools import cached_property, lru_cache
from typing import Any

from flint import acb, acb_mat, acb_poly, arb_mat

from betheq.boundaries.ring.basis import elements
from betheq.boundaries.ring.wronskian import Shape
from betheq.continuation.ball_system import BallSystem, Bilinear, Table
from betheq.precision import working_precision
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


class Equations(BallSystem):
    """The system of ``wronskian`` in the unknowns Q, R and F."""

    shape: Shape

    def __init__(self, shape: Shape) -> None:
        self.shape, basis = shape, shape.basis
        with working_precision(basis.bits):
            kernel = [shape.wall_factor(k) for k in ([0] if shape.su2 else shape.inner_walls)]
            right = (basis.site_factor**shape.L).coeffs()
            super().__init__(shape, basis.is_complex, self._forms(1), kernel, right)

    def _forms(self, halves: int) -> list[Table]:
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
        return tables

    @cached_property
    def _transfer_forms(self) -> list[Bilinear]:
        with working_precision(self.shape.basis.bits):
            return [Bilinear(table, self.shape.L + 1, self.matrix) for table in self._forms(2)]

    def transfer(self, unknowns: list[Any]) -> list[Any]:
        """The L + 1 coefficients of (−c)^L T(u) in the basis, from Q, R, F and S."""
        (q, r, _), (sine, *cosine) = self.split(unknowns), self._transfer_forms
        value = sine.given_x(q) * r
        if cosine:
            value += cosine[0].given_x(q) * self.column(unknowns[self.shape.starts[2] :]) * 2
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
