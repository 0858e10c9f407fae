import cmath
import math
import warnings
from decimal import Decimal
from fractions import Fraction
from math import cos, pi, sqrt

import flint
import numpy as np
import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st

from betheq import Chain, InputError, Notice
from betheq.expressions.evaluation import as_text, as_texts, complex_ball, evaluate, stored_text
from betheq.precision import working_precision

seeded = settings(derandomize=True, deadline=None, database=None, max_examples=100)


def read(value):
    with working_precision(128):
        return float(evaluate(as_text(value, "x")))


READINGS = {
    0.5: [
        *(
            "cos pi/3",
            r"\cos\pi/3",
            "cos π/3",
            r"\cos\frac{\pi}{3}",
            r"$\cos\left(\frac\pi3\right)$",
            "cos 60°",
        ),
        *("cos -pi/3", r"\cos\frac{1}{3}\pi", "cos ⅓π", "sin 30 deg", "Cos[60 Degree]", "np.cos(np.pi/3)"),
        *("½", "1⁄2", "1÷2", "1//2", r"\frac12", r"\tfrac{1}{2}", "frac{1}{2}", "Rational[1, 2]", "'0.5'"),
        *("5*^-1", "0.5`", "5.`20.*^-1", "5d-1", "5×10⁻¹", "5 x 10^-1", r"5\times10^{-1}", r"5\cdot 10^{-1}"),
        *("０．５", "\ufeff0.5\u00a0", "np.float64(0.5)", "1/log10(100)", "1/log2(4)", "cos pi/3 + sin pi"),
        *(np.array(0.5), np.array(0.5, np.float32), Decimal("0.5"), flint.fmpq(1, 2), 0.5 + 0j),
        *(sympy.Rational(1, 2), sympy.Float(0.5), "(1e400 + 0.5) - 1e400", r"\sqrt[3]{1/8}"),
    ],
    pi / 3: [
        *(r"\frac{\pi}{3}", r"\dfrac{\pi}3", "60deg", "60°", "60º", r"60^\circ", r"60^{\circ}", "60 degrees"),
        *(r"\[Pi]/3", "𝜋/3", "pi/3 rad", "arccos 1/2", "acos ½", "atan(sqrt 3)", "⅓π", sympy.pi / 3),
    ],
    cos(0.3 * pi): ["cos 0.3pi", "cos 0.3*pi", "cos 3pi/10", "cos3π/10", sympy.cos(3 * sympy.pi / 10)],
    cos(pi / 5): ["1/4 (1 + Sqrt[5])", r"\frac{1+\sqrt5}{4}", "(1+√5)/4"],
    sqrt(3) / 2: ["√3/2", "sqrt 3/2", r"\sqrt{3}/2", r"\frac{\sqrt3}2", "2 sin pi/6 cos pi/6", "½√3"],
    math.exp(-2): ["e^-2", r"\mathrm{e}^{-2}", "E^(-2)", "exp -2", "e⁻²", sympy.E**-2],
    -1.5: ["-1½", "−1 ½", "—3/2", "-ln(e^1.5)", "-cosh(arcosh 1.5)"],
    0.1: [np.array(0.1, np.float32), sympy.Float(0.1), np.array("0.1")],
    -4: ["-2²", "-2**2", "-2^2"],
}


@pytest.mark.parametrize(("value", "spellings"), READINGS.items())
def test_ordinary_spellings(value, spellings):
    for spelling in spellings:
        assert read(spelling) == pytest.approx(value, rel=1e-15), spelling


@pytest.mark.parametrize(
    "text",
    [
        *("cos 1/2", "cosh 1/2", "log 2/2", "exp 1/2", "cos pi/3/2", "cos pi/3*2", "cos 2^2", "cos^2(pi/8)"),
        *(
            "sqrt 1/2",
            "sqrt 2pi",
            "cospi(1/3)",
            "exp2(3)",
            "sqrt sqrt 2",
            "1/2pi",
            "180/7°",
            "1e^-3",
            "e^2pi",
        ),
        *("0.3005(2)", "0.(3)", r"2\frac{1}{2}", "2 e-3"),
    ],
)
def test_what_has_two_readings_is_refused(text):
    with pytest.raises(InputError, match="ambiguous"):
        read(text)


