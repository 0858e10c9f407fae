"""Minimal polynomials against the factors of the exact characteristic polynomial of H."""

import math
from fractions import Fraction

import pytest
from flint import acb, fmpq, fmpq_mat, fmpz_poly
from reference import configurations

from betheq import Chain, solve, state
from betheq.errors import InputError
from betheq.precision import working_precision


def exact_factors(L, M, delta, gamma, twist):
    """Over Q, with a matrix of rationals standing for each root of unity in H. Angles are in units of π."""
    order = math.lcm(Fraction(gamma or 0, 2).denominator, Fraction(twist, 2).denominator)
    cyclotomic = fmpz_poly.cyclotomic(order)
    size = cyclotomic.degree()

    def phase(angle):
        power = int(Fraction(angle, 2) * order) % order
        rows = [fmpz_poly([0, 1]) ** (power + i) % cyclotomic for i in range(size)]
        return fmpq_mat([[row[j] for j in range(size)] for row in rows])

    one, forward, backward = phase(0), phase(twist), phase(-twist)
    anisotropy = (phase(gamma) + phase(-gamma)) / 2 if delta is None else one * fmpq(delta)
    index = {c: i for i, c in enumerate(configurations(L, M))}
    H = fmpq_mat(len(index) * size, len(index) * size)
    for c, i in index.items():
        for site in range(L):
            after = (site + 1) % L
            if (c >> site & 1) != (c >> after & 1):
                hop = one if after else forward if c >> site & 1 else backward
                for row, entry in ((i, -anisotropy), (index[c ^ 1 << site ^ 1 << after], hop)):
                    for a in range(size):
                        for b in range(size):
                            H[row * size + a, i * size + b] += entry[a, b]
    return {tuple(map(int, factor.coeffs())) for factor, _ in H.charpoly().numer().factor()[1]}


@pytest.mark.parametrize(
    ("L", "M", "delta", "gamma", "twist"),
    [
        (10, 5, "1/2", None, "0"),
        (8, 4, "-1/2", None, "0"),
        (8, 3, "0", None, "1"),
        (2, 1, None, "1/4", "1/2"),
        (7, 3, None, "1/3", "1/3"),
        (6, 3, None, "2/5", "0"),
        (7, 5, None, "3/4", "-9/4"),
        (6, 2, None, "3/7", "2/7"),
        (5, 2, None, "1/12", "1/2"),
        (4, 2, None, "2/5", "1/3"),
        (8, 4, "1", None, "0"),
        (5, 2, "-1", None, "2/5"),
        (7, 3, "3/10", None, "0"),
        (6, 3, "-7/3", None, "1/4"),
        (6, 3, "100", None, "1"),
        (6, 0, "5/4", None, "1/5"),
    ],
)
def test_a_sector_gives_exactly_the_irreducible_factors(L, M, delta, gamma, twist):
    chain = Chain(L, delta=delta, gamma=gamma and f"({gamma})*pi", twist=f"({twist})*pi")
    found = set()
    for member in solve(chain, M=M, workers=1):
        coefficients = member.minimal_polynomial()
        assert all(type(c) is int for c in coefficients)
        energy = member.precise(80).energy
        with working_precision(400):
            assert fmpz_poly(coefficients)(acb(energy)).contains(0)
        found.add(tuple(coefficients))
    assert found == exact_factors(L, M, delta, gamma and Fraction(gamma), Fraction(twist))


def test_the_heisenberg_ground_state_of_six_sites():
    """E = −5 − √13."""
    assert solve(Chain(6, delta=1), M=3)[0].minimal_polynomial() == [12, 10, 1]


def test_one_magnon_on_a_long_chain():
    """E = 2 cos(2πn/L) − 1."""
    magnon = solve(Chain(29, delta="1/2"), M=1)[0]
    assert magnon.minimal_polynomial() == fmpz_poly.cos_minpoly(29)(fmpz_poly([1, 1])).coeffs()


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"gamma": "1"}, "need not be algebraic.*rational multiple of pi"),
        ({"delta": "1/2", "twist": "0.7"}, "twist = 0.7 need not be algebraic"),
        ({"delta": "1/2", "twist": "1234567pi/9999991"}, "degree 2,00. or more.*smaller"),
    ],
)
def test_what_has_no_answer_is_refused(given, message):
    with pytest.raises(InputError, match=message):
        solve(Chain(4, **given), M=2)[0].minimal_polynomial()


def test_a_large_sector_is_refused_at_once():
    with pytest.raises(InputError, match="limit is 2,000"):
        state(Chain(24, delta="1/2"), "ud" * 12).minimal_polynomial()
