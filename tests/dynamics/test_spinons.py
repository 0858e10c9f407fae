"""The lines of long rings: against the complete structure factor, closed forms and known values."""

import io
import warnings

import numpy as np
import pytest
from heisenberg_lines import energy, longitudinal_weight, real_roots
from reference import configurations, hamiltonian

import betheq
from betheq import Chain, structure_factor
from betheq.dynamics.broadening import broadened_table
from betheq.dynamics.determinants import UNSOLVED, Sea, weighed
from betheq.rapidities.kernels import Line
from betheq.rapidities.takahashi import Kind


def assert_among(some, complete):
    """Each level of ``some`` is one of ``complete``, with the same weight."""
    assert some.reference.label[1:] == complete.reference.label[1:]
    assert some.reference.energy == pytest.approx(complete.reference.energy, abs=1e-12)
    for k, omega in zip(some.k, some.omega, strict=True):
        own, whole = ((lines.k == k) & (abs(lines.omega - omega) < 1e-10) for lines in (some, complete))
        assert whole.any()
        assert some.weight[own].sum() == pytest.approx(complete.weight[whole].sum(), rel=1e-10, abs=1e-14)
    own, whole = (
        np.bincount(lines.k, lines.omega * lines.weight, some.chain.L) for lines in (some, complete)
    )
    shares = own / np.where(whole > 1e-13, whole, np.nan)
    np.testing.assert_allclose(some.first_moment_share, shares, rtol=0, atol=1e-8)


@pytest.mark.parametrize(
    ("L", "delta", "operator", "J"),
    [
        (10, 1, "z", 1),
        (8, 1, "minus", 2),
        (10, "1/2", "plus", 1),
        (8, 0.3, "minus", 1),
        (6, 0, "minus", 1),
        (6, 1e-9, "plus", 1),
        (6, -0.3, "minus", -1),
        (6, -1, "z", -1),
        (6, -1, "x", -1),
        (8, 0.3, "x", 1),
        (2, 1, "z", 1),
        (4, 0.999, "plus", 1),
    ],
)
@pytest.mark.filterwarnings("ignore:delta = 1e-09 is taken as typed")
def test_two_spinon_lines_are_among_all_lines(L, delta, operator, J):
    chain = Chain(L, delta=delta)
    lines = structure_factor(chain, operator, excitations="two-spinon", J=J)
    assert len(lines) == L * (L + 2) // 8 * (2 if operator == "x" else 1)
    assert_among(lines, structure_factor(chain, operator, J=J))


@pytest.mark.parametrize(
    ("delta", "J", "h"), [(1, 1, 2), (0.3, 1, -2), (-0.6, -1, 2.5), (-1, -1, -3), (1, 2, 4)]
)
def test_particle_hole_lines_are_among_all_lines(delta, J, h):
    chain = Chain(10, delta=delta)
    lines = structure_factor(chain, excitations="particle-hole", J=J, h=h)
    assert len(lines) > 4 and 0.5 < lines.sum_rule < 1
    assert_among(lines, structure_factor(chain, J=J, h=h))


def test_the_strongest_line_in_a_field_has_its_root_at_infinity():
    chain = Chain(16, delta=1)
    some, complete = (structure_factor(chain, M=4, excitations=kind) for kind in ("particle-hole", "all"))
    assert_among(some, complete)
    staggered = [sum((-1) ** j * (0.5 - (c >> j & 1)) for j in range(16)) for c in configurations(16, 4)]
    ground = np.linalg.eigh(hamiltonian(16, 4, 1, 0).real)[1][:, 0]
    assert complete.static[8] == pytest.approx(((ground * staggered) ** 2).sum() / 16, abs=1e-11)
    assert some.weight[some.k == 8].max() == pytest.approx(complete.weight[complete.omega > 0].max())
    assert some.inelastic_share == pytest.approx(some.weight[some.omega > 0].sum() / (1 / 4 - 1 / 16))
    assert complete.inelastic_share == pytest.approx(1, abs=1e-11)
    assert len({*zip(some.labels["hole"], some.labels["particle"], strict=True)}) == len(some)


def test_one_magnon_has_no_other_lines():
    lines = structure_factor(Chain(12, delta=1), M=1, excitations="particle-hole")
    assert sorted(lines.k) == list(range(12)) and lines.inelastic_share == pytest.approx(1)


def test_a_partial_sum_is_never_called_the_structure_factor():
    lines = structure_factor(Chain(8, delta=1), M=2, excitations="particle-hole")
    with pytest.warns(betheq.Notice, match="partial_static"):
        assert np.isnan(lines.static).all()
    by_k = lines.to_json()["by_k"]
    assert {row["static"] for row in by_k} == {None} and by_k[0]["first_moment_share"] is None
    assert [row["partial_static"] for row in by_k] == pytest.approx(8 * np.bincount(lines.k, lines.weight))
    for result in (lines, broadened_table(lines, 0.5, points=3)):
        for format in ("table", "latex", "csv", "json", "mathematica"):
            result.write(stream := io.StringIO(), format)
            text = stream.getvalue()
            assert "first moment" in text.replace("_", " ")
            assert not any(name in text for name in ("S(q", '"S"', ",S,"))


