"""What a structure factor or a correlation will take: the solver's estimates, and the work that follows.

The constants are fits to measurements on one core.
"""

from __future__ import annotations

import math
from collections.abc import Iterable
from contextlib import AbstractContextManager, suppress
from dataclasses import replace

from betheq.catalogue.ids import locate
from betheq.catalogue.normalisation import Normalisation
from betheq.chain import Chain
from betheq.errors import InputError
from betheq.long_chains import LongState, ground_state
from betheq.observables.mixtures import is_own_image
from betheq.observables.weights import OPERATORS
from betheq.operators.spectral import has_multiplets
from betheq.solving.cost import Estimate, estimate
from betheq.solving.lateness import announced
from betheq.states.state import State
from betheq.workers.threads import worker_count

BYTES_FOR_A_LINE = 1200  # as JSON, which is the most
_START_SECONDS, _BASE_MEMORY = 1.0, 200_000_000
_WARM = 0.2
_SHORT = 12  # up to here everything takes seconds, in whichever sector


def announcing(expected: Estimate, advice: str) -> AbstractContextManager[None]:
    return announced(expected.seconds, known=expected.seconds_known, advice=advice)


def likely_sector(
    chain: Chain, units: Normalisation, state: State | LongState | str | None, M: int | None
) -> int | None:
    """That of the reference state, if it can be told without solving every sector."""
    if isinstance(state, str):
        family, _, member = locate(chain, state)
        return family.magnons(member)
    if isinstance(state, State | LongState) and state.chain == chain:
        return state.M
    if M is None and chain.L > _SHORT:
        with suppress(InputError):
            ground = ground_state(chain, normalisation=units.name, J=units.J, h=units.h)
            return min([ground.M, *(partner[0] for partner in ground.partners)])
    return M


def _solving(chain: Chain, sectors: Iterable[int | None], workers: int | None) -> Estimate:
    parts = [estimate(chain, sector, workers=workers) for sector in set(sectors)]
    return Estimate(
        chain,
        sum(part.states for part in parts),
        sum(part.paths for part in parts),
        worker_count(workers),
        _START_SECONDS + sum(max(part.seconds - _START_SECONDS, 0) for part in parts),
        max((part.memory for part in parts), default=_BASE_MEMORY),
        0,
        all(part.seconds_known for part in parts),
    )


def _followed(first: Estimate, seconds: float, memory: float, known: bool) -> Estimate:
    return replace(
        first,
        seconds=first.seconds + seconds,
        memory=first.memory + int(memory),
        seconds_known=first.seconds_known and known,
    )


def _share_in_balls(chain: Chain, M: int, change: int) -> tuple[float, bool]:
    """The share of the lines whose weights need Arb, and whether it is more than a guess."""
    L, untwisted = chain.L, chain.twist_over_pi is not None and chain.twist_over_pi.denominator == 1
    if untwisted and chain.regime != "isotropic" and change * (2 * M - L) > 0:
        return 1.0, abs(chain.delta) < 1
    if not change and chain.ell == 2:
        return 0.5, True
    if abs(2 * M - L) <= 2 and 0.2 <= chain.delta <= 3:
        return 0.01, True
    return min(0.35, 0.03 + abs(M / L - 0.5)), False


def of_complete_lines(
    chain: Chain, operators: list[str], M: int | None, is_chosen: bool, workers: int | None
) -> Estimate:
    """From a state with ``M`` down spins. If it ``is_chosen`` by the user, it may be one that needs Arb."""
    L, own = chain.L, chain.L // 2 if M is None else M
    finals = [own + OPERATORS[operator] for operator in operators if 0 <= own + OPERATORS[operator] <= L]
    total = _solving(chain, finals if is_chosen else [M, *finals], workers)
    in_doubles = 7e-5 * (L / 16) ** 3
    in_balls = 5e-3 * max(L / 14, 1) * (2 if chain.regime == "massive" else 1)
    for final in finals:
        share, known = _share_in_balls(chain, own, final - own)
        count = math.comb(L, final)
        # From a singlet, only the triplets have weight.
        weighted = count * (6 / (L + 4) if has_multiplets(chain) and 2 * own == L > 8 else 1)
        seconds = weighted * (min(in_doubles, 3e-4) + share * in_balls)
        total = _followed(total, seconds, count * BYTES_FOR_A_LINE, L <= _SHORT or (known and not is_chosen))
    return total


def of_real_lines(chain: Chain, roots: int, solved: int, workers: int | None) -> Estimate:
    """``solved`` states of so many ``roots``, and their mirror images. Small matrices keep to one thread."""
    threads = worker_count(workers)
    seconds = solved * (4e-4 + 1.5e-7 * roots**2 + 2e-10 * roots**3) / (threads**0.7 if roots > 100 else 1)
    memory = _BASE_MEMORY + 2 * solved * BYTES_FOR_A_LINE
    return Estimate(chain, 2 * solved, solved, threads, _START_SECONDS + seconds, memory, 0, threads <= 8)


def of_one_bond(chain: Chain, is_chosen: bool) -> Estimate:
    memory = _BASE_MEMORY + 400 * chain.L
    return Estimate(chain, 1, 1, 1, _START_SECONDS + 1e-5 * chain.L, memory, 0, not is_chosen)


def of_one_vector(chain: Chain, M: int | None, is_chosen: bool, workers: int | None) -> Estimate:
    """A vector that needs Arb is hundreds of times slower, and that shows only once doubles are tried."""
    L, size = chain.L, math.comb(chain.L, chain.L // 2 if M is None else M)
    start = _solving(chain, [M] if L <= _SHORT and not is_chosen else [], workers)
    seconds = size * (2e-6 if chain.is_ring else 3e-6) * L / 26
    has_real_roots = (
        not is_chosen and chain.delta > -1 and not (chain.twist or chain.left_field or chain.right_field)
    )
    return _followed(
        replace(start, states=start.states or 1), seconds, 110 * size, size < 20_000 or has_real_roots
    )


def of_all_vectors(chain: Chain, M: int | None, warmth: float, workers: int | None) -> Estimate:
    """``warmth`` is T over the largest term of H. In the cold fewer states have weight, and some need Arb."""
    L, sectors = chain.L, range(chain.L + 1) if M is None else [M]
    total = _solving(chain, [M], workers)
    if M is None and is_own_image(chain):
        sectors = range(L // 2 + 1)
    elif M is None or 2 * M > L:
        total = replace(total, seconds=2 * total.seconds)
    sizes = [math.comb(L, sector) for sector in sectors]
    # A ring's vectors are made orthonormal for each momentum apart.
    seconds = sum(3e-4 * n + 4e-7 * n**2 + (0 if chain.is_ring else 1e-10 * n**3) for n in sizes)
    memory = max(sizes) ** 2 * (64 / L if chain.is_ring else 32)
    known = L <= 8 or (warmth >= _WARM and chain.scale <= (10 if chain.is_ring else 1))
    return _followed(total, seconds * min(1, 0.1 + warmth / _WARM), memory, known)
