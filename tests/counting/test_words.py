from itertools import accumulate, product

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from betheq.counting.words import Words, spell


def obeys_the_rules(word, words):
    heights = list(accumulate((1 if letter == "u" else -1 for letter in word), initial=0))
    walls = [height for height in heights if height in words.inner_walls]
    between = words.floor < min(heights) and max(heights) < words.ceiling
    return heights[-1] == words.d and between and walls == sorted(walls)


@settings(max_examples=150, deadline=None, derandomize=True)
@given(st.integers(1, 9), st.integers(0, 5), st.integers(2, 4), *[st.integers(0, 4)] * 3)
def test_words_are_counted_and_ranked_as_enumeration_finds_them(L, m, ell, wall, below, above):
    d = L - 2 * min(m, L)
    words = Words(L, d, min(d, 0) - 1 - below, max(d, 0) + 1 + above, range(wall, d + 1, ell))
    listed = [word for word in map("".join, product("du", repeat=L)) if obeys_the_rules(word, words)]
    assert words.count == len(listed)
    assert spell(words.spins(np.arange(len(listed)))) == listed
    assert [words.rank(word) for word in listed] == list(range(len(listed)))


def covers_what_it_may(roots, words):
    height, highest = 0, -99
    for size, k in zip(words.sizes, roots, strict=True):
        covered = range(height - k, height + size - k + 1)
        walls = [h for h in covered if h in words.inner_walls]
        if covered[0] <= words.floor or covered[-1] >= words.ceiling or min(walls, default=99) < highest:
            return False
        height, highest = height + size - 2 * k, max([highest, *walls])
    return height == words.d


@settings(max_examples=150, deadline=None, derandomize=True)
@given(st.lists(st.integers(1, 3), min_size=1, max_size=5), st.integers(4, 5), *[st.integers(0, 4)] * 4)
def test_letters_that_bring_several_roots(sizes, ell, m, wall, below, above):
    d = sum(sizes) - 2 * min(m, sum(sizes) // 2)
    words = Words(sizes, d, -1 - below, d + 1 + above, range(wall, d + 1, ell))
    listed = sorted(
        "".join("u" * (size - k) + "d" * k for size, k in zip(sizes, roots, strict=True))
        for roots in product(*(range(size + 1) for size in sizes))
        if covers_what_it_may(roots, words)
    )
    assert words.count == len(listed)
    assert spell(words.written(words.spins(np.arange(len(listed))))) == listed
    assert [words.rank(word) for word in listed] == list(range(len(listed)))
