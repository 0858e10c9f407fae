"""The eigenvector of a state, from its Q and P. Nothing is diagonalised."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from flint import acb_poly

from betheq.chain import Chain, whole_number, working_precision
from betheq.errors import BetheqError, InputError
from betheq.operators.ansatz import ansatz_of
from betheq.operators.creation import in_doubles
from betheq.operators.limits import limit_vector
from betheq.operators.sectors import dimension, require_memory
from betheq.operators.spin_chain import energy_residual, momentum_residual

TOLERANCE = 1e-9
_BITS = 384


def require_room(chain: Chain, M: int, in_balls: bool = False) -> None:
    size = dimension(chain, M)
    require_memory(size * (1500 if in_balls else 110), f"A vector of {size:,} amplitudes")


def eigenvector(
    chain: Chain, q: Sequence[Any], dual: Sequence[Any], *, energy: float, momentum: int | None = None
) -> np.ndarray:
    """The unit eigenvector, in the order of ``basis``, of the state with the given Q and P.

    ``q`` holds Q_0..Q_M of the whole state and ``dual`` holds P_0..P_{L−M}, the flipped state's Q. They are
    floats or flint balls, at any scale; near |Δ| = 1 floats do not determine the state. At |Δ| = 1 a root at
    infinity is a top coefficient that is exactly zero. An open chain's are in powers of cosh 2u, or of x²,
    and it has no ``momentum``. The first large amplitude is real and positive.

    Raises BetheqError unless the vector has this Q, P, ``energy`` and ``momentum``.
    """
    L, M = chain.L, len(q) - 1
    if len(q) + len(dual) != L + 2 or not 0 <= M <= L:
        raise InputError(f"q and dual must have M + 1 and L - M + 1 entries, not {len(q)} and {len(dual)}.")
    if chain.is_ring:
        momentum = whole_number(momentum, "momentum", 0, L - 1)
    elif momentum is not None:
        chain.require_ring("A momentum")
    require_room(chain, M, in_balls=True)
    own, other = acb_poly(list(q)), acb_poly(list(dual))
    if min(own.degree(), other.degree()) < 0:
        raise InputError("q and dual must each have a coefficient that is not zero.")
    # Flipping every spin reverses the basis, and past the equator leaves fewer roots.
    if 2 * M <= L:
        return _checked(chain, M, limit_vector(chain, M, own, other, 1), energy, momentum)
    return _checked(chain, M, limit_vector(chain, L - M, other, own, -1)[::-1], energy, momentum)


def quick_vector(
    chain: Chain, M: int, fewer: Sequence[Any], *, energy: float, momentum: int | None, tolerance: float
) -> np.ndarray | None:
    """The same in doubles, or None where the Bethe vector vanishes or cancels beyond the ``tolerance``.

    ``fewer`` holds balls: Q if M ≤ L/2, and otherwise P.
    """
    direction, count = 1 if 2 * M <= chain.L else -1, len(fewer) - 1
    with working_precision(_BITS):
        ansatz = ansatz_of(chain, direction)
        creators = ansatz.creators(ansatz.converted(acb_poly(list(fewer))), count)
    if len(creators) != count or (vector := in_doubles(chain.L, creators, tolerance)) is None:
        return None
    try:
        return _checked(chain, M, vector[::direction], energy, momentum)
    except BetheqError:
        return None


def _checked(chain: Chain, M: int, vector: np.ndarray, energy: float, momentum: int | None) -> np.ndarray:
    sizes = np.abs(vector)
    first = vector[np.argmax(sizes > 0.123 * sizes.max())]
    vector = vector * (abs(first) / first)
    if not (error := energy_residual(chain, M, vector, energy)) < TOLERANCE * chain.scale:
        raise BetheqError(f"The vector of this Q misses the energy {energy} by {error:.1e}.")
    if momentum is not None and not momentum_residual(chain, M, vector, momentum) < TOLERANCE:
        raise BetheqError(f"The vector of this Q does not have the momentum {momentum}.")
    return vector
