"""A huge term hides the differences between levels, which must be said."""

import re

import numpy as np
import pytest

import betheq
from betheq import Chain, Notice
from betheq.precision import working_precision


def advised_digits(call):
    with pytest.warns(Notice, match="wrong order") as said:
        call()
    return int(re.search(r"--digits (\d+)", str(said[0].message))[1])


@pytest.mark.parametrize("field", [1e10, 1e20])
def test_the_advised_digits_order_the_levels_beside_a_huge_field(field, recwarn):
    chain = Chain(4, delta=1, boundary="open", left_field=field)
    digits = advised_digits(lambda: repr(betheq.solve(chain)))
    assert advised_digits(betheq.solve(chain, digits=17).lowest) == digits
    # The first spin is frozen up, and its bond acts on the three others as a field.
    spins = 1 - 2 * (np.arange(8)[:, None] >> np.arange(3) & 1)
    H = np.diag((spins[:, 0] * (1 + spins[:, 1]) + spins[:, 1] * spins[:, 2] - 3) / 2)
    for a, b in ((1, 2), (5, 6), (2, 4), (3, 5)):
        H[a, b] = H[b, a] = 1
    lowest = betheq.solve(chain, digits=digits).lowest(8)
    with working_precision(400):
        found = [float(state.precise().energy + int(field)) for state in lowest]
    assert found == pytest.approx(np.linalg.eigvalsh(H), abs=1e-9)
    assert not recwarn


@pytest.mark.parametrize("delta", [1e10, 1e20])
def test_the_advised_digits_split_the_neel_states(delta):
    chain = Chain(4, delta=delta)
    digits = advised_digits(betheq.solve(chain).lowest)
    first_level = repr(betheq.solve(chain, M=2, digits=digits)).split("Lowest levels")[1].splitlines()[3]
    assert first_level.split()[1:4] == ["1", "2", "0"]


def test_a_huge_uniform_field_is_noticed_too():
    assert advised_digits(betheq.solve(Chain(4, delta=0.3), M=1).normalised(h=1e20).lowest) > 20


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("J", [1, 1e-20, -1e20])
def test_the_size_of_the_coupling_alone_draws_no_notice(J):
    assert "Lowest levels" in repr(betheq.solve(Chain(4, delta=200)).normalised(J=J))
