"""What correlations will take. The figures are fits to measurements."""

from __future__ import annotations

import math
from dataclasses import replace

from betheq.chain import Chain
from betheq.observables.cost import BASE_MEMORY, SHORT, START_SECONDS, followed, solving
from betheq.observables.vectors import is_own_image
from betheq.solving.cost import Estimate

_WARM = 0.2


def of_one_bond(chain: Chain, is_chosen: bool) -> Estimate:
    memory = BASE_MEMORY + 400 * chain.L
    return Estimate(chain, 1, 1, 1, START_SECONDS + 1e-5 * chain.L, memory, 0, not is_chosen)


def of_one_vector(chain: Chain, M: int | None, is_chosen: bool, workers: int | None) -> Estimate:
    """A vector that needs Arb is hundreds of times slower, and that shows only once doubles are tried."""
    L, size = chain.L, math.comb(chain.L, chain.L // 2 if M is None else M)
    start = solving(chain, [M] if L <= SHORT and not is_chosen else [], workers)
    seconds = size * (2e-6 if chain.has_momentum else 3e-6) * L / 26
    has_real_roots = (
        not is_chosen and chain.delta > -1 and not (chain.twist or chain.left_field or chain.right_field)
    )
    return followed(
        replace(start, states=start.states or 1), seconds, 110 * size, size < 20_000 or has_real_roots
    )


def of_all_vectors(chain: Chain, M: int | None, warmth: float, workers: int | None) -> Estimate:
    """``warmth`` is T over the largest term of H. In the cold fewer states have weight, and some need Arb."""
    L, sectors = chain.L, range(chain.L + 1) if M is None else [M]
    total = solving(chain, [M], workers)
    if M is None and is_own_image(chain):
        sectors = range(L // 2 + 1)
    elif M is None or 2 * M > L:
        total = replace(total, seconds=2 * total.seconds)
    sizes = [math.comb(L, sector) for sector in sectors]
    # A ring's vectors are made orthonormal for each momentum apart.
    seconds = sum(3e-4 * n + 4e-7 * n**2 + (0 if chain.has_momentum else 1e-10 * n**3) for n in sizes)
    memory = max(sizes) ** 2 * (64 / L if chain.has_momentum else 32)
    known = L <= 8 or (warmth >= _WARM and chain.scale <= (10 if chain.has_momentum else 1))
    return followed(total, seconds * min(1, 0.1 + warmth / _WARM), memory, known)
