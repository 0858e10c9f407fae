"""Whatever holds roots: a text, a file, a sequence, an array, or states in our own output."""

from __future__ import annotations

import os
import re
from collections.abc import Iterable, Mapping
from functools import partial
from typing import Any

import numpy as np
from flint import acb, arb

from betheq.errors import InputError
from betheq.expressions.evaluation import as_complex_text
from betheq.files import as_path
from betheq.identification import binary, layouts, own_output, rows, spellings, titles
from betheq.identification.listed import ONE_LIST, Listed, Piece, Reading, listed
from betheq.identification.rows import Grid, Row

_LONGEST_NAME = 4096


def read_roots(given: Any, most: int) -> Listed:
    """At most ``most`` roots of one state, in the usual reading."""
    pieces = readings(given, most)[0].pieces
    if len(pieces) != 1:
        raise InputError(f"This holds {len(pieces)} states. Give the roots of one.")
    return pieces[0].read()


def readings(given: Any, most: int) -> list[Reading]:
    """Every way to take ``given`` for states of at most ``most`` roots, the usual one first."""
    if isinstance(given, str):
        if _names_a_file(given.strip()):
            return readings(as_path(given.strip()), most)
        return _from_text(given if given.strip() else "{}", most)
    if isinstance(given, os.PathLike):
        try:
            with open(as_path(given), "rb") as file:
                return readings(file, most)
        except OSError as error:
            raise InputError(f"Cannot read roots from {given}: {error.strerror}. Check the name.") from None
    if hasattr(given, "read") or isinstance(given, bytes):
        try:
            content = given if isinstance(given, bytes) else given.read(binary.LARGEST + 1)
        except OSError as error:
            raise InputError(f"Cannot read the roots: {error}. Give a file that can be read.") from None
        _require_short(content)
        if isinstance(content, str):
            return _from_text(content, most)
        arrays = binary.arrays(content)
        return _from_text(binary.decoded(content), most) if arrays is None else _from_arrays(arrays, most)
    if hasattr(given, "columns") and hasattr(given, "to_csv"):
        if set(own_output.KEYS) <= set(given.columns):
            return readings(given.to_dict("records"), most)
        has_names = not all(str(name).isdigit() for name in given.columns)
        return _from_text(given.to_csv(index=False, header=has_names, na_rep="NaN"), most)
    if _is_state(given) and (isinstance(given, Mapping) or not isinstance(given, Iterable)):
        return _from_documents([given], most)
    if not isinstance(given, Iterable) or getattr(given, "ndim", None) == 0:
        given = [given]
    if getattr(getattr(given, "dtype", None), "names", None):
        records = [Row(k, [_text(value) for value in row]) for k, row in enumerate(given, 1)]
        return _from_grid(Grid(records, tuple(name.lower() for name in given.dtype.names), "row"), most)
    return _from_sequence(list(given), most)


def _is_state(given: Any) -> bool:
    return isinstance(given, Mapping) or (hasattr(given, "to_json") and hasattr(given, "chain"))


def _is_sequence(given: Any) -> bool:
    return isinstance(given, Iterable) and not isinstance(given, str) and getattr(given, "ndim", None) != 0


def _names_a_file(text: str) -> bool:
    """A text that is a list of roots never does."""
    if not text or len(text) > _LONGEST_NAME or "\0" in text or "\n" in text:
        return False
    looks_like_one = re.fullmatch(r"[^,{\[]*[^\W\d]\w*\.[a-z]\w{0,3}", text)
    return bool(os.path.exists(os.path.expanduser(text)) or looks_like_one) and not titles.is_number(
        spellings.cleaned(text)
    )


def _require_short(content: str | bytes) -> None:
    if len(content) > binary.LARGEST:
        raise InputError(f"This is over {binary.LARGEST // 10**6} MB long. Give fewer states at a time.")


def _text(root: Any) -> str:
    """What would be typed for a number, or for a list of them."""
    if isinstance(root, str):
        return spellings.cleaned(root)
    if _is_sequence(root):
        return "[" + ", ".join(map(_text, root)) + "]"
    root = complex(root) if isinstance(root, arb | acb) else root
    if "nan" in str(root).lower():
        return "nan"
    return str(root) if re.search("inf|oo", str(root)) else as_complex_text(root, "a root")


def _entry(root: Any) -> str:
    if not _is_sequence(root):
        return _text(root)
    if len(parts := [_text(part) for part in root]) != 2 or not all(map(spellings.is_real, parts)):
        raise InputError(f"A root is a number or a pair [re, im], not {root!r:.60}. Give one flat list.")
    return spellings.paired(*parts)


def _roots(given: Any, most: int) -> list[str]:
    """The value of a key "roots", which is never the name of a file."""
    return read_roots(given.encode() or b"{}" if isinstance(given, str) else given, most).roots


def _from_grid(grid: Grid, most: int) -> list[Reading]:
    if set(own_output.KEYS) <= set(grid.names):
        states = [dict(zip(grid.names, row.cells, strict=True)) for row in grid.rows]
        return [own_output.from_states(states, partial(_roots, most=most), [row.number for row in grid.rows])]
    return layouts.readings(grid, most) if any(any(row.cells) for row in grid.rows) else []


def _from_sequence(given: list[Any], most: int) -> list[Reading]:
    if given and all(map(_is_state, given)):
        return _from_documents(given, most)
    usual = Reading([Piece(lambda: listed(map(_entry, given), most))])
    if not (given and all(map(_is_sequence, given))):
        return [usual]
    return _with_rows(usual, [[_text(value) for value in row] for row in given], most)


