import math
from fractions import Fraction
from itertools import product

import mpmath
import numpy as np
import pytest
import sympy
from flint import acb, acb_poly, ctx
from hypothesis import given
from hypothesis import strategies as st
from reference import transfer_matrix
from torus_reference import DIGITS, number, trace

import betheq
from betheq.precision import working_precision
from betheq.torus import log_partition_function, partition_function, partition_value
from betheq.torus import trace as tracing

PAPER = [
    57267357244328424573, 54076521230629032240, 45526563458718976224, 34160205646639767616,
    22830887730248006100, 13580296134202058160, 7181465323611005168, 3371637072931630992,
    1403048821385237139, 516445615459374816, 167746535765622792, 47940464791005984, 12015558187203100,
    2630770706010480, 501082343957136, 82600192303376, 11723781340854, 1420831897920, 145966283304,
    12459660480, 881811720, 48704080, 2323824, 68160, 2837,
]  # fmt: skip
ICE = [  # OEIS A298119
    [4, 8, 16, 32, 64, 128, 256],
    [8, 18, 44, 114, 308, 858, 2444],
    [16, 44, 148, 548, 2116, 8324, 33028],
    [32, 114, 548, 2970, 16892, 98466, 583412],
    [64, 308, 2116, 16892, 143224, 1250228, 11091536],
    [128, 858, 8324, 98466, 1250228, 16448400, 220603364],
    [256, 2444, 33028, 583412, 11091536, 220603364, 4484823396],
]
ROOTS = [Fraction(k, ell) for ell in range(2, 8) for k in range(1, ell) if math.gcd(k, ell) == 1]
SIDES = [(3, 3), (3, 4), (4, 3), (4, 4)]


@pytest.fixture(autouse=True)
def precise():
    with mpmath.workdps(DIGITS):
        yield


def weights_at(delta, t):
    if delta in (1, -1):
        return t + 0.5j, delta * (t - 0.5j), mpmath.j
    eta, u = mpmath.acosh(delta), mpmath.log(t)
    return mpmath.sinh(u + eta / 2), mpmath.sinh(u - eta / 2), mpmath.sinh(eta)


def assert_is_trace(width, height, twist, **anisotropy):
    """Agreement to 45 digits at a generic point leaves no room for one wrong coefficient of this size."""
    W = partition_function(width, height, twist=twist, workers=1, **anisotropy)
    delta = number(anisotropy.get("delta") or f"cos({anisotropy['gamma']})")
    t = mpmath.mpc(1.1, 0.3)
    expected = trace(width, height, *weights_at(delta, t), mpmath.expj(number(twist) / 2))
    values = {text: number(text) for text in set(W.coefficients)}
    found = sum(values[text] * t**power for text, power in zip(W.coefficients, W.powers, strict=True))
    assert len(W.coefficients) == width * height + 1
    assert abs(found - expected) < 1e-45 * (1 + abs(expected)), (width, height)


def test_the_papers_torus_in_both_channels():
    expected = [Fraction(c, 2**47) for c in PAPER[:0:-1] + PAPER]
    W = betheq.partition_function(8, 6, delta="-1/2", both_channels=True, workers=1)
    assert list(map(Fraction, W.coefficients)) == expected
    assert (W.width, W.height, W.variable, W.both_channels) == (8, 6, "t", True)


def test_both_channels_with_an_odd_side():
    assert partition_value(4, 3, (1, 1, 1), both_channels=True) == 548
    assert partition_function(3, 2, gamma="pi/4", both_channels=True).both_channels


def test_channels_that_differ_give_no_result(monkeypatch):
    weights = tracing.source_weights
    doubled = lambda torus: {source: w * (torus.width - 1) for source, w in weights(torus).items()}  # noqa: E731
    monkeypatch.setattr(tracing, "source_weights", doubled)
    with pytest.raises(betheq.BetheqError, match="two channels"):
        partition_function(2, 4, delta="-1/2", both_channels=True)
    with pytest.raises(betheq.BetheqError, match="two channels"):
        log_partition_function(2, 4, 2, delta="-1/2", both_channels=True)


