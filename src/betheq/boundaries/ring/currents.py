"""The spin currents L ∂E/∂φ of many towers at once, and the sum rule that checks them.

The current is linear over a tower: each FM string, and the roots at either infinity, add their own part.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from threading import Event
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from betheq.boundaries.ring import twisting
from betheq.boundaries.ring.families import Family
from betheq.boundaries.ring.sources import Source
from betheq.boundaries.ring.twisting import Factor
from betheq.boundaries.ring.wronskian import whole_chain
from betheq.chain import Chain
from betheq.continuation.efforts import EFFORTS, tracked
from betheq.continuation.ladder import Runner
from betheq.continuation.polishing import polished, weights
from betheq.errors import IncompleteError
from betheq.solutions.family import Member
from betheq.solutions.rounded import stored_doubts
from betheq.tracking.arguments import EVALUATE, POLISH
from betheq.tracking.engines import Balls, Compiled, Points
from betheq.tracking.quadratic import Quadratic
from betheq.tracking.zeros import polynomial_zeros

Reals = NDArray[np.float64]

_BITS = 53, 106, 212, 424, 2048, 4096
# Rounding errors are proportional to the precision. So if 53 fewer bits give this, the error is below 1e-20.
_AGREEMENT = 1e-4
_SAME_SOLUTION = 1e-13  # Newton's method must not move a record by more than its rounding
_ROUNDING, _NOISE = 1e-14, 1e-18


class _Tangents:
    """Works out the currents of a source in one precision."""

    def __init__(self, source: Source, bits: int, stop: Event | None) -> None:
        self.source, self.bits, is_complex = source, bits, source.is_complex
        self.engine = Compiled(bits // 53, is_complex) if bits % 53 == 0 else Balls(bits, is_complex)
        self.runner = Runner(source, self.engine, EFFORTS[0].settings, stop)
        self.shape = source.shape(self.engine.bits)

    def _widened(self, numbers: NDArray[Any]) -> Points:
        parts = [numbers.real, numbers.imag][: 1 + self.source.is_complex]
        return self.engine.adopt(np.stack(parts, axis=-1))

    def _table(self, builder: Callable[..., Quadratic], *arguments: Any) -> Quadratic:
        return self.runner.build(builder, self.shape, *arguments)

    def _evaluated(self, table: Quadratic, *variables: Points) -> Points:
        return self.runner.run(EVALUATE, table, np.concatenate(variables, axis=1))[0]

    def _newton(self, table: Quadratic, x: Points, steps: int) -> tuple[Points, Any]:
        noise = 2.0 ** (-0.7 * min(self.bits, 1000))
        self.runner.settings = EFFORTS[0].settings._replace(
            reach=math.inf, floor=1e-3, noise=noise, corrections=steps
        )
        return self.runner.run(POLISH, table, x)

    def solutions(self, ranks: NDArray[np.int64], records: Any) -> Points:
        """From the records, or along the paths again where doubles are too rough a start. NaN if lost."""
        x, rough = None, np.ones(len(ranks), bool)
        if isinstance(self.engine, Compiled):
            _, x, errors = polished(self.source, records, self.engine.limbs)
            if self.bits == _BITS[0]:
                return x
            stored = records["unknowns"][:, : self.source.m + 1]
            moved = abs(self.engine.rounded(x)[:, : stored.shape[1]] - stored)
            close = np.maximum(moved / _SAME_SOLUTION, errors[:, : stored.shape[1]] / _NOISE) < weights(
                stored
            )
            rough = ~close.all(axis=1)
            x[rough] = math.nan
        effort = min(_BITS.index(self.bits), len(EFFORTS) - 1)
        # A path that was lost in this precision before would only be lost again.
        if (again := rough & (records["effort"] <= effort)).any():
            ends = self.engine.adopt(tracked(self.source, ranks[again], effort, self.runner.stop))
            ends, error = self._newton(self._table(whole_chain), ends, 3 + self.bits.bit_length() // 2)
            ends[~(error < _NOISE)] *= math.nan
            if x is None:
                return ends
            x[again] = ends
        assert x is not None
        return x

    def current(self, x: Points, factor: Factor | None = None, start: NDArray[Any] | None = None) -> Reals:
        """Of the member with A = 1, or with the ``factor`` A. ``start`` has A and A′ in doubles."""
        shape, chain = self.shape, self.source.chain
        r, f, s = shape.starts
        moved = [x[:, r:f]]
        if factor:
            assert start is not None
            guess = np.concatenate([start, np.ones((len(x), shape.L + 2))], axis=1)
            split = np.concatenate([self._widened(guess), x[:, f:s], x[:, r:f]], axis=1)
            # The first step only finds the sizes of q and p, by which the next ones choose their pivots.
            for steps in (1, self.bits.bit_length() - 3):
                split, _ = self._newton(self._table(twisting.splitting, factor), split, steps)
            weight = self._evaluated(self._table(twisting.weight, factor), split)
            moved = [weight, split[:, start.shape[1] : guess.shape[1]]]
        force = self._evaluated(self._table(twisting.force, factor), x[:, :r], *moved)
        after, _ = self._newton(self._table(twisting.forced), np.concatenate([x, force], axis=1), 1)
        rows = self._evaluated(self._table(twisting.motion, factor), x, after[:, : x.shape[1]], *moved)
        change = self.engine.rounded(self._evaluated(twisting.quotient_rule(self.source.is_complex), rows))
        phase = self.engine.rounded(rows)
        if not self.source.is_complex:
            change, phase = change[:, :1] + 1j * change[:, 1:], phase[:, :1] + 1j * phase[:, 2:3]
        slope = change[:, 0] / phase[:, 0] ** 2
        # With SU(2) a twist adds a degree to R. That scales W, and adds an imaginary constant to the slope.
        d = self.source.d
        scale = (d + 1) / (d + 2) if shape.su2 else 1
        real = np.where(abs(slope.real) < _ROUNDING * abs(slope.imag), 0, slope.real)
        return real * (scale * chain.L / 2 * max(1, abs(chain.delta)))


def _factors(source: Source, records: Any) -> list[tuple[Factor, NDArray[Any]]]:
    """The roots at −∞, those at +∞ and each string, with the coefficients of A and A′ in doubles."""
    walls = source.inner_walls
    if not walls:
        return []
    f, ones = records["unknowns"][:, -len(walls) :], np.ones((len(records), 1))
    if source.is_complex:
        # For |Δ| > 1 a member with roots at only one infinity has an imaginary twist, so no ring has it.
        # Its H is not Hermitian, and its current is infinite wherever F vanishes.
        return [(Factor(walls[0], source.d - walls[0]), np.hstack([ones, f]))]
    found = [(factor, np.hstack([ones, f])) for factor in (Factor(walls[0]), Factor(0, source.d - walls[-1]))]
    if len(walls) == 1:
        return found
    zeros, errors = polynomial_zeros(np.stack([f, 0 * f], axis=2), stored_doubts(f))
    values = np.sort(np.where(np.isnan(errors), np.nan, zeros.real), axis=1)
    for string in range(len(walls) - 1):
        rest = f[:, -1:]
        for value in np.delete(values, string, axis=1).T:
            rest = np.pad(rest, ((0, 0), (1, 0))) - value[:, None] * np.pad(rest, ((0, 0), (0, 1)))
        found.append((Factor(strings=1), np.hstack([-values[:, string, None], ones, rest])))
    return found


def _parts(source: Source, ranks: NDArray[np.int64], records: Any, bits: int, stop: Event | None) -> Reals:
    tangents, factors = _Tangents(source, bits, stop), _factors(source, records)
    x, parts = tangents.solutions(ranks, records), np.zeros((len(ranks), max(1 + len(factors), 3)))
    present = [(column, *entry) for column, entry in enumerate(factors, 1) if any(entry[0])]
    if source.d or not (source.su2 or source.inner_walls):
        parts[:, 0] = tangents.current(x)
    for column, factor, start in present[:-1]:
        parts[:, column] = tangents.current(x, factor, start) - parts[:, 0]
    if present:
        # The member with A = F is the first with all spins flipped, so it has the opposite current.
        parts[:, present[-1][0]] = -parts[:, 0] - parts.sum(axis=1)
    return parts


class Currents(NamedTuple):
    """For each tower of a source: the current of its regular roots, then what −∞, +∞ and each string add."""

    parts: Reals

    @classmethod
    def of(cls, source: Source, first: int, records: Any, stop: Event | None = None) -> Currents:
        """For ``records`` from the rank ``first`` on, each in the first precision that the last confirms."""
        open_, ranks = np.arange(len(records)), first + np.arange(len(records))
        with np.errstate(all="ignore"):
            parts = _parts(source, ranks, records, _BITS[0], stop)
            for bits in _BITS[1:]:
                finer = _parts(source, ranks[open_], records[open_], bits, stop)
                settled = abs(finer - parts[open_]).max(axis=1) < _AGREEMENT
                parts[open_] = finer
                if not len(open_ := open_[~settled]):
                    return cls(parts)
        raise IncompleteError(
            f"Incomplete ({source.chain}): the spin currents of {len(open_)} solutions with {source.m} "
            f"regular roots did not settle in {_BITS[-1]} bits. --no-drude (drude=False) leaves them out."
        )

    def level(self, family: Family, member: Member) -> tuple[Reals, Reals]:
        """The mean and the mean square over the members that differ from ``member`` only in which strings."""
        image, parts, taken = family.image, self.parts, len(member.strings)
        minus, plus = member[:2] if image.root_sign > 0 else member[1::-1]
        variance: Any = 0.0
        if family.source.su2:
            # The current is a vector operator, so within a multiplet it is proportional to Sᶻ.
            mean = parts[:, 0] * ((family.d - 2 * member.n_plus) / (family.d or 1))
        else:
            mean = parts[:, 0] + bool(minus) * parts[:, 1] + bool(plus) * parts[:, 2]
        # A current that is zero must be exactly that, since at low temperature it is divided by T.
        noise = _ROUNDING * abs(parts).sum(axis=1) + _NOISE
        if taken:
            strings, count = parts[:, 3:], family.n_fm
            mean = mean + taken * strings.mean(axis=1)
            spread = strings.std(axis=1)
            variance = np.where(spread < noise, 0, spread) ** 2 * (
                taken * (count - taken) / max(count - 1, 1)
            )
        mean = np.where(abs(mean) < noise, 0, mean)
        return mean * (-1) ** (image.negated + image.flipped + image.mirrored), mean**2 + variance


def current_traces(chain: Chain, M: int) -> Reals:
    """The trace of the current over the states of each momentum n.

    It needs a hop that equals a translation by r sites, which takes Mr ≡ ±1 modulo L.
    """
    L = chain.L
    if math.gcd(M, L) != 1:
        return np.zeros(L)
    return 2 * np.sin((2 * np.pi * (np.arange(L) * pow(M, -1, L) % L) - chain.twist) / L)
