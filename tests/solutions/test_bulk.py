"""Roots found in bulk are those that the proved balls give, and few of them need the balls."""

import numpy as np
import pytest

from betheq import Chain, solve, state
from betheq.solutions import root_cache
from betheq.solutions.bulk import bulk_doubles
from betheq.solutions.doubles import fixes_doubles, from_balls

pytestmark = pytest.mark.filterwarnings("ignore::betheq.Notice")
CHAINS = [
    Chain(9, delta=delta, twist=twist)
    for delta, twist in [("-1/2", "pi/3"), (0.9, 0), (0.98, 0), (-0.97, 1), (1, 0.3), (-1.02, 0.4), (7, 0)]
] + [Chain(8, delta=delta) for delta in (0, 0.9998, 0.98, -1, 300)]


@pytest.mark.parametrize("chain", CHAINS, ids=repr)
def test_bulk_roots_are_those_of_the_balls(chain):
    spectrum, settled = solve(chain), []
    for family in spectrum.selection.families():
        found, good = bulk_doubles(family, spectrum.records[family.source])
        settled += good.tolist()
        for rank in np.flatnonzero(good)[:: 1 + family.count // 4].tolist():
            exact = from_balls(spectrum.root_cache.solution(family, rank).precise(fixes_doubles))
            own = found.take(rank)
            np.testing.assert_allclose(own.roots, exact.roots, rtol=0, atol=1e-11)
            np.testing.assert_allclose(own.string_values, exact.string_values, rtol=1e-11)
            for rough, true in zip(own[:3], exact[:3], strict=True):
                np.testing.assert_allclose(rough, true, rtol=1e-13, atol=1e-14 * abs(true).max(initial=0))
    assert np.mean(settled) > 0.95


@pytest.mark.parametrize("kept", [1, 1 << 19])
@pytest.mark.parametrize("chain", [Chain(8, delta="1/2"), Chain(5, delta=1, twist="pi")], ids=repr)
def test_the_array_of_roots_has_a_row_for_each_state(chain, kept, monkeypatch):
    monkeypatch.setattr(root_cache, "_BATCH", 16)
    monkeypatch.setattr(root_cache, "_MOST_KEPT", kept)
    spectrum = solve(chain)
    for found, roots, strings in zip(spectrum, spectrum.roots, spectrum.strings, strict=True):
        np.testing.assert_allclose(roots[~np.isnan(roots)], found.roots, rtol=0, atol=1e-14)
        np.testing.assert_allclose(strings[~np.isnan(strings)], found.strings, rtol=0, atol=1e-14)
    np.testing.assert_allclose(state(chain, spectrum[20].id).roots, spectrum[20].roots, atol=1e-11)
