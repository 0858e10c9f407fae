"""From a source's polynomials in Y to the polynomials in cosh 2u, and the roots, of the chain itself."""

from __future__ import annotations

from functools import lru_cache
from typing import Any

import numpy as np
from flint import acb, acb_poly, arb, fmpz_poly
from numpy.typing import NDArray

from betheq.boundaries.open.basis import STRING_OFFSET, Basis, basis_of
from betheq.boundaries.open.wronskian import Shape
from betheq.chain import Chain
from betheq.solutions.rounded import ROUNDING, tidy


def _padded(polynomial: acb_poly, length: int) -> list[acb]:
    return [polynomial[power] for power in range(length)]


def own_and_dual(shape: Shape, x: list[acb]) -> tuple[list[acb], list[acb]]:
    """The regular part of Q, and that of the flipped state, in Y. On inner walls the second is φQ."""
    r, f, _ = shape.starts
    if not (walls := shape.inner_walls):
        return x[:r], x[r:f]
    return x[:r], _padded(acb_poly(x[:r]) * acb_poly(shape.kernel[0]), r + walls[0])


def in_cosh(basis: Basis, coefficients: list[acb]) -> list[acb]:
    """In powers of w = cosh 2u, which changes sign with Δ. At |Δ| = 1 the variable stays Y = x²."""
    if basis.chain.regime == "isotropic":
        return coefficients
    Y = acb_poly([1, 1 if basis.chain.delta < 0 else -1]) * (1 / (8 * basis.tau))
    return _padded(acb_poly(coefficients)(Y), len(coefficients))


def _square_root(y: acb) -> acb:
    """With Re > 0, or Im ≥ 0 on the imaginary axis. A ball that straddles the cut is taken to be on it."""
    if y.contains(0):
        radius = y.abs_upper().sqrt().upper()
        return acb(arb(0, radius), arb(0, radius))
    return acb(0, 1) * (-y).sqrt() if y.real < 0 and y.imag.contains(0) else y.sqrt()


def angle_ball(y: acb) -> acb:
    """The u with sinh²u = y that has Re u > 0 and −π/2 < Im u ≤ π/2, or else 0 ≤ Im u ≤ π/2."""
    if not (y.real < -0.5 and y.imag.contains(0)):
        return _square_root(y).asinh()
    beyond = _square_root(-1 - y).asinh()
    return acb(0, arb.pi() / 2) + (-beyond if y.real > -1 else beyond)


def root_ball(basis: Basis, Y: acb) -> acb:
    if basis.chain.regime == "isotropic":
        return _square_root(Y)
    y = -4 * basis.tau * Y
    return angle_ball(-1 - y if basis.chain.delta < 0 else y)


def roots_from(chain: Chain, zeros: NDArray[Any], errors: NDArray[Any]) -> tuple[NDArray[Any], NDArray[Any]]:
    """The same choice in doubles, with errors."""
    scale = 1.0 if chain.regime == "isotropic" else -4 * float(basis_of(chain, 1024).tau)
    y, errors = scale * zeros, abs(scale) * (errors + ROUNDING * abs(zeros))
    roots = np.sqrt(tidy(y, errors))
    if chain.regime == "isotropic":
        return roots, errors / abs(roots)
    roots, quarter = np.arcsinh(roots), 0.5j * np.pi
    errors = 2 * errors / abs(np.sinh(2 * roots))
    if chain.delta < 0:
        moved = roots + np.where(roots.imag > 0, -quarter, quarter)
        roots = np.where(roots.real == 0, quarter - roots, moved)
    return roots, errors


def string_cosh(chain: Chain, value: Any) -> Any:
    """cosh 2ℓu on the string that a root of F̃ gives."""
    return (-1 if chain.delta < 0 else 1) ** (chain.ell or 1) * (1 + 2 * (value - STRING_OFFSET))


def string_sinh_squared(chain: Chain, value: Any) -> Any:
    """sinh²ℓα, for its centre α."""
    return ((-1) ** ((chain.ell or 1) - 1) * string_cosh(chain, value) - 1) / 2


@lru_cache(maxsize=64)
def chebyshev(ell: int) -> list[int]:
    """cosh 2ℓu in powers of cosh 2u."""
    return [int(number) for number in fmpz_poly.chebyshev_t(ell).coeffs()]
