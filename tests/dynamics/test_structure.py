"""Form factors and structure factors against dense matrices, which share nothing with the package."""

import warnings
from functools import cache

import numpy as np
import pytest
from reference import configurations, hamiltonian, translation

import betheq
from betheq import Chain, form_factor, structure_factor
from betheq.dynamics import structure
from betheq.dynamics.line_weights import ABSOLUTE, OPERATORS, RELATIVE, Weights

pytestmark = pytest.mark.filterwarnings("ignore:The ground state is degenerate")
with warnings.catch_warnings(action="ignore"):
    NEARLY_UNTWISTED = Chain(6, delta="1/2", twist=1e-7)


@cache
def site_operator(L, M, operator):
    """From the sector M, on the first site."""
    before, after = (np.array(configurations(L, n)) for n in (M, M + OPERATORS[operator]))
    if operator == "z":
        return np.diag(0.5 - (before & 1))
    return (after[:, None] == before ^ 1).astype(float)


def dense_vector(state):
    """``state.vector()`` in the order of the dense matrices, shown to be an eigenvector of them."""
    chain, M = state.chain, state.M
    patterns = betheq.operators.basis(chain, M) @ (1 << np.arange(chain.L))
    vector = state.vector()[np.argsort(patterns)[np.argsort(np.argsort(configurations(chain.L, M)))]]
    H = hamiltonian(chain.L, M, chain.delta, chain.twist)
    assert np.allclose(H @ vector, state.tower.energy * vector, atol=1e-9 * max(1, abs(chain.delta)))
    return vector


def assert_matches_levels(lines, state):
    """At each k, the weight of each level of the dense H, which no choice of basis changes."""
    chain, operator = state.chain, lines.operator
    L, M = chain.L, state.M + OPERATORS[operator]
    excited = site_operator(L, state.M, operator) @ dense_vector(state)
    energies, vectors = np.linalg.eigh(hamiltonian(L, M, chain.delta, chain.twist))
    shift, orbit = translation(L, M, chain.twist) * np.exp(1j * M * chain.twist / L), [excited]
    for _ in range(L - 1):
        orbit.append(shift @ orbit[-1])
    weights = abs(np.fft.fft(orbit, axis=0) / L @ vectors.conj()) ** 2
    edges = (energies[1:] + energies[:-1])[np.diff(energies) > 1e-4] / 2
    assert len(lines) == len(energies)
    for k in range(L):
        own = lines.k == k
        levels = np.searchsorted(edges, lines.omega[own] + state.energy)
        found = np.bincount(levels, lines.weight[own], len(edges) + 1)
        expected = np.bincount(np.searchsorted(edges, energies), weights[(k + state.momentum) % L])
        np.testing.assert_allclose(found, expected, rtol=RELATIVE, atol=1e-11)


CHAINS = [
    Chain(10, delta="1/2"),
    Chain(10, delta=1),
    Chain(8, delta=0.3),
    Chain(8, delta=0),
    Chain(8, gamma="3pi/4"),
    Chain(7, gamma="2pi/5", twist="2pi/5"),
    Chain(7, gamma="pi/3", twist="pi/3"),
    Chain(7, delta="-1/2"),
    Chain(7, delta=-0.7, twist=5),
    Chain(6, delta=0.3, twist="2gamma"),
    Chain(7, delta=1),
    Chain(6, delta=1, twist=0.7),
    Chain(6, delta=-1),
    Chain(5, delta=-1),
    Chain(5, delta=-1, twist="pi"),
    Chain(8, delta=2),
    Chain(5, delta=-1.5, twist=1),
    Chain(6, delta=0.99),
    Chain(6, delta=1.01, twist="pi"),
    Chain(6, gamma="pi/11", twist="4pi/11"),
    Chain(6, delta=100),
    NEARLY_UNTWISTED,
    Chain(4, delta=2),
    Chain(3, delta="1/2"),
    Chain(2, delta=0.3, twist=1),
]


