"""The infinite chain against free fermions, published values, exact laws, and equations of another form."""

import math
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import quad

import betheq
from betheq import Chain
from betheq.infinite import domains, regions
from betheq.infinite.point import Point

pytestmark = pytest.mark.filterwarnings("ignore::betheq.Notice")


def thermal(T, h=0, J=1, drude=None, **chain):
    return betheq.thermal(Chain("inf", **chain), T, normalisation="spin", h=h, J=J, drude=drude, workers=1)


def ground(h=0, J=1, **chain):
    return betheq.ground_state(Chain("inf", **chain), normalisation="spin", h=h, J=J)


def test_the_heisenberg_chain_of_johnston_and_others():
    """Phys. Rev. B 61, 9558 (cond-mat/0003271). ln Z is the sum of the series A002164 of the OEIS."""
    found = thermal([0.6408510, 0.48028487, 2], delta=1)
    assert found.susceptibility[0] == pytest.approx(0.146926279, abs=1e-9)
    assert found.specific_heat[1] == pytest.approx(0.3497121235, abs=1e-10)
    assert -found.free_energy[2] / 2 == pytest.approx(0.718148018213, abs=1e-12)


@pytest.mark.parametrize("J", [1, -1])
@pytest.mark.parametrize(
    ("T", "h"), [(1e-3, 0), (1e-3, 0.4), (0.002, -1), (0.05, 1.2), (0.7, 0.01), (300, 90)]
)
def test_free_fermions(T, h, J):
    def mean(f):
        edge = math.acos(np.clip(-h / J, -1, 1))
        points = np.clip(edge + np.array([-0.3, -30 * T, 0, 30 * T, 0.3]), 0, np.pi)
        return (
            quad(lambda k: f(k, (J * np.cos(k) + h) / T), 0, np.pi, points=points, epsabs=0, limit=500)[0]
            / np.pi
        )

    def spread(x):
        return np.exp(-abs(x)) / (1 + np.exp(-abs(x))) ** 2

    found = thermal(T, h, J, delta=0)
    assert found.free_energy[0] == pytest.approx(
        -T * mean(lambda k, x: np.logaddexp(x / 2, -x / 2)), abs=1e-10
    )
    m, hop = h and mean(lambda k, x: np.tanh(x / 2) / 2), mean(lambda k, x: -np.cos(k) * np.tanh(x / 2) / 2)
    expected = {
        "magnetisation": m,
        "specific_heat": mean(lambda k, x: x * x * spread(x)),
        "susceptibility": mean(lambda k, x: spread(x)) / T,
        "xx": hop / 2,
        "drude_weight": mean(lambda k, x: np.sin(k) ** 2 * spread(x)) / (2 * T),
    }
    for name, value in expected.items():
        assert getattr(found, name)[0] == pytest.approx(value, rel=1e-8), name
    assert found.zz[0] == pytest.approx(m * m - hop * hop, rel=1e-8, abs=1e-12)


