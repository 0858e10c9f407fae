"""From printed roots back to the state, in every rapidity, and never to another state."""

import io
import json
import pickle
import warnings

import numpy as np
import pytest
from typer.testing import CliRunner

import betheq
from betheq import Chain, InputError, Notice, identify
from betheq.cli.app import app
from betheq.identification import candidates
from betheq.identification.rapidities import NAMES, rapidities
from betheq.states.whole_roots import string_roots

pi = np.pi


@pytest.fixture(autouse=True)
def sectors_solved_once(monkeypatch):
    solved, sector = {}, candidates.sector

    def remembered(chain, M, workers):
        return solved.get((chain, M)) or solved.setdefault((chain, M), sector(chain, M, workers))

    monkeypatch.setattr(candidates, "sector", remembered)


def finite_roots(state):
    return np.append(state.roots, string_roots(state.chain, state.strings))


def typed(state, rng, places=4):
    """Shuffled, on other branches, and on an open chain with other signs."""
    roots = finite_roots(state)
    roots = roots * (1 if state.chain.is_ring else rng.choice([1, -1], len(roots)))
    roots = roots + 1j * pi * rng.integers(-1, 2, len(roots)) * (state.chain.regime != "isotropic")
    texts = [f"{u.real:.{places}f}{u.imag:+.{places}f} I" for u in roots]
    texts += ["Infinity"] * state.n_plus + ["-Infinity"] * state.n_minus
    return "{" + ", ".join(rng.permutation(texts)) + "}"


@pytest.mark.parametrize(
    "chain",
    [
        Chain(8, delta="1/2"),
        Chain(2, delta=0),
        Chain(5, gamma="3pi/4", twist="-pi/4"),
        Chain(6, delta=1),
        Chain(5, delta=-1, twist=0.3),
        Chain(5, delta=-2),
        Chain(6, delta="1/2", boundary="open"),
        Chain(5, delta=0, boundary="open", left_field=0.3, right_field=-0.3),
        Chain(4, delta=1, boundary="open"),
        Chain(4, delta=-1.5, boundary="open", left_field=0.9, right_field=-0.2),
        Chain(4, delta=0.3, boundary="quantum-group"),
    ],
    ids=repr,
)
def test_every_state_comes_back_from_four_decimals(chain):
    rng = np.random.default_rng(0)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        for state in betheq.solve(chain):
            found = identify(chain, typed(state, rng))
            assert found == state and found.distance < 7.1e-5 and found.energy == pytest.approx(state.energy)


def test_rounded_and_cut_off_floats_with_the_infinite_roots_counted():
    chain = Chain(8, delta="1/2")
    for state in betheq.solve(chain, M=3):
        roots, counts = finite_roots(state), {"n_plus": state.n_plus, "n_minus": state.n_minus}
        cut = (np.trunc(roots.view(float) * 1e4) / 1e4).view(complex)
        assert identify(chain, roots.round(4), **counts) == identify(chain, cut, **counts) == state


def test_too_few_digits_never_give_another_state():
    chain, outcomes = Chain(6, delta=100), set()
    for state in betheq.solve(chain, M=3):
        try:
            outcomes.add(identify(chain, typed(state, np.random.default_rng(1), places=2)) == state)
        except InputError as error:
            assert "about equally well" in str(error) and state.id in str(error)
        assert identify(chain, state.roots) == state
    assert outcomes == {True}


def test_two_states_within_the_digits_are_both_named():
    with pytest.warns(Notice):
        chain = Chain(4, gamma=0.0001)  # one magnon has u ≈ 0 or ±γ/2, or is at iπ/2
    close = [state for state in betheq.solve(chain, M=1) if not state.roots.imag.any()]
    with pytest.raises(InputError, match="about equally well") as refusal:
        identify(chain, "0.0000")
    assert len(close) == 3 and all(state.id in str(refusal.value) for state in close)
    assert [identify(chain, f"{state.roots[0].real:.6f}") for state in close] == close


def test_published_roots():
    # Bethe's ground state of four spins has x = ±1/(2√3), and E = −2 in Σ S·S.
    state = identify(Chain(4, delta=1), r"\pm\frac{1}{\sqrt{3}}", rapidity="2x")
    assert state.normalised("spin").energy == pytest.approx(-2) and state.distance < 1e-14
    # The paper's Examples 5.1 and 5.2, in t.
    string = [(10 + 3 * 11**0.5) ** (1 / 6) * np.exp(2j * pi * k / 3) for k in range(3)]
    assert len(identify(Chain(6, gamma="2pi/3"), np.round(string, 4), rapidity="t").strings) == 1
    assert identify(Chain(8, gamma="2pi/3"), "i", rapidity="t").tower.size == 4