def test_a_missing_solution_is_not_rounded_away(monkeypatch):
    summed = tracing.sum_of_powers

    def without_one(batch):
        return summed(batch._replace(weights=batch.weights * ((batch.ranks != 0) | (batch.source.m != 3))))

    monkeypatch.setattr(tracing, "sum_of_powers", without_one)
    with pytest.raises(betheq.BetheqError, match="wrong or missing"):
        partition_function(6, 6, delta="-1/2", twist="pi/2", workers=1)


def test_ice_table():
    assert [[partition_value(m, n, (1, 1, 1), workers=1) for n in range(1, 8)] for m in range(1, 8)] == ICE


@pytest.mark.parametrize("ratio", ROOTS, ids=str)
def test_roots_of_unity(ratio):
    """Each ℓ has every parity of the sides with and without a twist, shared out among its roots."""
    cases = list(product(["0", f"{ratio.numerator + 1}*pi/{ratio.denominator}"], SIDES))
    siblings = [root for root in ROOTS if root.denominator == ratio.denominator]
    for twist, (width, height) in cases[siblings.index(ratio) % 3 :: min(len(siblings), 3)]:
        assert_is_trace(width, height, twist, gamma=f"{ratio}*pi")


@pytest.mark.parametrize("delta", ["1", "-1", "3/10", "-97/100", "2", "-5/4"])
def test_rational_delta(delta):
    for (width, height), twist in zip(
        [*SIDES, *SIDES, (5, 5)], ["0", "pi", "pi/3", "pi", "pi/5", "0", "2*pi", "0", "0"], strict=True
    ):
        assert_is_trace(width, height, twist, delta=delta)


@pytest.mark.parametrize(
    "anisotropy",
    [{"gamma": "pi/2"}, {"gamma": "4*pi/5"}, {"delta": "1"}, {"delta": "-1"}, {"delta": "-3"}],
    ids=str,
)
def test_sides_of_length_one(anisotropy):
    for width, height, twist in [(1, 1, "0"), (1, 4, "pi/3"), (1, 3, "pi/2"), (5, 1, "0"), (3, 1, "-7*pi/4")]:
        assert_is_trace(width, height, twist, **anisotropy)


@pytest.mark.parametrize(
    ("width", "height", "gamma", "twist"),
    [
        (6, 3, "pi/3", "4*pi"),
        (6, 3, "2*pi/3", "2*pi"),
        (6, 3, "pi/2", "pi/2"),
        (6, 2, "pi/2", "pi"),
        (7, 1, "pi/3", "pi/3"),
        (7, 3, "2*pi/3", "-pi/3"),
        (5, 3, "2*pi/5", "pi"),
        (5, 3, "2*pi/5", "2*pi"),
        (4, 3, "pi/4", "pi/5"),
    ],
)
def test_strings_infinite_roots_and_twists(width, height, gamma, twist):
    assert_is_trace(width, height, twist, gamma=gamma)


small = st.fractions(-3, 3, max_denominator=4)


@given(st.integers(1, 4), st.integers(1, 4), small, small, small)
def test_any_rational_weights(width, height, a, b, c):
    assert partition_value(width, height, (a, b, c)).fraction == trace(width, height, a, b, c)


@pytest.mark.parametrize(
    "weights",
    [
        "0,0,0",
        "0,0,2",
        "2,0,3",
        "0,-2,1/3",
        "3,0,0",
        "2,3,0",
        "1,1,0",
        "1,-1,0",
        "1,1,2",
        "2,-1,3",
        "-1,-1,1",
        "1,1,sqrt(2)",
        "1,2,sqrt(5/3)",
        "1,1/1000,2",
    ],
)
def test_degenerate_weights(weights):
    for width, height, twist in [
        (4, 4, "0"),
        (3, 3, "0"),
        (2, 4, "pi/5"),
        (3, 3, "pi/2"),
        (4, 3, "2*pi"),
        (2, 3, "pi"),
    ]:
        value = partition_value(width, height, weights, twist=twist)
        expected = trace(width, height, *map(number, weights.split(",")), mpmath.expj(number(twist) / 2))
        assert abs(number(str(value)) - expected) < 1e-50 * (1 + abs(expected))
        assert complex(sympy.sympify(value)) == pytest.approx(complex(expected), abs=1e-9)


