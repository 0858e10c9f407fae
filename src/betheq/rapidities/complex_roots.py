"""Newton's method for any roots, from a guess that is near enough to fix every branch.

The sea of real roots has the O(M) Jacobian of ``newton``. The few others enter by a Schur complement.
"""

from __future__ import annotations

from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from betheq.rapidities.factors import Factors, Reduced, System, factors, find_links, reduced
from betheq.rapidities.kernels import Complexes, Line
from betheq.rapidities.newton import ROUNDING, Equations, NoSolution

_FEW = 24  # up to this many roots, none is taken as part of a sea
_EDGE = 2  # nor are this many at each end of it, since they may leave the real line
_MOST_STEPS = 20
_SOFT, _NOISE = 1e-4, 8 * ROUNDING
_APART = 1e-7


def wrapped(phase: Any) -> Any:
    """The real part modulo 2π."""
    return phase - 2 * np.pi * np.rint(np.real(phase) / (2 * np.pi))


def constant(system: System, count: int) -> Any:
    """What every root's sum of logarithms, over i, must equal modulo 2π."""
    return 0.0 if system.ends else system.twist + np.pi * (count - 1)


def kept_values(found: Factors, rows: Reduced, least: Any = 1e-60) -> Any:
    """The factors, with 1 for links. The two poles of a pinned string get one value, so that they cancel."""
    value = np.where(rows.power != 0, found.value, 1)
    for (row, column), (other, its) in zip(rows.pinned[::2], rows.pinned[1::2], strict=True):
        if not abs(value[row, column]) > least:
            value[row, column] = value[row, column] * 0 + least
        # Their arguments add up to the link, so they are opposite, unless they are a period apart.
        rates = found.slope[row, column] * found.slope[other, its] * (1 if column == its else -1)
        value[other, its] = value[row, column] * (-1 if rates.real > 0 else 1)
    return value


