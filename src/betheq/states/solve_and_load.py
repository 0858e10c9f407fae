"""The entry points: a whole chain, one state, or a saved run."""

from __future__ import annotations

import os
from typing import Any, Literal, TextIO

from betheq.catalogue.ids import locate
from betheq.catalogue.normalisation import PLAIN, Normalisation, Style
from betheq.catalogue.request import Request, known_digits
from betheq.chain import Chain, require_chain
from betheq.solutions.root_cache import RootCache
from betheq.solving import driver
from betheq.states.spectrum import Spectrum
from betheq.states.state import State
from betheq.states.tower import Tower


def spectrum_of(
    request: Request, records: Any, units: Normalisation = PLAIN.normalisation, workers: int | None = None
) -> Spectrum:
    return Spectrum(
        request.selection, records, Style(units, request.digits), request.certify, RootCache(records, workers)
    )


def run(request: Request, units: Normalisation, **how: Any) -> Spectrum:
    """``solve``, with the energies of the result and of a text file in ``units``."""

    def write_text(request: Request, records: Any, stream: TextIO, format: str) -> None:
        spectrum_of(request, records, units, how["workers"]).write(stream, format)

    return spectrum_of(*driver.run(request, write_text, **how), units, how["workers"])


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
        PLAIN.normalisation,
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


def load(path: str | os.PathLike[str]) -> Spectrum:
    """The spectrum that ``solve`` wrote to the HDF5 file ``path``. Its data are read as they are needed."""
    from betheq.storage.reader import open_finished

    stored = open_finished(path)
    return spectrum_of(stored.request, stored.records)