def klumper(gamma, T, h):
    """The free energy from two non-linear integral equations on the real line, for 0 < γ < π/2."""
    p, n, width = np.pi / gamma, 4096, 80
    x, k = (np.arange(n) - n // 2) * width / n, 2 * np.pi * np.fft.fftfreq(n, width / n) + 1e-12
    kernel = np.expm1(-(p - 2) * abs(k)) / np.expm1(-(p - 1) * abs(k)) / (1 + np.exp(-abs(k)))
    drive = -p * np.sin(gamma) / (2 * T * np.cosh(np.pi * x))
    logs = np.array([drive + 0j, drive + 0j])
    for _ in range(400):
        own = np.fft.fft(np.log1p(np.exp(logs)))
        other = [np.exp(sign * k - abs(k)) * own[row] for sign, row in ((1, 1), (-1, 0))]
        mixed = np.fft.ifft(kernel * (np.exp(-abs(k)) * own - other))
        logs = (logs + drive + np.array([[1], [-1]]) * h * p / (2 * T * (p - 1)) + mixed) / 2
    lowest = quad(lambda k: np.sinh((p - 1) * k) / np.sinh(p * k) / np.cosh(k), 0, 40, epsabs=1e-14)[0]
    excess = (np.log1p(np.exp(logs)).sum(axis=0) / (2 * np.cosh(np.pi * x))).sum().real * width / n
    return np.cos(gamma) / 4 - np.sin(gamma) / gamma * lowest - T * excess


@pytest.mark.parametrize(("gamma", "T", "h"), [(1.0, 0.05, 0), (0.7, 0.01, 0.02), (1.3, 0.3, 0.5)])
def test_klumpers_equations(gamma, T, h):
    assert thermal(T, h, gamma=gamma).free_energy[0] == pytest.approx(klumper(gamma, T, h), abs=1e-11)


@pytest.mark.parametrize(
    "point",
    [
        Point(0.5, 20, 4, Fraction(1, 3)),
        Point(math.cos(2 * math.pi / 7), -30, 2.5, Fraction(2, 7)),
        Point(math.cos(7 * math.pi / 30), 300, 6, Fraction(7, 30)),
        Point(1, 100, 3),
        Point(1, -10, 2),
        Point(2, 8, 7),
        Point(1.5, -6, 2),
    ],
)
def test_the_roots_of_the_quantum_transfer_matrix_and_the_strings_agree(point):
    strings = regions.by_strings(point, True)
    np.testing.assert_allclose(regions.by_roots(point, True), strings, rtol=1e-8, atol=1e-12)
    if point.delta > 1 and point.coupling < 0:
        np.testing.assert_allclose(domains.solve(point), strings, rtol=1e-8, atol=1e-12)


@given(
    st.one_of(st.floats(-3, 3), st.sampled_from([-1, 1, 1 - 1e-7, -1 - 1e-7, -1 + 1e-5, 30])),
    st.floats(-3, 1),
    st.floats(-2, 2),
)
def test_the_derivatives_are_those_of_the_free_energy(delta, log_T, log_ratio):
    T, steps, rule = 10**log_T, 1 + 1e-3 * np.array([-2, -1, 0, 1, 2]), np.array([1, -8, 0, 8, -1]) / 12e-3
    h = T * 10**log_ratio
    warmer, stronger = (
        thermal(T * steps, h, drude=False, delta=delta),
        thermal(T, h * steps, 1, False, delta=delta),
    )
    noise = 1e-11 * (1 + abs(delta) + h)
    assert T * warmer.entropy[2] == pytest.approx(-rule @ warmer.free_energy, rel=1e-6, abs=noise)
    assert warmer.specific_heat[2] == pytest.approx(rule @ warmer.entropy, rel=1e-5, abs=noise / T)
    assert h * warmer.magnetisation[2] == pytest.approx(
        -rule @ stronger.free_energy[:, 0], rel=1e-6, abs=noise
    )
    assert h * warmer.susceptibility[2] == pytest.approx(
        rule @ stronger.magnetisation[:, 0], rel=1e-5, abs=noise
    )


@pytest.mark.parametrize(("delta", "h"), [(0.3, 0), (-0.6, 0), (-0.8, 0.1), (1, 1), (2, 1.5), (0.5, 0.7)])
def test_the_conformal_laws(delta, h):
    lowest, cold = ground(h, delta=delta), thermal([0, 4e-4], h, delta=delta)
    v, K = lowest.velocity[0], lowest.luttinger_parameter[0]
    assert cold.specific_heat[1] == pytest.approx(np.pi * 4e-4 / (3 * v), rel=1e-3)
    assert cold.free_energy[1] - cold.free_energy[0] == pytest.approx(-np.pi * 4e-4**2 / (6 * v), rel=1e-3)
    for name in ("susceptibility", "magnetisation", "zz", "xx"):
        assert getattr(cold, name)[1] == pytest.approx(getattr(cold, name)[0], rel=2e-4, abs=1e-12)
    assert cold.susceptibility[0] == pytest.approx(K / (np.pi * v))
    if cold.drude_weight is not None:
        assert cold.drude_weight == pytest.approx(v * K / (2 * np.pi), rel=1e-4)
    if not h:
        gamma = math.acos(delta)
        assert (v, K) == pytest.approx((np.pi * np.sin(gamma) / (2 * gamma), np.pi / (2 * (np.pi - gamma))))


@pytest.mark.parametrize("turn", ["1/3", "2/5", "5/7", "7/30", "29/30"])
def test_the_drude_weight_at_infinite_temperature(turn):
    """Prosen and Ilievski's bound (Phys. Rev. Lett. 111, 057203), which the strings saturate."""
    ell, gamma = Fraction(turn).denominator, np.pi * Fraction(turn)
    expected = (
        (np.sin(gamma) / np.sin(np.pi / ell)) ** 2 * (1 - ell / (2 * np.pi) * np.sin(2 * np.pi / ell)) / 8
    )
    assert thermal("inf", gamma=f"{turn}*pi").mean_squared_current[0] == pytest.approx(expected, rel=1e-8)


@pytest.mark.parametrize(
    ("delta", "T", "h"), [(1, 0.0107, 5.2e-5), (2.59, 0.052, 0.0025), (1.04, 0.04, 1.2e-4)]
)
def test_above_the_isotropic_point_the_drude_weight_vanishes_with_the_field(delta, T, h):
    none, weak, stronger = thermal(T, [0, h, 2 * h], delta=delta).drude_weight[:, 0]
    assert none == 0 and 3 < stronger / weak < 4.1


@pytest.mark.parametrize("J", [1, -1])
@pytest.mark.parametrize(("delta", "h"), [(1, 0.4), (-0.7, 0.2), (0.4, 0), (3, 0), (3, 2.5), (-2, 0.1)])
def test_the_ground_state_is_the_limit_of_long_rings(delta, h, J):
    lowest, L = ground(h, J, delta=J * delta), 20_000
    ring = betheq.ground_state(Chain(L, delta=J * delta), normalisation="spin", h=h, J=J)
    bond = betheq.expectations(ring)
    assert lowest.energy_per_site[0] == pytest.approx(ring.energy / L, abs=2e-8)
    found = lowest.magnetisation[0], lowest.zz[0], lowest.xx[0]
    assert found == pytest.approx((0.5 - ring.M / L, bond.zz, bond.xx), abs=1e-4)


def test_the_gaps_and_the_critical_fields():
    ring = Chain(4000, delta=2)
    even, odd = (betheq.ground_state(ring, M, normalisation="spin").energy for M in (2000, 1999))
    found = ground([0, 0.2, 3.5], delta=2)
    assert found.lower_critical_field == pytest.approx(odd - even, abs=1e-4) and found.saturation_field == 3
    assert found.gap == pytest.approx([found.lower_critical_field, found.lower_critical_field - 0.2, 0.5])
    assert np.isnan([found.velocity, found.luttinger_parameter]).all()


@pytest.mark.parametrize("delta", [-0.999, -0.5, 0.5, 1 - 1e-9, 1, 1 + 1e-9, 1.3, 50])
def test_the_magnetisation_rises_across_the_critical_fields(delta):
    first = ground(delta=delta)
    low, high = first.lower_critical_field, first.saturation_field
    shares = np.geomspace(1e-5, 0.5, 9)
    fields = np.concatenate(
        [[low], low + (high - low) * shares, high - (high - low) * shares[-2::-1], [high]]
    )
    found = ground(fields, delta=delta)
    assert (np.diff(found.magnetisation) > 0).all() and found.magnetisation[[0, -1]].tolist() == [0, 0.5]
    slopes = -np.diff(found.energy_per_site) / np.diff(fields)
    assert (found.magnetisation[:-1] - 1e-7 < slopes).all() and (
        slopes < found.magnetisation[1:] + 1e-7
    ).all()
