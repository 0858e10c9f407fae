"""A state's roots at the twist φ + δ, where none is infinite, singular or part of an exact string."""

from __future__ import annotations

from typing import NamedTuple

from flint import acb, acb_poly, arb

from betheq.errors import BetheqError
from betheq.operators.ansatz import RingAnsatz
from betheq.operators.spectral import NUDGE_BITS, has_multiplets, polynomial
from betheq.precision import working_precision
from betheq.solutions.ball_roots import ball_roots
from betheq.states.state import State

# The displaced state differs from the state by about as much as its Q does.
_CLOSE = 1e-21
_ATTEMPTS = 4


class Displaced(NamedTuple):
    """``roots`` solve the Bethe equations at φ + ``step``, or with ``flip`` at −φ + ``step``.

    They are u, or at |Δ| = 1 x. Compute with them at a precision of ``working_bits``.
    """

    roots: list[acb]
    step: arb
    working_bits: int


def displaced(state: State, bits: int, flip: bool = False) -> Displaced:
    """All M roots of ``state``, from a Q that is good to ``bits`` bits. With ``flip``, those of its dual.

    A member of an SU(2) multiplet gets the roots of its highest weight. Roots that are close together have
    fewer bits than Q, as their radii show.
    """
    for attempt in range(_ATTEMPTS):
        for refit in (True,) if has_multiplets(state.chain) else (False, True):
            if found := _displaced(state, bits, flip, NUDGE_BITS << attempt, refit):
                return found
    raise BetheqError(f"The state {state.id} could not be followed to a nearby twist.")


def _displaced(state: State, bits: int, flip: bool, nudge_bits: int, refit: bool) -> Displaced | None:
    """``refit`` finds P afresh: the state's own is no limit in the twist with SU(2), or where F vanishes."""
    chain, family, multiplets = state.chain, state.family, has_multiplets(state.chain)
    precise = state.solution.precise(lambda _: True, 3 * nudge_bits)
    if multiplets:
        q = p = precise.polynomials.q
    else:
        q = precise.whole_q(state.member)
        p = precise.polynomials.r or precise.whole_q(family.dual(state.member))
        q, p = (p, q) if flip else (q, p)
    # The P of a multiplet is of order δ^{−(2S+1)}.
    working = bits + nudge_bits * (3 + 2 * family.d * multiplets) + 16 * chain.L
    # Beyond the equator it is Q that may need refitting, so P leads, at the opposite twist.
    if beyond := len(q) > len(p):
        q, p = p, q
    with working_precision(working):
        ansatz, step = RingAnsatz(chain), arb(2) ** -nudge_bits
        twist = chain.twist_ball() * (-1 if flip else 1) + step
        ansatz.twist = -twist if beyond else twist
        equations, start = ansatz.wronskian(len(q) - 1), polynomial(q)
        dual = equations.fitted_dual(start) if refit else polynomial(p)
        moved = equations.polished(start, dual, bits, longest_step=1e5 if refit and not multiplets else 1e-5)
        if moved is None or not _parallel(start, moved[0], len(q)):
            return None
        blur = acb(moved[0][0].real.rad() * arb(0, 1), moved[0][0].real.rad() * arb(0, 1))
        *lower, top = [moved[1][i] + blur for i in range(len(p))] if beyond else moved[0].coeffs()
        zeros = ball_roots([*(c / top for c in lower), acb(1)])
        return Displaced(zeros if ansatz.spectral.rational else [_half_log(z) for z in zeros], step, working)


def _parallel(start: acb_poly, moved: acb_poly, length: int) -> bool:
    """Whether each coefficient has stayed, beside its own size or that of its neighbours."""
    sizes = [start[i].abs_upper() for i in range(length)]
    largest = max(range(length), key=sizes.__getitem__)
    scale, floor = start[largest] / moved[largest], sizes[largest] * 1e-6
    return all(abs(moved[i] * scale - start[i]) < _CLOSE * max(sizes[i], floor) for i in range(length))


def _half_log(z: acb) -> acb:
    """Any u with e^{2u} = z, on a branch whose cut misses the ball."""
    return ((-z).log() + acb(0, arb.pi()) if z.real < 0 else z.log()) / 2
