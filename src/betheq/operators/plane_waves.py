"""Many Bethe vectors at once, in doubles, as Bethe's sums of plane waves.

    ψ(x_1 < … < x_M) = Σ Π_j z_j^{x_j} Π_{j<k} f(u_j − u_k),     z = a/b,     f(u) = sinh(u + η)/sinh u,

over the orders of the roots. An open chain also sums over their signs, with f(u_j + u_k) for each pair and
±(1/z − Δ − 2h_L) for each root. No term is large beside the sum if every factor has all its digits. In a
string some factors are too small for that, so they are taken from the Bethe equations instead. The same
step gives the limit on an FM string and on the pair ±η/2. Nothing here checks a vector: the caller must.
"""

from __future__ import annotations

import math
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from betheq.chain import Chain
from betheq.operators.sectors import configurations

Array = NDArray[Any]
_SMALL = 0.05  # a factor that cancels to this share of its terms is taken from the Bethe equations
_NOISE = 1e-13  # one that cancels further is taken for 0, and is set to one of the next two
_VANISHING, _VANISHING_WEIGHT = 1e-30, 1e-15


class _Factors:
    """The ``logs`` of what the amplitudes are made of: a row for each state, and a column for each factor.

    ``sizes`` say how far each has cancelled. The Bethe equation of the root j is that ``powers[j]`` times
    the logarithms, plus ``constant``, is a multiple of 2πi. The other attributes are tables of columns.
    """

    def __init__(self, chain: Chain, roots: Array) -> None:
        self.chain, self.rational = chain, chain.regime == "isotropic"
        self.eta = 1j if self.rational else chain.eta
        self._logs: list[Array] = []
        self._sizes: list[Array] = []
        L, M, own = chain.L, roots.shape[1], np.arange(roots.shape[1])
        self.a = self._add_sinh(roots + self.eta / 2, _VANISHING_WEIGHT)
        self.b = self._add_sinh(roots - self.eta / 2, _VANISHING_WEIGHT)
        gaps, sums = roots[:, :, None] - roots[:, None], roots[:, :, None] + roots[:, None]
        others = ~np.eye(M, dtype=bool)
        denominators = self.sinh(gaps) * (self.sinh(sums) if chain.has_reflection else 1)
        self.log_denominators = np.log(np.where(others, denominators, 1))
        # sinh(u_j − u_k + η), and on an open chain sinh(±(u_j + u_k) + η), which two roots share.
        self.gaps = self._add_sinh(gaps + self.eta)
        terms = [(self.a, L), (self.b, -L), (self.gaps, -1), (self.gaps.T, 1)]
        self.constant = 1j * (chain.twist + np.pi * (M - 1) + np.pi * L * (self.rational and chain.delta < 0))
        if chain.has_reflection:
            shared = (self._add_sinh(sign * sums + self.eta) for sign in (1, -1))
            self.sums = [np.minimum(columns, columns.T) for columns in shared]
            left, self.ends = (
                [self._add_end(sign * roots, chain.delta + 2 * field) for sign in (1, -1)]
                for field in (chain.left_field, chain.right_field)
            )
            terms = [(self.a, 2 * L), (self.b, -2 * L), (self.gaps, -1), (self.gaps.T, 1)]
            terms += [(self.sums[0], -1), (self.sums[1], 1)]
            terms += [(end[side], 2 * side - 1) for end in (left, self.ends) for side in (0, 1)]
            self.constant = 0j
        self.logs, self.sizes = np.hstack(self._logs), np.hstack(self._sizes)
        self.powers = np.zeros((M, self.logs.shape[1]))
        for columns, power in terms:
            if columns.ndim == 1:
                self.powers[own, columns] += power
            else:
                self.powers[own[:, None], columns] += power * others

    def sinh(self, u: Array) -> Array:
        return u if self.rational else np.sinh(u)

    def _add(self, values: Array, sizes: Array, vanishing: Any = _VANISHING) -> Array:
        first, lost = sum(part.shape[1] for part in self._logs), sizes < _NOISE
        self._logs.append(np.log(np.where(lost, vanishing, values)).reshape(len(values), -1))
        self._sizes.append(np.where(lost, abs(vanishing), sizes).reshape(len(values), -1))
        return first + np.arange(values[0].size).reshape(values.shape[1:])

    def _add_sinh(self, u: Array, vanishing: float = _VANISHING) -> Array:
        if self.rational:
            return self._add(u, abs(u), vanishing)
        # The two roots of the pair ±η/2 step aside together, and the slope of sinh at a zero is ±1.
        sizes = abs(np.tanh(u)) / min(1, abs(np.sinh(self.eta)))
        return self._add(np.sinh(u), sizes, vanishing * np.cosh(u))

    def _add_end(self, u: Array, g: float) -> Array:
        """b − g·a, which vanishes for a magnon that is bound to the end."""
        second: Any
        if self.rational:
            first, second = (self.chain.delta - g) * u, (self.chain.delta + g) * 0.5j
        else:
            first, second = np.sinh(u - self.eta / 2), g * np.sinh(u + self.eta / 2)
        return self._add(first - second, abs(first - second) / (abs(first) + abs(second)))

    def mend(self) -> None:
        """Gauss–Jordan on the Bethe equations, with the factor that has cancelled most as each pivot."""
        count, M = len(self.logs), len(self.powers)
        states, powers = np.arange(count), np.tile(self.powers, (count, 1, 1))
        misses, free = self.logs @ self.powers.T + self.constant, np.ones((count, M), dtype=bool)
        pivots = np.zeros((count, M), dtype=int)
        for _ in range(M):
            usable = (abs(powers) > 1e-9) & free[:, :, None]
            sizes = np.where(usable.any(axis=1), self.sizes, np.inf)
            column = sizes.argmin(axis=1)
            some = states[sizes[states, column] < _SMALL]
            column = column[some]
            row = usable[some, :, column].argmax(axis=1)
            pivot = powers[some, row, column]
            miss = misses[some, row] - 2j * np.pi * np.rint(misses[some, row].imag / (2 * np.pi))
            equation, miss, shares = powers[some, row] / pivot[:, None], miss / pivot, powers[some, :, column]
            powers[some] -= shares[:, :, None] * equation[:, None]
            misses[some] -= shares * miss[:, None]
            powers[some, row], misses[some, row] = equation, miss
            free[some, row], pivots[some, row] = False, column
        state, row = np.nonzero(~free)
        self.logs[state, pivots[state, row]] -= misses[state, row]

    def waves(self) -> list[tuple[Array, Array, Array]]:
        """For each sign of the roots, the logarithms of z, of a root's own factor, and of its f with each."""
        chain, logs = self.chain, self.logs
        a, b, pairs = logs[:, self.a], logs[:, self.b], logs[:, self.gaps] - self.log_denominators
        b = b + 1j * np.pi * (self.rational and chain.delta < 0)
        if not chain.has_reflection:
            # Sites are counted from the middle, which halves the range that doubles must span.
            return [(a - b, (a - b) * (chain.L // 2), pairs)]
        # Under u → −u, a and b change places and signs. At Δ = −1 they keep the signs.
        turn = 1j * np.pi * (self.rational and chain.delta < 0)
        backward = logs[:, self.gaps.T] - self.log_denominators
        return [
            (a - b, logs[:, self.ends[0]] - a, pairs + logs[:, self.sums[0]]),
            (b - a, logs[:, self.ends[1]] - b + turn, backward + logs[:, self.sums[1]]),
        ]


@lru_cache(maxsize=64)
def _additions(M: int, size: int) -> tuple[Array, Array, Array, Array]:
    """Each way to add a root to a set of ``size``: the set, the root, the new set, and the set's members."""
    sets, larger = configurations(M, size), configurations(M, size + 1)
    members = sets[:, None] >> np.arange(M) & 1
    before, root = np.nonzero(members == 0)
    return before, root, np.searchsorted(larger, sets[before] | 1 << root), members.astype(float)


def plane_wave_vectors(chain: Chain, roots: Array) -> Array:
    """A unit vector for each row of M ``roots``, in the order of ``basis``, or 0 where doubles overflow.

    The magnons are placed from the right end. What has been placed matters only by its set of roots.
    """
    L, (count, M) = chain.L, roots.shape
    sums = np.ones((count, 1, 1), dtype=complex)  # by state, positions so far, and set of roots
    if not M:
        return sums[:, 0]
    with np.errstate(all="ignore"):
        factors = _Factors(chain, roots)
        factors.mend()
        waves = factors.waves()
        for placed in range(M):
            before, root, after, members = _additions(M, placed)
            terms = [
                (np.exp((own[:, :, None] + pairs @ members.T)[:, root, before]), log_z)
                for log_z, own, pairs in waves
            ]
            step = np.zeros((count, len(members), math.comb(M, placed + 1)), dtype=complex)
            blocks = []
            for bit in range(placed, L - M + placed + 1):
                step[:, before, after] = sum(term * np.exp(-bit * log_z)[:, root] for term, log_z in terms)
                # The configurations that lie wholly to the right of this site come first in the basis.
                blocks.append(sums[:, : math.comb(bit, placed)] @ step)
            sums = np.concatenate(blocks, axis=1)
        vectors = sums[:, :, 0] / abs(sums).max(axis=1)
        vectors /= np.linalg.norm(vectors, axis=1, keepdims=True)
    return np.where(np.isfinite(vectors).all(axis=1, keepdims=True), vectors, 0)


def far_roots(chain: Chain, n_minus: int, n_plus: int) -> Array:
    """Roots at infinity, so far from each other and from all others that doubles cannot tell."""
    ranks = np.concatenate([-np.arange(1, n_minus + 1), np.arange(1, n_plus + 1)])
    return np.asarray(1e18 ** abs(ranks) if chain.regime == "isotropic" else 22.0 * (ranks + np.sign(ranks)))
