"""What a structure factor will take. The figures are fits to measurements."""

from __future__ import annotations

import math

from betheq.chain import Chain
from betheq.dynamics.line_weights import OPERATORS
from betheq.observables.cost import BASE_MEMORY, SHORT, START_SECONDS, followed, solving
from betheq.operators.spectral import has_multiplets
from betheq.solving.cost import Estimate
from betheq.workers.threads import worker_count

BYTES_FOR_A_LINE = 1200  # as JSON, which is the most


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
    total = solving(chain, finals if is_chosen else [M, *finals], workers)
    in_doubles = 7e-5 * (L / 16) ** 3
    in_balls = 5e-3 * max(L / 14, 1) * (2 if chain.regime == "massive" else 1)
    for final in finals:
        share, known = _share_in_balls(chain, own, final - own)
        count = math.comb(L, final)
        # From a singlet, only the triplets have weight.
        weighted = count * (6 / (L + 4) if has_multiplets(chain) and 2 * own == L > 8 else 1)
        seconds = weighted * (min(in_doubles, 3e-4) + share * in_balls)
        total = followed(total, seconds, count * BYTES_FOR_A_LINE, L <= SHORT or (known and not is_chosen))
    return total


def of_sine_modes(chain: Chain, M: int | None, finals: list[int], size: int, workers: int | None) -> Estimate:
    """The largest of the sectors ``finals`` has ``size`` states."""
    finals = [final for final in finals if 0 <= final <= chain.L]
    seconds = len(finals) * (6e-11 * size**3 + 3e-7 * size**2)
    is_known = chain.L <= SHORT or (abs(chain.delta) <= 1 and size < 4000)
    memory = 32 * size**2 + size * chain.L * BYTES_FOR_A_LINE
    return followed(solving(chain, [M, *finals], workers), seconds, memory, is_known)


def of_real_lines(chain: Chain, roots: int, solved: int, workers: int | None) -> Estimate:
    """``solved`` states of so many ``roots``, and their mirror images."""
    threads = worker_count(workers)
    seconds = solved * (3e-5 + 1.4e-7 * roots**2 + 2e-10 * roots**3) / threads**0.8
    memory = BASE_MEMORY + 2 * solved * BYTES_FOR_A_LINE
    return Estimate(chain, 2 * solved, solved, threads, START_SECONDS + seconds, memory, 0, threads <= 8)