def test_singular_pairs():
    chain = Chain(6, delta=1)
    pair, triple = identify(chain, "±0.5i"), identify(chain, "0, ±i/2")
    assert (pair.energy, pair.momentum, triple.energy, triple.momentum) == pytest.approx((-2, 3, -6, 0))
    assert (
        identify(chain, "π/2 ± i∞", rapidity="p")
        == identify(chain, "0 ComplexInfinity", rapidity="exp(ip)")
        == pair
    )
    assert identify(Chain(6, delta="1/2"), r"\pm i\pi/6").energy == pytest.approx(-1)
    with pytest.raises(InputError, match="not those of a Bethe state"):
        identify(Chain(5, delta=1), "±i/2")  # it solves the equations, but is no state


@pytest.mark.parametrize("delta", [0.3, -1.4])
def test_the_open_bethe_equations_of_the_manual(delta):
    chain = Chain(4, delta=delta, boundary="open", left_field=0.2, right_field=-0.45)
    eta, r = chain.eta, delta + np.array([0.4, -0.9])
    for state in betheq.solve(chain, M=2):
        (u, v), (a, b) = state.roots, amplitude("u", chain, state.roots)
        both = np.array([u + v, u - v])
        left = a**8 * np.prod((a - r) / (1 - r * a))
        assert left == pytest.approx(np.prod(np.sinh(both + eta) / np.sinh(both - eta)), rel=1e-6)
        assert 0.25 + a + 1 / a + b + 1 / b - 4 * delta == pytest.approx(state.energy)


def scattering(name, chain):
    """The function f, and the s in e^{ip} = f(v + s)/f(v − s), of the manual's dictionary."""
    eta, gapless = chain.eta, chain.regime == "gapless"
    return {
        "u": (np.sinh, eta / 2),
        "2u": (lambda v: np.sinh(v / 2), eta),
        "iu": (np.sin, 1j * eta / 2),
        "2iu": (lambda v: np.sin(v / 2), 1j * eta),
        "lambda": (np.sinh, eta / 2) if gapless else (np.sin, 1j * eta / 2),
        "x": (lambda v: np.sinh(chain.gamma * v), 0.5j),
        "2x": (lambda v: np.sinh(chain.gamma * v / 2), 1j),
    }[name]


def amplitude(name, chain, v):
    eta, q = chain.eta, np.exp(chain.eta)
    forms = {
        "u-eta/2": lambda: np.sinh(v + eta) / np.sinh(v),
        "u+eta/2": lambda: np.sinh(v) / np.sinh(v - eta),
        "t": lambda: (q * v**2 - 1) / (v**2 - q),
        "z": lambda: (q * v - 1) / (v - q),
        "y": lambda: (v + 1j) / (v - 1j),
        "p": lambda: np.exp(1j * v),
        "k": lambda: -np.exp(1j * v),
        "exp(ip)": lambda: v,
    }
    if name in forms:
        return forms[name]()
    f, s = scattering(name, chain)
    return f(v + s) / f(v - s)


@pytest.mark.parametrize("delta", [0.3, -0.6, 1.7])
def test_the_dictionary_of_rapidities(delta):
    """Each variable's own e^{ip} solves the Bethe equations as Bethe wrote them, and gives the energy."""
    chain = Chain(5, delta=delta, twist=0.4)
    for state in betheq.solve(chain, M=2):
        for name in NAMES:
            values = rapidities(chain)[name].of(state.roots)
            a, b = amplitude(name, chain, values)
            assert np.exp(0.4j) * a**5 == pytest.approx(
                -(1 + a * b - 2 * delta * a) / (1 + a * b - 2 * delta * b)
            )
            assert a + 1 / a + b + 1 / b - 4 * delta == pytest.approx(state.energy)
            assert identify(chain, values.round(5), rapidity=name) == state


