"""The roots of an open chain. Flipping the spin at an end costs V = Δ + 2h more than in the bulk.

2L θ₁(x_j) + Σ_ends 2 arctan(t_j (1 − V)/(1 + V)) − Σ_{k≠j} [θ₂(x_j − x_k) + θ₂(x_j + x_k)] = 2π I_j
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from flint import acb, arb

from betheq.long_chains.edges import Edge, Sea, pair_factor
from betheq.precision import working_precision
from betheq.rapidities.kernels import BITS, Line, Reals
from betheq.rapidities.newton import Equations, NoSolution, newton
from betheq.rapidities.ring import first_guess

MOST_BOUND = 64
_MOST_ROUNDS = 200


class OpenEnds(NamedTuple):
    line: Line
    edge: Edge

    @property
    def factors(self) -> list[tuple[float, float]]:
        """1 + V and 1 − V of each end."""
        with working_precision(BITS):
            ends = [(float(1 + V), float(1 - V)) for V in self.edge.potentials]
        return [end[::-1] for end in ends] if self.edge.top else ends

    @property
    def anisotropy(self) -> tuple[float, float, float]:
        """Δ, 1 + Δ and 1 − Δ, as the edge sees them."""
        line = self.line
        return (-line.delta, line.minus, line.plus) if self.edge.top else (line.delta, line.plus, line.minus)

    def room(self, M: int) -> float:
        """How far the counting function runs on beyond the number M: the roots are finite if it is positive.

        For |Δ| ≤ 1 it is in units of ε = π − γ, and the rooms of a sector and of its spin flip add up to 2.
        """
        line, holes = self.line, self.edge.sites - 2 * M
        if line.massive:
            return holes + 2 - sum(odd < 0 for _, odd in self.factors)
        turns = sum(math.atan2(odd * line.cotangent(1), even) for even, odd in self.factors)
        return holes + 2 - (math.pi - turns) / line.epsilon

    def _pair_terms(self, bound: Sequence[Any]) -> list[tuple[complex, complex, complex]]:
        """The coefficients in t of each bound root's factor. At large Δ they cancel, so Arb gives them."""
        terms, delta = [], self.edge.delta
        with working_precision(self.edge.bits):
            for other in map(acb, bound):
                (constant, odd), (at_1, _) = (
                    pair_factor(delta, 1 + delta, 1 - delta, s, other) for s in (0, 1)
                )
                terms.append((complex(constant), complex(at_1 - constant), complex(odd)))
        return terms

    def equations(self, numbers: Reals, bound: Sequence[Any], x: Reals) -> Equations:
        line, L = self.line, self.edge.sites
        t, rate = line.tangent(x), line.slope(1, x)
        drive = 2 * L * line.phase(1, x) + line.phase(2, 2 * x) - 2 * np.pi * numbers
        bend = np.zeros(len(x))  # the derivative of the factors' phases in arctan t
        for even, odd in self.factors:
            drive += 2 * np.arctan2(odd * t, even)
            bend += even * odd * (1 + t * t) / (even * even + odd * odd * t * t)
        t, way = (1 / t, -1) if self.edge.top else (t, 1)
        side = -1 if self.edge.top or line.delta > 0 else 1
        for constant, quadratic, linear in self._pair_terms(bound):
            factor = constant + t * (quadratic * t + 1j * linear)
            # Its phase lies between 0 and ±π, or for one of a complex pair a little beyond.
            drive += 2 * way * (np.angle(-1j * side * factor) + side * np.pi / 2) - 2 * np.pi * self.edge.top
            bend += (1 + t * t) * ((2 * quadratic * t + 1j * linear) / factor).imag
        return Equations(line, x, drive, (2 * L + bend) * rate + 2 * line.slope(2, 2 * x), mirror=True)

    def real_roots(self, numbers: Reals, bound: Sequence[Any] = (), guess: Reals | None = None) -> Reals:
        """The positive rapidities of the increasing Bethe ``numbers``, beside the edge's ``bound`` roots."""
        L, below = self.edge.sites, 0 if self.edge.top else sum(s.real < 0 for s in bound)
        with np.errstate(all="ignore"):
            start = first_guess(self.line, L + 1, np.pi * (numbers - below)) if guess is None else guess
            return newton(
                lambda x: self.equations(numbers, bound, x), start, 2 * np.pi * L, (0, self.line.end)
            )

    def squares(self, x: Reals) -> Reals:
        """The s of real roots, as the edge sees them."""
        return self.line.tangent(x) ** (-2 if self.edge.top else 2)

    def sea(self, x: Reals) -> Sea:
        others, delta = self.squares(x), self.edge.delta

        def phases(s: Any) -> Any:
            if isinstance(s, arb) and s > 0:
                even, odd = pair_factor(*self.anisotropy, float(s), others)
                return arb(np.arctan2(odd * math.sqrt(float(s)), even).sum())
            y, (ball, double) = (-s).sqrt().mid(), (arb, float) if isinstance(s, arb) else (acb, complex)
            # even ± y·odd as sums of squares. At large Δ their terms cancel, so Arb gives them.
            outward, inward = (
                double(1 + delta - delta * z) ** 2 + others * double((1 - delta) * z + delta) ** 2
                for z in (y, -y)
            )
            ratio = 2 * double(y) * pair_factor(*self.anisotropy, 0, others)[1] / (outward + inward)
            small = abs(ratio) < 0.5
            with np.errstate(all="ignore"):
                return ball(
                    np.arctanh(ratio[small]).sum() + np.log(outward[~small] / inward[~small]).sum() / 2
                )

        return phases

    def lowest(
        self, M: int, start: Sequence[arb] | None = None, others: Reals | None = None
    ) -> tuple[Reals, Reals, list[Any]]:
        """The state with the numbers 1 to M: the real roots' numbers, those roots, and the edge's.

        The real roots may have ``others`` instead.
        """
        edge = self.edge
        with working_precision(edge.bits):
            bound = edge.start(min(M, MOST_BOUND + 1)) if start is None else list(start)
            if len(bound) > MOST_BOUND:
                raise NoSolution(f"the end fields bind more than {MOST_BOUND} roots")
            numbers = np.arange(1.0, M) if edge.top else np.arange(len(bound) + 1.0, M + 1)
            numbers = numbers if others is None else others
            x, last, floor = None, math.inf, (min(self.line.plus, 1) / edge.sites) ** 2
            for _ in range(_MOST_ROUNDS):
                x = self.real_roots(numbers, bound, x)
                before, bound = bound, edge.sweep(bound, self.sea(x), 56)
                moves = (
                    abs(new - old) * (1 / (abs(new) + floor) + 1 / (1 + new) ** 2)
                    for new, old in zip(bound, before, strict=True)
                )
                change = max(map(float, moves), default=0)
                if change < 4e-15 or last <= change < 2e-14 * edge.sites:
                    inside = [float(s) for s in bound if s > 0] + np.sort(self.squares(x))[:1].tolist()
                    if not (np.diff(inside) > 0).all():
                        break
                    return numbers, x, bound
                last = change
        raise NoSolution("the roots bound to the ends did not settle")
