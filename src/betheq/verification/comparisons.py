"""The check of a chain or a spectrum: the worst finding of each comparison."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence

from betheq.catalogue.selection import Selection
from betheq.chain import Chain, require_chain
from betheq.errors import InputError
from betheq.expressions.evaluation import whole_number
from betheq.operators import baxter
from betheq.progress import progress_bar
from betheq.states.solve_and_load import solve
from betheq.states.spectrum import Spectrum
from betheq.states.state import State
from betheq.verification import open_chains, rings
from betheq.verification.findings import TOLERANCES
from betheq.verification.report import Comparison, Report


def check(subject: Chain | Spectrum, *, M: int | None = None) -> Report:
    """Compare a spectrum, or the solution of a chain, with the explicit operators and the paper's Q-system.

    ``M`` restricts the check to one sector. A mismatch is not raised: the report is then false.
    """
    if isinstance(subject, Spectrum):
        spectrum = subject.sector(M=M).normalised()
        selection = spectrum.selection
        if selection.primitives or selection.momentum is not None:
            raise InputError("The check needs whole sectors. Give it a spectrum not cut by momentum or kind.")
        _require_reach(selection)
    else:
        require_chain(subject)
        selection = Selection(subject, None if M is None else whole_number(M, "M", 0, subject.L))
        _require_reach(selection)
        spectrum = solve(subject, M=M)
    sectors: dict[int, list[State]] = {sector: [] for sector in selection.sectors}
    for state in spectrum:
        sectors[state.M].append(state)
    return compare(spectrum.chain, sectors)


def _require_reach(selection: Selection) -> None:
    L = selection.chain.L
    M = L // 2 if selection.M is None else selection.M
    if not baxter.within_reach(selection.chain, M):
        raise InputError(
            f"The check diagonalises sectors of up to {baxter.LARGEST_SECTOR:,} states with L up to "
            f"{baxter.LONGEST_CHAIN}, and L = {L}, M = {M} is beyond that. "
            "Check a whole chain with L up to 12, or one smaller sector with M."
        )


def compare(chain: Chain, sectors: Mapping[int, Sequence[State]]) -> Report:
    """The report on the given states, which should be all those of their sectors."""
    worst: dict[str, Comparison] = {}
    boundary = rings if chain.has_momentum else open_chains
    total = sum(map(len, sectors.values()))
    with progress_bar("Checking states", total) as advance:
        for M, states in sectors.items():
            for name, error, where in boundary.sector_findings(chain, M, states, advance):
                error = math.inf if math.isnan(error) else float(error)
                if name not in worst or error > worst[name].error:
                    worst[name] = Comparison(name, error, TOLERANCES[name], where)
    return Report(chain, total, tuple(worst[name] for name in TOLERANCES if name in worst))
