"""Cutting a text into rows of cells."""

from __future__ import annotations

import re
from collections.abc import Sequence
from itertools import accumulate
from typing import NamedTuple

from betheq.identification import spellings, titles
from betheq.identification.listed import place_text
from betheq.identification.spellings import split, unquoted
from betheq.identification.titles import MARKS

_DECIMAL_COMMA = re.compile(r"(?<![\d/^])(?<!\d,)(\d+),(\d+)(?![\d/]|,\d)")
_RULE = re.compile(r"[-:|+= ]*[-=]{3}[-:|+= ]*|\|[-:| ]+|sep=.")


class Row(NamedTuple):
    """Rows of one ``block`` have no empty line or title between them."""

    number: int
    cells: list[str]
    block: int = 0

    def chosen(self, columns: Sequence[int]) -> list[str]:
        return [self.cells[k] for k in columns if k < len(self.cells)]


class Grid(NamedTuple):
    """``unit`` is what the rows' numbers count."""

    rows: list[Row]
    names: tuple[str, ...] = ()
    unit: str = "line"
    notices: tuple[str, ...] = ()
    has_inner_titles: bool = False
    is_spaced: bool = False  # only spaces separate the cells

    def is_ragged(self) -> bool:
        return len({len(row.cells) for row in self.rows}) > 1

    def column(self, k: int) -> list[str]:
        return [row.cells[k] if k < len(row.cells) else "" for row in self.rows]

    def filled(self) -> list[int]:
        return sorted({k for row in self.rows for k, cell in enumerate(row.cells) if cell})

    def named(self, pattern: str) -> list[int]:
        return [k for k, name in enumerate(self.names) if re.fullmatch(pattern, name)]

    def columns_text(self, columns: Sequence[int]) -> str:
        if not (self.names and all(self.names[k] for k in columns)):
            return place_text("column", [k + 1 for k in columns])
        return f"column{'s' * (len(columns) > 1)} " + ", ".join(repr(self.names[k]) for k in columns)


class _Line(NamedTuple):
    number: int
    text: str
    comment: str = ""


def with_decimal_points(text: str) -> str:
    """0,3005 is one number, unless some other number has a point."""
    return text if re.search(r"\.\d|\d\.", text) else _DECIMAL_COMMA.sub(r"\1.\2", text)


def _lines(text: str) -> list[_Line]:
    """Those without content have no text. Brackets may go on over several."""
    found: list[_Line] = []
    depth = 0
    for number, raw in enumerate(text.split("\n"), 1):
        if re.match(r" *[#%][^=:]*$", raw) and titles.names_roots(names := raw.lstrip(" #%")):
            found.append(_Line(number, "", spellings.rewritten(names)))
            continue
        # pandas writes a missing value, alone in its row, as "".
        for line in spellings.rewritten("NaN" if raw == '""' else raw).rstrip(" \n").split("\n"):
            if depth > 0 and re.match(r"\s*[-+±\d.(\[{\]}]", line):
                found[-1] = found[-1]._replace(text=f"{found[-1].text} {line}")
            else:
                is_empty = _RULE.fullmatch(line) or not spellings.unlabelled(line)[0].strip(f' {MARKS}"')
                found.append(_Line(number, "" if is_empty else line.rstrip(" ")))
                depth = 0
            depth += sum(map(line.count, "[{")) - sum(map(line.count, "]}"))
    return found


def _cells(line: str, separator: str, width: int = 0) -> list[str]:
    """Where only spaces separate them, the ``width`` of the heading tells a word from a part of a number."""
    if separator:
        return [*map(unquoted, split(line, separator))]
    words = [word for word in split(line, " ") if word]
    return words if len(words) == width and not {"+", "-", "±"} & {*words} else spellings.spaced(line)


def _names(heading: str, body: list[str], separator: str, may_be_wider: bool) -> list[str]:
    """The names of the columns, or none if the heading does not fit them."""
    heading = heading.lower()
    # Between spaces, "re u" may be one name.
    joined = re.findall(r"(?:(?:re|im) (?!re\b|im\b))?\S+", heading)
    for names in [_cells(heading, separator)] if separator else [heading.split(), joined]:
        widest = max(len(_cells(line, separator, len(names))) for line in body)
        if 1 < widest <= len(names) and (widest == len(names) or (separator and may_be_wider)):
            return names
    return []


def _notices(skipped: list[_Line]) -> tuple[str, ...]:
    if not (doubtful := [line for line in skipped if titles.could_be_data(line.text)]):
        return ()
    place = place_text("line", [line.number for line in doubtful])
    return (f"Took {place} for text, not for roots: {doubtful[0].text.strip()!r:.60}.",)


def grid_of(text: str) -> Grid:
    """Titles and empty rows are left out, and a notice names each title that could have been data."""
    lines = _lines(text)
    texts = [line.text for line in lines if line.text]
    known = titles.titles_among(texts)
    is_data = [bool(line.text) and line.text not in known for line in lines]
    if not any(is_data):
        # A last line that is not the name of a column is refused as a number.
        words = [one for one in texts[-1:] if not re.fullmatch(titles.OF_ROOTS, one.lower())]
        return Grid([Row(1, [word]) for word in words if not titles.names_roots(word)])
    blocks = accumulate(not one for one in is_data)
    data = [(line, block) for line, block, one in zip(lines, blocks, is_data, strict=True) if one]
    above = [line for line in lines[: is_data.index(True)] if line.text or line.comment]

    plain = spellings.unpunctuated("\n".join(titles.without_labels(line.text) for line, _ in data))
    commas = (above[-1].text or above[-1].comment).count(",") if above else 0
    if not (commas and all(line.count(",") == commas for line in plain.split("\n"))):
        plain = with_decimal_points(plain)
    body = plain.split("\n")
    separator = next((mark for mark in MARKS if any(len(split(line, mark)) > 1 for line in body)), "")
    headings = (line for line in reversed(above) if " = " not in line.text)
    fitting = (_names(line.text or line.comment, body, separator, bool(line.text)) for line in headings)
    names = next(filter(None, fitting), [])

    rows = []
    for (line, block), own in zip(data, body, strict=True):
        cells = _cells(own, separator, len(names))
        rows.append(Row(line.number, cells + [""] * (len(names) - len(cells)), block))
    skipped = [line for line in lines if line.text in known]
    inner = {line.text for line in skipped if rows[0].number < line.number < rows[-1].number}
    inner -= {line.text for line in above}
    plain_names = tuple(map(titles.plain_name, names))
    return Grid(rows, plain_names, "line", _notices(skipped), bool(inner), is_spaced=not separator)
