"""A stored solution to any number of bits: Newton's method in Arb, then Krawczyk's proof of the radii."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
from flint import acb, acb_mat, acb_poly, arb, arb_mat

from betheq.chain import working_precision
from betheq.continuation.basis import basis_of, elements
from betheq.continuation.quadratic import Quadratic
from betheq.continuation.wronskian import Shape
from betheq.counting.sources import Source
from betheq.errors import BetheqError

_I = acb(0, 1)
_STORED_BITS = 53
_SAME_Q = 1e-10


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


def _largest(values: list[Any]) -> arb:
    return max([value.abs_upper() for value in values])


def _correct_bits(errors: list[Any], x: list[Any], split: int) -> int:
    """−log₂ of the worse of two relative errors: that of Q, and that of R and F."""
    parts = slice(split), slice(split, None)
    worst = max((_largest(errors[part]) / _largest(x[part])).upper() for part in parts)
    if not worst.is_finite():
        return 0
    mantissa, exponent = worst.man_exp()
    return -int(exponent) - mantissa.bit_length() if mantissa else 1 << 30


def _approximate_solution(matrix: Any, right: Any) -> Any:
    """Exact numbers, or NaN if the matrix looks singular."""
    return matrix.solve(right, nonstop=True, algorithm="approx").mid()


def krawczyk(equations: Equations, x: list[Any], gauge: Any, guard: int) -> list[Any] | None:
    """Balls that hold a simple solution, the only one in a box around the exact point ``x``, or None.

    With Y near the inverse Jacobian, the box X passes if x − Y f(x) + (1 − Y f′(X))(X − x) is inside it.
    Only f(x) needs the working precision; the matrices get ``guard`` bits.
    """
    residual, split, size = equations.residual(x), equations.shape.m + 1, len(x)
    identity = equations.matrix(size, size, 1)
    unit = arb(0, 1) if equations.matrix is arb_mat else acb(arb(0, 1), arb(0, 1))
    with working_precision(guard):
        inverse = _approximate_solution(equations.jacobian(x, gauge), identity)
        step = inverse * residual
        width = arb(2) ** (2 - min(_correct_bits(step.entries(), x, split), equations.shape.basis.bits))
        offsets = [unit * (width * _largest(part)) for part in (x[:split], x[split:]) for _ in part]
        box = [value + offset for value, offset in zip(x, offsets, strict=True)]
        contraction = identity - inverse * equations.jacobian(box, gauge)
        image = (contraction * equations.column(offsets) - step).entries()
    if not all(offset.contains_interior(inner) for offset, inner in zip(offsets, image, strict=True)):
        return None
    return [value + inner for value, inner in zip(x, image, strict=True)]


def newton(shape: Shape, x: list[Any], bits: int) -> list[Any] | None:
    """Proved balls of ``bits`` bits for Q, R, F and S, from a start ``x``, or None."""
    equations, most, split = equations_of(shape), shape.basis.bits, shape.m + 1
    x, guard = [value.mid() for value in x[: shape.starts[2]]], max(most - bits, 64)
    believed, best, setbacks = _STORED_BITS, 0, 0
    with working_precision(guard):
        gauge = equations.gauge(x)
    while setbacks < 5:
        # Krawczyk's test is itself a Newton step, as far as its own precision goes.
        if believed + min(believed, guard) // 2 >= bits:
            with working_precision(most):
                balls = krawczyk(equations, x, gauge, guard)
                if balls and _correct_bits([ball.rad() for ball in balls], x, split) >= bits:
                    return balls + equations.wall_product(balls)
        aim = min(2 * believed + guard, most)
        with working_precision(aim):
            residual = equations.residual(x)
        with working_precision(max(aim - believed, guard)):
            step = _approximate_solution(equations.jacobian(x, gauge), residual)
        with working_precision(aim):
            x = (equations.column(x) - step).mid().entries()
        with working_precision(30):
            correct = _correct_bits(step.entries(), x, split)
        setbacks += correct <= best
        best, believed = max(best, correct), max(_STORED_BITS, min(2 * correct, aim - 16))
    return None


def _starts(shape: Shape, source: Source, rank: int, record: Any) -> Iterator[tuple[int, list[Any]]]:
    """The stored doubles, then the path tracked again in ever higher precision, each with its effort."""
    is_complex = shape.basis.is_complex
    yield int(record["effort"]), [(acb if is_complex else arb)(v) for v in record["unknowns"].tolist()]

    from betheq.continuation.engines import Balls
    from betheq.continuation.solutions import EFFORTS, tracked

    for effort in range(max(1, record["effort"]), len(EFFORTS)):
        points = Balls(EFFORTS[effort].bits + 64, is_complex).adopt(tracked(source, np.array([rank]), effort))
        yield effort, list(points[0])


def refine(source: Source, rank: int, record: Any, bits: int) -> tuple[Shape, list[Any]]:
    """A shape, whose basis has the working precision, and balls for its ``wronskian.whole_chain``.

    The balls are proved to hold a simple solution, to ``bits`` bits of the largest coefficients.
    """
    stored, strays = record["unknowns"][: source.m + 1], 0
    rough = Shape.of(source, basis_of(source.chain, 64))
    for effort, start in _starts(rough, source, rank, record):
        least = 96 + 2 * source.chain.L + (53 << effort if effort > 0 else 0)
        for guard in (least, 4 * least):
            shape = rough._replace(basis=basis_of(source.chain, -(-(bits + guard) // 64) * 64))
            balls = newton(shape, start, bits)
            if balls and parallel(stored, balls[: source.m + 1], _SAME_Q):
                return shape, balls
            if balls:
                strays += 1
                break
        # Newton's method may stray from doubles, but if the path itself ends elsewhere the record is wrong.
        if strays == 2:
            break
    raise BetheqError(f"The solution of rank {rank} in family {source.name} could not be refined.")


def parallel(stored: Any, balls: list[Any], tolerance: float) -> bool:
    """Whether doubles and balls are one polynomial up to scale, relative to its largest coefficient."""
    found, largest = np.array(balls, dtype=complex), np.argmax(abs(stored))
    with np.errstate(all="ignore"):
        return bool(np.max(abs(found / found[largest] - stored / stored[largest])) < tolerance)
