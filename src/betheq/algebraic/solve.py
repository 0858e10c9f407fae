"""All states of a chain by the paper's route: Gröbner bases for the primitives, then their towers."""

from __future__ import annotations

from collections import Counter
from math import comb

from betheq.algebraic.ansatz import Ansatz, primitive_ansatze, require_closed
from betheq.algebraic.groebner import regular_solutions
from betheq.algebraic.residuals import residuals
from betheq.algebraic.singular import Singular
from betheq.algebraic.system import exact_system
from betheq.algebraic.towers import AlgebraicTower, beyond_equator, tower_of
from betheq.chain import Chain
from betheq.errors import IncompleteError, InputError
from betheq.expressions.evaluation import whole_number

MOST_SOLUTIONS = 252
LONGEST = 40
TIME_LIMIT = 600.0


def algebraic_towers(
    chain: Chain, M: int | None = None, *, bits: int = 512, time_limit: float = TIME_LIMIT
) -> list[AlgebraicTower]:
    """Every tower of the chain, or those that can reach the sector ``M``, from coefficients good to ``bits``.

    Raises IncompleteError unless they hold C(L, M) states in each sector asked for.
    """
    require_closed(chain)
    L = chain.L
    sectors = range(L + 1) if M is None else [whole_number(M, "M", 0, L)]
    ansatze = _needed(chain, M)
    systems = [exact_system(ansatz) for ansatz in ansatze]
    singular = Singular(time_limit)
    towers = []
    for ansatz, system in zip(ansatze, systems, strict=True):
        for regular in regular_solutions(system, singular, bits):
            whole = [0] * ansatz.n_minus + [complex(a) for a in regular] + [0] * ansatz.n_plus
            if not residuals(chain, whole).remainder < 1e-8:
                raise IncompleteError(f"A solution of M = {ansatz.M} from Singular leaves a remainder.")
            towers.append(tower_of(ansatz, regular, bits))
            if ansatz.excess and not ansatz.inner_walls:
                towers.append(beyond_equator(towers[-1]))
    found: Counter[int] = Counter()
    for tower in towers:
        found.update(tower.multiplicities())
    for sector in sectors:
        if found[sector] != comb(L, sector):
            raise IncompleteError(
                f"The Q-system of {chain} gave {found[sector]} states of M = {sector}, not {comb(L, sector)}."
            )
    return towers


def _needed(chain: Chain, M: int | None) -> list[Ansatz]:
    """One ansatz for each regular part's degree and twist: the halves of a mirrored tower share theirs."""
    most = chain.L // 2 if M is None else min(M, chain.L - M)
    if chain.L > LONGEST:
        raise InputError(f"The algebraic method stops at L = {LONGEST}, for any M. Use the default method.")
    if (size := comb(chain.L, most)) > MOST_SOLUTIONS:
        raise InputError(
            f"The algebraic method stops at sectors of {MOST_SOLUTIONS} states, which is L = 10, and this "
            f"needs one of {size:,}. Use the default method, or choose a smaller sector."
        )
    ansatze = {
        (degree, ansatz.effective_twist): ansatz
        for degree in range(most + 1)
        for ansatz in primitive_ansatze(chain, degree)
        if M is None or degree == most or ansatz.inner_walls
    }
    return list(ansatze.values())
