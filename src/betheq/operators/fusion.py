"""Eigenvalues of the higher-spin transfer matrices, from that of spin 1/2."""

from __future__ import annotations

from collections.abc import Callable
from fractions import Fraction

from flint import acb

from betheq.chain import Chain
from betheq.errors import BetheqError
from betheq.operators.spectral import Spectral, finite_complex, nudge, twice_spin
from betheq.precision import working_precision

_PRECISIONS = (256, 1024, 4096, 16384, 65536)


def fused_eigenvalue(
    chain: Chain, transfer: Callable[[acb], acb], u: complex, *, spin: float | Fraction | str
) -> complex:
    """T_s(u) of the state whose spin-1/2 eigenvalue is ``transfer``, by the fusion relation

        T(u + (s+½)η) T_s(u) = T_0(u + (s+1)η) T_{s−½}(u − η/2) + T_0(u + sη) T_{s+½}(u + η/2).

    At Δ = −1 the first term on the right has the factor (−1)^L. The recursion cancels many digits, so
    ``transfer`` takes and returns flint balls, at flint's current precision, which rises as needed.
    """
    chain.require("twist", "Fusion to a spin other than 1/2")
    steps, point = twice_spin(spin), finite_complex(u, "u")
    for bits in _PRECISIONS:
        with working_precision(bits):
            spectral = Spectral(chain)
            # Moving u by far less than its rounding steps off the removable poles at T_0 = 0.
            value = _fuse(spectral, transfer, point + acb(3, 1) * nudge(), steps)
            floor = abs(spectral.sinh(spectral.eta)) ** chain.L * nudge()
            if value.is_finite() and value.rad() < 1e-17 * (abs(value.mid()) + floor):
                return complex(value)
    raise BetheqError(
        f"T at spin {spin} and u = {u} was lost to cancellation. "
        "The function transfer must be accurate to flint's current precision."
    )


def _fuse(spectral: Spectral, transfer: Callable[[acb], acb], u: acb, steps: int) -> acb:
    """After k steps, ``fused`` is T_{k/2}(base + kη/2)."""
    L, eta = spectral.L, spectral.eta
    base = u - steps * eta / 2
    vacuum = [spectral.sinh(base + k * eta) ** L for k in range(steps + 1)]
    previous, fused = acb(0), vacuum[0]
    for k in range(steps):
        product = transfer(base + (k + 0.5) * eta) * fused
        previous, fused = fused, (product - spectral.sign**L * vacuum[k + 1] * previous) / vacuum[k]
    return fused
