"""The vector of a state as a limit, in Arb.

The Bethe vector vanishes or diverges on FM strings and on roots at ±η/2. So the state is first moved to the
twist φ + δ, or the end fields h + δ, where it does neither. The vector is built there with enough digits to
survive the cancellation.
"""

from __future__ import annotations

import numpy as np
from flint import acb_poly

from betheq.chain import Chain
from betheq.errors import BetheqError
from betheq.operators.ansatz import Ansatz, ansatz_of, has_end_multiplets, twin_bits
from betheq.operators.creation import in_balls
from betheq.operators.spectral import NUDGE_BITS, has_multiplets, polynomial
from betheq.precision import working_precision

_FIRST_BITS = 192
_DOUBLINGS = 7
_MOST_STALLS = 3
_FURTHEST = 1e-8


def limit_vector(chain: Chain, M: int, q: acb_poly, p: acb_poly, direction: int) -> np.ndarray:
    """The vector for M ≤ L/2, in the chain itself or, with ``direction`` −1, in the flipped one."""
    if has_end_multiplets(chain):
        return _multiplet_vector(chain, M, q, direction)
    # If balls that hold the true Q show that the vector does not vanish, it is its own limit.
    holds_q = not all(coefficient.is_exact() for coefficient in q.coeffs())
    if holds_q and chain.has_reflection and (vector := unmoved_vector(chain, M, q, direction)) is not None:
        return vector
    q, p = polynomial(q.coeffs()), polynomial(p.coeffs())
    try:
        return _nudged_vector(chain, M, q, p, direction, refit=False)
    except BetheqError:
        if not _is_own_dual(q, p):
            raise
    # At isolated Δ, such as 2 at L = 4, the logarithm's coefficient vanishes, and the P that is continuous
    # in Δ is not the limit in the twist. It only repeats Q, so a fitted P loses nothing.
    return _nudged_vector(chain, M, q, p, direction, refit=True)


def unmoved_vector(chain: Chain, M: int, q: acb_poly, direction: int) -> np.ndarray | None:
    """The Bethe vector on the roots of ``q`` themselves, or None if it cannot be told from zero."""
    with working_precision(2 * _first_bits(chain, M)):
        ansatz = ansatz_of(chain, direction)
        return _built(ansatz, ansatz.converted(q), M)


def _first_bits(chain: Chain, M: int) -> int:
    """A ball widens by about a bit at each vertex."""
    return _FIRST_BITS + twin_bits(chain) + chain.L * M * (2 if chain.has_reflection else 1)


def _built(ansatz: Ansatz, q: acb_poly, M: int) -> np.ndarray | None:
    creators = ansatz.creators(q, M)
    return in_balls(ansatz.L, creators) if len(creators) == M else None


def _multiplet_vector(chain: Chain, M: int, q: acb_poly, direction: int) -> np.ndarray:
    """S⁻ applied to the highest weight, whose roots stay where they are."""
    for doubling in range(4):
        with working_precision((2 * _first_bits(chain, M)) << doubling):
            ansatz = ansatz_of(chain, direction, nudged=True)
            if (vector := _built(ansatz, ansatz.converted(q), M)) is not None:
                return vector
    raise BetheqError("The Bethe vector of this Q vanishes, or needs more digits.")


def _nudged_vector(chain: Chain, M: int, q: acb_poly, p: acb_poly, direction: int, refit: bool) -> np.ndarray:
    # An SU(2) multiplet is built on its highest weight, whose P is of order δ^{−(2S+1)}.
    multiplets = has_multiplets(chain)
    m = q.degree() if multiplets else M
    spare = (NUDGE_BITS + twin_bits(chain)) * (3 + 2 * (chain.L - 2 * m) * multiplets)
    moved, stalls = None, 0
    for doubling in range(_DOUBLINGS):
        bits = _first_bits(chain, M) << doubling
        with working_precision(bits + (spare << stalls)):
            ansatz = ansatz_of(chain, direction, nudged=True)
            equations, given = ansatz.wronskian(m), (ansatz.converted(q), ansatz.converted(p))
            start = moved or (given[0], equations.fitted_dual(given[0]) if multiplets or refit else given[1])
            moved = equations.polished(*start, bits, longest_step=1e5 if refit else 1e-5)
            if moved is None:
                stalls += 1
                if stalls == _MOST_STALLS:
                    raise BetheqError("This Q and P solve no Bethe equations, or need more digits.")
                continue
            _require_close(ansatz, "Q", given[0], moved[0])
            if not refit:
                _require_close(ansatz, "P", given[1], moved[1])
            if (vector := _built(ansatz, moved[0], M)) is not None:
                return vector
    raise BetheqError(f"The Bethe vector was lost to cancellation, even with {bits} bits.")


def _is_own_dual(q: acb_poly, p: acb_poly) -> bool:
    """Whether P is Q up to scale, apart from roots at infinity."""
    own, dual = (np.trim_zeros(np.array(f.coeffs(), complex)) for f in (q, p))
    return len(own) == len(dual) > 0 and np.allclose(own / own[-1], dual / dual[-1], rtol=1e-12, atol=1e-14)


def _require_close(ansatz: Ansatz, name: str, given: acb_poly, found: acb_poly) -> None:
    first, *others = (a / b for a, b in zip(ansatz.probed(given), ansatz.probed(found), strict=True))
    error = sum(float(abs(other / first - 1)) for other in others)
    if not error < _FURTHEST:
        raise BetheqError(
            f"This {name} is {error:.1e} from the nearest state's: it is wrong, or needs more digits."
        )