class Linearised:
    """The equations at ``x``. ``logs`` are those of the links, which ``previous`` ones help to a branch."""

    def __init__(self, system: System, x: Complexes, previous: dict[Any, complex]) -> None:
        self.system, self.x, line = system, x, system.line
        sea = np.flatnonzero(x.imag == 0) if len(x) > _FEW else np.empty(0, dtype=int)
        sea = sea[np.argsort(x.real[sea])][_EDGE:-_EDGE]
        # The middle root of an odd string, or any that is near enough to be one.
        off = x[x.imag != 0]
        sea = sea[~(abs(system.s(x[sea, None] - off + 1j)) < 0.07).any(axis=1)] if line.delta else sea
        self.sea, self.rows = sea, np.setdiff1d(np.arange(len(x)), sea)
        found = self.found = factors(system, x, self.rows)
        rows = self.reduced = reduced(found, find_links(system, x, self.rows, found))
        value, power = kept_values(found, rows), rows.power.copy()
        sums = rows.mixing @ (-1j * (power * np.log(value)).sum(axis=1) - constant(system, len(x)))
        for row, column in rows.pinned:
            power[row, column] = 0
        jacobian = rows.mixing @ self._gathered(found, -1j * power / value)
        self.logs: dict[Any, complex] = {}
        residual = wrapped(sums)
        for link, pivot, order in zip(rows.links, rows.pivots, rows.orders, strict=True):
            at, chosen = (link.row, link.column), np.zeros(value.shape)
            key, logarithm, chosen[at] = (
                (int(self.rows[link.row]), link.column - value.shape[1] * (link.twin < 0)),
                -1j * sums[pivot] / order,
                1,
            )
            if abs(order) == 2:  # equal ends give a double pole, and twins on its two sides
                aim = previous[key].imag if key in previous else np.angle(found.value[at])
                logarithm += 1j * np.pi * np.rint((aim - logarithm.imag) / np.pi)
            self.logs[key], size = logarithm, np.exp(logarithm)
            residual[pivot] = found.value[at] - size
            jacobian[pivot] = self._gathered(found, chosen)[link.row] + 1j * size * jacobian[pivot] / order
        self.residual = np.zeros(len(x), dtype=complex)
        self.residual[self.rows], self._outward, self._schur = (
            residual,
            jacobian[:, sea],
            jacobian[:, self.rows],
        )
        if len(sea):
            self._add_sea()

    def _gathered(self, found: Factors, weights: Any) -> Complexes:
        """Σ weights · ∂factor/∂x_k, for each row and every root k."""
        count, total = len(self.x), np.zeros((len(self.rows), len(self.x)), dtype=complex)
        blocks = int((found.partner[0].real >= 0).sum()) // count
        total += (
            (weights * found.cross)[:, 2 : 2 + blocks * count].reshape(len(total), blocks, count).sum(axis=1)
        )
        total[np.arange(len(total)), self.rows] += (weights * found.slope).sum(axis=1)
        return total

    def _add_sea(self) -> None:
        system, line, x, others = self.system, self.system.line, self.x[self.sea].real, self.x[self.rows]
        sites = system.L * (2 if system.ends else 1)
        drive, slope = sites * line.phase(1, x) - constant(system, len(self.x)), sites * line.slope(1, x)
        inward, unreal = np.zeros((len(x), len(others)), dtype=complex), 0
        for way in (1, -1)[: 1 + bool(system.ends)] if line.delta else ():
            apart = x[:, None] - way * others
            phases = np.log(system.s(1j - apart) / system.s(1j + apart)).sum(axis=1)
            drive, unreal = drive - phases.imag, unreal + phases.real
            slope = slope - (pull := line.slope(2, apart)).real.sum(axis=1)
            inward += way * pull
        if system.ends:
            t, drive, slope = line.tangent(x), drive + line.phase(2, 2 * x), slope + 2 * line.slope(2, 2 * x)
            for even, odd in system.ends:
                drive += 2 * np.arctan2(odd * t, even)
                slope += line.slope(1, x) * even * odd * (1 + t * t) / (even * even + odd * odd * t * t)
        self._inner = Equations(line, x, drive, slope, mirror=bool(system.ends))
        self.residual[self.sea] = wrapped(self._inner.residual) + 1j * unreal
        self._response = self._inner.solve_complex(inward)
        self._schur = self._schur - self._outward @ self._response

    def corrected(self) -> tuple[Complexes, float]:
        """The roots after a step of Newton's method, and its size.

        Two roots that nearly share a Bethe number also solve their equations by meeting, which gives no
        state. That solution is divided out, and the step is taken in the square of their distance, which
        passes smoothly from real to imaginary. Between ends, one of the two may be the image −x of a root.
        """
        x, residual, schur, count = self.x[self.rows], self.residual[self.rows], self._schur, len(self.rows)
        halves = (
            in_strip(self.system.line, x[:, None] - np.concatenate([x, -x] if self.system.ends else [x])) / 2
        )
        free = set(range(count)) - {row for link in self.reduced.links for row in (link.row, link.twin)}
        pairs, sizes = [], abs(halves) + np.eye(*halves.shape)
        for j, image in sorted(
            np.argwhere(sizes < 0.3 * self.system.line.width).tolist(), key=lambda at: sizes[*at]
        ):
            k, way, half = image % count, 1 if image < count else -1, halves[j, image]
            along = np.zeros(count)
            np.add.at(along, [j, k], [0.5, -way / 2])
            if {j, k} <= free and 0 < abs(half * (along @ schur @ along) * (1 if j == k else 2)) < 1.5:
                free -= {j, k}
                schur -= np.outer(along, along) * (along @ residual / half / (along @ along))
                pairs.append((along, half))
        step = self.solve(self.residual, careful=True)
        for along, half in pairs:
            moved = np.sqrt(1 - 2 * (along @ step[self.rows]) / half + 0j) * half - half
            step[self.rows] -= along * (moved + along @ step[self.rows]) / (along @ along)
        return self.x - step, float(abs(step).max())

    @cached_property
    def _modes(self) -> Any:
        try:
            return np.linalg.svd(self._schur)
        except np.linalg.LinAlgError:
            raise NoSolution("the Jacobian is not finite") from None

    @property
    def doubt(self) -> float:
        """What rounding leaves open in the roots."""
        return _NOISE * self.system.L / max(float(self._modes[1][-1]), 1e-300)

    def solve(self, right: Complexes, careful: bool = False) -> Complexes:
        """Jacobian⁻¹ · right.

        A string that is nearly an FM string is held in place only weakly. If ``careful``, such a soft mode
        moves only once all else has settled, and only for more than rounding.
        """
        step, (left, sizes, back) = np.zeros(len(self.x), dtype=complex), self._modes
        inner = self._inner.solve_complex(right[self.sea, None])[:, 0] if len(self.sea) else step[:0]
        parts, soft = left.conj().T @ (right[self.rows] - self._outward @ inner), sizes < _SOFT
        if careful and soft.any():
            rest, noise = (
                max(abs(parts[~soft]).max(initial=0), abs(inner).max(initial=0)),
                _NOISE * self.system.L,
            )
            parts[soft & ((abs(parts) < 4 * noise) | (rest > 1e-9))] = 0
        step[self.rows] = back.conj().T @ (parts / np.maximum(sizes, 1e-300))
        if len(self.sea):
            step[self.sea] = inner - self._response @ step[self.rows]
        return step

    def energy(self, system: System, rates: Any, value: Any, links: Any) -> Any:
        """Σ (2 cos p − 2Δ), from each root's c/s at i/2 ∓ x.

        The poles of a string near ±i/2 are taken together.
        """
        found = self.found
        for link, size in zip(self.reduced.links, links, strict=True):
            near = [(row, column) for row in (link.row, link.twin) for column in (0, 1)]
            near = [at for at in near if abs(found.value[at]) < 0.2 * self.system.line.width]
            if link.twin >= 0 and len(near) == 2:
                # coth a + coth b is sinh(a + b)/(sinh a sinh b), and a + b is the link.
                first, second = ((self.rows[row], column) for row, column in near)
                rates[first], rates[second] = (
                    size / (value[near[0]] * value[near[1]]) * _periods(found, link, near),
                    0,
                )
        return -rates.sum() * system.s(1j)

    def energy_and_phase(self) -> tuple[float, float]:
        """That energy, and Σ θ₁."""
        system, value = self.system, kept_values(self.found, self.reduced)
        points = 0.5j + self.x[:, None] * [-1, 1]
        energy = self.energy(
            system, system.c(points) / system.s(points), value, np.exp([*self.logs.values()])
        )
        phase = np.angle(value[:, 0] / value[:, 1]).sum() + system.line.phase(1, self.x[self.sea].real).sum()
        return float(energy.real), float(phase)


