"""The roots of many solutions at once, each in as many doubles as its error bound asks for."""

from __future__ import annotations

from functools import lru_cache
from itertools import accumulate, pairwise
from typing import Any, NamedTuple

import numpy as np
from flint import acb
from numpy.typing import NDArray

from betheq.continuation.polishing import polished, weights
from betheq.continuation.records import Records
from betheq.precision import working_precision
from betheq.solutions.doubles import Doubles
from betheq.solutions.family import Family
from betheq.solutions.rounded import ROUNDING, in_order, stored_doubts, tidy
from betheq.tracking.arguments import EVALUATE
from betheq.tracking.engines import Compiled
from betheq.tracking.quadratic import Quadratic
from betheq.tracking.zeros import polynomial_zeros

_ROOT_TOLERANCE = 1e-11
_COEFFICIENT_TOLERANCE = 4e-15
_LIMBS = (2, 3, 4, 8)


class _Forms(NamedTuple):
    """Q, R, F̃ and the polynomial whose zeros give the roots, as linear forms in the stored unknowns."""

    parts: list[slice]
    numbers: dict[tuple[int, int], acb]
    matrix: NDArray[Any]


@lru_cache(maxsize=512)
def _forms(family: Family, bits: int) -> _Forms:
    shape = family.source.shape(bits)
    size, numbers = shape.starts[2], dict[tuple[int, int], acb]()
    with working_precision(shape.bits):
        for column in range(size):
            unit = [acb(int(row == column)) for row in range(size)]
            q, r, f = family.coefficients(shape, unit)
            lists = [q, r or [], f if len(f) > 1 else [], family.finder(shape, unit)]
            entries = enumerate(acb(x) for part in lists for x in part)
            numbers |= {(row, column): x for row, x in entries if not x.contains(0)}
    edges = list(accumulate(map(len, lists), initial=0))
    matrix = np.zeros((edges[-1], size), dtype=complex)
    for place, number in numbers.items():
        matrix[place] = complex(number)
    parts = [slice(*pair) for pair in pairwise(edges)]
    return _Forms(parts, numbers, matrix if family.source.is_complex else matrix.real)


@lru_cache(maxsize=512)
def _table(family: Family, bits: int) -> Quadratic:
    forms = _forms(family, bits)
    table = Quadratic([forms.matrix.shape[1]], len(forms.matrix), family.source.is_complex)
    table.watched = 0
    rows, columns = zip(*forms.numbers, strict=True)
    table.add(rows, columns, table.one, list(forms.numbers.values()))
    return table


def _applied(matrix: NDArray[Any], rows: NDArray[Any]) -> NDArray[Any]:
    # Not BLAS, whose rounding depends on how many rows there are.
    return np.einsum("ij,nj->ni", matrix, rows)


def _zeros(points: NDArray[Any], doubts: NDArray[Any], is_complex: bool, seeds: Any = None) -> Any:
    if points.shape[1] < 2:
        return np.empty((len(points), 0), dtype=complex), np.empty((len(points), 0))
    whole = points if is_complex else np.concatenate([points, np.zeros_like(points)], axis=2)
    return polynomial_zeros(np.ascontiguousarray(whole), np.ascontiguousarray(doubts), seeds)


def _attempt(family: Family, records: Records, limbs: int, seeds: Any) -> tuple[Doubles, NDArray[Any], Any]:
    """The solutions, whether each is good enough, and the zeros from which to start the next attempt."""
    source = family.source
    engine = Compiled(limbs, source.is_complex)
    forms, x = _forms(family, engine.bits), records["unknowns"]
    if limbs == 1:
        r, f, _ = source.shape(engine.bits).starts
        errors = np.hstack([stored_doubts(part) for part in np.split(x, [r, f], axis=1)])
        points = _applied(forms.matrix, x).view(float).reshape(len(x), len(forms.matrix), -1)
        # A coefficient that is stored as it is listed has all its digits. A sum of them may have lost some.
        doubts, lost = _applied(abs(forms.matrix), errors), _applied(abs(forms.matrix), ROUNDING * abs(x))
    else:
        runner, points, errors = polished(source, records, limbs)
        points, _ = runner.run(EVALUATE, runner.build(_table, family, engine.bits), points[:, : x.shape[1]])
        doubts = lost = _applied(abs(forms.matrix), errors)
    values, good, monic = engine.rounded(points), np.ones(len(x), dtype=bool), []
    for part in forms.parts[:3]:
        found, size = values[:, part], weights(values[:, part])
        size[:, -1:] = abs(found[:, -1:])
        good &= (lost[:, part] < _COEFFICIENT_TOLERANCE * size).all(axis=1)
        monic.append(np.where(abs(found) > lost[:, part], found, 0) / found[:, -1:] + 0.0)
        monic[-1][:, -1:] = 1
    *_, f_part, finder = forms.parts
    zeros, zero_errors = _zeros(points[:, finder], doubts[:, finder], source.is_complex, seeds)
    roots, root_errors = family.roots_from(zeros, zero_errors)
    strings, string_errors = _zeros(points[:, f_part], doubts[:, f_part], source.is_complex)
    good &= (root_errors < _ROOT_TOLERANCE).all(axis=1)
    good &= (string_errors < _ROOT_TOLERANCE * abs(strings)).all(axis=1)
    q, dual, f_tilde = *monic[:2], monic[2] if family.n_fm else np.ones((len(x), 1), values.dtype)
    return Doubles(q, dual, f_tilde, in_order(tidy(roots, root_errors)), np.sort(strings.real)), good, zeros


def bulk_doubles(family: Family, records: Records) -> tuple[Doubles, NDArray[np.bool_]]:
    """A row for each record, and whether it is good. The others, such as repeated roots, need balls."""
    with np.errstate(all="ignore"):
        found, good, zeros = _attempt(family, records, 1, None)
        for limbs in _LIMBS:
            if not len(wanted := np.flatnonzero(~good)):
                break
            better, good[wanted], zeros[wanted] = _attempt(family, records[wanted], limbs, zeros[wanted])
            found.put(wanted, better)
    return found, good
