"""A state's Q and P at the twist φ + δ, where no root is infinite, singular or part of an exact string.

There they are a simple solution of the quantum Wronskian

    e^{iφ/2} Q(u − η/2) P(u + η/2) − e^{−iφ/2} Q(u + η/2) P(u − η/2) = λ sinh^L u,

which Newton's method finds from the limit δ = 0. If λ vanishes in that limit, the Jacobian there is singular
along the strings' centres, so the steps are damped (Levenberg–Marquardt).
"""

from __future__ import annotations

from flint import acb, acb_mat, acb_poly, arb

from betheq.operators.spectral import Spectral

_MOST_STEPS = 30


class Wronskian:
    """The equations for Q of degree M and P of degree L − M, at the working precision."""

    def __init__(self, spectral: Spectral, M: int, twist: arb) -> None:
        L = self.L = spectral.L
        self.M = M
        self.right_side = acb_poly([0, 1] if spectral.rational else [-1, 1]) ** L
        half_twist = acb(0, twist / 2).exp()
        self.q_below = _shift(spectral, M, -1) * half_twist
        self.q_above = _shift(spectral, M, 1) * (spectral.sign**L / half_twist)
        self.p_below, self.p_above = _shift(spectral, L - M, -1), _shift(spectral, L - M, 1)

    def _times(self, factor: acb_mat, degree: int) -> acb_mat:
        """The matrix that multiplies a polynomial of ``degree`` by ``factor``."""
        matrix, entries = acb_mat(self.L + 1, degree + 1), factor.entries()
        for j in range(degree + 1):
            for i, entry in enumerate(entries):
                matrix[i + j, j] = entry
        return matrix

    def _by_p(self, q: acb_mat) -> acb_mat:
        below, above = (self._times(shift * q, self.L - self.M) for shift in (self.q_below, self.q_above))
        return below * self.p_above - above * self.p_below

    def _by_q(self, p: acb_mat) -> acb_mat:
        below, above = (self._times(shift * p, self.M) for shift in (self.p_below, self.p_above))
        return above * self.q_below - below * self.q_above

    def fitted_dual(self, q: acb_poly) -> acb_poly:
        """The P that fits ``q`` best, by least squares."""
        fit = _least_squares(self._by_p(_column(q, self.M)), _column(self.right_side, self.L), arb(0))
        return acb_poly(fit.entries())

    def polished(
        self, q: acb_poly, p: acb_poly, bits: int, longest_step: float
    ) -> tuple[acb_poly, acb_poly] | None:
        """The nearby solution, with Newton's estimate of its error (below 2^−bits) as the radius, or None."""
        L, M = self.L, self.M
        q_now, p_now = _unit(_column(q, M)), _unit(_column(p, L - M))
        # The two scales are fixed by moving at right angles to the start.
        gauge = [
            [*q_now.conjugate().entries(), *[0] * (L - M + 2)],
            [*[0] * (M + 1), *p_now.conjugate().entries(), 0],
        ]
        right_side, tolerance = _column(self.right_side, L), arb(2) ** -bits
        factor = _least_squares(right_side, self._by_p(q_now) * p_now, arb(0))[0, 0]
        for _ in range(_MOST_STEPS):
            by_p = self._by_p(q_now)
            rows = zip(self._by_q(p_now).tolist(), by_p.tolist(), (-right_side).tolist(), strict=True)
            jacobian = acb_mat([*(a + b + c for a, b, c in rows), *gauge])
            residual = acb_mat(L + 3, 1, [*(by_p * p_now - right_side * factor).entries(), 0, 0])
            misfit = _size(residual.entries())
            # A short step proves nothing until the misfit is also small beside λ. Then the step is taken
            # in balls, since the rounding of the equations is part of the error.
            if misfit < abs(factor) * tolerance:
                step = jacobian.solve(residual, nonstop=True, algorithm="lu").entries()
                error = 2 * sum(entry.abs_upper() for entry in step[:-1])
                if error < tolerance:
                    blur = acb(arb(0, error), arb(0, error))
                    return acb_poly([c + blur for c in q_now.entries()]), acb_poly(p_now.entries())
            step = _least_squares(jacobian, residual, misfit / longest_step).entries()
            if not all(entry.is_finite() for entry in step):
                return None
            q_now = (q_now - acb_mat(M + 1, 1, step[: M + 1])).mid()
            p_now = (p_now - acb_mat(L - M + 1, 1, step[M + 1 : -1])).mid()
            factor = (factor - step[-1]).mid()
        return None


def _shift(spectral: Spectral, degree: int, direction: int) -> acb_mat:
    """The matrix of u → u ± η/2 on the coefficients."""
    matrix, step = acb_mat(degree + 1, degree + 1), direction * spectral.eta / 2
    for j in range(degree + 1):
        if spectral.rational:
            for i, entry in enumerate((acb_poly([step, 1]) ** j).coeffs()):
                matrix[i, j] = entry
        else:
            matrix[j, j] = ((2 * j - degree) * step).exp()
    return matrix


def _column(coefficients: acb_poly, degree: int) -> acb_mat:
    return acb_mat(degree + 1, 1, [coefficients[i] for i in range(degree + 1)])


def _unit(column: acb_mat) -> acb_mat:
    return (column / _size(column.entries())).mid()


def _size(entries: list[acb]) -> arb:
    return sum((abs(entry) for entry in entries), arb(0)).mid()


def _least_squares(matrix: acb_mat, target: acb_mat, damping: arb) -> acb_mat:
    adjoint = matrix.conjugate().transpose()
    normal = adjoint * matrix + damping**2
    return normal.solve(adjoint * target, nonstop=True, algorithm="approx")
