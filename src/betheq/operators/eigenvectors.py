"""The eigenvector of a state, from its Q and P.

The Bethe vector vanishes or diverges on FM strings and on roots at ±η/2. So the state is first moved to
the twist φ + δ, where it does neither, and the vector is summed there with enough digits to survive the
cancellation. Nothing is diagonalised.
"""

from __future__ import annotations

import cmath
import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from flint import acb, acb_poly, arb, ctx

from betheq.chain import Chain, whole_number, working_precision
from betheq.errors import BetheqError, InputError
from betheq.operators.bethe_vector import bethe_vector
from betheq.operators.sectors import dimension, require_memory
from betheq.operators.spectral import (
    NUDGE_BITS,
    Spectral,
    has_multiplets,
    nudge,
    polynomial,
    probes,
)
from betheq.operators.spin_chain import hamiltonian, translation
from betheq.operators.wronskian import Wronskian

TOLERANCE = 1e-9
_FIRST_BITS = 192
_DOUBLINGS = 7
_MOST_STALLS = 3
_MOST_NEWTON = 30


def require_room(chain: Chain, M: int) -> None:
    size = dimension(chain, M)
    require_memory(size * (600 + 25 * chain.L), f"A vector of {size:,} amplitudes")


def eigenvector(
    chain: Chain, q: Sequence[Any], dual: Sequence[Any], *, energy: float, momentum: int
) -> np.ndarray:
    """The unit eigenvector, in the order of ``basis``, of the state with the given Q and P.

    ``q`` holds Q_0..Q_M of the whole state and ``dual`` holds P_0..P_{L−M}, the flipped state's Q. They are
    floats or flint balls, at any scale; near |Δ| = 1 floats do not determine the state. At |Δ| = 1 a root at
    infinity is a top coefficient that is exactly zero. The first large amplitude is real and positive.

    Raises BetheqError unless the vector has this Q, P, ``energy`` and ``momentum``.
    """
    L, M = chain.L, len(q) - 1
    if len(q) + len(dual) != L + 2 or not 0 <= M <= L:
        raise InputError(f"q and dual must have M + 1 and L - M + 1 entries, not {len(q)} and {len(dual)}.")
    n = whole_number(momentum, "momentum", 0, L - 1)
    require_room(chain, M)
    if 2 * M <= L:
        vector = _limit_vector(chain, M, polynomial(q), polynomial(dual), 1)
    else:
        # Flipping every spin reverses the basis and the twist, and leaves fewer roots.
        vector = _limit_vector(chain, L - M, polynomial(dual), polynomial(q), -1)[::-1]
    first = vector[np.argmax(np.abs(vector) > 0.123 * np.abs(vector).max())]
    vector = vector * (abs(first) / first)

    energy_error = np.linalg.norm(hamiltonian(chain, M) @ vector - energy * vector)
    if not energy_error < TOLERANCE * max(1, abs(chain.delta)):
        raise BetheqError(f"The vector of this Q misses the energy {energy} by {energy_error:.1e}.")
    phase = cmath.exp(1j * (2 * math.pi * n - M * chain.twist) / L)
    if not np.linalg.norm(translation(chain, M) @ vector - phase * vector) < TOLERANCE:
        raise BetheqError(f"The vector of this Q does not have the momentum {n}.")
    return vector


def _limit_vector(chain: Chain, M: int, q: acb_poly, p: acb_poly, direction: int) -> np.ndarray:
    try:
        return _nudged_vector(chain, M, q, p, direction, refit=False)
    except BetheqError:
        if not _is_own_dual(q, p):
            raise
    # At isolated Δ, such as 2 at L = 4, the logarithm's coefficient vanishes, and the P that is continuous
    # in Δ is not the limit in the twist. It only repeats Q, so a fitted P loses nothing.
    return _nudged_vector(chain, M, q, p, direction, refit=True)


def _nudged_vector(chain: Chain, M: int, q: acb_poly, p: acb_poly, direction: int, refit: bool) -> np.ndarray:
    """The vector for M ≤ L/2, at the twist ``direction``·(φ + δ)."""
    if min(q.degree(), p.degree()) < 0:
        raise InputError("q and dual must each have a coefficient that is not zero.")
    # An SU(2) multiplet is built on its highest weight, whose P is of order δ^{−(2S+1)}.
    multiplets = has_multiplets(chain)
    m = q.degree() if multiplets else M
    spare = NUDGE_BITS * (3 + 2 * (chain.L - 2 * m) * multiplets)
    moved, stalls = None, 0
    for doubling in range(_DOUBLINGS):
        bits = _FIRST_BITS << doubling
        with working_precision(bits + (spare << stalls)):
            spectral = Spectral(chain)
            equations = Wronskian(spectral, m, direction * spectral.nudged_twist)
            start = moved or (q, equations.fitted_dual(q) if multiplets or refit else p)
            moved = equations.polished(*start, bits, longest_step=1e5 if refit else 1e-5)
            if moved is None:
                stalls += 1
                if stalls == _MOST_STALLS:
                    raise BetheqError("This Q and P solve no Bethe equations, or need more digits.")
                continue
            _require_close(chain, spectral, "Q", q, moved[0], m)
            if not refit:
                _require_close(chain, spectral, "P", p, moved[1], chain.L - m)
            phases = [spectral.magnon_phase(root) for root in _roots(moved[0])]
            # S⁻ adds a root at infinity, where e^{ip} = Δ. The sum needs them distinct.
            phases += [acb(spectral.sign * (1 + k * nudge())) for k in range(M - m)]
            vector = bethe_vector(chain.L, chain.delta_ball(), phases) if len(phases) == M else None
        if vector is not None:
            return vector
    raise BetheqError(f"The Bethe vector was lost to cancellation, even with {bits} bits.")


def _is_own_dual(q: acb_poly, p: acb_poly) -> bool:
    """Whether P is z^k Q, up to scale."""
    own, dual = (np.trim_zeros(np.array(f.coeffs(), complex)) for f in (q, p))
    return len(own) == len(dual) > 0 and np.allclose(own / own[-1], dual / dual[-1], rtol=1e-12, atol=1e-14)


def _require_close(
    chain: Chain, spectral: Spectral, name: str, given: acb_poly, found: acb_poly, M: int
) -> None:
    first, *others = (
        spectral.baxter(given, M, acb(u)) / spectral.baxter(found, M, acb(u)) for u in probes(chain)
    )
    error = sum(float(abs(other / first - 1)) for other in others)
    if not error < 10 * TOLERANCE:
        raise BetheqError(
            f"This {name} is {error:.1e} from the nearest state's: it is wrong, or needs more digits."
        )


def _roots(q: acb_poly) -> list[acb]:
    """Balls around the roots of ``q``, whose radii allow for those of its coefficients."""
    try:
        rough = polynomial(q.coeffs()).roots(maxprec=4 * ctx.prec)
    except ValueError:
        return []
    slope, roots = q.derivative(), []
    for root in rough:
        for _ in range(_MOST_NEWTON):
            root = root.mid()
            step = q(root) / slope(root)
            if step.contains(0):
                break
            root -= step
        radius = q.degree() * step.abs_upper()
        roots.append(root.mid() + acb(arb(0, radius), arb(0, radius)))
    return roots