@pytest.mark.parametrize(
    "value",
    [
        *(
            "1 1/2",
            "0.123 456",
            r"\frac{1}",
            r"\frac\pi12",
            "log₂8",
            "1)",
            "2i",
            "1e-400",
            "sin(1e99999)",
            "0,5",
        ),
        *(True, np.array([0.5, 1]), np.array(True), sympy.Symbol("x"), sympy.oo, 10**5000, None),
    ],
    ids=lambda value: type(value).__name__,
)
def test_what_is_no_real_number_is_refused(value):
    with pytest.raises(InputError):
        read(value)


def test_cancelling_terms_keep_the_working_precision():
    assert read("1 - cos(1e-100)") == 5e-201
    assert read("sin(pi)") == 0
    assert flint.ctx.prec == 53


@pytest.mark.parametrize(
    "value",
    [
        *("0.3−0.4i", "0.3 - 0.4 I", "0.3-0.4im", "(0.3-0.4j)", "3*^-1 - 4*^-1*I", "0.3 - i0.4", "-0.4i+.3"),
        *(r"\frac{3}{10}-0.4\,\mathrm{i}", r"0.3-0.4\[ImaginaryI]", "(3-4i)/10", "1/(1.2+1.6i)"),
        *("e^{-i arctan(4/3)}/2", (0.3, "-2/5"), [0.3, -0.4], 0.3 - 0.4j, np.complex64(0.3 - 0.4j)),
        *(np.array(0.3 - 0.4j), (3 - 4 * sympy.I) / 10),
    ],
)
def test_complex_numbers(value):
    with working_precision(200):
        assert abs(complex_ball(value) * 10 - flint.acb(3, -4)) < 1e-50


def test_a_phase_without_brackets():
    assert complex(complex_ball("exp i pi/5")) == pytest.approx(cmath.exp(1j * pi / 5))


@pytest.mark.parametrize(
    "values",
    [
        *("1,1/2,sqrt(2)", "{1, 1/2, Sqrt[2]}", "[1,1/2,√2]", "(1),1/2,sqrt(2)", "(1, 1/2, sqrt(2))"),
        *("1; 1/2; sqrt 2", "1 1/2 sqrt(2)", r"\{1,\,\frac12,\sqrt2\}", (1, Fraction(1, 2), sympy.sqrt(2))),
    ],
)
def test_lists(values):
    assert [read(text) for text in as_texts(values, "x")] == [1, 0.5, sqrt(2)]


# Properties


@seeded
@given(st.floats(-1e99, 1e99).filter(lambda x: x == 0 or abs(x) > 1e-300))
def test_a_float_is_read_back_in_every_language(x):
    mantissa, _, exponent = f"{x:.17e}".partition("e")
    for text in (
        x,
        f"{mantissa}*^{exponent}",
        f"{mantissa}D{exponent}",
        rf"{mantissa}\times10^{{{exponent}}}",
    ):
        assert read(text) == x


def _joined(parts):
    left, right, operation = parts
    return [left + right, left - right, left * right, left / (right**2 + 1)][operation]


formulas = st.recursive(
    st.builds(sympy.Rational, st.integers(-20, 20), st.integers(1, 12)) | st.just(sympy.pi),
    lambda inner: (
        st.tuples(inner, inner, st.integers(0, 3)).map(_joined)
        | st.builds(lambda f, x: f(x), st.sampled_from([sympy.cos, sympy.sin, sympy.tanh, sympy.atan]), inner)
        | inner.map(lambda x: sympy.sqrt(x**2 + 2))
    ),
    max_leaves=5,
)


@seeded
@given(formulas)
def test_formulas_agree_with_sympy_in_python_mathematica_and_latex(formula):
    for spelling in (formula, sympy.mathematica_code(formula), sympy.latex(formula, inv_trig_style="full")):
        try:
            value = read(spelling)
        except InputError:
            assert "}^{" in spelling or "^{2}{" in spelling  # a power of a function, cos²(x)
        else:
            assert value == pytest.approx(float(formula.evalf(30)), rel=1e-13, abs=1e-25)


