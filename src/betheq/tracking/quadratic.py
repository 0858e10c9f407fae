"""Sparse quadratic systems with Arb coefficients, and their packing for the tracker."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from betheq.chain import working_precision
from betheq.tracking.layout import Tables


def limbs_of(numbers: Sequence[Any], limbs: int, is_complex: bool) -> NDArray[np.float64]:
    """One row of doubles for each Arb number: the real part's limbs, then the imaginary part's."""
    parts = [part for x in numbers for part in (x.real, x.imag)] if is_complex else numbers
    columns = [[float(part) for part in parts]]
    with working_precision(53 * limbs + 20):
        for _ in range(limbs - 1):
            parts = [part - taken for part, taken in zip(parts, columns[-1], strict=True)]
            columns.append([float(part) for part in parts])
    return np.array(columns).T.reshape(len(numbers), limbs * (1 + is_complex))


class Quadratic:
    """Rows that are sums of coefficient · v[left] · v[right], where v = (the unknowns, t, 1).

    ``groups`` are the lengths of the polynomials whose coefficients are the unknowns.
    """

    def __init__(self, groups: Sequence[int], rows: int, is_complex: bool) -> None:
        self.group_start = np.cumsum([0, *groups])
        self.unknowns = self.watched = self.t = int(self.group_start[-1])
        self.one = self.t + 1
        self.rows, self.is_complex = rows, is_complex
        # Rows and columns are factorised in the order of these. A negative position marks a sparse row.
        self.row_position = np.arange(rows, dtype=float)
        self.column_position = np.arange(self.unknowns, dtype=float)
        self.numbers: list[Any] = []
        self._terms: list[NDArray[np.int64]] = []
        self._gauge = [np.zeros((4, 0), dtype=np.int64)]
        self._packed: dict[int, tuple[NDArray[np.int64], list[Any]]] = {}

    def _block(self, indices: tuple[ArrayLike, ...], numbers: Sequence[Any], which: ArrayLike | None) -> Any:
        which = np.arange(len(numbers)) if which is None else np.asarray(which)
        block = np.empty((4, which.size), dtype=np.int64)
        block[0], block[1], block[2] = indices
        block[3] = which + len(self.numbers)
        self.numbers += numbers if self.is_complex else [number.real for number in numbers]
        return block

    def add(
        self,
        row: ArrayLike,
        left: ArrayLike,
        right: ArrayLike,
        numbers: Sequence[Any],
        which: ArrayLike | None = None,
    ) -> None:
        """Add the terms ``numbers[which]`` · v[left] · v[right]. By default each number is used once."""
        self._terms.append(self._block((row, left, right), numbers, which))

    def add_gauge(self, row: int, variable: ArrayLike, source: ArrayLike, numbers: Sequence[Any]) -> None:
        """Keep steps orthogonal to the direction that has ``numbers`` · v[source] at ``variable``."""
        self._gauge.append(self._block((row, variable, source), numbers, None))

    @cached_property
    def terms(self) -> NDArray[np.int64]:
        """Row, left, right and index into ``numbers`` of every term, sorted by pair."""
        terms = np.concatenate(self._terms, axis=1)
        return terms[:, np.lexsort((terms[2], terms[1]))]

    @cached_property
    def gauge(self) -> NDArray[np.int64]:
        """Row, variable, source and index into ``numbers`` of every gauge term."""
        return np.concatenate(self._gauge, axis=1)

    @cached_property
    def _index_tables(self) -> tuple[list[int], list[NDArray[np.int64]]]:
        n = self.unknowns
        place = np.argsort(np.argsort(self.row_position, kind="stable"))
        column = np.argsort(np.argsort(np.append(self.column_position, [np.inf] * 2), kind="stable"))
        row, left, right, _ = self.terms
        gauge_row, variable, source, _ = self.gauge
        row, gauge_row = place[row], place[gauge_row]
        first_term = np.flatnonzero(np.diff(left * (n + 2) + right, prepend=-1))
        filled = np.eye(self.rows, n + 2, dtype=bool)
        filled[row, column[left]] = filled[row, column[right]] = filled[gauge_row, column[variable]] = True
        first_column, last_column = (
            filled[:, :n].argmax(axis=1),
            n - 1 - filled[:, n - 1 :: -1].argmax(axis=1),
        )
        groups, sparse = len(self.group_start) - 1, int((self.row_position < 0).sum())
        sizes = [n, self.rows, len(first_term), len(gauge_row), groups, self.watched, sparse]
        pairs = [left[first_term], right[first_term], np.append(first_term, len(row)), row]
        return sizes, [
            *pairs,
            gauge_row,
            variable,
            source,
            self.group_start,
            column,
            first_column,
            last_column,
        ]

    def packed(self, limbs: int) -> NDArray[np.int64]:
        """The fields of ``Tables`` as sizes and addresses. They are good while this system lives."""
        if limbs not in self._packed:
            sizes, tables = self._index_tables
            numbers = limbs_of(self.numbers, limbs, self.is_complex)
            arrays = [np.ascontiguousarray(table, dtype=np.int32) for table in tables]
            arrays += [np.ascontiguousarray(numbers[block[3]]) for block in (self.terms, self.gauge)]
            # If two threads get here at once, both must use the arrays that are kept.
            self._packed.setdefault(limbs, (np.array([*sizes, *(a.ctypes.data for a in arrays)]), arrays))
        return self._packed[limbs][0]

    @cached_property
    def ball_tables(self) -> Tables:
        sizes, tables = self._index_tables
        numbers = [[self.numbers[i] for i in block[3]] for block in (self.terms, self.gauge)]
        return Tables._make([*sizes, *(table.tolist() for table in tables), *numbers])
