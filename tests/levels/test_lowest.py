"""The lowest levels against Lanczos, the complete solver, free fermions and the free boson."""

import itertools
import math

import numpy as np
import pytest
from scipy.sparse.linalg import eigsh

import betheq
from betheq import Chain
from betheq.levels import lowest, sectors
from betheq.rapidities.newton import NoSolution


@pytest.fixture
def growing(monkeypatch):
    """Makes chains of this length look too long for the complete solver."""

    def from_length(L, real=sectors.seconds_to_solve):
        def seconds(chain, M):
            return 1e9 if chain.L >= L and min(M, chain.L - M) > 3 else real(chain, M)

        for module in (lowest, sectors):
            monkeypatch.setattr(module, "seconds_to_solve", seconds)

    return from_length


def random_request(seed):
    random = np.random.default_rng(seed)
    J = (1, 1, -1)[seed % 3]
    delta = J * round(random.uniform(1.6, 3) if seed % 4 == 3 else random.uniform(-0.7, 0.9), 3)
    left, right, h = random.uniform(-0.8, 0.8, 3).round(2)
    if seed % 2:
        return Chain(14, delta=delta, boundary="open", left_field=left, right_field=right), J, h
    return Chain(16 + seed // 2 % 2, delta=delta, twist=round(random.uniform(-3, 3), 2)), J, h


@pytest.mark.parametrize(
    ("chain", "J", "h"),
    [*map(random_request, range(8)), (Chain(16, delta=2), 1, 0), (Chain(16, delta=1), 1, 0)],
    ids=str,
)
def test_grown_levels_are_those_of_lanczos(growing, chain, J, h):
    growing(chain.L)
    found, exact = betheq.lowest_states(chain, 12, J=J, h=h), []
    for M in range(min(found.magnons) - 1, max(found.magnons) + 2):
        H, count = J * betheq.operators.hamiltonian(chain, M), int((found.magnons == M).sum()) + 6
        start = np.random.default_rng(0).normal(size=H.shape[0])
        energies = eigsh(H, count, which="SA", tol=1e-11, v0=start, return_eigenvectors=False)
        exact += list(energies - h * (chain.L / 2 - M))
    exact.sort()
    assert found.energies == pytest.approx(exact[: len(found)], abs=1e-8)
    assert exact[len(found)] > found.energies[-1] + 1e-9


@pytest.mark.parametrize("delta", ["1/2", "-1/2", "0", "0.3"])
def test_grown_states_have_the_complete_solvers_roots_and_digits(growing, delta):
    growing(16)
    chain = Chain(16, delta=delta)
    found = betheq.lowest_states(chain, 14, M=8)
    exact = betheq.solve(chain, M=8).lowest(len(found))
    assert sorted(found.momenta) == sorted(state.momentum for state in exact)
    assert any(abs(state.roots.imag).max() > 0.1 for state in found)
    for state in found:
        [twin] = [
            other
            for other in exact
            if (other.momentum, other.n_plus, other.n_minus) == (state.momentum, state.n_plus, state.n_minus)
            and len(other.roots) == len(state.roots)
            and np.allclose(other.roots, state.roots, atol=1e-7)
            and np.allclose(other.strings, state.strings, atol=1e-7)
        ]
        assert abs(state.precise(30).energy - twin.precise(30).energy) < 1e-28
        if not (state.n_plus or state.n_minus or len(state.strings)):
            assert betheq.expectations(state).zz == pytest.approx(betheq.expectations(twin).zz, abs=1e-9)


def test_a_pair_at_the_poles_gets_more_digits():
    singlet = betheq.lowest_states(Chain(40, delta=1), 5)[4]
    precise = singlet.precise(40)
    assert float(precise.energy) == pytest.approx(singlet.energy, abs=1e-11)
    assert min(float(abs(root - 0.5j)) for root in precise.roots) < 1e-39


@pytest.mark.parametrize(("L", "twist"), [(200, 0), (201, 0.4)])
def test_free_fermions(L, twist):
    found, exact = betheq.lowest_states(Chain(L, delta=0, twist=twist), 20), []
    for M in range(L // 2 - 3, L // 2 + 5):
        modes = np.sort(2 * np.cos((2 * np.pi * np.arange(L) + twist + np.pi * (M - 1)) / L))
        exact += [modes[: M - 6].sum() + sum(own) for own in itertools.combinations(modes[M - 6 : M + 6], 6)]
    exact.sort()
    assert found.energies == pytest.approx(exact[: len(found)], abs=1e-10)
    assert exact[len(found)] > found.energies[-1] + 1e-9


def test_the_dimensions_of_the_free_boson():
    found, a = betheq.lowest_states(Chain(300, delta=-0.3), 24), (1 - math.acos(-0.3) / math.pi) / 2
    ways = [1, 1, 2, 3]
    exact = sorted(
        a * n * n + m * m / (4 * a) + left + right
        for n, m, left, right in itertools.product(range(-4, 5), range(-2, 3), range(4), range(4))
        for _ in range(ways[left] * ways[right])
    )
    assert found.scaling_dimensions == pytest.approx(exact[: len(found)], abs=1e-3)


def test_one_momentum(growing):
    growing(16)
    chain = Chain(16, delta=0.7)
    found = betheq.lowest_states(chain, 3, M=8, momentum=1)
    exact = np.sort(betheq.solve(chain, M=8, momentum=1).energies)
    assert found.energies == pytest.approx(exact[: len(found)], abs=1e-10)


def test_a_lost_state_is_named(monkeypatch):
    def losing(system, start, L, real=sectors.grown):
        if abs(start.x.imag).max() > 0.4:
            raise NoSolution("it was dropped")
        return real(system, start, L)

    monkeypatch.setattr(sectors, "grown", losing)
    monkeypatch.setattr(sectors, "_MOST_SECONDS", 30)
    with pytest.raises(betheq.IncompleteError, match=r"the state [ud]+\S* of the chain .* it was dropped"):
        betheq.lowest_states(Chain(40, delta=1), 5)
