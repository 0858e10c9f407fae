from __future__ import annotations

import sys
from dataclasses import replace
from typing import Annotated

import typer

from betheq.cli import options


def show(
    file: Annotated[str, typer.Argument(metavar="FILE", help="An HDF5 file from `betheq solve -o`.")],
    M: options.Magnons = None,
    primitives: options.Primitives = False,
    digits: options.Digits = None,
    format: options.Format = "table",
    normalisation: options.Normalisation = "paper",
    coupling: options.Coupling = "1",
    field: options.Field = "0",
) -> None:
    """Print a saved run, as solve would have printed it.

    Example: betheq show run.h5 -M 1 --format json
    """
    from betheq.catalogue.normalisation import Normalisation
    from betheq.catalogue.request import known_digits
    from betheq.states.entry import spectrum_of
    from betheq.storage.reader import open_finished

    units, stored = Normalisation.of(normalisation, coupling, field), open_finished(file)
    request = replace(stored.request, digits=known_digits(digits) or stored.request.digits)
    spectrum = spectrum_of(request, stored.records, units).sector(M, primitives=primitives)
    # First, so that damage never leaves half an answer on standard output.
    stored.verify(spectrum.selection.sources)
    spectrum.write(sys.stdout, format)
