"""The broadened S(q, ω) as a table of numbers."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from betheq.chain import Chain
from betheq.display import Table
from betheq.dynamics.lines import Reals, StructureFactor, known_broadening, rows_of
from betheq.errors import InputError
from betheq.expressions.evaluation import Number
from betheq.expressions.ranges import MOST_VALUES, Numbers, read_values
from betheq.results import Result

_MOST_ROWS = 2_000_000
_MARGIN = 5  # widths beyond the outermost lines
_FAINT = 1e-12  # of the strongest line


@dataclass(frozen=True, repr=False, eq=False)
class Broadened(Result):
    """``values`` has a row for each k and a column for each ``omega``. Of some lines it is a part of S."""

    lines: StructureFactor
    width: float
    shape: str
    omega: Reals
    values: Reals

    @property
    def chain(self) -> Chain:
        return self.lines.chain

    def _columns(self) -> dict[str, Any]:
        lines, k = self.lines, np.repeat(np.arange(self.chain.L), len(self.omega))
        columns = {"k": k, "q": lines.q[k], "omega": np.tile(self.omega, self.chain.L)}
        if lines.complete:
            return columns | {"S": self.values.ravel()}
        return columns | {"partial_S": self.values.ravel(), "first_moment_share": lines.shares_or_none()[k]}

    def to_json(self) -> dict[str, Any]:
        shape = {"broadening": self.width, "line_shape": self.shape}
        return self.lines.summary() | shape | {"rows": rows_of(self._columns())}

    def _tables(self) -> list[Table]:
        lines, columns = self.lines, self._columns()
        width = "standard deviation" if self.shape == "gaussian" else "half width"
        title = [*lines.title(), f"Each line is a {self.shape.capitalize()} of {width} {self.width:g}"]
        # The errors of the weights are absolute, so the tails have no digits of their own.
        places = 6 - math.floor(math.log10(self.values.max() or 1))
        value = f".{places}f" if 0 <= places <= 15 else ".6e"
        formats = ["d", "z.6f", "z.10g", value, ".6f"][: len(columns)]
        rows = [
            ["" if cell is None else format(cell, spec) for cell, spec in zip(row, formats, strict=True)]
            for row in zip(*(column.tolist() for column in columns.values()), strict=True)
        ]
        headings = ["k", "q", "omega", "S(q, omega)" if lines.complete else "partial sum"]
        return [Table("\n".join(title), [*headings, "share of first moment"][: len(columns)], rows)]


def known_frequencies(omega: Numbers | None, points: int | None) -> Reals | None:
    """Those that were asked for. Both arguments are checked, even if the lines are to set the range."""
    values = read_values(0 if omega is None else omega, "frequency", points)
    return None if omega is None else np.array([value.number for value in values])


def _covering(lines: StructureFactor, width: float, points: int | None) -> Reals:
    """From below the lowest line to above the highest, by default at the multiples of half the width."""
    seen = lines.omega[lines.weight >= _FAINT * lines.weight.max()]
    first, last = seen.min() - _MARGIN * width, seen.max() + _MARGIN * width
    if points is not None:
        return np.linspace(first, last, int(points))
    step = width / 2
    if last - first > step * MOST_VALUES or not first - step < first:
        raise InputError(
            f"The lines span {seen.min():.6g} to {seen.max():.6g}, which is too far for steps of half the "
            "broadening. Give a larger --broadening, or a range such as --omega 0:2 --points 201."
        )
    return step * np.arange(math.floor(first / step), math.ceil(last / step) + 1)


def broadened_table(
    lines: StructureFactor,
    broadening: Number,
    omega: Numbers | None = None,
    *,
    points: int | None = None,
    shape: str = "gaussian",
) -> Broadened:
    """``lines.broadened`` as a result that can be printed and written, with a row for each k and ω."""
    width, grid = known_broadening(broadening, shape), known_frequencies(omega, points)
    grid = _covering(lines, width, points) if grid is None else grid
    if lines.chain.L * len(grid) > _MOST_ROWS:
        raise InputError(
            f"The table may have {_MOST_ROWS:,} rows. Use --points {_MOST_ROWS // lines.chain.L} or fewer."
        )
    return Broadened(lines, width, shape, grid, lines.broadened(grid, width, shape))