@pytest.mark.parametrize("chain", CHAINS, ids=repr)
@pytest.mark.parametrize("operator", OPERATORS)
def test_lines_match_dense_levels(chain, operator):
    lines = structure_factor(chain, operator, M=chain.L // 2)
    assert_matches_levels(lines, betheq.state(chain, lines.reference.label.id))
    assert abs(lines.sum_rule - 1) < RELATIVE


@pytest.mark.parametrize(
    "chain",
    [
        Chain(4, delta=0),
        Chain(4, delta=1),
        Chain(4, delta=2),
        Chain(4, delta="-1/2", twist="2pi/3"),
        Chain(3, delta=-1, twist="pi"),
    ],
    ids=repr,
)
def test_any_two_states_match_their_vectors(chain):
    """Strings, infinite roots, singular pairs and multiplets, as the initial state and as the final one."""
    states = betheq.solve(chain)
    vectors = {state.id: dense_vector(state) for state in states}
    for state in states:
        for operator, change in OPERATORS.items():
            if 0 <= state.M + change <= chain.L:
                lines = structure_factor(chain, operator, state=state)
                excited = site_operator(chain.L, state.M, operator) @ vectors[state.id]
                expected = [abs(np.vdot(vectors[id], excited)) ** 2 for id in lines.labels["id"]]
                np.testing.assert_allclose(lines.weight, expected, rtol=RELATIVE, atol=1e-13)


def test_form_factors_between_states_with_strings():
    chain = Chain(8, gamma="pi/3")
    spectrum = betheq.solve(chain)
    stringed = [state for state in spectrum if len(state.strings) and state.M in (3, 4)]
    largest = 0
    for initial, final in zip(stringed[::3], stringed[::-2], strict=False):
        operator = {change: name for name, change in OPERATORS.items()}[final.M - initial.M]
        element = dense_vector(final).conj() @ site_operator(8, initial.M, operator) @ dense_vector(initial)
        assert form_factor(final, operator, initial) == pytest.approx(abs(element) ** 2, abs=1e-14)
        largest = max(largest, abs(element))
    assert largest > 0.01
    assert form_factor(spectrum[0], "z", spectrum[0]) == 0.25
    assert form_factor(spectrum[1], "z", spectrum[0]) == 0


@pytest.mark.parametrize(
    "chain", [Chain(12, delta="1/2"), Chain(12, delta=1), Chain(10, delta=1.5)], ids=repr
)
def test_first_moment_at_every_k(chain):
    """L Σ ω·weight = −(1 − cos q)·⟨hopping⟩/L, from the double commutator of H with Sᶻ_q."""
    lines, L = structure_factor(chain), chain.L
    vector = dense_vector(betheq.state(chain, lines.reference.label.id))
    hopping = np.vdot(vector, hamiltonian(L, L // 2, 0, 0) @ vector).real
    moments = L * np.bincount(lines.k, lines.omega * lines.weight)
    np.testing.assert_allclose(moments, -(1 - np.cos(lines.q)) * hopping / L, atol=1e-10)


@pytest.mark.parametrize(
    ("chain", "operator"), [(Chain(10, gamma="pi/4"), "z"), (Chain(8, delta=2), "minus")], ids=repr
)
def test_errors_cover_the_distance_to_arb(chain, operator, monkeypatch):
    rough = structure_factor(chain, operator)
    monkeypatch.setattr(structure, "Weights", lambda state, name, _: Weights(state, name, careful=True))
    exact = structure_factor(chain, operator)
    assert (rough.weight != exact.weight).any()
    assert (abs(rough.weight - exact.weight) <= rough.error + exact.error).all()
    assert (rough.error <= 2 * ABSOLUTE + 1.01 * RELATIVE * rough.weight).all()


def test_a_run_that_misses_the_sum_rule_fails(monkeypatch):
    right = Weights.of

    def slightly_wrong(*given):
        weights, errors = right(*given)
        return weights * (1 + 1e-9), errors

    monkeypatch.setattr(Weights, "of", slightly_wrong)
    with pytest.raises(betheq.IncompleteError, match="sum rule"):
        structure_factor(Chain(6, delta=0.3))


def test_the_ground_state_is_that_of_the_hamiltonian_asked_for():
    chain = Chain(13, delta=1)
    lines = structure_factor(chain, "plus", normalisation="spin", J=2, h=2.5)
    ground, spectrum = lines.reference, betheq.solve(chain).normalised("spin", J=2, h=2.5)
    assert ground.energy == pytest.approx(spectrum.energies.min(), abs=1e-12) and 0 < ground.label.M < 6
    expected = [spectrum[id].energy - ground.energy for id in lines.labels["id"]]
    np.testing.assert_allclose(lines.omega, expected, atol=1e-12)


def test_a_degenerate_ground_state_is_named():
    chain = Chain(5, delta=0.3)
    lowest = betheq.solve(chain).lowest(4)
    with pytest.warns(betheq.Notice, match="degenerate") as caught:
        lines = structure_factor(chain)
    named = [lines.reference.label, *lines.reference.partners]
    assert {label.id for label in named} == {state.id for state in lowest}
    assert all(state.id in str(caught[0].message) and state.id in repr(lines) for state in lowest)


def test_a_strong_field_costs_the_longitudinal_lines_no_digits():
    plain, strong = (structure_factor(Chain(6, delta=0.3), M=2, h=h) for h in (0, 1e12))
    assert strong.omega.tolist() == plain.omega.tolist()


def test_the_magnons_of_a_long_ferromagnet():
    lines = structure_factor(Chain(24, delta=-2), "minus")
    assert [label.M for label in (lines.reference.label, *lines.reference.partners)] == [0, 24]
    np.testing.assert_allclose(lines.omega, 2 * np.cos(lines.q) + 4)
    np.testing.assert_allclose(lines.weight, 1 / 24, rtol=RELATIVE)


def test_a_splitting_below_doubles_is_no_degeneracy():
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        lines = structure_factor(Chain(6, delta=1e7))
    assert not lines.reference.partners and lines.reference.label.momentum == 3  # Marshall's signs


@pytest.mark.parametrize("shape", ["gaussian", "lorentzian"])
def test_the_broadened_lines_integrate_to_the_static_factor(shape):
    lines = structure_factor(Chain(6, delta=0.3), "minus")
    # The midpoint rule in the angle of ω = 3 + 2 tan(angle), which reaches a Lorentzian's tails.
    angles = np.pi * (np.arange(2000) + 0.5) / 2000 - np.pi / 2
    areas = (lines.broadened(3 + 2 * np.tan(angles), "1/5", shape) / np.cos(angles) ** 2).mean(axis=1)
    np.testing.assert_allclose(areas, lines.static, rtol=1e-10)
    assert lines.static.mean() == pytest.approx(0.5)
    assert list(lines.to_dataframe()) == ["k", "omega", "weight", "error", "id"]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: structure_factor(Chain(18, delta=1, boundary="open")), "every vector"),
        (lambda: structure_factor(Chain(4, delta=1), "y"), "Sy has the lines of x"),
        (lambda: structure_factor(Chain(4, delta=-2), "plus"), "annihilates"),
        (lambda: structure_factor(Chain(200, delta=1)), "two-spinon"),
        (lambda: structure_factor(Chain(4, delta=1), state="udud", M=1), "not both"),
        (lambda: structure_factor(Chain(4, delta=1), excitations="four"), "Choose one of"),
        (lambda: structure_factor(Chain(4, delta=1)).broadened([0, 1], 0), "positive"),
        (lambda: structure_factor(Chain(2, delta=1), state=betheq.solve(Chain(2, delta=0))[0]), "another"),
        (lambda: form_factor("z", *betheq.solve(Chain(2, delta=1))[:2]), "final, operator, initial"),
    ],
)
def test_refusals(call, message):
    with pytest.raises(betheq.InputError, match=message):
        call()


