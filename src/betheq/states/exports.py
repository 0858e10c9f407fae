"""States as JSON, CSV, LaTeX, Mathematica and the columns of a DataFrame."""

from __future__ import annotations

import json
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any, TextIO

import numpy as np

from betheq.display import LATEX_ROWS, Table
from betheq.results import mathematica
from betheq.states.documents import LISTS, document_heading, labels
from betheq.states.summary import selected, title

if TYPE_CHECKING:
    from betheq.states.spectrum import Spectrum
    from betheq.states.state import State


def spectrum_heading(spectrum: Spectrum) -> dict[str, Any]:
    return document_heading(spectrum.chain, spectrum.style) | {
        "complete": True,
        "certified": spectrum.certified,
    }


def _enclosed(stream: TextIO, opening: str, runs: Iterator[list[str]], closing: str) -> None:
    """The opening waits for the first run, so that most faults leave nothing half written."""
    first = next(runs, [])
    stream.write(opening + "\n" * bool(first) + ",\n".join(first))
    for run in runs:
        stream.write(",\n" + ",\n".join(run))
    stream.write(f"\n{closing}\n")


def _lines(spectrum: Spectrum, format: str) -> Iterator[list[str]]:
    from betheq.states.streaming import lines  # a summary needs none of it

    return lines(spectrum, format)


def _write_json(spectrum: Spectrum, stream: TextIO) -> None:
    opening = json.dumps(spectrum_heading(spectrum))[:-1] + ', "states": ['
    _enclosed(stream, opening, _lines(spectrum, "json"), "]}")


def _write_mathematica(spectrum: Spectrum, stream: TextIO) -> None:
    opening = mathematica(spectrum_heading(spectrum))[:-2] + ', "states" -> {'
    _enclosed(stream, opening, ([mathematica(state.to_json())] for state in spectrum), "}|>")


def _write_csv(spectrum: Spectrum, stream: TextIO) -> None:
    family = spectrum.selection.families()[0]
    print(
        *labels(family, family.primitives[0], *[None] * 4),
        "normalisation",
        *LISTS,
        *["string_content"] * spectrum.style.strings,
        sep=",",
        file=stream,
    )
    for run in _lines(spectrum, "csv"):
        stream.write("\n".join(run) + "\n")


def _latex_rows(state: State) -> list[list[str]]:
    """The state, and below it rows that span the table with its roots."""
    kind = "primitive" if state.primitive else "descendant"
    momentum = [str(state.momentum)] * state.chain.has_momentum
    rows = [[state.id, str(state.M), state._energy_text(), *momentum, kind]]
    width = 2 if (state.digits or 0) <= 12 else 1
    for name, texts in zip(("roots:", "FM string centres:"), state._root_texts(), strict=True):
        rows += [[name * (not k), *texts[k : k + width]] for k in range(0, len(texts), width)]
    if state.style.strings:
        from betheq.states.string_content import string_text

        rows.append(["strings:", string_text(state.string_content)])
    return rows


def _write_latex(spectrum: Spectrum, stream: TextIO) -> None:
    headings, page = ["id", "M", "energy", *["n"] * spectrum.chain.has_momentum, "kind"], list[list[str]]()
    for rows in map(_latex_rows, spectrum):
        if page and len(page) + len(rows) > LATEX_ROWS:
            stream.write(Table(title(spectrum), headings, page).latex() + "\n\\bigskip\n")
            page = []
        page += rows
    last = (
        Table(title(spectrum), headings, page) if page else Table(f"{title(spectrum)}\n{selected(spectrum)}")
    )
    stream.write(last.latex() + "\n")


WRITERS = {"json": _write_json, "csv": _write_csv, "latex": _write_latex, "mathematica": _write_mathematica}


def padded_roots(spectrum: Spectrum) -> tuple[Any, Any]:
    """The regular roots and the string centres, a row for each state, filled up with NaN."""
    kinds = [
        (family.m, len(member.strings))
        for family in spectrum.selection.families()
        for member, _ in family.levels()
        if spectrum.selection.has(family, member)
    ]
    widths, start = np.max([(0, 0), *kinds], axis=0), 0
    roots, centres = (np.full((len(spectrum), width), complex(np.nan, np.nan)) for width in widths)
    for blocks in spectrum._chunks():
        found = spectrum.root_cache.doubles((block.family, block.rows["rank"]) for block in blocks)
        for (family, member, _, places), own in zip(blocks, found, strict=True):
            roots[start + places, : family.m] = own.roots
            values = own.string_values[:, list(member.strings)]
            centres[start + places, : len(member.strings)] = family.centres(values)
        start += sum(len(block.rows) for block in blocks)
    return roots, centres


def columns(spectrum: Spectrum) -> dict[str, Any]:
    momenta = spectrum.momenta if spectrum.chain.has_momentum else [None] * len(spectrum)
    found = {"id": spectrum.ids, "M": spectrum.magnons, "energy": spectrum.energies, "momentum": momenta}
    found |= {"primitive": spectrum.primitive, "degeneracy": spectrum.degeneracies}
    found["n_plus"] = spectrum._column(lambda _, member: member.n_plus, int)
    found["n_minus"] = spectrum._column(lambda _, member: member.n_minus, int)
    family = spectrum.selection.families()[0]
    for name in family.labels(family.primitives[0]):
        found[name] = spectrum._column(lambda family, member, name=name: family.labels(member)[name], int)
    for name, rows in zip(("roots", "strings"), padded_roots(spectrum), strict=True):
        found[name] = [row[:count] for row, count in zip(rows, np.isfinite(rows).sum(axis=1), strict=True)]
    return found
