"""Sparse quadratic systems with Arb coefficients, and their packing for the tracker."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from hashlib import sha256
from typing import Any
from weakref import WeakValueDictionary

import numpy as np
from numpy.typing import ArrayLike, NDArray

from betheq.compiler import Packed
from betheq.precision import working_precision
from betheq.tracking.arguments import Tables


def limbs_of(numbers: Sequence[Any], limbs: int, is_complex: bool) -> NDArray[np.float64]:
    """One row of doubles for each Arb number: the real part's limbs, then the imaginary part's."""
    parts = [part for x in numbers for part in (x.real, x.imag)] if is_complex else numbers
    columns = [[float(part) for part in parts]]
    with working_precision(53 * limbs + 20):
        for _ in range(limbs - 1):
            parts = [part - taken for part, taken in zip(parts, columns[-1], strict=True)]
            columns.append([float(part) for part in parts])
    return np.array(columns).T.reshape(len(numbers), limbs * (1 + is_complex))


def _places(positions: NDArray[Any]) -> NDArray[np.int64]:
    return np.argsort(np.argsort(positions, kind="stable"))


class _Pattern:
    """The tables that do not depend on the coefficients. Legs at different twists share them."""

    def __init__(self, sizes: list[Any], tables: list[NDArray[np.int64]]) -> None:
        self.fields = [*sizes, *(table.astype(np.int32) for table in tables)]


_patterns: WeakValueDictionary[Any, _Pattern] = WeakValueDictionary()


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
        self._packed: dict[tuple[int, bool], tuple[Packed, _Pattern]] = {}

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
    def _filled(self) -> NDArray[np.bool_]:
        """Which entries of the Jacobian are not zero."""
        filled = np.zeros((self.rows, self.unknowns + 2), dtype=bool)
        for row, variable in self.terms[[0, 1]], self.terms[[0, 2]], self.gauge[:2]:
            filled[row, variable] = True
        return filled[:, : self.unknowns]

    def _bordered_positions(self) -> tuple[NDArray[Any], NDArray[Any]]:
        """An order with Q last, and the rest in a band that follows the powers of the second polynomial."""
        q, r = self.group_start[1:3]
        filled, columns = self._filled[:, q:], np.arange(self.unknowns - q, dtype=float)
        columns[r - q :] = np.inf
        rows = np.where(filled, columns, np.inf).min(axis=1)
        for _ in self.group_start[3:]:
            reach = np.where(filled & np.isfinite(rows)[:, None], rows[:, None], -1).max(axis=0)
            columns = np.where(np.isinf(columns) & (reach >= 0), reach, columns)
            rows = np.where(filled, columns, np.inf).min(axis=1)
        columns = _places(columns)
        return np.where(filled, columns, np.inf).min(axis=1), np.append(np.full(q, np.inf), columns)

    def _index_tables(self, bordered: bool) -> tuple[list[Any], list[NDArray[np.int64]]]:
        n = self.unknowns
        inner = n - int(self.group_start[1]) * bordered
        rows, columns = self._bordered_positions() if bordered else (self.row_position, self.column_position)
        place, column = _places(rows), _places(np.append(columns, [np.inf] * 2))
        row, left, right, _ = self.terms
        gauge_row, variable, source, _ = self.gauge
        first_term = np.flatnonzero(np.diff(left * (n + 2) + right, prepend=-1))
        filled = np.eye(self.rows, n, dtype=bool)
        filled[place[:, None], column[:n]] |= self._filled
        filled[inner:, inner - 1] = True
        first_column, last_column = (
            filled.argmax(axis=1),
            inner - 1 - filled[:, inner - 1 :: -1].argmax(axis=1),
        )
        sizes: list[Any] = [
            n,
            self.rows,
            len(first_term),
            len(gauge_row),
            len(self.group_start) - 1,
            self.watched,
        ]
        # A swap in any lane widens the band for all. But along a border, poor pivots multiply up.
        sizes += [0, inner, 1.0] if bordered else [int((rows < 0).sum()), inner, 256.0]
        pairs = [left[first_term], right[first_term], np.append(first_term, len(row)), place[row]]
        by_column = np.argsort(columns := column[np.append(left, right)], kind="stable")
        entries = np.array([np.tile(place[row], 2) * (n + 2) + columns, np.append(right, left)])[:, by_column]
        pairs += [np.searchsorted(columns[by_column], np.arange(n + 2)), *entries, by_column % len(row)]
        gauge = [place[gauge_row], variable, source]
        return sizes, [*pairs, *gauge, self.group_start, column, first_column, last_column]

    def _pattern(self, bordered: bool) -> _Pattern:
        arrays = self.terms[:3], self.gauge[:3], self.group_start, self.row_position, self.column_position
        key = bordered, self.watched, *(sha256(array.tobytes()).digest() for array in arrays)
        if (pattern := _patterns.get(key)) is None:
            pattern = _patterns[key] = _Pattern(*self._index_tables(bordered))
        return pattern

    def packed(self, limbs: int, bordered: bool) -> Packed:
        if (limbs, bordered) not in self._packed:
            pattern, numbers = self._pattern(bordered), limbs_of(self.numbers, limbs, self.is_complex)
            arrays = [np.ascontiguousarray(numbers[block[3]]) for block in (self.terms, self.gauge)]
            # The pattern is shared for as long as some system holds it.
            self._packed[limbs, bordered] = Packed(Tables._make([*pattern.fields, *arrays])), pattern
        return self._packed[limbs, bordered][0]

    def ball_tables(self, bordered: bool) -> Tables:
        sizes, tables = self._index_tables(bordered)
        numbers = [[self.numbers[i] for i in block[3]] for block in (self.terms, self.gauge)]
        return Tables._make([*sizes, *(table.tolist() for table in tables), *numbers])
