"""What every result can do: print itself in each format, to a stream or safely to a file."""

from __future__ import annotations

import csv
import json
import math
import os
import re
import sys
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, TextIO

from betheq import files
from betheq.display import Printable, Table
from betheq.errors import InputError, missing_extra

Target = TextIO | str | os.PathLike[str]
_COMPLEX_LISTS = ("roots", "strings", "q", "given", "polished")


class Digits(str):
    """A real number as a decimal string, which JSON quotes and Mathematica does not."""


def spelled(value: Any) -> Any:
    """JSON has no infinity, so it gets the text "Infinity". What is not known is null."""
    if value in (math.inf, -math.inf):
        return Digits("-" * (value < 0) + "Infinity")
    return None if value != value else value


def mathematica(value: Any) -> str:
    """A JSON document as an association. Pairs in the lists of roots and coefficients become complex."""
    if isinstance(value, Mapping):
        rules = (
            f"{mathematica(key)} -> {_complex_list(item) if key in _COMPLEX_LISTS else mathematica(item)}"
            for key, item in value.items()
        )
        return f"<|{', '.join(rules)}|>"
    if isinstance(value, float) and not math.isfinite(value):
        return {"inf": "Infinity", "-inf": "-Infinity"}.get(str(value), "Indeterminate")
    if isinstance(value, Digits) and value.endswith("Infinity"):
        return str(value)
    if isinstance(value, Digits | float):
        mantissa, _, exponent = str(value).partition("e")
        # Without a point it would be exact, and with 17 digits it would not be a machine number.
        mantissa += "." * ("." not in mantissa and mantissa != "0") + "`" * isinstance(value, float)
        return f"{mantissa}*^{int(exponent)}" if exponent else mantissa
    if isinstance(value, str):
        return '"' + value.replace("\\", "\\\\").replace('"', '\\"') + '"'
    if isinstance(value, Sequence):
        return "{" + ", ".join(map(mathematica, value)) + "}"
    return "Null" if value is None else str(value)


def _complex(pair: Any) -> str:
    if not isinstance(pair, list | tuple):
        # A root at infinity is written as text.
        return {"inf": "Infinity", "-inf": "-Infinity"}.get(str(pair)) or mathematica(pair)
    real, imaginary = (mathematica(Digits(part) if isinstance(part, str) else part) for part in pair)
    return real if imaginary in ("0", "0.0`") else f"{real} + {imaginary}*I".replace("+ -", "- ")


def _complex_list(pairs: Any) -> str:
    if not isinstance(pairs, list | tuple):
        return mathematica(pairs)
    return "{" + ", ".join(map(_complex, pairs)) + "}"


def heading(chain: Any, units: Any) -> dict[str, Any]:
    """How every JSON document with energies starts."""
    return {"format": 1, "chain": chain.to_json(), "normalisation": units.to_json()}


def dataframe(columns: Mapping[str, Any], attributes: Mapping[str, Any]) -> Any:
    try:
        import pandas
    except ImportError:
        raise missing_extra("A DataFrame needs pandas", "pandas") from None
    frame = pandas.DataFrame(columns)
    frame.attrs = dict(attributes)
    return frame


def spreadsheet_column(values: Iterable[Any]) -> list[str]:
    """Cells for a spreadsheet, which cuts numbers to 15 digits and takes 5/8 for a date.

    If one cell is at risk, all get an apostrophe, since a sum over a mixed column would skip the text.
    """
    cells = list(map(str, values))
    numbers = (re.fullmatch(r"-?([\d.]+)(e[-+]?\d\d?)?", cell) for cell in cells)
    safe = all(number and len(number[1].replace(".", "").lstrip("0")) <= 15 for number in numbers)
    return cells if safe else ["'" + cell for cell in cells]


def _cells(column: Any) -> Iterable[Any]:
    values = column.tolist() if hasattr(column, "tolist") else column
    return (json.dumps(x) if isinstance(x, list) else "" if x != x else x for x in values)


class Result(Printable):
    """A subclass gives ``_tables`` for reading, ``to_json`` for programs and ``_columns`` for CSV."""

    formats: tuple[str, ...] = ("table", "json", "csv", "latex", "mathematica")

    def _tables(self) -> list[Table]:
        raise NotImplementedError

    def to_json(self) -> dict[str, Any]:
        raise NotImplementedError

    def _columns(self) -> Mapping[str, Any]:
        """Arrays or lists of one length, by name."""
        raise NotImplementedError

    def to_dataframe(self) -> Any:
        """The columns of the CSV as a pandas DataFrame."""
        chain = getattr(self, "chain", None)
        return dataframe(self._columns(), {} if chain is None else {"chain": chain.to_json()})

    def write(self, stream: Target | None = None, format: str | None = None, *, force: bool = False) -> None:
        """Print as ``table``, ``json``, ``csv``, ``latex`` or ``mathematica``, to a stream or a named file.

        A file's ending gives its format. One that holds something else is replaced only with ``force``.
        """
        format = format and {"tex": "latex"}.get(str(format).lower(), str(format).lower())
        if isinstance(stream, str | os.PathLike):
            format = files.file_format(stream, format)
        if (format := format or "table") not in self.formats:
            choices = f"{', '.join(self.formats[:-1])} or {self.formats[-1]}"
            raise InputError(f"There is no format {format!r} for this result. Choose {choices}.")
        if not isinstance(stream, str | os.PathLike):
            if stream is not None and not hasattr(stream, "write"):
                raise InputError(f"Expected an open text file or a name such as 'out.json', not {stream!r}.")
            if stream is None and sys.stdout is None:
                raise InputError("Standard output is closed. Give the name of a file to write.")
            self._write(stream or sys.stdout, format)
            return
        path = files.as_path(stream)
        with files.replacing(path, force) as draft, open(draft, "w", encoding="utf-8", newline="") as opened:
            self._write(opened, format)

    def _write(self, stream: TextIO, format: str) -> None:
        if format == "csv":
            columns, rows = self._columns(), csv.writer(stream, lineterminator="\n")
            rows.writerow(columns)
            rows.writerows(zip(*map(_cells, columns.values()), strict=True))
        elif format == "json":
            print(json.dumps(self.to_json(), allow_nan=False), file=stream)
        elif format == "mathematica":
            print(mathematica(self.to_json()), file=stream)
        else:
            tables = [table.text() if format == "table" else table.latex() for table in self._tables()]
            print("\n\n".join(tables), file=stream)


class Rows(Result):
    """A result whose JSON is a heading and ``rows``, in which NaN is null."""

    def _heading(self) -> dict[str, Any]:
        raise NotImplementedError

    def _arrays(self) -> dict[str, Any]:
        """By name, with None for a column that was left out."""
        raise NotImplementedError

    def to_json(self) -> dict[str, Any]:
        arrays = self._arrays()
        length = len(next(iter(arrays.values())))
        columns = [[None] * length if array is None else array.tolist() for array in arrays.values()]
        rows = (map(spelled, row) for row in zip(*columns, strict=True))
        return {**self._heading(), "rows": [dict(zip(arrays, row, strict=True)) for row in rows]}
