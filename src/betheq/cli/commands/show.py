from __future__ import annotations

from dataclasses import replace
from typing import Annotated

import typer

from betheq.cli import options, output


def show(
    file: Annotated[str, typer.Argument(metavar="FILE", help="An HDF5 file from `betheq solve -o`.")],
    M: options.Magnons = None,
    momentum: Annotated[
        int | None, typer.Option("--momentum", help="List only the states of this momentum n.")
    ] = None,
    primitives: options.Primitives = False,
    digits: options.Digits = None,
    format: options.Format = "table",
    normalisation: options.Normalisation = "paper",
    coupling: options.Coupling = "1",
    field: options.Field = "0",
    out: output.File = None,
    force: output.Force = False,
) -> None:
    """Print a saved run, as solve would have printed it.

    Example: betheq show run.h5 -M 1 --format json
    """
    from betheq.catalogue.normalisation import Normalisation
    from betheq.catalogue.request import known_digits
    from betheq.states.solve_and_load import spectrum_of
    from betheq.storage.reader import open_finished

    print_result = output.printer(format, out, force)
    units, stored = Normalisation.of(normalisation, coupling, field), open_finished(file)
    request = replace(stored.request, digits=known_digits(digits) or stored.request.digits)
    spectrum = spectrum_of(request, stored.records, units).sector(M, momentum=momentum, primitives=primitives)
    # First, so that damage never leaves half an answer on standard output.
    stored.verify(spectrum.selection.sources)
    print_result(spectrum)
