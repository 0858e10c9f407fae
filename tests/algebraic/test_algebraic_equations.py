"""The exact Q-system, against the paper's examples and the QQ-relation written out in SymPy."""

import shutil
import subprocess
from functools import cache
from math import comb

import numpy as np
import pytest
import sympy
from flint import arb
from sympy.parsing.mathematica import parse_mathematica

from betheq import Chain, InputError, Notice, solve
from betheq.algebraic import equations, residuals
from betheq.precision import working_precision

needs_singular = pytest.mark.skipif(not shutil.which("Singular"), reason="Singular is not installed")
c0, c1, c2, c3, t, v, w = sympy.symbols("c0 c1 c2 c3 t v w")
PAPERS_CONSTRAINT = 1 + w * (c2**2 + (c0 * c1 * c3 - 1) ** 2)


def ask_singular(system, question="vdim(std(I));"):
    script = system.singular() + question + "quit;"
    return subprocess.run(["Singular", "-q"], input=script, capture_output=True, text=True).stdout.strip()


def test_example_3_1():
    system = equations(Chain(8, gamma="pi/3"), 4)
    assert system.constraint == PAPERS_CONSTRAINT
    assert system.unknowns == (c0, c1, c2, c3, v, w)
    assert system.q_function(1, 0) == t**4 + c3 * t**2 + c2 + c1 / t**2 + v / t**4


def test_example_3_2_and_the_twist_that_its_infinite_root_needs(recwarn):
    assert equations(Chain(10, gamma="pi/3", twist="-2pi/3"), 5, n_plus=1).constraint == PAPERS_CONSTRAINT
    assert not recwarn.list
    with pytest.warns(Notice, match=r"not primitive states.*\(0, 0\)"):
        system = equations(Chain(10, gamma="pi/3"), 5, n_plus=1)
    assert system.constraint == PAPERS_CONSTRAINT
    assert system.q_function(1, 0) == t**3 + c3 * t + c2 / t + c1 / t**3 + v / t**5
    assert all("Caution" in text for text in (system.text(), system.latex(), system.singular()))


@pytest.mark.parametrize(("ell", "M"), [(2, 2), (2, 5), (2, 6), (3, 3), (3, 7), (4, 5), (4, 8), (5, 6)])
def test_relations_vanish_exactly_when_there_is_a_string(ell, M):
    system = equations(Chain(2 * M, gamma=f"pi/{ell}"), M)
    z, rest = sympy.Symbol("z"), list(range(2, 2 + M - ell))

    def relations(factor):
        low, *others, _ = sympy.Poly(factor * sympy.prod(z - root for root in rest)).all_coeffs()[::-1]
        values = dict(zip(system.unknowns, [1 / low, *others], strict=False))
        return {relation.xreplace(values) for relation in system.string_relations}

    assert relations(z**ell - 7) == {0}
    assert all(relations(z**ell + z**k * 3 - 7) != {0} for k in range(1, ell))


@pytest.mark.parametrize(
    "chain",
    [
        Chain(4, gamma="2pi/5", twist="4pi/5"),
        Chain(4, delta="-5/4", twist="pi/2"),
        Chain(4, delta=0.3, twist="2pi/3"),
        Chain(4, delta=0.6, twist="pi/2"),
        Chain(4, delta=-3, twist="pi"),
        Chain(5, delta=0.2, twist="-2gamma"),
    ],
    ids=repr,
)
def test_quotients_obey_the_papers_qq_relation(chain):
    """With the paper's own shifts by √q, the numerator minus Q_{1,n−1} Q_{0,n} is a short remainder."""
    system = equations(chain, 2)
    values = {v: 0.7, c1: -1.3} | {name: complex(value) for name, value in system.generator.items()}
    points = np.exp(2j * np.pi * np.arange(32) / 32)
    half, kappa = np.exp(chain.eta / 2), np.exp(1j * chain.twist)

    @cache
    def function(row, column):
        return sympy.lambdify(t, system.q_function(row, column).xreplace(values))

    kappa_1 = 2
    for n in (1, 2):
        divisor, upper, lower = function(1, n - 1), function(1, n), function(0, n - 1)
        difference = kappa_1 * divisor(points * half) - divisor(points / half)
        assert upper(points) == pytest.approx(difference * upper(1) / difference[0])
        numerator = kappa * kappa_1 * upper(points / half) * lower(points * half)
        numerator -= upper(points * half) * lower(points / half)
        left = numerator * half ** (chain.L + 2) - divisor(points) * function(0, n)(points)
        powers = np.abs(np.fft.fft(left * points ** (chain.L + 2)))
        assert powers[4:].max() < 1e-9 * powers[:4].max()


