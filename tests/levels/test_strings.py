"""Reading the strings of a state, and finding a state from them."""

import math
from collections import Counter

import numpy as np
import pytest

import betheq
from betheq import Chain
from betheq.long_chains import bethe_state


def numbers_of(state):
    return ",".join(f"{one['length'] * one['parity']}:{one['number']:g}" for one in state.string_content)


@pytest.mark.parametrize(("L", "M"), [(10, 5), (11, 4)])
def test_the_heisenberg_ring_has_takahashis_counts(L, M):
    states = [state for state in betheq.solve(Chain(L, delta=1), M=M) if not state.n_plus]
    contents = Counter(tuple(sorted(one["length"] for one in state.string_content)) for state in states)
    for content, count in contents.items():
        places = {n: L - 2 * sum(min(n, m) for m in content) + content.count(n) for n in content}
        assert count == math.prod(math.comb(places[n], content.count(n)) for n in places)
    assert len(set(map(numbers_of, states))) == len(states)


@pytest.mark.parametrize(
    "chain",
    [Chain(10, delta=1), Chain(11, delta=1), Chain(10, delta=0.7, twist=0.3), Chain(9, delta=2)],
    ids=str,
)
def test_numbers_give_the_state_back_or_are_refused(chain):
    states = [
        state
        for state in betheq.solve(chain, M=3)
        if not state.n_plus and all(one["number"] is not None for one in state.string_content)
    ]
    found = 0
    for state in states:
        try:
            again = bethe_state(chain, numbers_of(state))
        except betheq.InputError:
            continue
        assert (again.energy, again.momentum) == (pytest.approx(state.energy, abs=1e-10), state.momentum)
        found += 1
    assert found > 0.8 * len(states) > 30


def test_a_tiny_deviation_keeps_its_digits():
    """Two roots x ± i(1/2 + d) have d/(1 + d) = |x + id|^L / |x + i(1 + d)|^L."""
    [pair] = bethe_state(Chain(400, delta=1), {2: [150]}).string_content
    x = pair["centre"]
    assert pair["log_deviation"] == pytest.approx(200 * math.log(x * x / (1 + x * x)), abs=1e-9)
    assert 0 < pair["deviation"] < 1e-13


def test_a_pair_that_has_become_real_is_noted():
    """The outermost pair collapses once √(L − 1) < cot(3π/2L), which is from L = 22."""
    for L, count in ((20, 0), (22, 2)):
        states = [state for state in betheq.solve(Chain(L, delta=1), M=2) if not state.n_plus]
        noted = [state for state in states if any(one["note"] for one in state.string_content)]
        assert len(noted) == count
        assert all(np.allclose(state.roots.imag, 0) for state in noted)
