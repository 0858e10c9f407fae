"""States as betheq writes them, and JSON objects like those."""

from __future__ import annotations

import csv
import io
import json
import re
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

from betheq.errors import InputError
from betheq.expressions.evaluation import whole_number
from betheq.identification.listed import Listed, Piece, Reading, place_text
from betheq.identification.titles import plain_name

KEYS = ("roots", "strings", "n_plus", "n_minus")
_HOW = "a list of states"
_ID = r"[ud]{2,}(?:\.[mps]\d+)*"
_WITHOUT_ROOTS = (
    r"(?m)(?:Ground state|State)s? of (?:L|delta) = .*\(\w+ normalisation|^Lowest levels \("
    r"|^\W*L\W+M\W+energy\W+energy_per_site\b(?!.*roots)"
)

RootReader = Callable[[Any], list[str]]


def count(value: Any, name: str) -> int:
    return whole_number(int(float(value)) if re.fullmatch(r"\d{1,9}(\.0*)?", str(value)) else value, name, 0)


def _state(state: Any, read: RootReader) -> Listed:
    state = {plain_name(key): value for key, value in state.items()} if isinstance(state, Mapping) else {}
    if state.get("roots") is None:
        raise InputError('This object has no key "roots". Give a list of roots, or states of `solve`.')
    is_ours = "flipped" in state or bool(re.fullmatch(rf"{_ID}|custom.*", str(state.get("id"))))
    L, M = (count(state[key.lower()], key) if is_ours and key.lower() in state else None for key in "LM")
    roots, id = read(state["roots"]), str(state.get("id"))
    if re.fullmatch(_ID, id) and len(roots) != id.count("d"):
        raise InputError(
            f"The state {id} has {id.count('d')} regular roots, not {len(roots)}. List them all."
        )
    return Listed(
        roots,
        centres=tuple(read([] if state.get("strings") is None else state["strings"])),
        n_plus=count(state.get("n_plus") or 0, "A count of roots"),
        n_minus=count(state.get("n_minus") or 0, "A count of roots"),
        is_state=is_ours,
        flipped=str(state.get("flipped")).lower() == "true",
        L=L,
        M=M,
    )


def from_states(states: Sequence[Any], read: RootReader, lines: Sequence[int] = ()) -> Reading:
    """``lines`` has the line of each state, where that tells them apart."""
    if not states:
        raise InputError("This list of states is empty. Give the roots of at least one.")
    if len(set(lines)) != len(states):
        pieces = [Piece(partial(_state, one, read), f"item {k}") for k, one in enumerate(states, 1)]
    else:
        pieces = [
            Piece(partial(_state, one, read), place_text("line", [line]), (line,))
            for one, line in zip(states, lines, strict=True)
        ]
    return Reading(pieces, _HOW)


def states_in(document: Any) -> list[Any]:
    if isinstance(document, list):
        return [state for part in document for state in states_in(part)]
    if isinstance(document, Mapping) and "roots" not in document:
        for key in ("states", "solutions"):
            if isinstance(document.get(key), list):
                return list(document[key])
    return [document]


def json_documents(text: str) -> list[Any] | None:
    """One JSON document with objects, or several in a row. Numbers keep their digits."""
    if not re.match(r'[\s\[]*\{\s*"[^"]+"\s*:', text := text.strip("\ufeff\x1a, \r\n")):
        return None
    decoder, found, position = json.JSONDecoder(parse_float=str, parse_constant=str), [], 0
    next_start = re.compile(r"[^\s,]")
    try:
        while start := next_start.search(text, position):
            document, position = decoder.raw_decode(text, start.start())
            found.append(document)
    except (ValueError, RecursionError) as error:
        raise InputError(f"Cannot read the roots as JSON: {error}. Paste one whole object.") from None
    return found


def lines_with(pattern: str, text: str) -> list[int]:
    return [k for k, line in enumerate(text.split("\n"), 1) for _ in re.findall(pattern, line)]


def _mathematica(text: str) -> list[dict[str, str]]:
    states = [part for part in text.split("<|") if '"roots"' in part and '"reason"' not in part]
    rule = r'"(\w+)"\s*->\s*(\{[^{}]*\}|[^,|]*)'
    # What follows a state's own |> belongs to the document.
    return [
        {key: value.strip().strip('"') for key, value in re.findall(rule, part.partition("|>")[0])}
        for part in states
    ]


def _tables(text: str) -> tuple[list[dict[str, Any]], list[int]]:
    """The LaTeX table of ``solve``, and the table of one state. The id has the roots at infinity."""
    states: list[dict[str, Any]] = []
    lines, key = [], "roots"
    for number, line in enumerate(text.split("\n"), 1):
        if start := re.match(
            rf"({_ID}) & \d+ &.* (?:primitive|descendant) |(?:\S*noindent )?State ({_ID}) \(L", line
        ):
            id = start[1] or start[2]
            counts = dict(re.findall(r"\.([mp])(\d+)", id))
            states.append({"id": id, "roots": [], "strings": []})
            states[-1] |= {"n_plus": counts.get("p"), "n_minus": counts.get("m")}
            lines.append(number)
        elif states and re.match(r"\\multicolumn| *(?:regular|FM string centre) ", line):
            key = "strings" if "FM string" in line else "roots" if re.search("roots:|regular", line) else key
            states[-1][key] += re.findall(r"\$([^$]+)\$", line) or re.findall(r"-?\d.*i", line)
    return states, lines


def _is_filled(row: dict[str, str]) -> bool:
    return any(str(cell or "").strip() for cell in row.values())


def _csv(text: str) -> tuple[list[dict[str, str]], list[int]]:
    if not ((header := text.partition("\n")[0]).count(",") and set(KEYS) <= set(header.split(","))):
        return [], []
    rows = csv.DictReader(io.StringIO(text))
    try:
        found = [(row, rows.line_num) for row in rows if row["roots"] != "roots" and _is_filled(row)]
    except csv.Error as error:
        raise InputError(f"Cannot read line {rows.line_num} as CSV: {error}. Check its quotes.") from None
    return [row for row, _ in found], [line for _, line in found]


def from_text(text: str, read: RootReader) -> Reading | None:
    """None unless this is one of our forms other than JSON."""
    if "<|" in text:
        return from_states(_mathematica(text) or [{}], read, lines_with('"roots"', text))
    for parse in (_csv, _tables):
        states, lines = parse(text)
        if states:
            return from_states(states, read, lines)
    if re.search(_WITHOUT_ROOTS, text):
        raise InputError(
            "This output of betheq lists no roots. Run its command again with --format json, which has them."
        )
    return None
