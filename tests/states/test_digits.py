"""Printed digits against closed forms, and against the TQ relation evaluated by mpmath."""

import json
import pickle
from decimal import Context, Decimal
from fractions import Fraction

import mpmath as mp
import numpy as np
import pytest
from flint import acb, acb_poly, arb, ctx
from typer.testing import CliRunner

import betheq
from betheq import Chain, solve
from betheq.cli.app import app
from betheq.errors import InputError
from betheq.precision import working_precision
from betheq.solutions.ball_roots import ball_roots
from betheq.solutions.decimals import delta_text

pytestmark = pytest.mark.filterwarnings("ignore::betheq.Notice")

# Each chain, with its η and φ for mpmath.
CHAINS = [
    ({"L": 6, "delta": "-1/2"}, lambda: (2j * mp.pi / 3, 0)),
    ({"L": 6, "delta": 0}, lambda: (1j * mp.pi / 2, 0)),
    ({"L": 5, "gamma": "pi/3", "twist": "pi/3"}, lambda: (1j * mp.pi / 3, mp.pi / 3)),
    ({"L": 4, "delta": "0.3", "twist": "0.7"}, lambda: (1j * mp.acos("0.3"), mp.mpf("0.7"))),
    ({"L": 6, "delta": 1}, lambda: (1j, 0)),
    ({"L": 5, "delta": 1, "twist": "pi"}, lambda: (1j, mp.pi)),
    ({"L": 6, "delta": 100}, lambda: (mp.acosh(100), 0)),
    ({"L": 5, "delta": -2, "twist": "1e-7"}, lambda: (mp.acosh(2) + 1j * mp.pi, mp.mpf("1e-7"))),
    ({"L": 4, "delta": "1.000001"}, lambda: (mp.acosh("1.000001"), 0)),
    ({"L": 4, "delta": "0.999999", "twist": "1e-7"}, lambda: (1j * mp.acos("0.999999"), mp.mpf("1e-7"))),
    ({"L": 5, "delta": "0.500001", "twist": "pi"}, lambda: (1j * mp.acos("0.500001"), mp.pi)),
]


def numbers(pairs):
    return [mp.mpc(*pair) for pair in pairs]


def from_ball(ball):
    return mp.mpc(*(mp.mpf(tuple(map(int, part.mid().man_exp()))) for part in (ball.real, ball.imag)))


def rounded(value, digits):
    return Context(prec=digits).create_decimal(mp.nstr(value, digits + 30))


def baxter_terms(state, printed, eta, twist, u):
    """Q(u) and the two terms of T(u) Q(u), from the printed roots and string centres."""
    chain, ell = state.chain, state.chain.ell or 0
    sinh = (lambda x: x) if chain.regime == "isotropic" else mp.sinh
    roots = numbers(printed["roots"])
    for centre in numbers(printed["strings"]):
        roots += [centre + 1j * mp.pi * (2 * k - 1 - ell) / (2 * ell) for k in range(1, ell + 1)]
    excess = 0 if chain.regime == "isotropic" else state.n_minus - state.n_plus

    def q(v):
        return mp.exp(excess * v) * mp.fprod(sinh(v - root) for root in roots)

    terms = [mp.expj(s * twist / 2) * sinh(u + s * eta / 2) ** chain.L * q(u - s * eta) for s in (1, -1)]
    return q(u), terms


@pytest.mark.parametrize(("given", "angles"), CHAINS, ids=[str(given) for given, _ in CHAINS])
def test_printed_numbers_satisfy_the_tq_relation(given, angles):
    with mp.workdps(80):
        eta, twist, u = *angles(), mp.mpc("0.3", "0.2")
        for state in solve(Chain(**given), digits=60, workers=1):
            printed, rational = state.to_json(), state.chain.regime == "isotropic"
            q, terms = baxter_terms(state, printed, eta, twist, u)
            transfer = from_ball(state.precise().transfer("0.3+0.2i"))
            assert abs(transfer * q - sum(terms)) < 1e-56 * sum(map(abs, terms))

            def eigenvalue(v, state=state, printed=printed):
                q, terms = baxter_terms(state, printed, eta, twist, v)
                return sum(terms) / q

            # T is entire, so a circle gives T′/T at η/2 even when that is a root of Q.
            L, points = state.chain.L, mp.unitroots(state.chain.L + 1)
            if not rational:
                values = [eigenvalue(eta / 2 + mp.log(w * 3) / 2) * mp.sqrt(w * 3) ** L for w in points]
            else:
                values = [eigenvalue(eta / 2 + w * 3) for w in points]
            series = [
                sum(v / (w * 3) ** k for v, w in zip(values, points, strict=True)) for k in range(L + 1)
            ]
            if rational:
                energy = 1j * series[1] / series[0] - L
            else:
                slope = sum((2 * k - L) * c for k, c in enumerate(series)) / sum(series)
                energy = mp.sinh(eta) * slope - L * mp.cosh(eta)
            assert abs(energy - mp.mpf(printed["energy"])) < 1e-40

            coefficients = numbers(printed["q"])[::-1]
            for root in numbers(printed["roots"]):
                z = root if rational else mp.exp(2 * root)
                assert abs(mp.polyval(coefficients, z)) <= 1e-57 * mp.polyval(
                    [abs(c) for c in coefficients], abs(z)
                )


