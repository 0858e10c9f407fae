"""What the outputs of a torus share: headings, decimals, and the forms for LaTeX and Mathematica."""

from __future__ import annotations

import json
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import Any, TextIO

from flint import acb, arb

from betheq.display import Table, breakable
from betheq.precision import working_precision
from betheq.results import Result, spreadsheet_column
from betheq.torus.exact import Exact, integer_digits
from betheq.torus.lattice import Torus

_SMALLEST_PLAIN = -5  # the power of ten below which a zero is written with an exponent


@dataclass(frozen=True, repr=False)
class Text(Result):
    """Gives ``write`` to a function from a format to its text. ``as_text`` is for a spreadsheet."""

    in_format: Callable[[str], str]
    as_text: bool = False

    def _write(self, stream: TextIO, format: str) -> None:
        text = self.in_format(format)
        if self.as_text and format == "csv":
            headings, *rows = (line.split(",") for line in text.split("\n"))
            columns = map(spreadsheet_column, zip(*rows, strict=True))
            text = csv_text(headings, list(zip(*columns, strict=True)))
        print(text, file=stream)


def csv_text(headings: Sequence[str], rows: Sequence[Sequence[object]]) -> str:
    """No cell has a comma, a quote or a line break."""
    return "\n".join(",".join(map(str, row)) for row in (headings, *rows))


def json_heading(torus: Torus, both_channels: bool) -> dict[str, Any]:
    chain = {key: value for key, value in torus.chain.to_json().items() if key != "L"}
    return {
        "format": 1,
        "width": torus.width,
        "height": torus.height,
        **chain,
        "both_channels": both_channels,
    }


def abridged(text: str) -> str:
    return re.sub(r"\d{41,}", lambda long: f"{long[0][:10]}...({len(long[0])} digits)", text)


def decimal(value: arb, places: int) -> str:
    """``value`` rounded to this many places, which its radius must allow."""
    with working_precision(value.bits() + 4 * places + 64):
        scaled = int((value.mid() * 10**places + 0.5).mid().floor().unique_fmpz())
    digits = integer_digits(abs(scaled)).zfill(places + 1)
    return "-" * (scaled < 0) + f"{digits[: len(digits) - places]}.{digits[len(digits) - places :]}".rstrip(
        "."
    )


def zero_rows(zeros: Sequence[tuple[acb, int]], digits: int) -> list[list[str]]:
    """Both parts of each zero to the same place, which gives its modulus ``digits`` digits."""
    rows = []
    for zero, times in zeros:
        with working_precision(4 * digits + 64):
            size = Decimal(abs(zero).mid().str(digits, radius=False)).adjusted()
            if _SMALLEST_PLAIN <= size < digits:
                parts = [decimal(part, digits - 1 - size) for part in (zero.real, zero.imag)]
            else:
                unit = arb(10) ** size
                parts = [f"{decimal(part / unit, digits - 1)}e{size}" for part in (zero.real, zero.imag)]
        rows.append([*parts, str(times)])
    return rows


def latex_paragraphs(title: str, lines: Sequence[str]) -> str:
    """A paragraph for each line, because a table can break neither a number nor a page."""
    return "\n".join([r"{\raggedright", Table(title).latex(), *(line + r"\par" for line in lines), "}"])


def _complex_text(real: str, imaginary: str, unit: str) -> str:
    return f"{real} + {imaginary}{unit}".replace("+ -", "- ")


def latex_zeros(table: Table) -> str:
    lines = [f"${breakable(_complex_text(x, y, 'i'))}$, multiplicity {times}" for x, y, times in table.rows]
    return latex_paragraphs(table.title, [re.sub(r"e(-?\d+)", r"\\cdot 10^{\1}", line) for line in lines])


def mathematica_zeros(rows: Sequence[Sequence[str]]) -> str:
    pairs = (f"{{{_complex_text(x, y, '*I').replace('e', '*^')}, {times}}}" for x, y, times in rows)
    return "{" + ",\n ".join(pairs) + "}"


def value_text(value: Exact, format: str, request: dict[str, Any]) -> str:
    """An exact value. ``request`` is what the JSON form says about it."""
    if format == "json":
        return json.dumps({"format": 1, **request, "value": str(value)})
    if format == "csv":
        return csv_text(["width", "height", "value"], [[request["width"], request["height"], value]])
    if format == "latex":
        return latex_paragraphs("", [f"$W = {value.to_latex()}$"])
    return value.to_mathematica() if format == "mathematica" else str(value)


def logarithm_text(value: acb, digits: int, format: str, request: dict[str, Any]) -> str:
    """log W to ``digits`` places."""
    parts = [decimal(part, digits) for part in (value.real, value.imag)] if value.is_finite() else None
    if format == "json":
        return json.dumps({"format": 1, **request, "log": parts or ["-inf", "0"]})
    if format == "csv":
        row = [request["width"], request["height"], *(parts or ["-inf", "0"])]
        return csv_text(["width", "height", "log_real", "log_imaginary"], [row])
    if format == "latex":
        shown = _complex_text(parts[0], parts[1], "i") if parts else r"-\infty"
        return latex_paragraphs("", [rf"$\log W = {breakable(shown)}$"])
    if format == "mathematica":
        return _complex_text(parts[0], parts[1], "*I") if parts else "-Infinity"
    return "log W = " + (_complex_text(parts[0], parts[1], "i") if parts else "-inf")
