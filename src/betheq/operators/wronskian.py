"""A state's Q and P in a nudged chain, where no root is infinite, singular or part of an exact string.

There they are a simple solution of the quantum Wronskian B(Q, P) = λ·(a fixed polynomial), which Newton's
method finds from the limit δ = 0. If λ vanishes in that limit, the Jacobian there is singular along the
strings' centres, so the steps are damped (Levenberg–Marquardt).
"""

from __future__ import annotations

from flint import acb, acb_mat, acb_poly, arb

_MOST_STEPS = 30


def linear_map(images: list[acb_poly], degree: int) -> acb_mat:
    """The matrix that takes the k-th power to ``images[k]``, of at most that ``degree``."""
    return acb_mat([[image[i] for image in images] for i in range(degree + 1)])


class Wronskian:
    """B(Q, P) = Σ (AQ)(A′P) over the pairs of linear maps in ``terms``, at the working precision.

    Q has the degree M, P has L − M, and the ``right_side`` has L.
    """

    def __init__(self, terms: list[tuple[acb_mat, acb_mat]], right_side: acb_poly) -> None:
        self.terms, self.right_side = terms, right_side
        self.L, self.M = right_side.degree(), terms[0][0].ncols() - 1

    def _times(self, factor: acb_mat, other: acb_mat) -> acb_mat:
        """The linear map ``other``, followed by multiplication with the polynomial ``factor``."""
        matrix, entries = acb_mat(self.L + 1, other.nrows()), factor.entries()
        for j in range(other.nrows()):
            for i, entry in enumerate(entries):
                matrix[i + j, j] = entry
        return matrix * other

    def _by_p(self, q: acb_mat) -> acb_mat:
        first, second = (self._times(on_q * q, on_p) for on_q, on_p in self.terms)
        return first + second

    def _by_q(self, p: acb_mat) -> acb_mat:
        first, second = (self._times(on_p * p, on_q) for on_q, on_p in self.terms)
        return first + second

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
