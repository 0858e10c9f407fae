"""Tables that print in a terminal, in Jupyter and in LaTeX."""

from __future__ import annotations

import html
import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from decimal import Context, Decimal
from itertools import zip_longest

# Okabe and Ito's colours, which survive colour blindness.
PALETTE = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9")
_MOST_ROWS = 60
_MOST_DIGITS = 12
_NUMBER = r"\d+(\.\d*)?(e[-+]?\d+)?"
_NUMBERS = re.compile(rf"-?{_NUMBER}( [-+] {_NUMBER}i)?")
LATEX_ROWS = 36  # a tabular cannot break across pages
# The line of the class article at 10, 11 or 12 pt, and the space around a column, in ems of the normal font
# and of the font of footnotes.
_LINE, _GAP, _SMALL_LINE, _SMALL_GAP = 32.5, 1.2, 38.0, 1.42
_WIDEST_KEY = 16.0
_GOES_ON = r"$\hookleftarrow$"
_EMS = dict.fromkeys("0123456789", 0.5) | dict.fromkeys("+-=<>w", 0.78) | dict.fromkeys(" .,:ijl", 0.34)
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
        """A ``tabular`` for each page, under the title. A short row spans it. It needs no package.

        A table too wide for the page is set smaller, then in several parts, and last its cells are broken.
        """
        title = r"{\raggedright\noindent " + _latex_words(self.title) + r"\par}"
        if not self.headings:
            return title
        full = [self.headings, *(row for row in self.rows if len(row) == len(self.headings))]
        widths = [max(map(_ems, column)) for column in zip(*full, strict=True)]
        size = "" if sum(widths) + _GAP * len(widths) <= _LINE else r"\footnotesize"
        pages = []
        for number, part in enumerate(_parts(full, widths)):
            heading, body = _latex_lines(self.headings, part), []
            for row in self.rows:
                if len(row) == len(self.headings):
                    body += _latex_lines(row, part)
                elif number == 0:
                    body += _spanning_lines(row, len(part))
            for start in range(0, max(len(body), 1), LATEX_ROWS):
                lines = [title, rf"\noindent{{{size}\begin{{tabular}}{{{'r' * len(part)}}}", r"\hline"]
                lines += [*heading, r"\hline", *body[start : start + LATEX_ROWS]]
                pages.append("\n".join([*lines, r"\hline", r"\end{tabular}}\par"]))
        return "\n\\bigskip\n".join(pages)


def _rounded(cell: str) -> str:
    return f"{Decimal(cell):.5e}" if cell.isdigit() and len(cell) > _MOST_DIGITS else cell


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


def breakable(formula: str) -> str:
    """LaTeX whose long runs of digits may break across lines."""
    return re.sub(r"(\d{20})(?=\d)", "\\1\\\\allowbreak\n", formula)


def _latex_words(text: str) -> str:
    """Text in which a long word, such as an id, may break."""
    return "\\allowbreak\n".join(
        run.translate(_LATEX) for run in re.sub(r"(\S{20})(?=\S)", "\\1\0", text).split("\0")
    )


def _is_formula(cell: str) -> bool:
    return bool(_NUMBERS.fullmatch(cell)) and not cell.replace(".", "").isdigit()


def _ems(cell: str, in_formula: bool = False) -> float:
    """No less than the width of the cell in Computer Modern. A power of ten is wider than its e."""
    letters = sum(_EMS.get(letter, 0.57 if letter.islower() and letter != "m" else 1.03) for letter in cell)
    return letters + (2.2 * cell.count("e") if in_formula or _is_formula(cell) else 0)


def _latex_pieces(cell: str, width: float) -> list[str]:
    """The cell on as many lines as it needs. Numbers get true minus signs and powers of ten."""
    pieces, is_formula = [cell], _is_formula(cell)
    if _ems(cell) > width:
        pieces, room = [""], width - 1.2  # less the arrow
        for token in re.findall(r"e[-+]?\d{1,6}| [-+] |.", cell, re.DOTALL):
            longer = pieces[-1] + token
            if _ems(longer, is_formula) > room or (is_formula and token in (" + ", " - ")):
                pieces.append("")
            pieces[-1] += token
    if is_formula:
        texts = ["$" + re.sub(r"e\+?(-?)0*(\d+)", r"\\times10^{\1\2}", piece) + "$" for piece in pieces]
    else:
        # After the end of a row, [ and * would be read as its arguments.
        texts = ["{}" * piece.lstrip().startswith(("[", "*")) + piece.translate(_LATEX) for piece in pieces]
    return [text + _GOES_ON for text in texts[:-1]] + texts[-1:]


def _parts(rows: Sequence[Sequence[str]], widths: Sequence[float]) -> list[dict[int, float]]:
    """Groups of columns that fit the page, with their widths. All start with those that tell rows apart."""
    if sum(widths) + _SMALL_GAP * len(widths) <= _SMALL_LINE or len(widths) == 1:
        return [{column: min(width, _SMALL_LINE - _SMALL_GAP) for column, width in enumerate(widths)}]
    keys = {0: min(widths[0], _WIDEST_KEY)}
    if len({row[0] for row in rows}) < len(rows) and len(widths) > 2 and sum(widths[:2]) <= _WIDEST_KEY:
        keys[1] = widths[1]

    def room(part: dict[int, float]) -> float:
        return _SMALL_LINE - sum(part.values()) - _SMALL_GAP * (len(part) + 1)

    parts = [dict(keys)]
    for column in range(len(keys), len(widths)):
        if widths[column] > room(parts[-1]) and parts[-1] != keys:
            parts.append(dict(keys))
        parts[-1][column] = min(widths[column], room(keys))
    return parts


def _latex_lines(row: Sequence[str], part: dict[int, float]) -> list[str]:
    cells = (_latex_pieces(row[column], width) for column, width in part.items())
    return [" & ".join(line) + r" \\" for line in zip_longest(*cells, fillvalue="")]


def _spanning_lines(row: Sequence[str], columns: int) -> list[str]:
    width = _SMALL_LINE - _SMALL_GAP
    lines = [piece for cell in row for piece in _latex_pieces(cell, width)]
    if sum(map(_ems, row)) + len(row) - 1 <= width:
        lines = [r"\quad ".join(lines)]
    return [rf"\multicolumn{{{columns}}}{{r}}{{\footnotesize {line}}} \\" for line in lines if line]


class Printable:
    """Gives a result its ``repr`` and its Jupyter form, both of bounded size, from ``_tables``."""

    def _tables(self) -> list[Table]:
        raise NotImplementedError

    def __repr__(self) -> str:
        return "\n\n".join(table.shortened().text() for table in self._tables())

    def _repr_html_(self) -> str:
        return "".join(table.shortened().html() for table in self._tables())
