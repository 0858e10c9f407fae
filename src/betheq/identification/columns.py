"""Roots in rows and columns, as spreadsheets and data files hold them."""

from __future__ import annotations

import re

from betheq.errors import InputError
from betheq.identification import spellings
from betheq.identification.spellings import split, unquoted

_DECIMAL_COMMA = re.compile(r"(?<![\d/^])(?<!\d,)(\d+),(\d+)(?![\d/]|,\d)")
_NAMES = {
    "re": r"(?:.*[^a-z])?(?:re|real|realteil|ℜ)(?:[^a-z].*)?",
    "im": r"(?:.*[^a-z])?(?:im|imag|imaginary|imaginärteil|ℑ)(?:[^a-z].*)?",
    "root": rf"(?:bethe[ _])?{spellings.ROOT_NAME}(?:_\{{?[jkn]\}}?)?",
}


def with_decimal_points(text: str) -> str:
    """0,3005 is one number, unless some other number has a point."""
    return text if re.search(r"\.\d|\d\.", text) else _DECIMAL_COMMA.sub(r"\1.\2", text)


def _cells(line: str, separator: str) -> list[str]:
    return [*map(unquoted, split(line, separator))] if separator else spellings.spaced(line)


def _separator(lines: list[str]) -> str:
    return next((mark for mark in "\t;|," if any(len(split(line, mark)) > 1 for line in lines)), "")


def _is_heading(line: str) -> bool:
    """A line of words. One that starts like a number is never passed over, for it may be a mistyped root."""
    first = unquoted(re.split(r"[\t;|,]", line.strip(" \t;|,"))[0])
    if re.fullmatch(r"[-:|+ ]+", line) or (
        first.lower() in ("i", "j") and re.search(r"[\t;|,]\W*[a-hk-z]", line.lower())
    ):
        return True
    if not re.match(r"\\?[^\W\d][^.(/\s]*(?:$|\s|\(\D|\.\D|/\D)", first):
        return False
    try:
        for entry in spellings.flattened(spellings.items(first)):
            spellings.numbers_in(entry, 1)
    except InputError:
        return True
    return first.lower() == "im"


def table_of(text: str) -> tuple[list[str], list[list[str]]]:
    """The names of the columns, if there are any, and the rows. Titles and empty rows are dropped."""
    lines = [line.rstrip(" ") for line in text.split("\n") if line.strip(' \t;|,"')]
    start = next((k for k, line in enumerate(lines) if not _is_heading(line)), len(lines))
    if lines[1:] and re.match(r'(?:"")?[,;\t]0\b', lines[0]) and lines[1].startswith("0"):
        start = 1  # pandas numbers its columns
    if start == len(lines) > 0 and not re.fullmatch("|".join(_NAMES.values()), lines[-1].lower()):
        start -= 1  # to be refused as a number
    headings = [line for line in lines[:start] if not re.fullmatch(r"[-:|+ ]+|sep=.", line)]
    body = lines[start:]
    commas = headings[-1].count(",") if headings else 0
    if body and not (commas and all(line.count(",") == commas for line in body)):
        body = with_decimal_points("\n".join(body)).split("\n")
    separator = _separator(body)
    rows = [_cells(line, separator) for line in body]
    for heading in reversed(headings):
        names = _cells(heading, separator) if separator else heading.split()
        if rows and len(names) >= max(map(len, rows)) > 1:
            return [name.lower() for name in names], [row + [""] * (len(names) - len(row)) for row in rows]
    return [], rows


def _is_numbering(column: tuple[str, ...], name: str | None) -> bool:
    counted = [cell.removesuffix(".") for cell in column]
    return (len(column) > 1 or name in ("", "j", "i", "n", "index")) and any(
        counted == [str(first + k) for k in range(len(column))] for first in (0, 1)
    )


def roots_in(names: list[str], rows: list[list[str]]) -> list[str]:
    """From the columns so named; or from two real columns, as re and im; or else from every cell."""
    for cell in (cell for row in rows for cell in row if re.fullmatch(r"\([\d.]+\)", cell)):
        raise InputError(f"In a spreadsheet {cell} may be negative. Write it with its sign, and no brackets.")
    if len({len(row) for row in rows}) == 1:
        columns = list(zip(*rows, strict=True))
        named = {
            kind: [columns[k] for k, name in enumerate(names) if re.fullmatch(pattern, name)]
            for kind, pattern in _NAMES.items()
        }
        if len(named["re"]) > 1 or len(named["im"]) > 1 or (named["im"] and not named["re"]):
            raise InputError(
                f"Cannot tell the roots among the columns {', '.join(names)}. Keep one column of roots, "
                "or the two columns re and im."
            )
        if named["re"]:
            imaginary = named["im"][0] if named["im"] else [""] * len(rows)
            return [
                spellings.paired(*parts)
                for parts in zip(named["re"][0], imaginary, strict=True)
                if any(parts)
            ]
        filled = [column for column in columns if any(column)]
        if filled[1:] and _is_numbering(filled[0], names[columns.index(filled[0])] if names else None):
            filled = filled[1:]
        if len(chosen := [column for column in named["root"] if column in filled]) == 1:
            filled = chosen
        if (
            len(filled) == 2
            and rows[1:]
            and all(spellings.is_real(cell or "0") for cell in filled[0] + filled[1])
        ):
            return [spellings.paired(*parts) for parts in zip(*filled, strict=True)]
        rows = [list(row) for row in zip(*filled, strict=True)]
    return spellings.flattened([entry for row in rows for cell in row for entry in spellings.items(cell)])
