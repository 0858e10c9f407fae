"""The entry points: a whole chain, one state, or a saved run."""

from __future__ import annotations

import math
import os
from collections.abc import Callable
from typing import Any, Literal, TextIO

import numpy as np

from betheq.catalogue.ids import locate
from betheq.catalogue.normalisation import PLAIN, Normalisation, Style
from betheq.catalogue.request import Request, known_digits
from betheq.chain import Chain, require_chain
from betheq.chain.parameters import LONGEST
from betheq.errors import BetheqError, InputError
from betheq.solutions.root_cache import RootCache
from betheq.solving import driver
from betheq.states.eigenstate import Eigenstate
from betheq.states.spectrum import Spectrum
from betheq.states.state import State
from betheq.states.tower import Tower

_MOST_SEARCHED = 3_000_000


def spectrum_of(request: Request, records: Any, style: Style = PLAIN, workers: int | None = None) -> Spectrum:
    return Spectrum(
        request, records, style._replace(digits=request.digits), request.certify, RootCache(records, workers)
    )


def run(request: Request, style: Style, **how: Any) -> Spectrum:
    """``solve``, with the result and a text file in this ``style``."""

    def write_text(request: Request, records: Any, stream: TextIO, format: str) -> None:
        spectrum_of(request, records, style, how["workers"]).write(stream, format)

    return spectrum_of(*driver.run(request, write_text, **how), style, how["workers"])


def solve(
    chain: Chain,
    *,
    M: int | None = None,
    momentum: int | None = None,
    primitives: bool = False,
    digits: int | None = None,
    certify: bool = False,
    method: Literal["continuation", "algebraic"] = "continuation",
    time_limit: float | None = None,
    workers: int | None = None,
    output: str | os.PathLike[str] | None = None,
    force: bool = False,
    scheduler: Any = None,
) -> Spectrum:
    """Every state of ``chain``, or of its sector with ``M`` down spins, or else IncompleteError.

    ``momentum`` and ``primitives`` narrow what is listed. ``workers`` is the number of threads, by default
    all cores. ``scheduler`` is the address of a Dask scheduler, or a Client, to run on instead.

    ``output`` names a .h5, .json, .csv, .tex or .m file: work streams to disk, and the same call resumes it.
    A file that holds something else is replaced only with ``force``.
    """
    return run(
        Request.of(chain, M, primitives, digits, certify, method, momentum),
        PLAIN,
        time_limit=time_limit,
        workers=workers,
        output=output,
        force=force,
        scheduler=scheduler,
    )


def state(chain: Chain, id: str, *, digits: int | None = None) -> State:
    """The state with this ``id``, and through it its tower, without solving the others."""
    require_chain(chain)
    family, rank, member = locate(chain, id)
    style = Style(digits=known_digits(digits))
    return State(Tower(driver.solve_one(family, rank), style), member)


def among_all(state: Eigenstate, solved: Callable[[int], Spectrum] | None = None) -> State:
    """The complete solver's own copy of a state that another solver found. ``solved`` gives a sector."""
    chain, M = state.chain, state.M
    if chain.L > LONGEST or math.comb(chain.L, M) > _MOST_SEARCHED:
        raise InputError(
            f"This needs the state's Q, and so every state of its sector. L = {chain.L}, M = {M} has more "
            f"than {_MOST_SEARCHED:,}. Choose a smaller L, or M further from L/2."
        )
    spectrum = (solved(M) if solved else solve(chain, M=M)).sector(momentum=state.momentum)
    equal = abs(spectrum.energies - state.paper_energy) < 100 * Normalisation().doubt(chain, M)
    found = spectrum[equal]
    if len(found) > 1:
        kinds = [one for one in found if len(one.strings) == len(state.strings)]
        vector = state.vector_in_doubles() if len(kinds) > 1 else None
        if vector is not None:
            kinds = [one for one in kinds if abs(np.vdot(one.vector(), vector)) > 1 - 1e-8]
        elif len(kinds) > 1 and not state.flipped:
            kinds = [one for one in kinds if _has_roots_of(one, state)]
        found = kinds
    if len(found) != 1:
        raise BetheqError(f"{len(found)} states of the sector M = {M} fit this one. Choose one by its id.")
    return found[0]


def _has_roots_of(state: State, other: Eigenstate) -> bool:
    ours, theirs = (np.append(one.roots, one.strings) for one in (state, other))
    if (state.n_plus, state.n_minus, len(ours)) != (other.n_plus, other.n_minus, len(theirs)):
        return False
    return bool(abs(np.sinh(ours[:, None] - theirs)).min(axis=1, initial=1).max(initial=0) < 1e-6)


def load(path: str | os.PathLike[str]) -> Spectrum:
    """The spectrum that ``solve`` wrote to the HDF5 file ``path``. Its data are read as they are needed."""
    from betheq.storage.reader import open_finished

    stored = open_finished(path)
    return spectrum_of(stored.request, stored.records)
