"""How well given coefficients of Q satisfy the zero-remainder conditions and the constraint."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

import numpy as np
from flint import acb, acb_mat, arb

from betheq.algebraic.ansatz import Ansatz
from betheq.algebraic.diagram import Diagram, product
from betheq.algebraic.least_squares import least_squares
from betheq.chain import Chain
from betheq.errors import InputError
from betheq.precision import working_precision

_GUARD_BITS = 128
_ROUNDING = 1e-14


@dataclass(frozen=True)
class Residuals:
    """Two relative numbers, each between 0 and about 1.

    ``remainder`` is what is left of the divisions that give Q_{0,1} and Q_{0,2}, beside the terms that
    cancel in them. For any Bethe state it is about the relative error of the coefficients; at |Δ| = 100
    it was seen to be a thousand times that.

    ``string_distance`` is the relative change of Q that would give it an FM string, and so make every
    R_k vanish. The constraint 1 + wΣR_k² = 0 can be met when it exceeds the error of the coefficients.
    It is 1 where no string fits, and about that error for a state that has a string.
    """

    remainder: float
    string_distance: float


def residuals(chain: Chain, q: Sequence[Any] | np.ndarray) -> Residuals:
    """Put one state's Q into the paper's constrained Q-system, for any real Δ and twist.

    ``q`` is Q_0..Q_M at any scale, as floats, complex numbers or Arb balls. Exact zeros at its ends are
    roots at infinity. At |Δ| = 1 it is a polynomial in the rational rapidity, with shifts ±i/2; Δ = −1 is
    the chain of Δ = 1 and twist φ + πL. Balls are judged by their midpoints, to all their digits.

    >>> residuals(Chain(8, delta=-0.5), [1, 1]).remainder < 1e-14
    True
    >>> residuals(Chain(8, delta=-0.5), [1.01, 1]).remainder > 1e-5
    True
    """
    in_balls = any(isinstance(value, arb | acb) for value in q)
    values: list[Any] = [acb(value).mid() if in_balls else complex(value) for value in q]
    present = [i for i, value in enumerate(values) if value != 0]
    if not present or not all(math.isfinite(abs(complex(value))) for value in values):
        raise InputError("The coefficients of Q must be finite, and not all zero.")
    n_minus = 0 if chain.regime == "isotropic" else present[0]
    regular = values[n_minus : present[-1] + 1]
    ansatz = Ansatz(chain, len(regular) - 1, len(values) - 1 - present[-1], n_minus)
    if not in_balls:
        found = _residuals(_in_floats(ansatz), regular, chain.ell)
        if found.remainder < _ROUNDING:
            return found
        # At large |Δ| the fit itself can lose digits, so a failure in doubles is confirmed in Arb.
        regular = [acb(value) for value in regular]
    with working_precision(2 * (max(256, *(value.bits() for value in regular)) + _GUARD_BITS)):
        return _residuals(Diagram.in_balls(ansatz), regular, chain.ell)


@lru_cache(maxsize=256)
def _in_floats(ansatz: Ansatz) -> Diagram:
    with working_precision(_GUARD_BITS):
        diagram = Diagram.in_balls(ansatz)
    return replace(diagram, step=complex(diagram.step), kappa=complex(diagram.kappa))


def _residuals(diagram: Diagram, regular: list[Any], ell: int | None) -> Residuals:
    largest = max(abs(complex(value)) for value in regular)
    regular = [value / largest for value in regular]
    return Residuals(_remainder(diagram, regular), _string_distance(regular, ell))


def _remainder(diagram: Diagram, regular: list[Any]) -> float:
    """Long division would amplify rounding by the largest root to the power L, so fit the quotients."""
    size = diagram.L + 1
    in_balls = isinstance(diagram.step, acb)
    unknowns = np.eye(2 * size).astype(object if in_balls else complex)
    first, second = list(unknowns[:size]), list(unknowns[size:])  # Q_{0,1} and Q_{0,2}
    once = diagram.difference(regular)
    twice = diagram.difference(once)
    matrix = np.vstack(
        [product(regular, first), np.subtract(product(once, second), diagram.numerator(twice, first))]
    )
    right = np.array(diagram.numerator(once, diagram.source()) + [0] * (len(matrix) // 2))
    scale = _term_sizes(diagram, regular)
    matrix, right = matrix / scale[:, None], right / scale
    if in_balls:
        quotients = np.array(least_squares(list(matrix), list(right)))
        return max(float(abs(value.mid())) for value in matrix @ quotients - right)
    matrix /= np.abs(matrix).max(axis=0)
    basis = np.linalg.qr(matrix)[0]
    return float(np.abs(right - basis @ (basis.conj().T @ right)).max())


def _term_sizes(diagram: Diagram, regular: list[Any]) -> np.ndarray:
    """The size of the terms in each coefficient of the two numerators."""
    bound = replace(diagram, step=complex(diagram.step), kappa=complex(diagram.kappa)).majorant()
    sizes = [abs(complex(value)) for value in regular]
    once = bound.difference(sizes)
    first = bound.numerator(once, bound.source())
    # The largest quotient whose terms stay within those of the numerator.
    quotient = [
        min(first[i + j] / size for i, size in enumerate(sizes) if size) for j in range(diagram.L + 1)
    ]
    return np.concatenate([first, bound.numerator(bound.difference(once), quotient)])


def _string_distance(regular: list[Any], ell: int | None) -> float:
    """With Q = Σ_r z^r Q_r(z^ℓ), a string is a common root of the Q_r: try the roots of the monic one."""
    degree = len(regular) - 1
    if ell is None or degree < ell:
        return 1.0
    monic = [value / regular[-1] for value in regular[degree % ell :: ell]]
    count = len(monic) - 1
    companion = [[int(i == j + 1) for j in range(count - 1)] + [-monic[i]] for i in range(count)]
    if isinstance(monic[0], acb):
        roots = acb_mat(companion).eig(algorithm="approx")
    else:
        roots = np.linalg.eigvals(np.array(companion))

    def distance(y: Any) -> float:
        radius = abs(complex(y)) ** (1 / ell)
        parts = (sum(value * y**k for k, value in enumerate(regular[r::ell])) for r in range(ell))
        left = sum(abs(complex(part)) * radius**r for r, part in enumerate(parts))
        return float(left / sum(abs(complex(value)) * radius**i for i, value in enumerate(regular)))

    return min(distance(y) for y in roots)