@pytest.mark.parametrize(
    "chain",
    [Chain(6, delta="1/2"), Chain(4, delta=-1), Chain(4, delta=-2), Chain(4, delta="1/2", boundary="open")],
    ids=repr,
)
def test_infinite_singular_and_string_roots_in_every_rapidity(chain):
    for state in betheq.solve(chain, M=chain.L // 2):
        whole = np.concatenate([finite_roots(state), [1e30] * state.n_plus, [-1e30] * state.n_minus])
        for name, rapidity in rapidities(chain).items():
            values = rapidity.of(whole)
            if name in ("t", "z", "y", "p", "exp(ip)", "-2iu"):
                assert identify(chain, values.round(5), rapidity=name) == state
            back = rapidity.of(rapidity.roots(finite := values[: len(state.roots)]))
            assert abs(rapidity.offsets([back, -back], finite)[abs(finite) < 1e6]).max(initial=0) < 1e-8


@pytest.mark.parametrize("format", ["json", "csv", "mathematica"])
@pytest.mark.parametrize("digits", [None, 25])
def test_our_own_output(format, digits):
    chain = Chain(12, gamma="pi/3")
    state = betheq.state(chain, "uuuuuuuuuudu.m2.p2.s10")
    arguments = ["identify", "-L", "12", "--gamma", "pi/3", "--roots", "-", "--format", format]
    arguments += ["--digits", str(digits)] * bool(digits)
    printed = (
        CliRunner().invoke(app, arguments, input=json.dumps(state.to_json()), catch_exceptions=False).stdout
    )
    assert identify(chain, io.StringIO(printed)) == identify(chain, state) == state


def test_the_command_lists_the_state_as_solve_does():
    flags = ["-L", "4", "--delta", "1/2", "--format", "json", "--normalisation", "spin", "-J", "-2"]
    found, solved = (
        json.loads(CliRunner().invoke(app, [*command, *flags], catch_exceptions=False).stdout)
        for command in (["identify", "--roots", "{0.3005, -0.3005}"], ["solve"])
    )
    assert found["states"] == [state for state in solved["states"] if state["id"] == "udud"]
    assert all(found[key] == solved[key] for key in ("format", "chain", "normalisation"))
    assert found["distance"] == pytest.approx(0.300529940802321432724 - 0.3005, rel=1e-9)
    assert np.ravel(found["polished"]) == pytest.approx([0.300529940802321, 0, -0.300529940802321, 0])


def test_an_open_chain_takes_both_signs_and_the_quantum_group_its_counts():
    state = betheq.solve(Chain(6, delta=1, boundary="open"), M=3)[0]
    assert identify(state.chain, [f"±{x:.4f}" for x in state.roots.real]) == state
    for state in betheq.solve(Chain(6, gamma="pi/3", boundary="quantum-group")):
        counts = {"n_plus": state.n_plus, "n_minus": state.n_minus}
        assert (
            identify(state.chain, finite_roots(state).round(4), **counts)
            == identify(state.chain, state)
            == state
        )


def test_a_wrong_last_digit_gets_a_notice():
    with pytest.warns(Notice, match="7e-05 from those of udud"):
        state = pickle.loads(pickle.dumps(identify(Chain(4, delta="1/2"), "0.3006, -0.3005")))
    assert state.given.tolist() == [0.3006, -0.3005] and "7.0e-05" in repr(state)


@pytest.mark.parametrize(
    ("chain", "roots", "options", "message"),
    [
        (
            Chain(4, delta=0.5),
            "0.31, -0.31",
            {},
            r"nearest is udud, with \{0.30053, -0.30053\}, up to 0.009 away",
        ),
        (Chain(4, delta=0.5), "0.3010, -0.3010", {}, "nearest is udud"),
        (Chain(4, delta=0.5), "0.3005, 0.3005", {}, "not those of a Bethe state"),
        (Chain(4, delta=0.5), "±0.2870", {}, "With the rapidity x .* udud"),
        (Chain(4, delta=0.5), "1.8240, 0.5482", {}, "With the rapidity z"),
        (Chain(4, delta=-0.5), "±0.3005", {}, "check the sign of delta"),
        (Chain(8, delta=0.5), "-0.1560", {}, r"With n_plus = 1 and n_minus = 0 .* uuuduuuu\.p1"),
        (Chain(6, delta=0.5), "0, ±iπ/3", {}, r"FM string.* uuuuuu, whose .*0\.49887\+0\.523599i"),
        (Chain(4, delta=1), "inf", {"n_plus": 1}, "Keep one"),
        (Chain(4, delta=1), "0.1", {"n_plus": 4}, "at most 4"),
        (Chain(4, delta=1), "1.0", {"rapidity": "z"}, "no rapidity 'z' at delta = 1"),
        (Chain(4, delta=0), "1.0", {"rapidity": "w"}, "Choose one of u, "),
        (Chain(101, delta=0), "0", {}, "up to L = 100"),
        (Chain(40, delta=0.3, boundary="open"), np.arange(1, 21) / 10, {}, "too large to search"),
        (Chain(30, delta=0.3), np.arange(15) / 10, {}, "not those of a Bethe state"),
    ],
)
def test_refusals_say_what_would_fit(chain, roots, options, message):
    with pytest.raises(InputError, match=message):
        identify(chain, roots, **options)


@pytest.mark.parametrize(("L", "delta", "rapidity"), [(40, 1, "2x"), (30, 2, "lambda"), (60, 0.3, "p")])
def test_a_long_ring_is_polished_from_four_decimals(L, delta, rapidity):
    known = betheq.ground_state(Chain(L, delta=delta), M=L // 2)
    values = rapidities(known.chain)[rapidity].of(np.asarray(known.roots, dtype=complex))
    found = identify(known.chain, values.round(4), rapidity=rapidity)
    assert found.id.startswith("custom") and found.energy == pytest.approx(known.energy, abs=1e-11)


def test_a_small_family_in_a_large_sector_keeps_its_id():
    state = betheq.state(Chain(24, delta="1/2"), "u" * 24 + ".s10100110")
    assert identify(state.chain, typed(state, np.random.default_rng(0))) == state