@needs_singular
@pytest.mark.parametrize(
    ("chain", "sector", "count"),
    [
        (Chain(6, delta=0.5), (3,), 18),
        (Chain(8, delta=0.5), (4,), 54),
        (Chain(8, delta=-0.5), (0,), 1),
        (Chain(8, delta=-0.5), (2,), 13),
        (Chain(8, delta=-0.5), (3,), 40),
        (Chain(8, delta=-0.5), (2, 1, 0), 7),
        (Chain(8, delta=-0.5), (3, 0, 2), 7),
        (Chain(6, delta=1), (3,), comb(6, 3) - comb(6, 2)),
        (Chain(5, delta=-1), (2,), comb(5, 2)),
        (Chain(5, delta=1, twist="pi/3"), (2,), comb(5, 2)),
        (Chain(4, delta="5/4"), (2,), comb(4, 2)),
        (Chain(5, delta="5/4"), (1,), 5),
        (Chain(6, delta=0.3), (2,), comb(6, 2)),
        (Chain(4, delta=2, twist="2pi/3"), (2,), comb(4, 2)),
    ],
    ids=repr,
)
def test_singular_counts_the_primitives(chain, sector, count):
    assert ask_singular(equations(chain, *sector)) == str(count)


@needs_singular
def test_the_second_column_and_the_constraint_are_needed_and_the_third_is_not():
    chain = Chain(6, gamma="pi/3")
    assert ask_singular(equations(chain, 3, columns=1)) == "48"
    assert ask_singular(equations(chain, 3, columns=3)) == "18"
    assert ask_singular(equations(chain, 3), "I[ncols(I)] = w; dim(std(I));") == "1"


def test_xxx_solutions_at_six_sites():
    system = equations(Chain(6, delta=1), 3)
    root, third = sympy.sqrt(13), sympy.sqrt(3) / 12

    def solves(low, middle):
        values = {c0: low, c1: middle, c2: 0} | system.generator
        return all(sympy.expand(a.subs(values)) == 0 for a in system.polynomials)

    assert solves(0, sympy.Rational(1, 4)) and solves(0, (5 - 2 * root) / 12)
    assert solves(third, sympy.Rational(1, 12)) and not solves(third, sympy.Rational(1, 4))


def test_mathematica_input_holds_the_same_equations():
    system = equations(Chain(4, gamma="pi/2", twist="pi/3"), 2)
    listed, rule = system.mathematica().split("equations = ")[1].rstrip(";\n").split(" /. xi -> ")
    parsed = [parse_mathematica(line.strip(" ,").removesuffix(" == 0")) for line in listed.splitlines()[1:-1]]
    assert [sympy.expand(a) for a in parsed] == [sympy.expand(a) for a in system.polynomials]
    assert [parse_mathematica(rule)] == list(system.generator.values())


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="LaTeX is not installed")
@pytest.mark.parametrize(
    ("chain", "sector"), [(Chain(8, delta=0.5), (4,)), (Chain(4, delta=0.3, twist="pi/2"), (2,))]
)
def test_latex_compiles_within_the_margins(chain, sector, tmp_path):
    (tmp_path / "system.tex").write_text(equations(chain, *sector).latex())
    command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "system.tex"]
    log = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=True).stdout
    assert "Overfull" not in log


