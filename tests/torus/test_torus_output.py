import io
import json
import pickle
import shutil
import subprocess
import sys
from fractions import Fraction

import mpmath
import pytest
import sympy
from flint import acb, arb, ctx, fmpz
from sympy.parsing.mathematica import parse_mathematica
from typer.testing import CliRunner

import betheq
from betheq.cli.app import app
from betheq.torus import log_partition_function, partition_function, partition_value
from betheq.torus.printing import zero_rows
from betheq.torus.rounding import Field
from betheq.torus.zeros import isolated_zeros


def torus(arguments):
    return CliRunner().invoke(app, ["torus", *arguments.split()], catch_exceptions=False).stdout


def test_json():
    found = json.loads(torus("8 6 --delta -1/2 --format json --zeros --digits 20 --workers 1"))
    assert (found["format"], found["width"], found["height"]) == (1, 8, 6)
    assert found["coefficients"][0] == "2837/140737488355328"
    assert sum(zero["multiplicity"] for zero in found["zeros"]) == 96
    t = sympy.Float(found["zeros"][0]["value"][0], 60) + sympy.I * sympy.Float(
        found["zeros"][0]["value"][1], 60
    )
    W = sympy.Poly(
        [c for text in found["coefficients"] for c in (sympy.sympify(text), 0)][:-1], sympy.Symbol("t")
    )
    with mpmath.workdps(60):
        value, slope = mpmath.polyval(
            [*map(mpmath.mpmathify, W.all_coeffs())], mpmath.mpc(*t.as_real_imag()), True
        )
    assert abs(value / slope) < 1e-19 * abs(t)


def test_weights_and_at():
    assert torus("7 7 --weights 1,1,1") == "4484823396\n"
    assert torus("2 2 --weights -1,0.5,1/3") == f"{partition_value(2, 2, (-1, 0.5, Fraction(1, 3)))}\n"
    assert json.loads(torus("3 3 --weights 1,1,1 --both-channels --format json"))["value"] == "148"
    # At t = i every weight is i√3/2.
    logarithm = sympy.log(148 * (sympy.sqrt(3) / 2) ** 9)
    assert (
        torus("3 3 --gamma pi/3 --at i")
        == f"log W = {sympy.N(logarithm, 16)} + {sympy.N(sympy.pi / 2, 16)}i\n"
    )
    assert json.loads(torus("3 3 --delta 0.3 --at 1 --format json"))["log"] == ["-inf", "0"]


@pytest.mark.parametrize("options", ["--gamma 2pi/5 --twist pi/2", "--delta -1", "--delta -5/3"])
def test_mathematica_is_the_same_polynomial(options):
    found = json.loads(torus(f"3 3 {options} --format json"))
    expression, zeros = parse_mathematica(torus(f"3 3 {options} --format mathematica --zeros"))
    powers = range(10) if found["variable"] == "x" else range(-9, 10, 2)
    expected = sum(
        sympy.sympify(c) * sympy.Rational(7, 3) ** k
        for c, k in zip(found["coefficients"], powers, strict=True)
    )
    assert complex(expression.subs(found["variable"], sympy.Rational(7, 3))) == pytest.approx(
        complex(expected)
    )
    W = sympy.lambdify(sympy.Symbol(found["variable"]), expression)
    assert all(abs(W(complex(zero))) < 1e-5 * abs(W(complex(zero) + 0.01)) for zero, _ in zeros)


def test_integers_of_more_than_4300_digits():
    limit = sys.get_int_max_str_digits()
    sys.set_int_max_str_digits(4300)
    try:
        # The two-site ice row has eigenvalues 3, 2, 2 and 1.
        assert str(partition_value(2, 10_000, (1, 1, 1))) == str(fmpz(3**10_000 + 2 * 2**10_000 + 1))
        W = partition_function(1, 240, delta=f"0.{'3' * 38}")
        assert max(map(len, W.coefficients)) > 2 * 4300
        assert len(repr(W)) < 10_000
        assert len(W._repr_html_()) < 10_000
        for format in ("table", "json", "latex", "mathematica"):
            W.write(stream := io.StringIO(), format)
            assert W.coefficients[0][:20] in stream.getvalue()
    finally:
        sys.set_int_max_str_digits(limit)


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
def test_latex_compiles(tmp_path):
    requests = [
        "3 3 --gamma 2pi/7 --twist pi/2 --zeros",
        "3 3 --delta -5/3",
        "2 2 --delta 1",
        "2 10000 --weights 1,1,1/3",
        "2 2 --delta 0.3 --at 2",
    ]
    body = "\n".join(torus(f"{request} --format latex") for request in requests)
    (tmp_path / "torus.tex").write_text(rf"\documentclass{{article}}\begin{{document}}{body}\end{{document}}")
    run = subprocess.run(
        ["pdflatex", "-halt-on-error", "torus.tex"], cwd=tmp_path, capture_output=True, text=True
    )
    assert run.returncode == 0, run.stdout
    assert "Overfull" not in run.stdout


