"""The state that has the roots that a user brings."""

from __future__ import annotations

from typing import Any

from betheq.chain import Chain, require_chain
from betheq.errors import InputError, notify
from betheq.identification import candidates, refusals
from betheq.identification.given import Given
from betheq.identification.identified import Identified
from betheq.identification.matching import accepted, fits
from betheq.identification.rapidities import rapidity_named
from betheq.workers.threads import worker_count

_LONGEST = 100


def identify(
    chain: Chain,
    roots: Any,
    *,
    rapidity: str = "u",
    n_plus: int = 0,
    n_minus: int = 0,
    workers: int | None = None,
) -> Identified:
    """The State with these ``roots``, in any order and with the digits that they were printed with.

    ``roots`` is a sequence, a pasted text or a file. FM strings and infinite roots may be among them, or
    ``n_plus`` and ``n_minus`` count those at ±∞. ``rapidity`` names their variable. The state's ``distance``
    says how far they were. Roots that fit no state, or several, raise InputError, which names the nearest.

    >>> state = identify(Chain(4, delta="1/2"), "{0.3005, -0.3005}")
    >>> state.id, round(state.distance, 6)
    ('udud', 3e-05)
    """
    require_chain(chain)
    if chain.L > _LONGEST:
        raise InputError(
            f"Roots can be identified up to L = {_LONGEST}, not at L = {chain.L}. "
            "For the lowest state of a longer chain, use `betheq ground`."
        )
    given, workers = Given.of(roots, rapidity_named(chain, rapidity), n_plus, n_minus), worker_count(workers)
    if candidates.can_search(chain, given.M):
        blocks = candidates.sector(chain, given.M, workers)
    else:
        blocks = candidates.beyond_sector(given, workers)
    found = fits(given, blocks)
    if not (fitting := accepted(given, found)):
        raise refusals.solves_nothing(given, blocks, found, workers)
    if fitting[1:]:
        raise refusals.ambiguous(given, fitting)
    fit = fitting[0]
    if not any(fit.readings):
        notify(
            f"The roots are up to {fit.distance:.1g} from those of {fit.state.id}, beyond their last digits."
        )
    return Identified(
        fit.state.tower, fit.state.member, given.rapidity.name, given.whole.values, fit.polished
    )
