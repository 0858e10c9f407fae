"""Towers from roots that a user types."""

import pickle

import numpy as np
import pytest

import betheq
from betheq import Chain, InputError


@pytest.mark.parametrize(
    "chain",
    [
        Chain(6, delta=0.5),
        Chain(5, gamma="2pi/3"),
        Chain(5, gamma="3pi/4", twist="-pi/4"),
        Chain(4, delta=0.3, twist=0.7),
        Chain(4, delta=-2),
        Chain(4, delta=1),
        Chain(5, delta=-1),
    ],
    ids=repr,
)
@pytest.mark.parametrize("search", [True, False], ids=["search", "Newton alone"])
def test_six_digits_in_any_order_give_back_the_tower(chain, search, monkeypatch):
    if not search:
        monkeypatch.setattr("betheq.identification.candidates.MOST_PATHS", 0)
    period = 0 if chain.regime == "isotropic" else 1j * np.pi
    for state in betheq.solve(chain, primitives=True):
        typed = (state.roots[::-1] - period).round(6)
        tower = betheq.tower_from_roots(chain, typed, n_plus=state.n_plus, n_minus=state.n_minus)
        assert tower.id == state.tower.id if search else tower.id.startswith("custom")
        for found, expected in zip(tower.states, state.tower.states, strict=True):
            assert found.momentum == expected.momentum
            assert found.energy == pytest.approx(expected.energy, abs=1e-13)
            assert found.q == pytest.approx(expected.q, rel=1e-11, abs=1e-11)


def test_nearly_exact_strings_are_found_from_six_digits():
    chain = Chain(6, delta=100)
    for state in betheq.solve(chain, M=2):
        assert betheq.tower_from_roots(chain, state.roots.round(6)).id == state.id


def test_example_5_4_from_its_printed_root():
    tower = betheq.tower_from_roots(Chain(8, gamma="pi/3"), [np.log(3**0.5 - 1) / 2], n_plus=1)
    assert tower.mirrored and [state.M for state in tower.states] == [2, 3, 5, 6]
    assert np.exp(6 * tower.strings) == pytest.approx([-(31 + 15 * 3**0.5) / 13])


def test_a_family_too_large_to_search_gets_its_own_ids():
    chain = Chain(24, delta=0.5)
    known = [betheq.state(chain, word) for word in ("du" * 9 + "u" * 6, "du" * 8 + "ud" + "u" * 6)]
    towers = [betheq.tower_from_roots(chain, state.roots.round(7)) for state in known]
    assert towers[0] != towers[1]
    for tower, state in zip(pickle.loads(pickle.dumps(towers)), known, strict=True):
        assert tower.id.startswith("custom")
        assert tower.energy == pytest.approx(state.energy, abs=1e-12)
        assert tower.strings == pytest.approx(state.tower.strings, abs=1e-10)


STRING = [0.3, 0.3 + 1j * np.pi / 3, 0.3 - 1j * np.pi / 3]


@pytest.mark.parametrize(
    ("roots", "infinite", "message"),
    [
        ([1.570796j + 1e-3], {}, "not those of a Bethe state.*up to 0.001 away"),
        ([0.1, 0.7, -0.4], {}, "not those of a Bethe state"),
        ([0, 0, 0, 0], {}, "not those of a Bethe state"),
        ([1.570796j], {"n_plus": 1}, "not those of a Bethe state"),
        ([1.570796j], {"n_plus": 3}, "With n_plus = 0 and n_minus = 0"),
        ([1.570796j, *STRING], {}, "contain an FM string"),
        ([0.1, 0.2, 0.3, 0.4, 0.5], {}, "not those of a Bethe state"),
        ([np.inf], {}, "not those of a Bethe state"),
        ("roots", {}, "Found no roots"),
        ([0.1], {"n_minus": -1}, "n_minus must be"),
    ],
)
def test_roots_that_solve_nothing_are_refused(roots, infinite, message):
    with pytest.raises(InputError, match=message):
        betheq.tower_from_roots(Chain(8, gamma="2pi/3"), roots, **infinite)


def test_a_large_sector_without_such_a_family_says_what_it_has():
    with pytest.raises(InputError, match=r"no state with 1 regular roots .* primitives with 1 have \(0, 0\)"):
        betheq.tower_from_roots(Chain(30, gamma="2pi/3"), [0.1], n_plus=14)
