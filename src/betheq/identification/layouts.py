"""The readings of a table: each choice of columns, with each grouping of the rows into states."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator
from functools import partial
from itertools import accumulate, combinations

from betheq.errors import InputError
from betheq.identification import spellings
from betheq.identification.columns import WAYS, Choice, cell_by_cell, choices, lists, side_by_side, stacked
from betheq.identification.listed import ONE_LIST, Listed, Piece, Reading, listed, place_text, refused
from betheq.identification.own_output import count
from betheq.identification.rows import Grid, Row
from betheq.identification.spellings import MISSING
from betheq.identification.titles import RE, STATE

_MOST_KEYS = 6  # columns that are tried as the one that groups the rows
_ABSENT = re.compile(rf"[(\[]?{MISSING}(?:[-+, ]+{MISSING}[ij]?)?[)\]]?")

Grouping = tuple[str, list[list[Row]]]


def _grouped(rows: list[Row], keys: Iterable[object]) -> list[list[Row]]:
    groups: dict[object, list[Row]] = {}
    for row, key in zip(rows, keys, strict=True):
        groups.setdefault(key, []).append(row)
    return list(groups.values())


def _keys(grid: Grid, k: int) -> list[str]:
    """A table may label only the first row of each state."""
    keys = [""]
    for cell in grid.column(k):
        keys.append(cell or keys[-1])
    return keys[1:]


def _by_value(grid: Grid, *columns: int) -> Grouping:
    keys = zip(*(_keys(grid, k) for k in columns), strict=True)
    return f"a state for each value in {grid.columns_text(columns)}", _grouped(grid.rows, keys)


def _groupings(grid: Grid, choice: Choice) -> Iterator[Grouping]:
    """Each with its description, the likeliest first."""
    rows = grid.rows
    each_row = f"a {grid.unit} for each state", [[row] for row in rows]
    spare = [k for k in grid.filled() if k not in choice.columns]
    repeating = [k for k in spare if 1 < len(set(_keys(grid, k))) < len(rows)][:_MOST_KEYS]
    if choice.is_wide:
        yield each_row
    if choice.way is lists and choice.is_wide:
        return
    # A column such as id may number the roots instead.
    yield from (_by_value(grid, k) for k in grid.named(STATE) if k in repeating or grid.names[k] == "state")
    if not grid.has_inner_titles:
        yield "", [rows]
    yield "a block for each state", _grouped(rows, (row.block for row in rows))
    if choice.way is stacked:
        yield f"two {grid.unit}s for each state", _grouped(rows, (n // 2 for n in range(len(rows))))
        return
    for columns in (*combinations(repeating, 1), *combinations(repeating, 2)):
        yield _by_value(grid, *columns)
    for k in repeating:
        if (keys := _keys(grid, k))[0] != keys[1]:
            restarts = accumulate(key == keys[0] for key in keys)
            yield f"a new state where {grid.columns_text([k])} starts again", _grouped(rows, restarts)
    yield each_row


def _unpadded(cells: list[str], step: int) -> list[str]:
    """Less the missing roots at the end, each of ``step`` cells. A row with nothing else is not padded."""
    while cells[step:] and all(_ABSENT.fullmatch(cell or "nan") for cell in cells[-step:]):
        cells = cells[:-step]
    return cells


def _stated(grid: Grid, rows: list[Row], name: str) -> set[str]:
    return {cell for row in rows for cell in row.chosen(grid.named(name)) if cell}


def _with_counts(grid: Grid, rows: list[Row], read: Listed) -> Listed:
    """With what the columns n_plus, n_minus and M say of these rows."""
    n_plus, n_minus = (_stated(grid, rows, name) or {"0"} for name in ("n_plus", "n_minus"))
    if len(n_plus) > 1 or len(n_minus) > 1:
        raise InputError("The rows of one state differ in n_plus or n_minus. Give each state a label.")
    stated = ",".join(_stated(grid, rows, "m"))
    M = int(stated) if re.fullmatch("[0-9]{1,3}", stated) else None
    return read._replace(n_plus=count(n_plus.pop(), "n_plus"), n_minus=count(n_minus.pop(), "n_minus"), M=M)


def _read(grid: Grid, rows: list[Row], choice: Choice, most: int, is_padded: bool) -> Listed:
    unit = grid.unit
    cells = [row.chosen(choice.columns) for row in rows]
    if is_padded:
        cells = [_unpadded(own, 2 if choice.way is side_by_side else 1) for own in cells]
    for row, own in zip(rows, cells, strict=True):
        if not any(own) and (rows[1:] or (row.cells and not choice.is_wide)):
            raise InputError(f"{unit.capitalize()} {row.number} has no root. Fill it in, or delete it.")
        for cell in own:
            if _ABSENT.fullmatch(cell):
                raise InputError(
                    f"Cannot read the root {cell!r} in {unit} {row.number}. Fill it in, or delete it."
                )
            if re.fullmatch(r"\([\d.]+\)", cell):
                raise InputError(
                    f"In a spreadsheet {cell} may be negative. Write it with its sign, and no brackets."
                )
    return _with_counts(grid, rows, listed(choice.way(cells), most))


def _has_padding(choice: Choice, ends: list[str]) -> bool:
    """Whether some rows end in NaN because they are shorter. In two real columns it may be a lost part."""
    is_wide = choice.is_wide or len(choice.columns) > 2 or not all(map(spellings.is_real, ends))
    return is_wide and len({bool(_ABSENT.fullmatch(cell)) for cell in ends}) == 2


def _has_single_roots(grid: Grid, choice: Choice, ends: list[str]) -> bool:
    """Whether each row is one root, and nothing says that it is a state."""
    has_more_columns = len(choice.columns) > (2 if choice.way is side_by_side else 1)
    if choice.is_wide or has_more_columns or grid.named(STATE) or len(ends) < len(grid.rows):
        return False
    return 2 * sum(len(spellings.items(cell)) > 1 or "±" in cell for cell in ends) < len(ends)


def _readings(grid: Grid, choice: Choice, most: int) -> Iterator[Reading]:
    ends = [cell for row in grid.rows for cell in row.chosen(choice.columns[-1:])]
    others = [k for k in grid.filled() if k not in choice.columns]
    source = f"the roots in {grid.columns_text(choice.columns)}" * bool(others)
    way = "" if source and grid.named(RE) else WAYS[choice.way]
    notices = grid.notices
    if others and not (grid.names or grid.rows[1:]):
        notices += (f"Took {grid.column(others[0])[0]!r:.60} for a label, not for a root.",)
    seen = set()
    for grouping, groups in _groupings(grid, choice):
        if (partition := tuple(tuple(map(id, group)) for group in groups)) in seen:
            continue
        seen.add(partition)
        are_rows = len(groups) == len(grid.rows) > 1
        is_padded = are_rows and _has_padding(choice, ends)
        pieces = []
        for group in groups:
            numbers = tuple(sorted({row.number for row in group}))
            read = partial(_read, grid, group, choice, most, is_padded)
            pieces.append(Piece(read, place_text(grid.unit, numbers), numbers if grid.unit == "line" else ()))
        how = ", with ".join(filter(None, [grouping * bool(groups[1:]), way, source]))
        padding = ("Took NaN at the end of a state for padding.",) * is_padded
        is_weak = are_rows and "block" not in grouping and _has_single_roots(grid, choice, ends)
        yield Reading(
            pieces, how or ONE_LIST, notices + padding, is_weak, grouping.endswith(" column 'state'")
        )


def readings(grid: Grid, most: int) -> list[Reading]:
    """The usual one first."""
    chosen = choices(grid)
    found = [reading for choice in chosen for reading in _readings(grid, choice, most)]
    if not chosen or (grid.named(RE)[1:] and not grid.rows[1:]):
        unclear = f"Cannot tell the roots among the columns {', '.join(grid.names)}."
        found.insert(0, refused(f"{unclear} Keep one column of roots, or the two columns re and im."))
    wide = next((choice for choice in chosen if choice.way is cell_by_cell and choice.columns[1:]), None)
    if wide and grid.rows[1:] and not (wide.is_wide or grid.has_inner_titles):
        turned = Grid([Row(k + 1, grid.column(k)) for k in wide.columns], (), "column", grid.notices)
        each = _readings(turned, Choice(range(len(grid.rows))), most)
        found += [reading for reading in each if len(reading.pieces) == len(turned.rows)]
    return found