def test_a_root_far_along_the_basis_is_no_trouble_for_doubles():
    """Near Δ = 1 the root iπ/2 is at x = ∞, which once spoilt the resultant beyond what its error showed."""
    chain = Chain(12, delta=0.99)
    initial, final = (betheq.state(chain, id) for id in ("udududududud", "ududdduuudud"))
    element = np.vdot(final.vector(), (0.5 - betheq.operators.basis(chain, 6)[:, 0]) * initial.vector())
    assert Weights(initial, "z").between(final)[0] == pytest.approx(abs(element) ** 2, rel=RELATIVE)


def test_arb_takes_over_when_doubles_miss_the_sum_rule(monkeypatch):
    right, expected = Weights._in_doubles, structure_factor(Chain(6, delta=0.3))
    monkeypatch.setattr(Weights, "_in_doubles", lambda *given: right(*given) * 1.001)
    np.testing.assert_allclose(structure_factor(Chain(6, delta=0.3)).weight, expected.weight, atol=1e-13)


def test_q_is_the_wave_number_of_the_operator():
    """With a twist, Σ e^{iqj} S⁻_j has all its weight on the lines with that q."""
    chain = Chain(5, delta=0.3, twist=0.8)
    lines = structure_factor(chain, "minus", M=1)
    vector = dense_vector(betheq.state(chain, lines.reference.label.id))
    before, after = (np.array(configurations(5, M)) for M in (1, 2))
    lowered = np.array([(after[:, None] == before ^ 1 << j) @ vector for j in range(5)])
    static = np.linalg.norm(np.exp(1j * np.outer(lines.q, range(5))) @ lowered, axis=1) ** 2 / 5
    np.testing.assert_allclose(lines.static, static, atol=1e-12)
