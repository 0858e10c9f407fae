"""A state's roots one by one, FM strings included, and the vertex weights that they carry."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from betheq.chain import Chain


def string_roots(chain: Chain, centres: NDArray[np.complex128]) -> NDArray[np.complex128]:
    """The ℓ roots of each FM string along a new last axis, in the same strip as the regular roots."""
    ell = chain.ell or 1
    u = centres[..., None] + 1j * np.pi * (2 * np.arange(ell) + 1 - ell) / (2 * ell)
    u -= 1j * np.pi * np.ceil(u.imag / np.pi - 0.5 - 1e-9)
    return np.where(u.real == 0, 1j * abs(u.imag), u) if chain.has_reflection else u


def bounded(roots: Any) -> Any:
    """With roots at infinity so far out that it makes no difference, and e^{2u} still a float."""
    return np.clip(roots.real, -300, 300) + 1j * roots.imag


def weights(chain: Chain, roots: Any) -> tuple[Any, Any]:
    """The vertex weights a and b of each root. A magnon has e^{ip} = a/b."""
    if chain.regime == "isotropic":
        return roots + 0.5j, chain.delta * (roots - 0.5j)
    return np.sinh(bounded(roots) + chain.eta / 2), np.sinh(bounded(roots) - chain.eta / 2)
