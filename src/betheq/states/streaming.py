"""Every state of a spectrum as a line of JSON or CSV. Whole blocks are put into text at once."""

from __future__ import annotations

import csv
import io
import json
from collections.abc import Callable, Iterable, Iterator
from itertools import repeat
from typing import TYPE_CHECKING, Any, NamedTuple

import msgspec
import numpy as np
from numpy.typing import NDArray

from betheq.catalogue.listing import Block
from betheq.progress import progress_bar
from betheq.solutions.doubles import Doubles
from betheq.states.documents import LISTS, labels, require_finite

if TYPE_CHECKING:
    from betheq.states.spectrum import Spectrum

_ENCODER = msgspec.json.Encoder()  # it writes doubles ten times as fast as the standard library


class _Slot(NamedTuple):
    """A field that differs between the states of a block: each one's ``texts`` go into the ``form``."""

    form: str
    texts: list[Any]


def _columns(rows: NDArray[Any]) -> Iterator[memoryview]:
    """Views, which make each float as it is written. Nested lists would take as long as the writing."""
    return map(memoryview, np.ascontiguousarray(require_finite(rows).T, dtype=float))


def _pairs(rows: NDArray[Any]) -> _Slot | list[Any]:
    if not rows.shape[1]:
        return []
    if np.iscomplexobj(rows):
        pairs = map(zip, _columns(rows.real), _columns(rows.imag))
        return _Slot("%s", _ENCODER.encode_lines(zip(*pairs, strict=True)).decode().split("\n")[:-1])
    real = _ENCODER.encode_lines(zip(*_columns(rows), strict=True)).replace(b"]", b"")
    return _Slot("[%s,0.0]]", real.replace(b",", b",0.0],[").decode().split("\n")[:-1])


def _numbers(block: Block, found: Doubles) -> dict[str, Any]:
    family, member = block.family, block.member
    strings = family.centres(found.string_values[:, list(member.strings)])
    lists = zip(LISTS, (found.roots, strings, found.whole_q(family, member)), strict=True)
    energies = _ENCODER.encode(require_finite(block.rows["energy"]).tolist()).decode()
    energy = _Slot("%s", energies[1:-1].split(","))
    return {"energy": energy} | {key: _pairs(rows) for key, rows in lists}


def _digits(spectrum: Spectrum, block: Block, advance: Callable[[int], None]) -> dict[str, Any]:
    fields = []
    for rank in block.rows["rank"].tolist():
        precise = spectrum._state((block.family, block.member, rank)).precise()
        fields.append({"energy": precise.energy_text()} | precise.to_json())
        advance(1)
    lists = {key: _Slot("%s", [json.dumps(state[key]) for state in fields]) for key in LISTS}
    return {"energy": _Slot('"%s"', [state["energy"] for state in fields])} | lists


def _json_form(fields: dict[str, Any]) -> str:
    cells = (value.form if isinstance(value, _Slot) else json.dumps(value) for value in fields.values())
    return "{" + ", ".join(f'"{key}": {cell}' for key, cell in zip(fields, cells, strict=True)) + "}"


def _csv_form(fields: dict[str, Any]) -> str:
    """Lists are JSON in one cell. Ids start with a letter, so spreadsheets keep them as text."""
    cells = []
    for key, value in fields.items():
        if not isinstance(value, _Slot):
            csv.writer(cell := io.StringIO(), lineterminator="").writerow(["", value])
            cells.append(cell.getvalue()[1:])
        elif key in (*LISTS, "string_content"):
            if '"' in "".join(value.texts[:1]) or key not in LISTS:
                value.texts[:] = [text.replace('"', '""') for text in value.texts]
            cells.append(f'"{value.form}"')
        else:
            cells.append(value.form.strip('"'))
    return ",".join(cells)


def _filled(form: str, columns: list[list[str]]) -> list[str]:
    """The form once for each row of the columns. Joining is quicker than formatting."""
    first, *between = form.split("%s")
    pieces: list[Iterable[str]] = [repeat(first)]
    for column, text in zip(columns, between, strict=True):
        pieces += [column, repeat(text)]
    return list(map("".join, zip(*pieces, strict=False)))


def lines(spectrum: Spectrum, format: str) -> Iterator[list[str]]:
    """Runs of lines, in order, as ``json`` or ``csv``."""
    extra = {"normalisation": spectrum.normalisation} if format == "csv" else {}
    with progress_bar("Listing states", len(spectrum)) as advance:
        for blocks in spectrum._chunks():
            found = np.empty(sum(len(block.rows) for block in blocks), dtype=object)
            if spectrum.digits is None:
                rows = spectrum.root_cache.doubles((block.family, block.rows["rank"]) for block in blocks)
                numbers = map(_numbers, blocks, rows)
            else:
                numbers = map(lambda block: _digits(spectrum, block, advance), blocks)  # noqa: C417
            for (family, member, own, places), lists in zip(blocks, numbers, strict=True):
                words = family.words(own["rank"])
                id, tower = (_Slot(f'"%s{family.suffix(x)}"', words) for x in (member, family.primitives[0]))
                momentum = (
                    _Slot("%s", [*map(str, own["momentum"].tolist())])
                    if spectrum.chain.has_momentum
                    else None
                )
                fields = labels(family, member, id, lists.pop("energy"), momentum, tower) | extra | lists
                if spectrum.style.strings:
                    states = (spectrum._state((family, member, rank)) for rank in own["rank"].tolist())
                    fields["string_content"] = _Slot(
                        "%s", [json.dumps(state.string_content) for state in states]
                    )
                form = _csv_form(fields) if format == "csv" else _json_form(fields)
                columns = [value.texts for value in fields.values() if isinstance(value, _Slot)]
                found[places] = _filled(form, columns)
            advance(len(found) if spectrum.digits is None else 0)
            yield found.tolist()
