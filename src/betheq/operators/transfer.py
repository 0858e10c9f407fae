"""The Lax operator and the transfer matrices tr(L_1 L_2 ⋯ L_L κ^{Sᶻ}), or with open ends the double row."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from fractions import Fraction

import numpy as np
from flint import acb
from scipy import sparse
from scipy.sparse.linalg import LinearOperator

from betheq.chain import Chain
from betheq.errors import InputError
from betheq.operators.lax_entries import Weights, ladder_weights, reflection_weights, spin_weights
from betheq.operators.sectors import configurations, dimension, require_memory
from betheq.operators.spectral import Spectral, finite_complex, twice_spin
from betheq.precision import working_precision

_BITS = 256
_COLUMNS_AT_ONCE = 512


def lax(chain: Chain, u: complex, *, spin: float | Fraction | str = 0.5) -> np.ndarray:
    """L(u) on (auxiliary spin s) ⊗ (site), each ordered from the highest Sᶻ down.

    The diagonal is sinh(u + η Sᶻ σᶻ). For spin 1/2 the entries are the vertex weights a, b and c.
    """
    up, down, rise, fall = _rounded(_spin_weights(chain, u, spin))
    return (
        np.kron(np.diag(up[::-1]), [[1, 0], [0, 0]])
        + np.kron(np.diag(down[::-1]), [[0, 0], [0, 1]])
        + np.kron(np.diag(rise[::-1], 1), [[0, 0], [1, 0]])
        + np.kron(np.diag(fall[::-1], -1), [[0, 1], [0, 0]])
    )


def transfer_operator(
    chain: Chain, M: int, u: complex, *, spin: float | Fraction | str = 0.5
) -> LinearOperator:
    """T_s(u) without its matrix: ``transfer_operator(...) @ vector`` takes O(L) passes over the vector."""
    return _transfer(chain, M, u, spin)


def transfer_matrix(chain: Chain, M: int, u: complex, *, spin: float | Fraction | str = 0.5) -> np.ndarray:
    """T_s(u) as a dense matrix. T_0 = sinh^L u, and T_{1/2}(η/2) = e^{iP} e^{iφ/2} sinh^L η.

    On an open chain it is Sklyanin's tr(K⁺ L_L ⋯ L_1 K⁻ L_1 ⋯ L_L), with T(η/2) = 2Δ sinh^{2L} η.
    """
    return _transfer(chain, M, u, spin).dense()


def _transfer(chain: Chain, M: int, u: complex, spin: object) -> _Trace:
    if twice_spin(spin) != 1:
        chain.require("twist", "A transfer matrix with a spin other than 1/2")
    weights = _spin_weights(chain, u, spin)
    return _DoubleRow(chain, M, weights, u) if chain.has_reflection else _Trace(chain, M, weights)


def highest_weight_transfer(chain: Chain, M: int, u: complex, spin: complex) -> np.ndarray:
    """T^hw(u, s) at a root of unity: ℓ auxiliary levels, and any complex spin s.

    Level n has the twist κ^{n − (ℓ−1)/2}, so that s = (ℓ − 1)/2 gives T_s(u).
    """
    chain.require("twist", "The ell-dimensional transfer matrix")
    if chain.ell is None:
        raise InputError(
            f"The ell-dimensional transfer matrix needs a root of unity such as gamma = pi/3, not {chain!r}."
        )
    with working_precision(_BITS):
        spectral = Spectral(chain)
        centre = acb(finite_complex(u, "u"))
        reach = (acb(finite_complex(spin, "spin")) + 0.5) * spectral.eta
        weights = ladder_weights(spectral, centre + reach, centre - reach, chain.ell)
    return _Trace(chain, M, weights).dense()


def _spin_weights(chain: Chain, u: complex, spin: object) -> Weights:
    with working_precision(_BITS):
        return spin_weights(Spectral(chain), acb(finite_complex(u, "u")), twice_spin(spin) + 1)


def _rounded(weights: Iterable[list[acb]]) -> list[np.ndarray]:
    rounded = [np.array([complex(weight) for weight in row], complex) for row in weights]
    _require_finite(np.concatenate(rounded))
    return rounded


def _require_finite(values: np.ndarray) -> None:
    if not np.isfinite(values).all():
        raise InputError("The result does not fit in double precision. Choose u with a smaller real part.")


class _Trace(LinearOperator):
    """Sᶻ is conserved, so the auxiliary level is fixed by its start and the number of down spins."""

    def __init__(self, chain: Chain, M: int, weights: Weights) -> None:
        size = dimension(chain, M)
        super().__init__(complex, (size, size))
        self.chain, self.M = chain, M
        self.up, self.down, self.rise, self.fall = _rounded(weights)
        self.widest = max(
            sum(math.comb(chain.L, k) for k in self._counts(start)) for start in range(len(self.up))
        )
        require_memory(200 * self.widest, f"The transfer operator on {size:,} states")

    def _counts(self, start: int) -> range:
        """The numbers of down spins met on the way round the chain, from level ``start``."""
        L, M = self.chain.L, self.M
        reach = min(M, L - M)
        return range(M - min(start, reach), M + min(len(self.up) - 1 - start, reach) + 1)

    def _gates(self, patterns: np.ndarray, level: np.ndarray) -> Iterator[sparse.sparray]:
        """The factors of the monodromy on the given configurations, in the order in which they act."""
        return self._row(patterns, level, range(self.chain.L))

    def _row(self, patterns: np.ndarray, level: np.ndarray, bits: Iterable[int]) -> Iterator[sparse.sparray]:
        """The Lax operator of each site L − bit."""
        size = len(patterns)
        own = np.arange(size)
        rise, fall = np.append(0, self.rise)[level], np.append(self.fall, 0)[level]
        for bit in bits:
            flipped = patterns ^ (1 << bit)
            is_down = flipped < patterns
            partner = np.searchsorted(patterns, flipped) % size
            stay = np.where(is_down, self.down[level], self.up[level])
            flip = np.where(is_down, rise, fall) * (patterns[partner] == flipped)
            entries, columns = np.column_stack([stay, flip]), np.column_stack([own, partner])
            yield sparse.csr_array((entries.ravel(), columns.ravel(), 2 * np.arange(size + 1)), (size, size))

    def _matmat(self, vectors: np.ndarray) -> np.ndarray:
        L, levels = self.chain.L, len(self.up)
        total = np.zeros(vectors.shape, complex)
        for start in range(levels):
            patterns = np.sort(np.concatenate([configurations(L, k) for k in self._counts(start)]))
            level = start + np.bitwise_count(patterns).astype(np.int64) - self.M
            carried = np.zeros((len(patterns), vectors.shape[1]), complex)
            carried[level == start] = vectors
            for gate in self._gates(patterns, level):
                carried = gate @ carried
            _require_finite(carried)
            total += np.exp(1j * self.chain.twist * (start - (levels - 1) / 2)) * carried[level == start]
        return total

    def dense(self) -> np.ndarray:
        size = self.shape[0]
        require_memory(
            16 * size**2 + 64 * self.widest * min(size, _COLUMNS_AT_ONCE),
            f"A dense matrix on {size:,} states",
            "Use transfer_operator, which stores no matrix, or a smaller sector.",
        )
        matrix = np.empty(self.shape, complex)
        for first in range(0, size, _COLUMNS_AT_ONCE):
            width = min(_COLUMNS_AT_ONCE, size - first)
            matrix[:, first : first + width] = self._matmat(np.eye(size, width, -first))
        return matrix


class _DoubleRow(_Trace):
    """The auxiliary spin runs from site L to site 1, is reflected, and runs back."""

    def __init__(self, chain: Chain, M: int, weights: Weights, u: complex) -> None:
        super().__init__(chain, M, weights)
        with working_precision(_BITS):
            self.left, self.right = _rounded(reflection_weights(chain, acb(complex(u))))

    def _counts(self, start: int) -> range:
        return range(max(self.M - start, 0), min(self.M + 1 - start, self.chain.L) + 1)

    def _gates(self, patterns: np.ndarray, level: np.ndarray) -> Iterator[sparse.sparray]:
        yield from self._row(patterns, level, range(self.chain.L))
        yield sparse.diags_array(self.left[level])
        yield from self._row(patterns, level, reversed(range(self.chain.L)))
        yield sparse.diags_array(self.right[level])
