"""The eigenvector of a state, from its Q and P. Nothing is diagonalised."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from flint import acb_poly

from betheq.chain import Chain
from betheq.errors import BetheqError, InputError
from betheq.expressions.evaluation import whole_number
from betheq.operators.ansatz import ansatz_of
from betheq.operators.creation import in_doubles
from betheq.operators.limits import limit_vector, unmoved_vector
from betheq.operators.sectors import dimension, require_memory
from betheq.operators.spin_chain import energy_residual, momentum_residual
from betheq.precision import working_precision

TOLERANCE = 1e-9
_BITS = 384
_SMALL_SECTOR = 20_000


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
    if chain.has_momentum:
        momentum = whole_number(momentum, "momentum", 0, L - 1)
    elif momentum is not None:
        chain.require("momentum", "A momentum")
    require_room(chain, M, in_balls=True)
    own, other = acb_poly(list(q)), acb_poly(list(dual))
    if min(own.degree(), other.degree()) < 0:
        raise InputError("q and dual must each have a coefficient that is not zero.")
    # Flipping every spin reverses the basis, and past the equator leaves fewer roots.
    if 2 * M <= L:
        return _checked(chain, M, limit_vector(chain, M, own, other, 1), energy, momentum)
    return _checked(chain, M, limit_vector(chain, L - M, other, own, -1)[::-1], energy, momentum)


def product_vector(
    chain: Chain,
    q: Sequence[Any],
    *,
    flipped: bool,
    energy: float,
    momentum: int | None,
    in_balls: bool = False,
) -> np.ndarray | None:
    """The product of B over the roots of Q, or None where that vanishes or loses its digits.

    ``q`` holds balls. If ``flipped`` it is the Q of the state with all spins flipped, which is P.
    """
    direction, count = -1 if flipped else 1, len(q) - 1
    require_room(chain, count, in_balls)
    if in_balls:
        vector = unmoved_vector(chain, count, acb_poly(list(q)), direction)
    else:
        with working_precision(_BITS):
            ansatz = ansatz_of(chain, direction)
            creators = ansatz.creators(ansatz.converted(acb_poly(list(q))), count)
        # In a large sector rounding adds up, and Arb is too slow to be called for the last two digits.
        tolerance = 1e-13 if dimension(chain, count) <= _SMALL_SECTOR else 1e-11
        vector = in_doubles(chain.L, creators, tolerance) if len(creators) == count else None
    if vector is None:
        return None
    try:
        return _checked(chain, chain.L - count if flipped else count, vector[::direction], energy, momentum)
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
