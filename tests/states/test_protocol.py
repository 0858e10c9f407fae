"""Every observable takes a state from any solver, and gives what the explicit matrices give."""

import numpy as np
import pytest
from reference import hamiltonian

import betheq
from betheq import Chain, InputError, operators
from betheq.long_chains import bethe_state

pytestmark = pytest.mark.filterwarnings("ignore:The ground state is degenerate")
CHAINS = [
    (Chain(8, delta=1), None),
    (Chain(8, delta=2, twist=0.4), 6),
    (Chain(7, delta="1/2"), 3),
    (Chain(8, delta="-1/2", twist="2pi/3"), 4),
    (Chain(6, delta=-2), 2),
    (Chain(6, delta=-1), 2),
    (Chain(7, delta=0.7, boundary="open", left_field=-2, right_field=0.4), 5),
]


@pytest.mark.parametrize(("chain", "M"), CHAINS, ids=repr)
def test_a_ground_state_has_a_vector_and_a_tower(chain, M):
    state = betheq.ground_state(chain, M)
    H, vector = operators.hamiltonian(chain, state.M).toarray(), state.vector()
    np.testing.assert_allclose(H @ vector, np.linalg.eigvalsh(H)[0] * vector, atol=1e-10)
    ordinary = state.in_tower()
    assert abs(np.vdot(ordinary.vector(), vector)) == pytest.approx(1, abs=1e-9)
    for name in ("zz", "xx", "spin_current"):
        ours, theirs = (getattr(betheq.expectations(one), name) for one in (state, ordinary))
        assert ours == pytest.approx(theirs, abs=1e-9)


def test_another_normalisation():
    state = betheq.ground_state(Chain(6, delta=0.3), 2).normalised("spin", J=-2, h=0.5)
    lowest = np.linalg.eigvalsh(hamiltonian(6, 2, 0.3, 0))[0]
    assert state.energy == pytest.approx(-2 * (lowest / 2 + 6 * 0.3 / 4) - 0.5)
    assert float(state.precise(20).energy) == pytest.approx(state.energy)


@pytest.mark.filterwarnings("ignore:.*negative")
def test_the_structure_factor_and_form_factors_of_long_states():
    chain = Chain(8, delta=1)
    ground, triplet = betheq.ground_state(chain), bethe_state(chain, [-1, 0, 1])
    lines = betheq.structure_factor(chain, "plus", state=ground)
    assert lines.weight.tolist() == betheq.structure_factor(chain, "plus").weight.tolist()
    assert betheq.form_factor(triplet, "plus", ground) == pytest.approx(lines.weight.max())
    assert betheq.structure_factor(chain, state=triplet).sum_rule == pytest.approx(1)


def test_a_state_that_is_too_large_is_refused_for_its_size():
    state = betheq.ground_state(Chain(100, delta=1))
    for ask in (state.vector, state.in_tower, lambda: betheq.structure_factor(state.chain, state=state)):
        with pytest.raises(InputError, match=r"\bL\b"):
            ask()
