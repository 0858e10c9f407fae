"""States as JSON, CSV, LaTeX and pandas. Long spectra are written a state at a time."""

from __future__ import annotations

import csv
import json
from collections.abc import Iterable
from itertools import islice
from typing import TYPE_CHECKING, Any, TextIO

from betheq.display import Table
from betheq.errors import missing_extra

if TYPE_CHECKING:
    from betheq.states.spectrum import Spectrum
    from betheq.states.state import State
    from betheq.states.tower import Tower

_COLUMNS = ["id", "M", "energy", "momentum", "primitive", "tower", "n_plus", "n_minus"]
_LATEX_ROWS = 40  # a tabular cannot break across pages


def _pairs(numbers: Iterable[complex]) -> list[list[float]]:
    return [[float(z.real), float(z.imag)] for z in numbers]


def _labels(state: State) -> dict[str, Any]:
    energy = state.energy if state.digits is None else state.precise().energy_text()
    values = (
        state.id,
        state.M,
        energy,
        state.momentum,
        state.primitive,
        state.tower.id,
        state.n_plus,
        state.n_minus,
    )
    return dict(zip(_COLUMNS, values, strict=True))


def state_json(state: State) -> dict[str, Any]:
    if state.digits is not None:
        return _labels(state) | state.precise().to_json()
    return _labels(state) | {key: _pairs(getattr(state, key).tolist()) for key in ("roots", "strings", "q")}


def _heading(chain_json: dict[str, Any], holder: Spectrum | Tower) -> dict[str, Any]:
    heading = {"format": 1, "chain": chain_json, "normalisation": holder.style.normalisation.to_json()}
    if (digits := holder.style.digits) is not None:
        from betheq.solutions.digits import delta_text

        heading |= {"chain": chain_json | {"delta": delta_text(holder.chain, digits)}, "digits": digits}
    return heading


def tower_json(tower: Tower) -> dict[str, Any]:
    nodes, edges = tower.hasse
    shape = {key: getattr(tower, key) for key in ("n_fm", "infinity_pairs", "mirrored")}
    members = {"states": [state_json(state) for state in nodes], "edges": [edge._asdict() for edge in edges]}
    return _heading(tower.chain.to_json(), tower) | {"tower": tower.id} | shape | members


def write_json(spectrum: Spectrum, stream: TextIO) -> None:
    heading = _heading(spectrum.chain.to_json(), spectrum) | {
        "complete": True,
        "certified": spectrum.certified,
    }
    stream.write(json.dumps(heading)[:-1] + ', "states": [')
    for number, state in enumerate(spectrum):
        stream.write(",\n"[not number :] + json.dumps(state_json(state), allow_nan=False))
    stream.write("\n]}\n")


def write_csv(spectrum: Spectrum, stream: TextIO) -> None:
    """Lists are JSON in one cell. Ids start with a letter, so spreadsheets keep them as text."""
    lists, rows = ["roots", "strings", "q"], csv.writer(stream, lineterminator="\n")
    rows.writerow([*_COLUMNS, "normalisation", *lists])
    for fields in map(state_json, spectrum):
        cells = (json.dumps(fields[key]) for key in lists)
        rows.writerow([*(fields[key] for key in _COLUMNS), spectrum.normalisation, *cells])


def write_latex(spectrum: Spectrum, stream: TextIO) -> None:
    def row(state: State) -> list[str]:
        kind = "primitive" if state.primitive else "descendant"
        return [state.id, str(state.M), state._energy_text(), str(state.momentum), kind]

    rows = map(row, spectrum)
    while page := list(islice(rows, _LATEX_ROWS)):
        table = Table(
            f"{spectrum.chain} ({spectrum.normalisation})", ["id", "M", "energy", "n", "kind"], page
        )
        stream.write(table.latex() + "\n\\bigskip\n")


def dataframe(spectrum: Spectrum) -> Any:
    try:
        import pandas
    except ImportError:
        raise missing_extra("A DataFrame needs pandas", "pandas") from None
    columns = {
        "id": spectrum.ids,
        "M": spectrum.magnons,
        "energy": spectrum.energies,
        "momentum": spectrum.momenta,
    }
    frame = pandas.DataFrame(columns | {"primitive": spectrum.primitive, "degeneracy": spectrum.degeneracies})
    frame.attrs = {"chain": spectrum.chain.to_json(), "normalisation": spectrum.normalisation}
    return frame
