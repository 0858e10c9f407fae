"""Whatever holds a list of roots: a text, a file, a sequence, an array, or a state in our own output."""

from __future__ import annotations

import codecs
import json
import os
import re
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

from flint import acb, arb

from betheq.chain import whole_number
from betheq.chain.expression import as_complex_text
from betheq.errors import InputError
from betheq.files import as_path
from betheq.identification import columns, spellings

_LARGEST = 100_000  # characters
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_KEYS = ("roots", "strings", "n_plus", "n_minus")


class Listed(NamedTuple):
    """Numbers in their plain spelling, with the digits as typed. Only our own output has the last three."""

    roots: list[str]
    centres: tuple[str, ...] = ()
    n_plus: int = 0
    n_minus: int = 0
    is_state: bool = False


def read_roots(given: Any, most: int) -> Listed:
    """At most ``most`` roots. A text that is no list may be the name of a file."""
    if isinstance(given, str):
        try:
            return _from_text(given if given.strip() else "{}", most)
        except InputError:
            name = given.strip()
            if "\0" in name or not (os.path.exists(os.path.expanduser(name)) or _looks_like_a_file(name)):
                raise
            return read_roots(as_path(name), most)
    if isinstance(given, os.PathLike):
        try:
            with open(as_path(given), "rb") as file:
                return read_roots(file, most)
        except OSError as error:
            raise InputError(f"Cannot read roots from {given}: {error.strerror}. Check the name.") from None
    if hasattr(given, "read") or isinstance(given, bytes):
        content = given if isinstance(given, bytes) else given.read(4 * _LARGEST + 5)
        return _from_text(content if isinstance(content, str) else _decoded(content), most)
    if hasattr(given, "columns") and hasattr(given, "to_csv"):
        return _from_text(given.to_csv(index=False, header=not all(map(_is_integer, given.columns))), most)
    if isinstance(given, Mapping) or (hasattr(given, "to_json") and hasattr(given, "chain")):
        return _from_state(given if isinstance(given, Mapping) else given.to_json(), most)
    if not isinstance(given, Iterable) or getattr(given, "ndim", None) == 0:
        given = [given]
    return Listed(_numbers((_entry(root) for root in given), most))


def _is_integer(value: object) -> bool:
    return bool(re.fullmatch(r"[0-9]{1,9}(\.0*)?", str(value)))


def _looks_like_a_file(text: str) -> bool:
    return bool(re.fullmatch(r"[^\n,{\[]*[^\W\d]\w*\.[a-z]\w{0,3}", text))


def _decoded(content: bytes) -> str:
    if content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"\x89HDF")):
        raise InputError("This is a workbook or an HDF5 file, not text. Save the column of roots as CSV.")
    encoding = next((name for mark, name in _MARKS.items() if content.startswith(mark)), None)
    if encoding is None and b"\0" in content:
        encoding = "utf-16-le" if content[1::2].count(0) > content[::2].count(0) else "utf-16-be"
    try:
        return content.decode(encoding or "utf-8")
    except UnicodeDecodeError:
        # Every code page has the digits. A number with any other letter is refused, not misread.
        return content.decode("cp1252", errors="replace")


def _entry(root: Any) -> str:
    if isinstance(root, str):
        return spellings.cleaned(root)
    if isinstance(root, Iterable) and getattr(root, "ndim", None) != 0:
        if len(parts := [_entry(part) for part in root]) != 2 or not all(map(spellings.is_real, parts)):
            raise InputError(f"A root is a number or a pair [re, im], not {root!r:.60}. Give one flat list.")
        return spellings.paired(*parts)
    root = complex(root) if isinstance(root, arb | acb) else root
    return (
        str(root)
        if re.search("inf|oo", str(root)) and "nan" not in str(root)
        else (as_complex_text(root, "a root"))
    )


def _numbers(entries: Iterable[str], most: int) -> list[str]:
    found: list[str] = []
    for entry in entries:
        if len(found := found + spellings.numbers_in(entry, most)) > most:
            raise InputError(
                f"These are more than {most} roots, which no state of this chain has. Give one state's."
            )
    return found


def _from_state(state: Mapping[str, Any], most: int) -> Listed:
    if isinstance(states := state.get("states"), list):
        _require_one(len(states))
        state = states[0]
    if not isinstance(state, Mapping) or "roots" not in state:
        raise InputError('This object has no key "roots". Give a list of roots, or one state of `solve`.')
    roots, centres = (
        (_from_text(listed, most) if isinstance(listed, str) else read_roots(listed, most)).roots
        for listed in (state["roots"], state.get("strings") or [])
    )
    n_plus, n_minus = (state.get(key) or 0 for key in _KEYS[2:])
    n_plus, n_minus = (
        whole_number(int(float(n)) if _is_integer(n) else n, "A count of roots", 0) for n in (n_plus, n_minus)
    )
    return Listed(roots, tuple(centres), n_plus, n_minus, "id" in state)


def _require_one(states: int) -> None:
    if states != 1:
        raise InputError(f"This holds {states} states. Give the roots of one.")


def _from_text(text: str, most: int) -> Listed:
    if len(text) > _LARGEST:
        raise InputError(f"This is over {_LARGEST:,} characters long. Give the roots of one state.")
    text = re.sub(r"(?m)^\ufeff?(?:```|//).*", "", text)
    if re.match(r'\W*\{\s*"\w+"\s*:', text):
        try:
            document = json.loads(text.strip("\ufeff\x1a, \r\n"), parse_float=str, parse_constant=str)
        except (ValueError, RecursionError) as error:
            raise InputError(f"Cannot read the roots as JSON: {error}. Paste one whole object.") from None
        return _from_state(document if isinstance(document, dict) else {"states": document}, most)
    if "<|" in text:
        _require_one(text.count('"roots"'))
        rules = re.findall(r'"(\w+)"\s*->\s*(\{[^{}]*\}|[^,|]*)', text[text.rfind("<|") :])
        return _from_state({key: value.strip() for key, value in rules}, most)

    plain, labelled = spellings.unlabelled(spellings.cleaned(text))
    if (held := spellings.inside(spellings.unquoted(plain))) is not None:
        held = columns.with_decimal_points(held) if ";" in held else held
        return Listed(_numbers(spellings.flattened(spellings.items(held), not labelled), most))
    if not plain.strip():
        raise InputError("The list of roots is empty. For the state without any, write {}.")
    names, rows = columns.table_of(plain)
    if set(_KEYS) <= set(names):
        _require_one(len(rows))
        return _from_state(dict(zip(names, rows[0], strict=True)), most)
    if labelled:
        rows = [[cell] for row in rows for cell in row if cell]
    if not (entries := columns.roots_in(names, rows)):
        raise InputError(
            f"Found no roots in {text.strip()!r:.60}. Write them like {{0.3005, -0.3005+1.5708i}}."
        )
    return Listed(_numbers(entries, most))
