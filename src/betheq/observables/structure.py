"""The dynamical structure factor: every line from one state of a ring."""

from __future__ import annotations

import math
from functools import cache
from typing import Any

import numpy as np

from betheq.catalogue.normalisation import Normalisation
from betheq.chain import Chain, Number, require_chain, whole_number
from betheq.display import byte_text, integer_text
from betheq.errors import IncompleteError, InputError
from betheq.observables.batches import Array
from betheq.observables.form_factors import require_ring
from betheq.observables.gaps import Couplings
from betheq.observables.lines import StructureFactor
from betheq.observables.reference import reference_state
from betheq.observables.weights import OPERATORS, Weights, known_operator
from betheq.progress import progress_bar
from betheq.states import entry
from betheq.states.spectrum import Spectrum
from betheq.states.state import State
from betheq.workers.limits import free_memory

EXCITATIONS = ("all", "two-spinon", "particle-hole")
_BYTES_FOR_A_LINE = 1200  # as JSON, which is the most
_ROUNDING = 1e-13


def structure_factor(
    chain: Chain,
    operator: str = "z",
    *,
    state: State | str | None = None,
    M: int | None = None,
    excitations: str = "all",
    normalisation: str = "paper",
    J: Number = 1,
    h: Number = 0,
    workers: int | None = None,
) -> StructureFactor:
    """The lines of ``operator``, which is ``z``, ``minus`` or ``plus``, with their weights |⟨n|O₁|0⟩|².

    |0⟩ is ``state``, a State or an id. By default it is the lowest state of the Hamiltonian in this
    ``normalisation``, with ``M`` down spins or with any number.

    With ``excitations`` ``all`` the weights meet the sum rule, or else IncompleteError is raised.
    ``two-spinon`` and ``particle-hole`` give those lines alone, on rings of hundreds of sites.
    """
    require_chain(chain)
    require_ring(chain)
    operator, units = known_operator(operator), Normalisation.of(normalisation, J, h)
    M = None if M is None else whole_number(M, "M", 0, chain.L)
    kind = str(excitations).lower().replace("_", "-").replace(" ", "-").removesuffix("s")
    if kind not in EXCITATIONS:
        raise InputError(f"There are no excitations {excitations!r}. Choose one of {', '.join(EXCITATIONS)}.")
    if kind == "all":
        return _complete(chain, operator, units, state, M, workers)
    if state is not None:
        raise InputError(
            f"The {kind} lines are those of the ground state. Leave out --state or --excitations."
        )
    from betheq.observables import spinons

    find = spinons.two_spinon if kind == "two-spinon" else spinons.particle_hole
    return find(chain, operator, units, M, workers)


def _require_room(L: int, M: int) -> None:
    count = math.comb(L, M) if min(M, L - M) <= 100 else 10**100
    if count * _BYTES_FOR_A_LINE > (free := free_memory()):
        size = f"{integer_text(count)} lines" if count < 10**100 else "over 1e58 lines"
        raise InputError(
            f"The complete structure factor has {size}, too many for the {byte_text(free)} of free memory. "
            "Lower L, or use --excitations two-spinon, or in a field --excitations particle-hole."
        )


def _complete(
    chain: Chain, operator: str, units: Normalisation, state: Any, M: int | None, workers: int | None
) -> StructureFactor:
    @cache
    def solve(sector: int | None) -> Spectrum:
        _require_room(chain.L, chain.L // 2 if sector is None else sector)
        return entry.solve(chain, M=sector, workers=workers)

    state, reference = reference_state(chain, units, state, M, solve=solve)
    if not 0 <= (sector := state.M + OPERATORS[operator]) <= chain.L:
        raise InputError(
            f"The operator {operator} annihilates the polarised state {state.id}, so there are no lines. "
            f"Use --operator {'minus' if operator == 'plus' else 'plus'}."
        )
    # If doubles miss the sum rule, one of their error estimates is too small, and Arb takes over.
    for careful in (False, True):
        k, omega, weight, error, ids = _lines(solve(sector), Weights(state, operator, careful), units)
        lines = StructureFactor(
            chain, operator, "all", reference, units, k, omega, weight, error, {"id": ids}
        )
        if abs(lines.sum_rule - 1) <= _ROUNDING + error.sum() / lines.total:
            return lines
    raise IncompleteError(
        f"The weights of {operator} from {state.id} ({chain}) give {lines.sum_rule!r} of the sum rule, "
        "not 1. No line can be trusted."
    )


def _lines(spectrum: Spectrum, weights: Weights, units: Normalisation) -> list[Array]:
    """The columns k, ω, weight, error and id."""
    chain, state, blocks = spectrum.chain, weights.state, []
    # The two parts are taken apart, so that a strong field does not swamp the exchange.
    exchange, field, moment = Couplings.of(units, chain)
    zeeman = field * moment * (weights.M - state.M)
    with progress_bar("Weights", len(spectrum)) as advance:
        family: Any
        for family in spectrum.selection.families():
            records, ranks = spectrum.records[family.source][:], np.arange(family.count)
            members, words = list(family.members(weights.M)), np.array(family.words(ranks))
            found, errors = weights.of(family, members, ranks, records, advance)
            omega = exchange * (family.energy(records["energy"]) - state.solution.energy) + zeeman
            for column, member in enumerate(members):
                k = (family.momentum(records["momentum"], member).astype(np.int64) - state.momentum) % chain.L
                ids = np.char.add(words, family.suffix(member))
                blocks.append((k, omega * (ids != state.id) + 0.0, found[:, column], errors[:, column], ids))
    return [np.concatenate(column) for column in zip(*blocks, strict=True)]
