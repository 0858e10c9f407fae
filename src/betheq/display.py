"""Tables that print in a terminal, in Jupyter and in LaTeX."""

from __future__ import annotations

import html
import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from decimal import Context, Decimal

from betheq.errors import InputError

# Okabe and Ito's colours, which survive colour blindness.
PALETTE = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9")
_MOST_ROWS = 60
_MOST_DIGITS = 12
_NUMBER = r"\d+(\.\d*)?(e[-+]?\d+)?"
_NUMBERS = re.compile(rf"-?{_NUMBER}( [-+] {_NUMBER}i)?")
LATEX_ROWS = 40  # a tabular cannot break across pages
_LATEX = str.maketrans(
    {character: "\\" + character for character in "_%&#${}"}
    | {character: f"${character}$" for character in "<>|"}
    | {"^": r"\^{}", "~": r"\~{}", "\\": r"\textbackslash{}", "\n": "\\newline\n"}
)


@dataclass(frozen=True)
class Table:
    title: str
    headings: Sequence[str] = ()
    rows: Sequence[Sequence[str]] = ()

    def shortened(self) -> Table:
        """The table without its middle rows and with huge integers rounded, if it is too big to read."""
        rows = list(self.rows)
        if len(rows) > _MOST_ROWS:
            rows[_MOST_ROWS // 3 : -_MOST_ROWS // 3] = [["..."] * len(self.headings)]
        return replace(self, rows=[[_rounded(cell) for cell in row] for row in rows])

    def text(self) -> str:
        if not self.headings:
            return self.title
        widths = [max(map(len, column)) for column in zip(self.headings, *self.rows, strict=True)]
        lines = [self.headings, ["-" * width for width in widths], *self.rows]
        return "\n".join([self.title, *("  ".join(map(str.rjust, line, widths)).rstrip() for line in lines)])

    def html(self) -> str:
        def row(cells: Sequence[str], tag: str) -> str:
            return "<tr>" + "".join(f"<{tag}>{html.escape(cell)}</{tag}>" for cell in cells) + "</tr>"

        if not self.headings:
            return f"<pre>{html.escape(self.title)}</pre>"
        body = row(self.headings, "th") + "".join(row(cells, "td") for cells in self.rows)
        return f"<p>{html.escape(self.title)}</p><table>{body}</table>"

    def latex(self) -> str:
        """A ``tabular`` for each page, under the title. A short row spans it. It needs no package."""

        def row(cells: Sequence[str]) -> str:
            texts = [_latex_cell(cell) for cell in cells]
            if len(cells) < len(self.headings):
                texts = [
                    rf"\multicolumn{{{len(self.headings)}}}{{r}}{{\footnotesize "
                    + r"\quad ".join(texts)
                    + "}"
                ]
            return " & ".join(texts) + r" \\"

        title = r"\noindent " + self.title.translate(_LATEX) + r"\par"
        if not self.headings:
            return title
        pages = []
        for start in range(0, max(len(self.rows), 1), LATEX_ROWS):
            lines = [title, rf"\noindent\begin{{tabular}}{{{'r' * len(self.headings)}}}", r"\hline"]
            lines += [row(self.headings), r"\hline", *map(row, self.rows[start : start + LATEX_ROWS])]
            pages.append("\n".join([*lines, r"\hline", r"\end{tabular}\par"]))
        return "\n\\bigskip\n".join(pages)


def _rounded(cell: str) -> str:
    return f"{Decimal(cell):.5e}" if cell.isdigit() and len(cell) > _MOST_DIGITS else cell


def known_format(format: str) -> str:
    name = {"tex": "latex"}.get(str(format).lower(), str(format).lower())
    if name not in ("table", "json", "csv", "latex", "mathematica"):
        raise InputError(f"There is no format {format!r}. Choose table, json, csv, latex or mathematica.")
    return name


def integer_text(number: int) -> str:
    return f"{number:,}" if number < 10**15 else f"about {Decimal(number):.1e}"


def byte_text(size: float) -> str:
    power = min(max(int(math.log10(max(size, 1)) // 3), 1), 6)
    return f"{size / 1000**power:.3g} {' kMGTPE'[power]}B"


def real_text(value: float, unit: float = 1.0, places: int = 12) -> str:
    """A number known to ``places`` decimal places of its natural ``unit``, with no more than 15 digits."""
    if not (math.isfinite(value) and 0 < unit < math.inf):
        return f"{value:zg}"
    exact, size = Decimal(value), Decimal(unit * (1 + 1e-9)).adjusted()
    last = max(size - places, exact.adjusted() - 14 if value else size - places)
    rounded = exact.quantize(Decimal(1).scaleb(last), context=Context())
    if last <= 0 and (size > -4 or abs(value) >= 1e-3):
        return f"{rounded:zf}"
    return f"{rounded:e}" if rounded else "0"


def complex_text(z: complex) -> str:
    """A root, which is good to 1e-10."""
    return pair_text(*(real_text(float(part), places=10) for part in (z.real, z.imag)))


def pair_text(real: str, imaginary: str) -> str:
    return f"{real} + {imaginary}i".replace("+ -", "- ")


def _latex_cell(cell: str) -> str:
    """Numbers get true minus signs and powers of ten. All else stays text."""
    if _NUMBERS.fullmatch(cell) and not cell.replace(".", "").isdigit():
        return "$" + re.sub(r"e\+?(-?)0*(\d+)", r"\\times10^{\1\2}", cell) + "$"
    return cell.translate(_LATEX)


class Printable:
    """Gives a result its ``repr`` and its Jupyter form, both of bounded size, from ``_tables``."""

    def _tables(self) -> list[Table]:
        raise NotImplementedError

    def __repr__(self) -> str:
        return "\n\n".join(table.shortened().text() for table in self._tables())

    def _repr_html_(self) -> str:
        return "".join(table.shortened().html() for table in self._tables())