@pytest.mark.parametrize(
    ("chain", "sector", "message"),
    [
        (Chain(8, delta=0.5), (5,), "at most L/2 = 4 finite roots"),
        (Chain(8, delta=0.5), (-1,), "M must be an integer from 0 to 8"),
        (Chain(8, delta=0.5), (2, 2, 1), "n_minus must be"),
        (Chain(8, delta=1), (2, 1), "only descendants"),
        (Chain(8, delta="sqrt(2)"), (2,), "root of unity or a rational delta"),
        (Chain(8, delta=0.5, twist=0.7), (2,), "rational multiple of pi"),
        (Chain(8, gamma="pi/61", twist="pi/59"), (2,), "smaller denominators"),
        (Chain(60, delta=0.5), (30,), "too large"),
        (Chain(10_000, delta=0.5), (1,), "too large"),
    ],
)
def test_bad_requests_name_the_cause(chain, sector, message):
    with pytest.raises(InputError, match=message):
        equations(chain, *sector)


def test_residuals_follow_the_error_of_the_coefficients():
    chain = Chain(8, gamma="pi/3")  # example 5.4
    for error in (1e-4, 1e-40, 1e-80):
        with working_precision(400):
            q = [arb(1), -(arb(3).sqrt() + 1) / 2 * (1 + arb(error)), 0]
        assert 1e-3 * error < residuals(chain, q).remainder < error
    q = [1, -(3**0.5 + 1) / 2]
    assert residuals(chain, [*q, 0]).remainder < 1e-14
    assert residuals(chain, [0, 0, *q]).remainder < 1e-14
    assert residuals(chain, [0, *q]).remainder > 1e-4


@pytest.mark.parametrize("delta", [1, 0.3, 2])
def test_residuals_tell_physical_singular_solutions_from_unphysical_ones(delta):
    """Roots at ±η/2 pass the first column at any length, but are a state only at even length."""
    q = [0.25, 0, 1] if delta == 1 else [1, -2 * delta, 1]
    assert residuals(Chain(6, delta=delta), q).remainder < 1e-14
    assert residuals(Chain(5, delta=delta), q).remainder > 1e-3


def test_residuals_raise_no_false_alarm_deep_in_the_massive_regime():
    spectrum = solve(Chain(8, delta=100), M=2)
    assert max(residuals(state.chain, state.q).remainder for state in spectrum) < 1e-12


def test_any_string_passes_the_remainders_and_only_the_constraint_sees_it():
    chain = Chain(8, gamma="2pi/3")
    with_string = residuals(chain, np.convolve([1, 1], [0.37, 0, 0, 1]))
    assert with_string.remainder < 1e-14 and with_string.string_distance < 1e-14
    assert 1e-4 < residuals(chain, np.convolve([1, 1], [0.37, 0.01, 0, 1])).string_distance < 0.1
    with pytest.raises(InputError, match="finite"):
        residuals(chain, [1, np.nan])


@pytest.mark.parametrize("boundary", ["open", "quantum-group"])
def test_open_ends_are_refused_with_the_reason(boundary):
    from typer.testing import CliRunner

    from betheq import algebraic
    from betheq.cli.app import app

    chain = Chain(4, delta="1/2", boundary=boundary)
    words = ["equations", "-L4", "-M2", "--delta", "1/2", "--boundary", boundary]
    for call in (
        lambda: algebraic.equations(chain, 2),
        lambda: algebraic.residuals(chain, [1, 1]),
        lambda: algebraic.algebraic_towers(chain),
        lambda: CliRunner().invoke(app, words, catch_exceptions=False),
    ):
        with pytest.raises(InputError, match="that of a ring"):
            call()
