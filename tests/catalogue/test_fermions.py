"""The manual's recipes for spinless fermions, against matrices built from anticommuting operators."""

from itertools import combinations

import numpy as np
import pytest

from betheq import Chain, solve


def fermion_levels(L, M, hopping, V, bonds):
    states = list(combinations(range(L), M))
    H = np.zeros((len(states),) * 2)
    for column, sites in enumerate(states):
        for i, j in ((site, (site + 1) % L) for site in range(bonds)):
            H[column, column] += V * (i in sites and j in sites)
            for old, new in ((i, j), (j, i)):
                if old in sites and new not in sites:
                    moved = tuple(sorted({*sites, new} - {old}))
                    H[states.index(moved), column] += hopping * (-1) ** (sites.index(old) + moved.index(new))
    return np.linalg.eigvalsh(H)


@pytest.mark.parametrize(("L", "M", "V"), [(5, 2, 4), (5, 3, -1), (6, 2, 1), (6, 3, 2), (7, 4, 0.6)])
def test_each_recipe(L, M, V):
    def energies(**ends):
        return solve(Chain(L, delta=V / 2, **ends), M=M).energies + V * M

    assert energies(twist=f"{M - 1 + L}pi") == pytest.approx(fermion_levels(L, M, -1, V, L), abs=1e-12)
    assert energies(twist=f"{M - 1}pi") == pytest.approx(fermion_levels(L, M, 1, V, L), abs=1e-12)
    open_ends = energies(boundary="open", left_field=-V / 4, right_field=-V / 4) - V / 2
    assert open_ends == pytest.approx(fermion_levels(L, M, -1, V, L - 1), abs=1e-12)