@pytest.mark.parametrize(
    "given",
    [
        *(given for given, _ in CHAINS[:3]),
        {"L": 7, "gamma": "pi/12"},
        {"L": 7, "delta": 100},
        {"L": 7, "delta": -1, "twist": "1e-7"},
        {"L": 5, "delta": "-1.000001", "twist": "1e-7"},
        {"L": 6, "delta": "-0.499999"},
        {"L": 6, "delta": "1/2", "twist": "1e-7"},
    ],
    ids=str,
)
def test_doubles_agree_in_order_branch_and_scale(given):
    for state in solve(Chain(**given), workers=1):
        doubles = {name: getattr(state, name) for name in ("roots", "strings", "q", "dual_q")}
        precise = state.precise(20)
        for name, found in doubles.items():
            scale = abs(found).max() if name.endswith("q") else 1
            expected = np.array(getattr(precise, name), dtype=complex)
            np.testing.assert_allclose(found, expected, rtol=0, atol=1e-10 * scale)


def test_a_thousand_digits_of_xxx_closed_forms():
    states = [state for state in solve(Chain(6, delta=1), M=3, digits=1000) if state.primitive]
    printed = {tuple(Decimal(re) for re, _ in state.to_json()["q"]) for state in states}
    with mp.workdps(1050):
        exact = [(0, mp.mpf(1) / 4), *((0, (5 + s * 2 * mp.sqrt(13)) / 12) for s in (1, -1))]
        exact += [(s * mp.sqrt(3) / 12, mp.mpf(1) / 12) for s in (1, -1)]
        assert printed == {(rounded(mp.mpf(a), 1000), rounded(b, 1000), 0, 1) for a, b in exact}
        assert Decimal(states[0].to_json()["energy"]) == rounded(-5 - mp.sqrt(13), 1000)


def test_a_thousand_digits_of_repeated_roots():
    """Q = x (x² + 5/4)²."""
    roots = betheq.state(Chain(5, delta=1, twist="pi"), "ddddd", digits=1000).to_json()["roots"]
    with mp.workdps(1050):
        root = str(rounded(mp.sqrt(5) / 2, 1000))
    assert roots == [["0", im] for im in (f"-{root}", f"-{root}", "0", root, root)]


def test_a_thousand_digits_of_a_root_on_the_edge_and_its_strings():
    """Q = z + 1 and F̃ = r² − 29r + 1."""
    spectrum = solve(Chain(8, gamma="2pi/3"), M=7, digits=1000)
    (state,) = [s for s in spectrum if len(s.strings) == 2 and abs(s.roots[0] - 0.5j * np.pi) < 1e-9]
    printed = state.to_json()
    with mp.workdps(1050):
        centre = str(rounded(mp.acosh(mp.mpf(29) / 2) / 6, 1000))
        assert printed["roots"] == [["0", str(rounded(mp.pi / 2, 1000))]]
    assert printed["strings"] == [[f"-{centre}", "0"], [centre, "0"]]
    assert [Decimal(re) for re, _ in printed["q"]] == [1, 1, 0, -29, -29, 0, 1, 1]


@pytest.mark.parametrize("digits", [1, 2, 17])
def test_few_digits_are_the_rounding_of_many(digits):
    def flat(fields):
        return [fields["energy"], *(x for key in ("roots", "strings", "q") for z in fields[key] for x in z)]

    chain = Chain(6, delta="1/2")
    for few, many in zip(solve(chain, digits=digits), solve(chain, digits=70), strict=True):
        for short, long in zip(flat(few.to_json()), flat(many.to_json()), strict=True):
            assert Decimal(short) == Context(prec=digits).create_decimal(long)
            assert short == "0" or len(Decimal(short).as_tuple().digits) == digits