def test_results_pickle():
    W = partition_function(3, 3, gamma="pi/5")
    assert pickle.loads(pickle.dumps(W)).to_json() == W.to_json()
    balls = [zero for zero, _ in W.zeros(digits=40)] + [log_partition_function(2, 2, 2, delta=0), acb(3)]
    for ball, copy in zip(balls, pickle.loads(pickle.dumps(balls)), strict=True):
        assert copy.mid() == ball.mid() and copy.contains(ball) and copy.rad() <= 1.001 * ball.rad()
    assert float(pickle.loads(pickle.dumps(acb(arb("-inf")))).real) == -float("inf")


def test_huge_and_tiny_zeros_have_their_digits_and_their_order():
    # z² − 10⁵⁰z + 1 with z = t², as at Δ = 1e50
    rows = zero_rows(isolated_zeros([(1,), (-(10**50),), (1,)], Field(1, (1,)), "t", 20), 20)
    one = "1." + "0" * 19
    assert [real for real, _, _ in rows] == [f"-{one}e25", f"-{one}e-25", f"{one}e-25", f"{one}e25"]


@pytest.mark.parametrize(
    "arguments",
    [
        "2 2 --delta 1e8 --zeros --digits 3",
        "3 3 --gamma pi/5 --twist pi/2 --zeros",
        "3 1e12 --delta 0.3 --twist 0.7 --at 0.3+0.4i --digits 40",
        "3 4 --weights 1/3,0,2 --twist pi/5",
    ],
)
def test_the_callers_precision_changes_nothing(arguments, monkeypatch):
    expected = torus(arguments)
    monkeypatch.setattr(ctx, "prec", 4)
    assert torus(arguments) == expected


@pytest.mark.parametrize(
    "weights", ["{1,1,1}", "[1,1,1]", "(1,1,1)", "1;1;1", "1 1 1", "1, 1, 1", "1 --weights=1 --weights=1"]
)
def test_weights_however_the_shell_passes_them(weights):
    assert torus(f"--weights {weights} 3 3") == "148\n"


def test_files(tmp_path):
    W = partition_function(2, 1, delta="-1/2")
    W.write(tmp_path / "W.csv")
    assert (tmp_path / "W.csv").read_text() == "power,coefficient\n-2,1/2\n0,-1\n2,1/2\n"
    assert torus(f"3 3 --weights 1,1,1 -o {tmp_path / 'W.json'}") == ""
    assert json.loads((tmp_path / "W.json").read_text())["value"] == "148"
    with pytest.raises(betheq.InputError, match="exists"):
        W.write(str(tmp_path / "W.json"))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("0 4 --delta 0", "width must be an integer"),
        ("4 4", "exactly one of delta and gamma"),
        ("4 4 --gamma 1", "root of unity or a rational delta"),
        ("4 4 --delta 0 --twist 0.7", "rational multiple of pi"),
        ("4 4 --delta 0 --twist pi/3 --both-channels", "two channels differ"),
        ("4 4 --gamma pi/1009", "degree 504"),
        ("40 40 --delta 1/2", "of memory.*one side shorter"),
        ("100 2 --delta 1/2 --twist pi/3", "must be the width"),
        ("14 100 --delta 1/2 --both-channels", "Leave out the comparison"),
        ("6 1000000 --delta 1/2", "--at"),
        ("1 100000000000 --weights 1,2,2", "--at"),
        ("2 1000000000 --weights 1,1,1", "digits.*--at"),
        ("2 1e18 --delta 1/2", "digits.*--at"),
        ("2 1000000 --weights 1e-300,1e-300,1e-300", "digits.*--at"),
        ("2 2 --weights 1e-99,1e-99,1", "delta that is not between"),
        ("100000 100000 --weights 1,0,2", "smaller torus"),
        ("4 4 --weights 1,1", "three weights"),
        ("4 4 --weights pi,1,1", "not a fraction"),
        ("4 4 --weights 1,1e-500,1", "not a fraction"),
        ("4 4 --weights 1,1,1 --delta 1/2", "weights fix delta"),
        ("4 4 --weights 1,1,1 --twist gamma", "rational multiple of pi"),
        ("4 4 --weights 1,1,1 --zeros", "only one of"),
        ("4 4 --delta 0 --at 0", "pole"),
        ("4 4 --delta 0 --at 1/2i", "Cannot read the point"),
        ("4 4 --delta 0 --digits 20", "--digits applies"),
        ("4 4 --delta 0 --workers 0", "workers must be"),
        ("4 3 --delta 0 --twist pi --zeros", "zero everywhere"),
    ],
)
def test_bad_input(arguments, message):
    with pytest.raises(betheq.InputError, match=message):
        torus(arguments)


def test_bad_python_input():
    with pytest.raises(betheq.InputError, match="height must be an integer"):
        partition_function(2, 2.5, delta=0)
    with pytest.raises(betheq.InputError, match="three weights"):
        partition_value(2, 2, 1)
    with pytest.raises(betheq.InputError, match="the point"):
        log_partition_function(2, 2, None, delta=0)
    with pytest.raises(betheq.InputError, match="no format"):
        partition_function(1, 1, delta=0).write(io.StringIO(), "xml")
