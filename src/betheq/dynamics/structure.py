"""The dynamical structure factor: the lines from one state."""

from __future__ import annotations

import math
import os
from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np

from betheq.catalogue.normalisation import Normalisation
from betheq.chain import Chain, require_chain
from betheq.display import byte_text, integer_text
from betheq.dynamics import by_weight, cost, saved, spinons
from betheq.dynamics.batches import Array
from betheq.dynamics.field_range import field_range
from betheq.dynamics.line_weights import OPERATORS, PARTS, Weights, known_operator
from betheq.dynamics.lines import StructureFactor
from betheq.dynamics.sine_modes import require_sine_modes, sine_lines
from betheq.errors import IncompleteError, InputError, notify
from betheq.expressions.evaluation import Number, whole_number
from betheq.long_chains.ground import GroundState
from betheq.observables.cost import announcing, likely_sector
from betheq.observables.reference import Reference, reference_state
from betheq.progress import progress_bar
from betheq.solving.cost import Estimate
from betheq.states import solve_and_load
from betheq.states.eigenstate import Eigenstate
from betheq.states.spectrum import Spectrum
from betheq.states.state import State
from betheq.workers.limits import free_memory

EXCITATIONS = ("all", "two-spinon", "particle-hole")
_ROUNDING = 1e-13


def structure_factor(
    chain: Chain | str | os.PathLike[str],
    operator: str = "z",
    *,
    state: Eigenstate | str | None = None,
    M: int | None = None,
    excitations: str = "all",
    normalisation: str = "paper",
    J: Number = 1,
    h: Number = 0,
    sum_rule: Number | None = None,
    time_limit: float | None = None,
    output: str | os.PathLike[str] | None = None,
    force: bool = False,
    scheduler: Any = None,
    workers: int | None = None,
) -> StructureFactor:
    """The lines of ``operator``, ``z``, ``x``, ``minus`` or ``plus``, with their weights |⟨n|O₁|0⟩|².

    |0⟩ is ``state``, a State or an id. By default it is the lowest state of the Hamiltonian in this
    ``normalisation``, with ``M`` down spins or with any number.

    With ``excitations`` ``all`` the weights meet the sum rule, or else IncompleteError is raised.
    ``two-spinon`` and ``particle-hole`` give those lines alone, on rings of hundreds of sites.

    ``sum_rule`` adds lines of a long ring until they hold that share of the inelastic weight, or until
    ``time_limit`` seconds have passed. The search is saved in the .h5 file ``output``, and goes on from
    there. The name of such a file may stand in place of the chain and of all that describes the lines.
    """
    units = Normalisation.of(normalisation, J, h)
    is_saved = isinstance(chain, str | os.PathLike)
    if isinstance(chain, str | os.PathLike):
        if (operator, state, M, units, output, force) != ("z", None, None, Normalisation(), None, False):
            raise InputError(f"{chain} names its own chain, operator and normalisation. Leave those out.")
        output, (chain, operator, units, M) = chain, saved.request_in(chain)
    if sum_rule is not None or is_saved:
        share = None if sum_rule is None else by_weight.known_share(sum_rule)
        ground = searched_ground(chain, operator, units, state, M, excitations)
        how = by_weight.known_time(time_limit), output, force, workers, scheduler
        return by_weight.by_weight(ground, known_operator(operator), share, *how)
    if (time_limit, output, scheduler) != (None, None, None):
        raise InputError("A time limit, a .h5 file and a scheduler belong to a search. Add --sum-rule 0.99.")
    expected = structure_estimate(chain, operator, units, state, M, excitations, workers)
    operator, kind, M = _checked(chain, operator, excitations, M)
    with announcing(expected, "A shorter ring takes less."):
        if kind != "all":
            find = spinons.two_spinon if kind == "two-spinon" else spinons.particle_hole
            return find(chain, operator, units, M, workers)
        lines = _complete(chain, operator, units, state, M, workers)
    if lines.has_negative_lines:
        if M is not None and state is None:
            lines = replace(lines, field_range=field_range(chain, units, M))
        notify(lines.negative_text())
    return lines


def searched_ground(
    chain: Chain, operator: str, units: Normalisation, state: Any, M: int | None, excitations: str = "all"
) -> GroundState:
    """The state from which a search by weight starts, or a refusal."""
    operator, kind, M = _checked(chain, operator, excitations, M)
    if state is not None or kind != "all":
        raise InputError(
            "--sum-rule starts from the ground state and chooses the final states itself. Leave out --state "
            "and --excitations."
        )
    return by_weight.ground_for(chain, operator, units, M)


