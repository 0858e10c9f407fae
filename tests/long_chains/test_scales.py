"""Terms of very different sizes, against the roots of exact characteristic polynomials."""

import math
from fractions import Fraction
from itertools import combinations, pairwise

import pytest
from flint import fmpq, fmpq_mat

from betheq import Chain, Notice, ground_state
from betheq.long_chains import rivals
from betheq.precision import midpoint


def rational(text):
    value = sum(map(Fraction, str(text).split(" + ")))
    return fmpq(value.numerator, value.denominator)


def sectors_below(L, delta, ends, h, sectors, energy):
    """The M of each state below ``energy``, by Descartes' rule of signs. ``ends`` is None on a ring."""
    found, bonds = [], [(j, (j + 1) % L) for j in range(L - (ends is not None))]
    for M in sectors:
        basis = {frozenset(downs): row for row, downs in enumerate(combinations(range(L), M))}
        H = fmpq_mat(len(basis), len(basis))
        for downs, row in basis.items():
            H[row, row] = -rational(h) * (L - 2 * M) / 2 - energy
            for site, field in zip((0, L - 1), ends or (0, 0), strict=True):
                H[row, row] += rational(field) * (1 if site in downs else -1)
            for bond in map(frozenset, bonds):
                if len(bond & downs) == 1:
                    H[row, row] -= rational(delta)
                    H[row, basis[downs ^ bond]] += 1
        signs = [term > 0 for term in (-H).charpoly().coeffs() if term]
        found += [M] * sum(one != other for one, other in pairwise(signs))
    return found


def assert_exact(L, delta, ends, h, M=None, digits=None):
    fields = {"boundary": "open", "left_field": ends[0], "right_field": ends[1]} if ends else {}
    chain = Chain(L, delta=delta, **fields)
    state = ground_state(chain, M, h=h, digits=digits)
    # The state's own digits say only where to count the eigenvalues.
    places, sectors = 310 if "e-300" in str(h) else 75, range(L + 1) if M is None else [M]
    size = 1 + int(math.log10(1 + abs(state.energy)))
    energy, margin = midpoint(state.precise(places + size).energy), fmpq(1, 10**places)
    below, above = (
        sectors_below(L, delta, ends, h, sectors, rational(energy) + way * margin) for way in (-1, 1)
    )
    assert (below, above) == ([], sorted([state.M, *(M for M, _ in state.partners)]))
    assert state.degeneracy == len(above)
    assert state.energy == pytest.approx(float(energy), rel=1e-14, abs=1e-13 * chain.scale)
    if digits:
        assert abs(Fraction(state.energy_text()) - energy) <= abs(energy) / 10 ** (digits - 1)


@pytest.mark.filterwarnings("ignore::betheq.Notice")
@pytest.mark.parametrize("digits", [None, 5])
@pytest.mark.parametrize(
    ("L", "delta", "ends", "h"),
    [
        (6, 1, ("1e10", 0), "1/10"),
        (6, 1, ("1e20", 0), 0),
        (5, "3/10", ("-1e99", "1e15"), "1/2"),
        (5, "-7/10", ("-1e20", "-1e20"), 0),
        (2, 2, ("1e20", "-1e20"), 1),
        (6, 3, ("1e20", "1e20"), 1),
        (5, "1e20", ("1/10", 0), 0),
        (4, "1e16", (0, 0), "1e16 + 1/2"),
        (6, "1e20", None, "2e20 + 1/2"),
        (5, "1/2", ("-1e20", 0), "2e20 + 1/3"),
        (6, 1, None, "-1e99"),
        (5, "3/10", ("0.31", "-0.31"), "-1e-70"),
        (5, 1, None, "-1e-300"),
        (4, -2, None, "-1e-300"),
        (4, -2, ("0.31", "-0.31"), "-1e-70"),
        (6, 1, None, "4 + -1e-40"),
        (6, 1, None, 4),
        (3, -2, ("1e14", "-1e14"), "1/10"),
    ],
)
def test_no_term_hides_another(L, delta, ends, h, digits):
    assert_exact(L, delta, ends, h, digits=digits)


@pytest.mark.parametrize(("L", "delta", "ends"), [(4, -2, ("1e14", 0)), (6, "-1e6", None)])
def test_close_levels_within_a_sector(L, delta, ends):
    assert_exact(L, delta, ends, 0, M=L // 2)


@pytest.mark.parametrize("field", ["1e10", "1e20", "1e90"])
@pytest.mark.parametrize("L", [8, 3000])
def test_a_huge_end_field_pins_its_spin(L, field):
    """The pinned spin leaves a chain that is one site shorter, with the field −Δ/2 on its end."""
    pinned = ground_state(Chain(L, delta=1, boundary="open", left_field=field), h=0.3)
    rest = ground_state(Chain(L - 1, delta=1, boundary="open", left_field=-0.5), h=0.3)
    assert (pinned.M, pinned.degeneracy) == (rest.M, 1)
    assert ground_state(Chain(8, delta=1, boundary="open", left_field=field), digits=40).M == 4


def test_a_huge_end_field_leaves_the_infinite_chain_its_digits():
    state = ground_state(Chain(8, delta=1, boundary="open", left_field=1e20))
    assert f"infinite chain = {-2 * math.log(2):.14f}" in repr(state)


def test_a_tie_that_is_too_dear_to_settle_is_announced(monkeypatch):
    """Free fermions on a ring of 22 sites, in the field at which two sectors cross, and 1e-17 more."""
    monkeypatch.setattr(rivals, "_UNASKED_WORK", 0)
    chain, h = Chain(22, delta=0), "2*(1 - cos(pi/22))/sin(pi/22) + 1e-17"
    with pytest.warns(Notice, match="cannot tell whether M = 10 or 11 .* --digits 20"):
        assert ground_state(chain, h=h).degeneracy == 2
    state = ground_state(chain, h=h, digits=20)
    assert (state.M, state.degeneracy) == (10, 1)