def test_spurious_roots_are_not_accepted():
    def solved(delta, numbers):
        sea = Sea(Line.of(Chain(8, delta=delta), 1), 8, 2)
        return weighed((sea, ((Kind(1), len(numbers)),), np.array([numbers])))[0]

    assert solved(1, [1.0])["energy"] - solved(1, [0.0])["energy"] == pytest.approx(2 - 2 * np.cos(np.pi / 4))
    # Equal numbers make the roots meet. The number L/2 puts a root at infinity, and 3 beyond it at Δ = 1/2.
    for delta, numbers in [
        (1, [0.5, 0.5]),
        (1, [0.5, 0.5 + 1e-9]),
        (1, [4.0]),
        (1, [4.0 - 1e-5]),
        (0.5, [3.0]),
    ]:
        assert solved(delta, numbers)["status"] == UNSOLVED


def test_a_particle_near_infinity_is_still_a_state():
    # At L = 8 and M = 2, the Bethe number 5/2 comes in from infinity at Δ = 1/2.
    for step in (-1e-3, -1e-7, 0, 1e-7, 1e-5, 1e-3):
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", betheq.Notice)
            chain = Chain(8, delta=0.5 + step)
        lines = structure_factor(chain, M=2, excitations="particle-hole")
        assert_among(lines, structure_factor(chain, M=2))
        assert len(lines) == (9 if step > 1e-6 else 5)


@pytest.mark.parametrize(
    ("chain", "refused", "advice", "advised"),
    [
        (Chain(8, delta=0.3), {"excitations": "two-spinon"}, "--operator x", {"operator": "x"}),
        (
            Chain(8, delta=0.3),
            {"excitations": "particle-hole"},
            "--excitations two-spinon --operator x",
            {"excitations": "two-spinon", "operator": "x"},
        ),
        (
            Chain(8, delta=1),
            {"excitations": "two-spinon", "operator": "x", "h": 2},
            "--excitations particle-hole --operator z",
            {"excitations": "particle-hole", "operator": "z"},
        ),
        (
            Chain(40, delta=0.3),
            {},
            "--excitations two-spinon --operator x",
            {"excitations": "two-spinon", "operator": "x"},
        ),
    ],
)
def test_advice_leads_to_a_result(chain, refused, advice, advised):
    with pytest.raises(betheq.InputError, match=advice):
        structure_factor(chain, **refused)
    assert structure_factor(chain, **refused | advised).inelastic_share > 0.5


def test_the_lowest_line_at_64_sites():
    lines = structure_factor(Chain(64, delta=1), excitations="two-spinon", normalisation="spin")
    first = np.flatnonzero(lines.k == 1)[0]
    holes = [lines.labels[name][first] for name in ("first_hole", "second_hole")]
    ground = real_roots(64, np.arange(-15.5, 16))
    triplet = real_roots(64, [number for number in np.arange(-16, 17) if number not in holes])
    assert lines.omega[first] == pytest.approx(float(energy(triplet) - energy(ground)), abs=1e-13)
    assert abs(lines.weight[first] - float(longitudinal_weight(64, ground, triplet))) < lines.error[first]
    assert lines.error[first] < 1e-14
    assert 0.9 < lines.sum_rule < 1
    # Every line lies between des Cloizeaux and Pearson's edge and the top of the continuum, up to O(1/L).
    q = lines.q[lines.k]
    assert (lines.omega > np.pi / 2 * abs(np.sin(q)) - 0.05).all()
    assert (lines.omega < np.pi * np.sin(q / 2) + 0.2).all()


@pytest.mark.parametrize(
    ("chain", "how", "message"),
    [
        (Chain(9, delta=1), {}, "even L"),
        (Chain(8, delta=1, twist=1), {}, "no twist"),
        (Chain(8, delta=2), {}, "0 <= delta <= 1"),
        (Chain(8, delta=1), {"J": -1}, "J < 0"),
        (Chain(8, delta="1/2"), {}, "transverse"),
        (Chain(8, delta=1), {"h": 1}, "particle-hole"),
        (Chain(8, delta=1), {"state": "udududud"}, "ground state"),
        (Chain(4096, delta=1), {}, "limited"),
        (Chain(8, delta=1), {"excitations": "particle-hole"}, "--field"),
        (Chain(8, delta=1), {"excitations": "particle-hole", "operator": "plus"}, "--operator z"),
    ],
)
def test_refusals(chain, how, message):
    with pytest.raises(betheq.InputError, match=message):
        structure_factor(chain, **{"excitations": "two-spinon"} | how)
