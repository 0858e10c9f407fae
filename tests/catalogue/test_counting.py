import math
from fractions import Fraction
from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from reference import hamiltonian, levels

from betheq import Chain, InputError, count
from betheq.boundaries import families
from betheq.boundaries.ring.sum_rules import momentum_counts, traces
from betheq.counting.words import spell

COLUMNS = (
    "primitive_regular primitive_plus primitive_minus descendant_balanced descendant_plus descendant_minus"
)
# The paper's Tables 1 and 2, a column at a time.
TABLES = {
    8: [
        [1, 8, 13, 40, 54, 0, 0, 0, 0],
        [0, 0, 7, 7, 0, 0, 0, 0, 0],
        [0, 0, 7, 7, 0, 0, 0, 0, 0],
        [0, 0, 1, 2, 16, 42, 14, 8, 1],
        [0, 0, 0, 0, 0, 7, 7, 0, 0],
        [0, 0, 0, 0, 0, 7, 7, 0, 0],
    ],
    6: [
        [1, 4, 13, 18, 0, 0, 0],
        [0, 1, 1, 0, 0, 0, 0],
        [0, 1, 1, 0, 0, 0, 0],
        [0, 0, 0, 2, 13, 4, 1],
        [0, 0, 0, 0, 1, 1, 0],
        [0, 0, 0, 0, 1, 1, 0],
    ],
}


@pytest.mark.parametrize(("L", "primitive", "descendant"), [(8, 144, 112), (6, 40, 24)])
def test_tables_1_and_2(L, primitive, descendant):
    sectors = count(Chain(L, delta="-1/2")).sectors
    assert [[getattr(s, key) for s in sectors] for key in COLUMNS.split()] == TABLES[L]
    assert (sum(s.primitive for s in sectors), sum(s.descendant for s in sectors)) == (primitive, descendant)


def test_table_3_as_corrected():
    found = [count(Chain(L, delta="1/2")).sectors[L // 2].primitive for L in (6, 8, 10, 12, 14, 200)]
    assert found == [18, 54, 162, 486, 1458, 2 * 3**99]


@pytest.mark.parametrize(("L", "expected"), [(12, 142), (14, 547)])
def test_where_the_conjecture_of_appendix_c_fails(L, expected):
    M = {12: 4, 14: 5}[L]
    assert count(Chain(L, delta="1/2")).sectors[M].primitive_plus == expected


@given(
    st.integers(2, 40),
    st.integers(2, 9),
    st.integers(1, 8),
    st.integers(-20, 20),
    st.sampled_from([1, 2, 11]),
)
def test_towers_fill_every_sector(L, ell, top, steps, finer):
    chain = Chain(L, gamma=f"{1 + top % (ell - 1)}pi/{ell}", twist=f"{steps}pi/{ell * finer}")
    assert [s.total for s in count(chain).sectors] == [math.comb(L, M) for M in range(L + 1)]


def allowed(word, ratio, alpha):
    """The two rules for a walk, read literally."""
    heights = np.cumsum([0, *(1 if letter == "u" else -1 for letter in word)]).tolist()
    visited = [h for h in heights if (alpha + ratio * h).denominator == 1]
    return all(0 <= h <= heights[-1] for h in visited) and visited == sorted(visited)


@pytest.mark.parametrize(("ratio", "twist"), [("1/2", "0"), ("1/3", "0"), ("1/3", "pi/3"), ("2/5", "pi")])
@pytest.mark.parametrize("L", [7, 10])
def test_words_are_the_allowed_walks_in_order(L, ratio, twist):
    for source in {family.source for family in families(Chain(L, gamma=f"{ratio}*pi", twist=twist))}:
        words = ("".join(letters) for letters in product("du", repeat=L))
        expected = [
            w for w in words if w.count("d") == source.m and allowed(w, Fraction(ratio), source.alpha.pi)
        ]
        assert spell(source.words.spins(np.arange(source.words.count))) == expected
        assert [source.words.rank(word) for word in expected] == list(range(len(expected)))


@pytest.mark.parametrize("L", [2, 3, 6, 8])
def test_sum_rules_match_the_matrix(L):
    for M in range(L + 1):
        H = hamiltonian(L, M, -0.7, 1.3)
        assert traces(Chain(L, delta=-0.7, twist=1.3), M) == pytest.approx((np.trace(H), np.trace(H @ H)))
        assert momentum_counts(L, M) == [len(block) for block in levels(L, M, -0.7, 1.3)]


def test_a_huge_count_is_refused():
    with pytest.raises(InputError, match="smaller L"):
        count(Chain(5000, delta=0))
