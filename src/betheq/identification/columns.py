"""Which columns of a table may hold the roots, and how their cells make roots."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from betheq.errors import InputError
from betheq.identification import spellings
from betheq.identification.rows import Grid
from betheq.identification.spellings import MISSING, flattened, inside, items
from betheq.identification.titles import IM, NUMBERED_ROOT, QUANTITY, RE, ROOT, STATE, is_number

Cells = list[list[str]]


def cell_by_cell(rows: Cells) -> list[str]:
    return flattened([entry for row in rows for cell in row for entry in items(cell)])


def lists(rows: Cells) -> list[str]:
    return cell_by_cell([[cell if (held := inside(cell)) is None else held for cell in row] for row in rows])


def side_by_side(rows: Cells) -> list[str]:
    """An empty cell beside a filled one is zero."""
    padded = [row + [""] * (len(row) % 2) for row in rows]
    pairs = [pair for row in padded for pair in zip(row[::2], row[1::2], strict=True)]
    return [spellings.paired(*pair) for pair in pairs if any(pair)]


def stacked(rows: Cells) -> list[str]:
    filled = [[cell for cell in row if cell] for row in rows]
    if len(filled) != 2 or len(filled[0]) != len(filled[1]):
        raise InputError("Expected a row of real parts over as many imaginary parts. Check both rows.")
    return [spellings.paired(*pair) for pair in zip(*filled, strict=True)]


WAYS: dict[Callable[[Cells], list[str]], str] = {
    cell_by_cell: "",
    lists: "brackets around a list of roots",
    side_by_side: "real and imaginary parts side by side",
    stacked: "a row of real parts over a row of imaginary parts",
}


class Choice(NamedTuple):
    """``is_wide`` if a row is known to hold a whole state."""

    columns: Sequence[int]
    way: Callable[[Cells], list[str]] = cell_by_cell
    is_wide: bool = False


def _is_numbering(grid: Grid, k: int) -> bool:
    counted = [cell.rstrip(".)") for cell in grid.column(k)]
    is_named = bool(grid.names) and grid.names[k] in ("", "j", "i", "n", "index")
    return (len(counted) > 1 or is_named) and any(
        counted == [str(first + n) for n in range(len(counted))] for first in (0, 1)
    )


def _is_whole(grid: Grid, k: int) -> bool:
    return all(re.fullmatch(r"[-+]?\d*", cell) for cell in grid.column(k))


def _is_text(grid: Grid, k: int) -> bool:
    """Words in every row. A mistyped or missing root is not a word."""
    like_a_root = re.compile(rf"[-+(]*(?:\.?\d|{MISSING}[ij]?(?!\w)|.\.\d)|[#\[{{]")
    cells = {cell for cell in grid.column(k) if cell and not re.fullmatch(IM, cell.lower())}
    return not any(like_a_root.match(cell) or is_number(cell) for cell in cells)


def _by_content(grid: Grid, columns: Sequence[int]) -> Iterator[Choice]:
    cells = [row.chosen(columns) for row in grid.rows]
    every = [cell for row in cells for cell in row if cell]
    if not all(spellings.is_real(cell) and cell[0] not in "[{" for cell in every):
        bracketed = [cell for cell in every if inside(cell) is not None]
        is_one_list = len(every) == len(bracketed) == 1 and every[0][0] != "("
        yield Choice(columns, lists if is_one_list else cell_by_cell)
        if bracketed:
            yield Choice(columns, cell_by_cell) if is_one_list else Choice(columns, lists, is_wide=True)
        return
    is_even = len(columns) % 2 == 0 and all(len(row) % 2 == 0 for row in cells)
    are_parts = is_even and len(columns) == 2 and len(cells) > 1 and not grid.is_ragged()
    if are_parts:
        yield Choice(columns, side_by_side)
    yield Choice(columns)
    if len(cells) % 2 == 0 and (len(columns) > 1 or len({row.block for row in grid.rows}) > 1):
        yield Choice(columns, stacked)
    if is_even and not are_parts:
        yield Choice(columns, side_by_side)


def _by_parts(real: list[int], imaginary: list[int]) -> Iterator[Choice]:
    if len(real) == 1 and not imaginary:
        yield Choice(real)
    elif len(real) == len(imaginary):
        pairs = list(zip(real, imaginary, strict=True))
        if pairs[1:]:
            yield Choice([k for pair in pairs for k in pair], side_by_side, is_wide=True)
        yield from (Choice(pair, side_by_side) for pair in pairs)


def _by_name(grid: Grid, root: int) -> Iterator[Choice]:
    several = (cell for cell in grid.column(root) if len(items(inside(cell) or cell)) > 1)
    if any(cell[0] != "(" and is_number(cell) for cell in several):
        yield Choice([root], lists, is_wide=True)
    yield Choice([root])
    if nameless := [k for k in grid.filled() if k > root and not grid.names[k]]:
        yield from _by_content(grid, [root, *nameless])


def _choices(grid: Grid) -> Iterator[Choice]:
    filled = grid.filled()
    numeric = [k for k in filled if not _is_text(grid, k)] or filled
    if not grid.names:
        numeric = filled[filled.index(numeric[0]) :]  # only the first cells of a row can be its labels
    columns = numeric[1:] if numeric[1:] and _is_numbering(grid, numeric[0]) else numeric
    roots = [k for k in grid.named(ROOT) if k in columns]
    roots = [k for k in roots if not _is_whole(grid, k)] or roots
    real, imaginary = grid.named(RE), grid.named(IM)
    if roots and not imaginary:  # a column such as is_real holds no roots
        real = [k for k in real if k in numeric and not _is_whole(grid, k)]
    if real or imaginary:
        yield from _by_parts(real, imaginary)
    elif numbered := grid.named(NUMBERED_ROOT):
        yield Choice(numbered, is_wide=True)
    elif len(roots) == 1:
        yield from _by_name(grid, roots[0])
    else:
        columns = [k for k in columns if k not in grid.named(f"{QUANTITY}|{STATE}")] or columns
        if numeric == columns or grid.names:
            yield from _by_content(grid, columns)
        else:  # the numbers of the rows may be roots after all
            for these in (numeric, columns) if grid.is_ragged() else (columns, numeric):
                yield from _by_content(grid, these)
        while columns[1:] and _is_whole(grid, columns[0]) and len(set(grid.column(columns[0]))) > 1:
            yield from _by_content(grid, columns := columns[1:])
        if columns[2:] and grid.rows[1:]:  # an energy may stand before the roots or after them
            yield from _by_content(grid, columns[1:])
            yield from () if grid.is_ragged() else _by_content(grid, columns[:-1])
        if grid.names and columns[1:]:
            yield from (Choice([k]) for k in roots or columns if not _is_whole(grid, k))


def choices(grid: Grid) -> list[Choice]:
    """The likeliest first. Names are believed, unless they may be the words of a title, as "Bethe roots"."""
    found = list(_choices(grid))
    if grid.is_spaced and grid.names and not (grid.named(RE) and grid.named(IM)):
        explained = [*grid.named(f"{QUANTITY}|{STATE}"), *(found[0].columns if found else ())]
        left = [k for k in grid.filled() if k not in explained and not _is_text(grid, k)]
        if not all(grid.rows[1:] and _is_whole(grid, k) and len(set(grid.column(k))) > 1 for k in left):
            return [*_choices(grid._replace(names=())), *found]
    return found