def _with_rows(usual: Reading, cells: list[list[str]], most: int, are_nested: bool = True) -> list[Reading]:
    """The usual reading of brackets, and then those of their ``cells`` as a table."""
    grid = Grid([Row(k, row) for k, row in enumerate(cells, 1)], unit="row")
    others = _from_grid(grid, most)
    if are_nested and all(len(row) == 2 and all(map(spellings.is_real, row)) for row in cells):
        usual = usual._replace(how="inner brackets around the real and imaginary parts of a root")
    return [usual, *(one for one in others if one.how != ONE_LIST or len(cells) == 1)]


def _from_documents(documents: list[Any], most: int, lines: Iterable[int] = ()) -> list[Reading]:
    plain = [one.to_json() if hasattr(one, "to_json") else one for one in documents]
    states = own_output.states_in(plain)
    found = [own_output.from_states(states, partial(_roots, most=most), list(lines))]
    if len(states) == 1 and isinstance(state := states[0], Mapping):
        if "roots" not in map(titles.plain_name, state) and any(map(_is_sequence, state.values())):
            return _from_arrays(state, most)
        if _is_sequence(state.get("roots")) and not {"id", "flipped", *own_output.KEYS[1:]} & set(state):
            found += readings(state["roots"], most)[1:]
    return found


def _is_numeric(array: Any) -> bool:
    if isinstance(array, np.ndarray):
        return array.dtype.kind in "iufc" or (
            bool(array.dtype.names) and array.ndim == 1 and not array.dtype.hasobject
        )
    return _is_sequence(array) and all(_is_numeric(one) or not _is_sequence(one) for one in array)


def _from_arrays(arrays: Mapping[str, Any], most: int) -> list[Reading]:
    """Named arrays: one of roots, the two parts of the roots, or one for each state."""
    numeric = {str(name): array for name, array in arrays.items() if _is_numeric(array)}

    def named(pattern: str) -> list[str]:
        return [name for name in numeric if re.fullmatch(pattern, name.lower())]

    real, imaginary, roots = named(titles.RE), named(titles.IM), named(titles.ROOT)
    if len(real) == len(imaginary) == 1:
        parts = [np.asarray(numeric[name], dtype=object).astype(str) for name in real + imaginary]
        if parts[0].shape != parts[1].shape:
            raise InputError(
                f"The arrays {real[0]} and {imaginary[0]} differ in shape. Give both parts of each root."
            )
        return readings(np.vectorize(spellings.paired, otypes=[object])(*parts), most)
    others = named(f"{titles.QUANTITY}|{titles.STATE}")
    chosen = (roots if len(roots) == 1 else [name for name in numeric if name not in others]) or list(numeric)
    if not chosen:
        raise InputError(
            f"This file has no array of numbers, only: {', '.join(arrays)}. Save the roots as one."
        )
    left = [name for name in arrays if name not in chosen and name not in others]
    notices = (f"Took the roots from {', '.join(chosen)}, and not from {', '.join(left)}.",) * bool(left)
    if len(chosen) == 1:
        return [one._replace(notices=one.notices + notices) for one in readings(numeric[chosen[0]], most)]
    pieces = [Piece(partial(read_roots, numeric[name], most), f"array {name}") for name in chosen]
    return [Reading(pieces, "an array for each state", notices)]


def _from_brackets(text: str, held: str, has_labels: bool, most: int) -> list[Reading]:
    held = rows.with_decimal_points(held) if ";" in held else held
    entries = spellings.items(held)
    usual = Reading([Piece(lambda: listed(spellings.flattened(entries, not has_labels), most))])
    inner = [spellings.inside(entry) for entry in entries]
    if entries and None not in inner:
        return _with_rows(usual, [spellings.items(one or "") for one in inner], most)
    if text.startswith("(") and len(entries) == 2 and "[" not in text:
        cells = [entries]  # Fortran's complex number
    else:
        cells = [row for line in spellings.split(held, ";\n") if (row := spellings.items(line))]
        if len(cells) < 2:
            return [usual]
    return _with_rows(usual, cells, most, are_nested=False)


def _from_text(text: str, most: int) -> list[Reading]:
    _require_short(text)
    text = re.sub(r"\r\n?|[\x85\u2028\u2029]", "\n", text.removeprefix("\ufeff"))
    text = re.sub(r"(?m)^(?:```|//).*", "", text)
    if (documents := own_output.json_documents(text)) is not None:
        return _from_documents(documents, most, own_output.lines_with(r'"roots"\s*:', text))
    if ours := own_output.from_text(text, partial(_roots, most=most)):
        return [ours]
    plain, has_labels = spellings.unlabelled(spellings.cleaned(text))
    if (held := spellings.inside(plain := spellings.unquoted(plain))) is not None:
        return _from_brackets(plain, held, has_labels, most)
    if not plain:
        raise InputError("The list of roots is empty. For the state without any, write {}.")
    if not (found := _from_grid(rows.grid_of(text), most)):
        raise InputError(
            f"Found no roots in {text.strip()!r:.60}. Write them like {{0.3005, -0.3005+1.5708i}}."
        )
    # Numbers that each have a label, as u_1 = 0.3, are roots and not their parts.
    return [one for one in found if not (has_labels and "imaginary parts" in one.how)] or found