@pytest.mark.parametrize(
    "roots",
    [[0, 0, 0, 2], [1, 1, 1, 1, -3j, -3j], [1, 1 + 2.0**-50, 5], [2.0**-90, 2.0**-89, 1, 2.0**80], [7, 7]],
    ids=str,
)
def test_root_balls_hold_repeated_close_and_distant_roots(roots):
    with working_precision(2000):
        exact = [acb(root) * arb.pi() for root in roots]
        balls = ball_roots(acb_poly.from_roots(exact).coeffs())
        for root, value in zip(roots, exact, strict=True):
            held = [ball for ball in balls if ball.overlaps(value)]
            assert len(held) == roots.count(root)
            assert all(ball.rad() < arb(2) ** (-1800 // len(held)) for ball in held)


def test_roots_closer_than_doubles_can_see_are_told_apart():
    with working_precision(2000):
        exact = [arb.pi(), arb.pi(), arb.pi() + arb(2) ** -300]
        balls = ball_roots(acb_poly.from_roots(exact).coeffs())
        assert [sum(ball.overlaps(acb(root)) for ball in balls) for root in exact] == [2, 2, 1]


@pytest.mark.parametrize(
    "word",
    [
        "ddududududududududududududududududududuu",
        "dduuuddduuuuddddududuudduduudduudduududu",
        "duudduuuuddduuduududududddduudduduuuduud",
        "uuuuddduuddudduuuudududddduuduududduuudu",
    ],
)
def test_one_state_of_forty_sites_satisfies_the_bethe_equations(word):
    state = betheq.state(Chain(40, delta="1/2"), word, digits=250)
    printed = state.to_json()
    assert len(printed["roots"]) == word.count("d")
    # Strings here are exact to some 60 digits, which the equations lose.
    with mp.workdps(270):
        eta, roots = 1j * mp.pi / 3, numbers(printed["roots"])
        for root in roots:
            _, (first, second) = baxter_terms(state, printed, eta, 0, root)
            assert abs(first / second + 1) < 1e-100
        energy = sum(mp.sinh(eta) ** 2 / (mp.sinh(u + eta / 2) * mp.sinh(u - eta / 2)) for u in roots)
        assert abs(energy - mp.mpf(printed["energy"])) < 1e-100
        assert abs(energy - state.energy) < 1e-12
        np.testing.assert_allclose(state.roots, np.array(roots, dtype=complex), rtol=0, atol=1e-10)


def test_transfer_takes_exact_numbers_and_balls():
    precise = solve(Chain(4, delta="0.3", twist="0.7"), M=2)[0].precise(50)
    value = precise.transfer("3/10")
    assert value.rad() < 1e-50
    with working_precision(300):
        same = [Fraction(3, 10), 0.3, 0.3 + 0j, ("0.3", 0), "0.3+0i", arb("0.3"), acb("0.3")]
    assert all(precise.transfer(u).overlaps(value) and precise.transfer(u).rad() < 1e-50 for u in same)
    wide = precise.transfer(arb(0.25, 0.06))
    assert wide.contains(value) and wide.contains(precise.transfer("0.2"))
    for bad in ("zero", None, float("nan"), arb("inf"), [1, 2]):
        with pytest.raises(InputError, match=r"\bu\b"):
            precise.transfer(bad)


def test_the_callers_precision_is_left_alone(monkeypatch):
    monkeypatch.setattr(ctx, "prec", 20)
    state = solve(Chain(6, delta="-1/2"), M=3, digits=50, certify=True)[0]
    found = state.to_json(), repr(state.precise()), state.precise().transfer(1).rad() < 1e-50
    state.minimal_polynomial()
    assert ctx.prec == 20
    monkeypatch.setattr(ctx, "prec", 5000)
    assert found == (solve(state.chain, M=3, digits=50)[0].to_json(), repr(state.precise()), True)


def test_digits_default_and_bad_digits():
    state = solve(Chain(4, delta=1), M=2)[0]
    assert state.precise().energy_text() == "-6." + "0" * 29
    assert pickle.loads(pickle.dumps(state.precise(7))).energy_text() == "-6.000000"
    assert state.precise(5000).energy_text() == "-6." + "0" * 4999
    for bad in (0, -3, 2.5, "30", True, 10**6):
        with pytest.raises(InputError, match="digits must be an integer"):
            state.precise(bad)


def test_delta_text():
    with mp.workdps(80):
        assert Decimal(delta_text(Chain(4, gamma="pi/5"), 40)) == rounded((1 + mp.sqrt(5)) / 4, 40)
    assert [delta_text(Chain(4, delta=d), 3) for d in (0, "-1/2", 1234, "1e-9")] == [
        "0",
        "-0.500",
        "1.23e+3",
        "1.00e-9",
    ]


def test_the_command_prints_digits_in_the_chosen_normalisation():
    command = "solve -L 6 --delta 1 -M 3 --digits 40 --normalisation spin --format json"
    printed = json.loads(CliRunner().invoke(app, command.split()).stdout)
    with mp.workdps(80):
        assert Decimal(printed["states"][0]["energy"]) == rounded(-1 - mp.sqrt(13) / 2, 40)