def _periods(found: Factors, link: Any, near: Any) -> int:
    """−1 if the three small factors are an odd number of periods from zero in all."""
    rates = (found.slope[at] * (1 if at[1] else -1) for at in near)
    own = found.slope[link.row, link.column] * np.sign(found.power[link.row, link.column].real)
    return 1 if (np.prod(list(rates)) * own).real > 0 else -1


class Solved(NamedTuple):
    """``phase`` is Σ θ₁ modulo 2π, and ``moved`` how far Newton's method went, over the roots' room."""

    x: Complexes
    logs: dict[Any, complex]
    energy: float
    phase: float
    moved: float
    doubt: float = 0.0


def in_strip(line: Line, x: Any) -> Any:
    """Modulo the period of the rapidity."""
    if line.massive:
        return x - 2 * line.end * np.ceil(x.real / (2 * line.end) - 0.5 - 1e-9)
    return x - 1j * np.pi / line.scale * np.ceil(x.imag * line.scale / np.pi - 0.5 - 1e-9)


def tidied(system: System, x: Complexes) -> Complexes:
    """In the strip around 0, with Re x ≥ 0 between ends, and real where they are so to rounding."""
    x = in_strip(system.line, x)
    x = np.where(x.real < -1e-9, -x, x) if system.ends else x
    return np.where(abs(x.imag) < 1e-9, x.real, x)


def self_conjugate(system: System, x: Complexes) -> Complexes:
    """A state's roots are their own conjugates. Newton's method holds that only weakly, so it is imposed."""
    offsets = in_strip(system.line, x[:, None] - np.concatenate([x, -x] if system.ends else [x]).conj())
    nearest = offsets[np.arange(len(x)), abs(offsets).argmin(axis=1)]
    if not abs(nearest).max() < 0.1:
        raise NoSolution("the roots are not their own complex conjugates")
    x = x - nearest / 2
    return np.where(abs(x.imag) < 1e-13, x.real, x)


def _require_state(here: Linearised) -> None:
    """Equal roots, and between ends those that equal their own image, solve the equations in vain."""
    system, x = here.system, here.x
    apart = abs(system.s(x[here.rows, None] - x))
    apart[np.arange(len(apart)), here.rows] = 1
    if system.ends:
        apart = np.minimum(apart, abs(system.s(x[here.rows, None] + x)))
    # Two equal ends can each hold a root, on the two sides of one pole.
    bound = {
        root: np.exp(1j * logarithm.imag) for (root, column), logarithm in here.logs.items() if column < 0
    }
    for row, root in np.argwhere(apart < _APART).tolist():
        sides = bound.get(int(here.rows[row])), bound.get(root)
        if sides[0] is None or sides[1] is None or abs(sides[0] + sides[1]) > 0.1:
            raise NoSolution("two roots coincide")
    if (np.diff(x[here.sea].real) < 1e-3 / system.L * system.line.width).any():
        raise NoSolution("two real roots coincide")


def solved(system: System, guess: Complexes, previous: dict[Any, complex] | None = None) -> Solved:
    """The solution near ``guess``, with its roots in the same order, or else NoSolution."""
    if not len(guess):
        return Solved(guess, {}, 0.0, 0.0, 0.0)
    x, logs, worst, last = guess, previous or {}, 0.0, np.inf
    with np.errstate(all="ignore"):
        for _ in range(_MOST_STEPS):
            here = Linearised(system, x, logs)
            (better, size), logs, miss = here.corrected(), here.logs, abs(here.residual).max()
            if not (size < 0.5 and miss < 2.5):
                break
            worst = max(worst, miss / 2.5, size / 0.5)
            if miss < 40 * _NOISE * system.L and (size < 1e-12 or last / 4 < size < 1e-6):
                _require_state(here)
                return Solved(x, logs, *here.energy_and_phase(), worst, here.doubt)
            x, last = better, size
            x[here.sea], x[here.rows] = x[here.sea].real, self_conjugate(system, x[here.rows])
    raise NoSolution("Newton's method did not settle")