def _checked(chain: Chain, operator: str, excitations: str, M: int | None) -> tuple[str, str, int | None]:
    require_chain(chain)
    operator = known_operator(operator)
    if operator == "x" and chain.twist:
        raise InputError(
            "With a twist, the two parts of Sx transfer different q at each k. Use --operator minus and "
            "--operator plus: Sx has the lines of both, with a quarter of their weights."
        )
    kind = str(excitations).lower().replace("_", "-").replace(" ", "-").removesuffix("s")
    if kind not in EXCITATIONS:
        raise InputError(f"There are no excitations {excitations!r}. Choose one of {', '.join(EXCITATIONS)}.")
    return operator, kind, None if M is None else whole_number(M, "M", 0, chain.L)


def structure_estimate(
    chain: Chain,
    operator: str,
    units: Normalisation,
    state: Eigenstate | str | None,
    M: int | None,
    excitations: str,
    workers: int | None,
) -> Estimate:
    """What ``structure_factor`` would take. A request that cannot be met is refused here."""
    operator, kind, M = _checked(chain, operator, excitations, M)
    if kind == "all":
        sector = likely_sector(chain, units, state, M)
        own = chain.L // 2 if sector is None else sector
        finals = [own + OPERATORS[part] for part in PARTS[operator]]
        if chain.has_reflection:
            return cost.of_sine_modes(chain, sector, finals, require_sine_modes(chain, finals), workers)
        _require_room(chain, units, finals if isinstance(state, State | str) else [own, *finals])
        return cost.of_complete_lines(
            chain, list(PARTS[operator]), sector, isinstance(state, State | str), workers
        )
    if state is not None:
        raise InputError(
            f"The {kind} lines are those of the ground state. Leave out --state or --excitations."
        )
    size = spinons.two_spinon_size if kind == "two-spinon" else spinons.particle_hole_size
    return cost.of_real_lines(chain, *size(chain, operator, units, M), workers)


def _require_room(chain: Chain, units: Normalisation, sectors: list[int]) -> None:
    L = chain.L
    fewest = max(0, *(min(M, L - M) for M in sectors))
    count = math.comb(L, fewest) if fewest <= 100 else 10**100
    if count * cost.BYTES_FOR_A_LINE > (free := free_memory()):
        size = f"{integer_text(count)} lines" if count < 10**100 else "over 1e58 lines"
        classes = (
            " For one class of lines, use --excitations two-spinon --operator x at zero field, or "
            "--excitations particle-hole --operator z in a field."
        )
        search = " For the strongest lines, add --sum-rule 0.99." * by_weight.reaches(chain, units)
        raise InputError(
            f"The complete structure factor has {size}, too many for the {byte_text(free)} of free memory. "
            "Lower L." + search + classes * (spinons.reaches(chain, units) and L <= spinons.LONGEST)
        )


def _complete(
    chain: Chain, operator: str, units: Normalisation, state: Any, M: int | None, workers: int | None
) -> StructureFactor:
    @cache
    def solve(sector: int | None) -> Spectrum:
        _require_room(chain, units, [chain.L // 2 if sector is None else sector])
        return solve_and_load.solve(chain, M=sector, workers=workers)

    found, reference = reference_state(chain, units, state, M, solve=solve)
    state = found.in_tower()
    parts = [
        (_checked_lines(solve(sector), state, part, reference, units), factor)
        for part, factor in PARTS[operator].items()
        if 0 <= (sector := state.M + OPERATORS[part]) <= chain.L
    ]
    if not parts:
        raise InputError(
            f"The operator {operator} annihilates the polarised state {state.id}, so there are no lines. "
            f"Use --operator {'minus' if operator == 'plus' else 'plus'}."
        )
    blocks = [
        (part.k, part.omega, part.weight * factor, part.error * factor, part.labels["id"])
        for part, factor in parts
    ]
    k, omega, weight, error, ids = map(np.concatenate, zip(*blocks, strict=True))
    return StructureFactor(chain, operator, "all", reference, units, k, omega, weight, error, {"id": ids})


def _checked_lines(
    finals: Spectrum, state: State, operator: str, reference: Reference, units: Normalisation
) -> StructureFactor:
    chain = state.chain
    # If doubles miss the sum rule, one of their error estimates is too small, and Arb takes over.
    for careful in (False, True):
        k, omega, weight, error, ids = (
            sine_lines(finals, state, operator, units)
            if chain.has_reflection
            else _lines(finals, Weights(state, operator, careful), units)
        )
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
    exchange, field, moment = units.couplings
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