def test_weights_next_to_a_root_of_unity_are_not_moved_onto_it():
    c = 1 + Fraction(1, 10**14)
    assert partition_value(4, 4, (1, 1, c)).fraction == trace(4, 4, 1, 1, c)


@pytest.mark.parametrize(
    ("delta", "twist", "at", "t"),
    [
        ("1/sqrt(7)", "0.7", "0.3+0.4i", "3/10+2*I/5"),
        ("-1/2", "0", "exp(i*pi/5)", "exp(I*pi/5)"),
        ("-sqrt(3)", "pi/2", 2, "2"),
        ("1", "0", "i/2", "I/2"),
        ("-1", "1", 0.25 - 1j, "1/4-I"),
    ],
)
def test_logarithm(delta, twist, at, t):
    for width, height in [(1, 3), (3, 3), (4, 3), (4, 4)]:
        found = log_partition_function(width, height, at, delta=delta, twist=twist, digits=40)
        expected = trace(width, height, *weights_at(number(delta), number(t)), mpmath.expj(number(twist) / 2))
        found_mid = mpmath.mpc(*(part.mid().str(50, radius=False) for part in (found.real, found.imag)))
        assert found.rad() < 1e-40
        assert abs(mpmath.exp(found_mid) / expected - 1) < 1e-40


def test_a_million_rows():
    values = np.concatenate(
        [np.linalg.eigvals(transfer_matrix(6, M, 1j * np.pi / 3, 0, 0.5j * np.pi)) for M in range(7)]
    )
    expected = 10**6 * np.log(max(abs(values)))
    for sides in ((6, 10**6), (10**6, 6)):
        assert complex(log_partition_function(*sides, "i", gamma="pi/3")) == pytest.approx(
            expected, rel=1e-13
        )


def test_logarithm_of_zero():
    assert float(log_partition_function(3, 3, 1, delta=0.3).real) == -math.inf
    assert float(log_partition_function(2, 10**6 + 1, 2, delta=0.3, twist="pi").real) == -math.inf
    with pytest.raises(betheq.BetheqError, match="zero or nearly so"):
        log_partition_function(2, 1, 1, delta="-1/2", twist="pi/3")


@pytest.mark.parametrize(
    ("width", "height", "options"),
    [
        (6, 6, {"delta": "-1/2"}),
        (3, 5, {"gamma": "pi/5"}),
        (4, 4, {"gamma": "pi/2", "twist": "pi/4"}),
        (2, 6, {"gamma": "pi/2"}),
        (1, 5, {"gamma": "2pi/7", "twist": "pi/3"}),
        (1, 4, {"gamma": "pi/4"}),
        (3, 3, {"delta": 1}),
        (3, 5, {"delta": -1, "twist": "pi/5"}),
        (3, 3, {"delta": -2}),
    ],
    ids=str,
)
def test_zeros_multiply_out_to_the_polynomial(width, height, options):
    W = partition_function(width, height, workers=1, **options)
    zeros, coefficients = W.zeros(digits=40), [complex(sympy.sympify(c)) for c in W.coefficients]
    assert not any(a.overlaps(b) for i, (a, _) in enumerate(zeros) for b, _ in zeros[:i])
    if W.variable == "t":
        coefficients = np.trim_zeros(np.ravel([coefficients, np.zeros(len(coefficients))], order="F"))
    coefficients = np.trim_zeros(np.array(coefficients), "b")
    with working_precision(200):
        product = acb_poly.from_roots([zero for zero, times in zeros for _ in range(times)])
    found = np.array([complex(c) for c in product.coeffs()]) * coefficients[-1]
    np.testing.assert_allclose(found, coefficients, rtol=1e-12, atol=1e-20)


def test_repeated_zeros():
    # One site has T = a + b twice, which is a multiple of t − 1/t.
    assert partition_function(1, 4, gamma="pi/5").zeros() == [(acb(-1), 4), (acb(1), 4)]
    assert partition_function(1, 3, delta=1).zeros() == [(acb(0), 3)]


def test_the_callers_precision_is_kept(monkeypatch):
    monkeypatch.setattr(ctx, "prec", 77)
    partition_function(3, 3, gamma="pi/5").zeros()
    log_partition_function(3, 3, 2, delta=0.3)
    assert ctx.prec == 77
