from __future__ import annotations

from dataclasses import replace
from typing import Annotated

from typer import Argument

from betheq.cli import options, output


def show(
    *,
    run: Annotated[str, Argument(metavar="FILE", help="An HDF5 file from `betheq solve -o`.")],
    M: options.Magnons = None,
    momentum: options.Momentum = None,
    primitives: options.Primitives = False,
    digits: options.Digits = None,
    strings: options.StringContent = False,
    units: options.Units,
    out: output.Output,
) -> None:
    """Print a saved run, as solve would have printed it.

    Example: betheq show run.h5 -M 1 --format json
    """
    from betheq.catalogue.request import known_digits
    from betheq.states.solve_and_load import spectrum_of
    from betheq.storage.reader import open_finished

    style, stored = units.style(strings), open_finished(run)
    request = replace(stored.request, digits=known_digits(digits) or stored.request.digits)
    spectrum = spectrum_of(request, stored.records, style).sector(M, momentum=momentum, primitives=primitives)
    # First, so that damage never leaves half an answer on standard output.
    stored.verify(spectrum.selection.sources)
    out.write(spectrum)