@seeded
@given(
    st.sampled_from(["cos", "sin"]),
    st.integers(1, 30),
    st.integers(1, 30),
    st.sampled_from(
        ["%s %dpi/%d", r"\%s %d\pi/%d", "%s%dπ/%d", r"\%s\frac{%d\pi}{%d}", r"\%s\frac{%d}{%d}\pi"]
    ),
)
def test_a_function_takes_the_whole_angle(function, top, bottom, form):
    expected = getattr(math, function)(top * pi / bottom)
    assert read("2" + form % (function, top, bottom) + "+1") == pytest.approx(2 * expected + 1, abs=1e-13)


PIECES = "1 2 0.5 1e3 pi π ° ½ ² e i cos sqrt log10 acos \\frac \\sqrt[ ( ) { } ] + - * / ^ *^ ,"


@settings(seeded, max_examples=500)
@given(st.lists(st.sampled_from([*PIECES.split(), " "]), max_size=7).map("".join))
def test_any_text_is_refused_or_has_a_spelling_that_files_keep(text):
    try:
        plain = as_text(text, "x")
    except InputError:
        return
    assert as_text(plain, "x") == stored_text(plain) == plain


# Chains


@pytest.mark.parametrize(
    ("stored", "value"),
    [
        ("cos2pi/3", cos(2) * pi / 3),
        ("cos0.3pi", cos(0.3) * pi),
        ("sqrt2/3", sqrt(2) / 3),
        ("sqrtsqrt2^3", 2**0.75),
        ("acos0.3/2", math.acos(0.3) / 2),
        ("log10(2)", 2 * math.log(10)),
        ("0.5(2)pi/sqrt7", pi / sqrt(7)),
    ],
)
def test_texts_in_released_files_keep_their_value(stored, value):
    chain = Chain.from_json({"L": 4, "gamma": f"acos({stored})", "twist": stored})
    assert (chain.delta, chain.twist) == pytest.approx((value, value))


def test_a_small_negative_gamma_is_stored_as_itself():
    with warnings.catch_warnings(action="ignore"):
        chain = Chain(4, gamma=-1e-7)
    assert Chain.from_json(chain.to_json()) == chain and chain.regime == "gapless"


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"delta": 1e-300}, "read as the root of unity gamma = pi/2"),
        ({"delta": "1e-400"}, "read as the root of unity gamma = pi/2"),
        ({"delta": "1+1e-1000"}, "read as the root of unity gamma = 0"),
        ({"delta": "0.3+1e-200"}, "read as 0.3"),
        ({"gamma": 1e-300}, "read as the root of unity gamma = 0"),
        ({"delta": 0.3, "twist": 1e-300}, "read as 0"),
        ({"delta": 0.3, "twist": "2gamma+1e-200"}, "read as 2gamma"),
        ({"delta": 0.3, "boundary": "open", "left_field": 1e-300}, "read as 0"),
        ({"gamma": "0.333333pi"}, "as typed.*give gamma = pi/3"),
        ({"gamma": "59.9999deg"}, "as typed.*give gamma = pi/3"),
        ({"delta": "cos(0.333333pi)"}, "as typed.*give gamma = pi/3"),
        ({"delta": 0.5, "twist": "0.666667pi"}, "as typed.*give twist = 2pi/3"),
    ],
)
def test_nothing_becomes_or_misses_a_special_value_in_silence(arguments, message):
    with pytest.warns(Notice, match=message):
        Chain(6, **arguments)


@pytest.mark.filterwarnings("error")
def test_exact_spellings_get_no_notice():
    assert Chain(6, delta="(1+sqrt5)/4", twist="72°") == Chain(6, gamma="pi/5", twist="2gamma")
    assert Chain(6, delta="sqrt(0.09)", twist="2acos(0.3)") == Chain(6, delta=0.3, twist="2gamma")
    assert Chain(6, gamma="pi/100", twist="pi/50").twist_over_pi == Fraction(1, 50)
