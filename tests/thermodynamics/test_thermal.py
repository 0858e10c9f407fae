import json
import math
import re
import shlex
import subprocess
import sys
import tracemalloc
from dataclasses import replace
from fractions import Fraction

import dense_currents as dense
import numpy as np
import pytest

import betheq
from betheq import Chain, IncompleteError, InputError
from betheq.boundaries.ring import currents
from betheq.observables import gaps
from betheq.observables.temperatures import read_temperatures
from betheq.thermodynamics import cost
from betheq.thermodynamics.drude import drude_curve

TEMPERATURES = [0.07, 0.5, 3, math.inf]
RINGS = [
    Chain(10, delta="1/2"),
    Chain(10, delta=0),
    Chain(10, delta=1),
    Chain(9, delta="-1/2"),
    Chain(9, gamma="pi/4", twist="pi/4"),
    Chain(9, gamma="pi/3", twist="-pi/3"),
    Chain(8, gamma="3pi/5", twist="2pi/5"),
    Chain(8, gamma="3pi/4", twist="pi"),
    Chain(7, delta=0, twist="pi/2"),
    Chain(10, gamma="pi/10"),
    Chain(8, delta=0.3),
    Chain(7, delta=-0.8, twist=0.7),
    Chain(7, gamma=1, twist="2gamma"),
    Chain(8, delta=0.98),
    Chain(7, delta=1),
    Chain(8, delta=-1),
    Chain(7, delta=-1),
    Chain(7, delta=-1, twist="pi"),
    Chain(6, delta=1, twist=-0.4),
    Chain(8, delta=2),
    Chain(7, delta=-1.5, twist=2),
    Chain(6, delta=1.03),
    Chain(2, delta=0.3, twist=1),
    Chain(2, delta=0),
    Chain(3, delta="1/2"),
]


def assert_matches(result, expected, tolerance=1e-11):
    for name, values in expected.items():
        np.testing.assert_allclose(
            getattr(result, name), values, rtol=tolerance, atol=tolerance, err_msg=name
        )


@pytest.mark.parametrize("chain", RINGS, ids=repr)
def test_against_dense_matrices(chain):
    spectrum = betheq.solve(chain)
    for name, J, h in ("paper", 1, 0), ("spin", -1.5, 0.3), ("pauli", 0.7, -0.4):
        result = betheq.thermal(spectrum, TEMPERATURES, normalisation=name, J=J, h=h)
        assert_matches(result, dense.thermal(chain, TEMPERATURES, name, J, h))


@pytest.mark.parametrize("delta", ["2", "-2", "2+1e-9", "2.00001", "3/2", "sqrt(2)", "sqrt(3)", "3"])
def test_currents_where_the_logarithmic_term_vanishes(delta):
    """At L = 6 and Δ = 2, two solutions with one root have F = 0."""
    for chain in Chain(4, delta=delta), Chain(6, delta=delta):
        assert_matches(betheq.thermal(chain, TEMPERATURES), dense.thermal(chain, TEMPERATURES), 1e-12)


@pytest.mark.parametrize(
    ("chain", "tolerance"),
    [
        (Chain(8, delta="1/2", boundary="open"), 1e-11),
        (Chain(7, delta=1, boundary="open"), 1e-11),
        (Chain(7, delta=-0.3, boundary="open", left_field=0.3, right_field="-1/4"), 1e-11),
        (Chain(6, delta=1.5, boundary="open", left_field=0.4, right_field=-0.4), 1e-11),
        (Chain(6, delta=0.3, boundary="quantum-group"), 1e-11),
        # Jordan blocks cost the dense matrices half their digits.
        (Chain(6, delta="1/2", boundary="quantum-group"), 1e-6),
    ],
    ids=repr,
)
def test_open_chains_have_all_but_the_drude_weight(chain, tolerance):
    spectrum = betheq.solve(chain)
    for name, J, h in ("paper", 1, 0), ("spin", -1.5, 0.3):
        result = betheq.thermal(spectrum, TEMPERATURES, normalisation=name, J=J, h=h)
        assert_matches(result, dense.thermal(chain, TEMPERATURES, name, J, h), tolerance)
    assert result.to_json()["rows"][0]["drude_weight"] is None


@pytest.mark.parametrize(
    "chain",
    [Chain(8, delta="1/2"), Chain(7, delta=1), Chain(5, delta=2, boundary="open", left_field=0.3)],
    ids=repr,
)
def test_a_scan_of_the_field(chain):
    fields = np.array([0.7, 0, -2.5, 9])
    result = betheq.thermal(chain, TEMPERATURES, normalisation="pauli", J=-0.5, h=fields)
    each = [dense.thermal(chain, TEMPERATURES, "pauli", -0.5, h) for h in fields]
    assert_matches(result, {name: np.array([one[name] for one in each]) for name in each[0]})
    assert (result.field.tolist(), result.temperature.tolist()) == (fields.tolist(), TEMPERATURES)
    row = result.to_json()["rows"][9]
    assert (row["field"], row["temperature"], row["free_energy"]) == (-2.5, 0.5, result.free_energy[2, 1])
    assert result.to_json()["normalisation"]["h"] is None


def test_a_scan_solves_once(monkeypatch):
    calls, of = [], currents.Currents.of
    monkeypatch.setattr(
        currents.Currents, "of", lambda source, *rest: calls.append(source) or of(source, *rest)
    )
    assert betheq.thermal(Chain(4, delta=0.3), 1, h="0:2").energy.shape == (41, 1)
    assert len(calls) == len(set(calls)) == 3


def test_a_step_of_the_field_lands_on_a_crossing():
    """The Heisenberg ring of four sites has crossings at h = J and 2J, which here are no floats."""
    result = betheq.thermal(Chain(4, delta=1), 0, normalisation="spin", J="sqrt(2)", h="0:sqrt(8)")
    assert np.flatnonzero(result.entropy).tolist() == [20, 40]
    assert result.magnetisation[[19, 20, 21, 40], 0].tolist() == [0, 1 / 8, 1 / 4, 3 / 8]
    np.testing.assert_array_equal(result.free_energy, result.energy)


def test_the_free_energy_at_infinite_temperature():
    assert betheq.thermal(Chain(4, delta=1), "inf").to_json()["rows"][0]["free_energy"] == "-Infinity"
    assert betheq.thermal(Chain(4, delta=1), "inf", M=0, h=1).free_energy.tolist() == [-0.5]


def test_several_lengths():
    chains = [Chain(L, delta="1/2") for L in (5, 4)]
    results = betheq.thermal(chains, TEMPERATURES, h=0.3)
    for chain, result in zip(chains, results, strict=True):
        assert_matches(result, dense.thermal(chain, TEMPERATURES, h=0.3))
    assert results.to_json()["rows"][4] == {"L": 4} | results[1].to_json()["rows"][0]
    assert results.to_dataframe()["L"].tolist() == [5] * 4 + [4] * 4
    with pytest.raises(InputError, match="differ only in L"):
        betheq.thermal([chains[0], Chain(4, delta=1)], 1)


@pytest.mark.filterwarnings("error::betheq.Notice")
def test_a_long_run_is_announced_before_it_starts():
    """A notice is an error here, so nothing is solved."""
    spectrum = betheq.solve(Chain(4, delta=1))
    with pytest.raises(betheq.Notice, match=r"will take about \d+ hours\. Ctrl-C stops it\."):
        drude_curve(20, 1, delta=(-1, 1), points=1000, workers=1)
    with pytest.raises(betheq.Notice, match=r"will take about [\d.]+ (minutes|hours)"):
        betheq.thermal(Chain(22, delta=0.3), np.ones(10_000), h=range(10), workers=1)
    with pytest.raises(InputError, match="at most 100,000 pairs"):
        betheq.thermal(spectrum, np.ones(10_000), h=range(11))


def test_the_advice_for_too_little_memory_runs(monkeypatch, tmp_path):
    cost_of = cost.cost_of
    monkeypatch.setattr(
        cost,
        "cost_of",
        lambda request, kind, n: replace(cost_of(request, kind, n), memory=0 if kind else 10**18),
    )
    with pytest.raises(InputError, match="of memory") as refusal:
        betheq.thermal(Chain(6, delta="-1/2", twist=0.4), 1, M=2)
    commands = re.findall("`(.*?)`", str(refusal.value))
    assert len(commands) == 2
    for command in commands:
        subprocess.run([sys.executable, "-m", *shlex.split(command)], cwd=tmp_path, check=True)


def test_a_fixed_magnetisation():
    chain = Chain(8, delta="1/2")
    expected = dense.thermal(chain, TEMPERATURES, h=0.3, sectors=[5])
    assert_matches(betheq.thermal(chain, TEMPERATURES, M=5, h=0.3), expected)
    spectrum = betheq.solve(chain, M=5).normalised(h=0.3)
    assert_matches(betheq.thermal(spectrum, TEMPERATURES, M=5), expected)
    with pytest.raises(InputError, match=r"only the states with M = 5. Give -M 5"):
        betheq.thermal(spectrum, 1)
    with pytest.raises(InputError, match="every momentum"):
        betheq.thermal(betheq.solve(chain).sector(momentum=1), 1)


def test_sandviks_table():
    result = betheq.thermal(Chain(16, delta=1), 0.1, normalisation="spin", drude=False)
    found = np.concatenate([result.energy, result.specific_heat, result.susceptibility])
    np.testing.assert_allclose(found, [-0.442896785, 0.097897824, 0.073202301], rtol=0, atol=5e-10)
    assert result.drude_weight is None


@pytest.mark.parametrize(
    ("L", "delta", "mean"), [(6, "1/2", 0.3028671328671328), (8, "1/2", 0.3213506904457884), (12, 0, 0.5)]
)
def test_mean_squared_currents(L, delta, mean):
    result = betheq.thermal(Chain(L, delta=delta), [math.inf, 1e20])
    assert result.mean_squared_current == pytest.approx(mean, abs=1e-15)
    assert result.drude_weight == pytest.approx([0, mean / 2e20], rel=1e-14, abs=0)


def test_low_temperatures_keep_their_relative_digits():
    """The Heisenberg ring of four sites has a triplet at 1 above its ground state, then levels at 2."""
    T = np.array([0.02, 0.005, 0.0015])
    result, excited = betheq.thermal(Chain(4, delta=1), T, normalisation="spin"), 3 * np.exp(-1 / T) / 4
    np.testing.assert_allclose(result.specific_heat, excited / T**2, rtol=1e-12)
    np.testing.assert_allclose(result.entropy, excited * (1 + 1 / T), rtol=1e-12)
    np.testing.assert_allclose(result.susceptibility, 2 / 3 * excited / T, rtol=1e-12)


@pytest.mark.parametrize(
    ("chain", "units", "count"),
    [
        (Chain(7, delta=0.3), {}, 4),
        (Chain(8, delta=1), {"J": -1}, 9),
        (Chain(8, delta=0.3), {"h": 2.6}, 2),  # the saturation field
        (Chain(8, delta="sqrt(2)/2"), {"h": "1+sqrt(2)/2", "normalisation": "spin"}, 2),
        (Chain(6, delta=-2), {}, 2),
        (Chain(6, delta=-2), {"h": 1e-200}, 1),
        (Chain(6, delta=1e7), {}, 1),  # the two Néel states differ by less than their rounding
    ],
)
def test_the_ground_level_is_counted_exactly(chain, units, count):
    result = betheq.thermal(chain, [0, 1e-290], drude=False, **units)
    assert result.entropy == pytest.approx(math.log(count) / chain.L, rel=1e-15, abs=0)
    assert result.specific_heat.tolist() == [0, 0]


def test_a_splitting_below_rounding_has_its_schottky_peak():
    """At L = 4 the lowest levels are −3Δ − √(Δ² + 8) and −4Δ."""
    delta = 1e9
    gap = 8 / (math.sqrt(delta**2 + 8) + delta)
    result = betheq.thermal(Chain(4, delta=delta), gap, drude=False)
    assert result.specific_heat == pytest.approx(math.e / (1 + math.e) ** 2 / 4, rel=1e-13)


def test_weak_and_strong_fields():
    spectrum = betheq.solve(Chain(6, delta=0.3, twist=0.2))
    plain = betheq.thermal(spectrum, [0.1, 2])
    assert plain.magnetisation.tolist() == [0, 0]
    weak = betheq.thermal(spectrum, [0.1, 2], h=-1e-30)
    np.testing.assert_allclose(weak.magnetisation, -1e-30 * plain.susceptibility, rtol=1e-13)
    strong = betheq.thermal(spectrum, [0, 1, 1e50], h=1e50)
    np.testing.assert_allclose(strong.magnetisation, [0.5, 0.5, math.tanh(0.5) / 2], rtol=1e-14)
    fixed = [betheq.thermal(spectrum, 0.3, M=2, h=h).specific_heat for h in (0, 1e50)]
    np.testing.assert_allclose(*fixed, rtol=1e-14)


@pytest.mark.parametrize("J", [1e-90, 1e90])
def test_any_coupling(J):
    spectrum = betheq.solve(Chain(5, delta="1/2"))
    plain, scaled = betheq.thermal(spectrum, 0.4), betheq.thermal(spectrum, 0.4 * J, J=J)
    for name, power in ("energy", 1), ("specific_heat", 0), ("susceptibility", -1), ("drude_weight", 1):
        np.testing.assert_allclose(getattr(scaled, name), getattr(plain, name) * J**power, rtol=1e-13)


def test_zero_temperature_is_the_limit_and_valid_json():
    def refuse(constant):
        raise AssertionError(constant)

    even = betheq.thermal(Chain(6, delta="1/2"), [0, 1e-250])
    assert even.drude_weight.tolist() == even.susceptibility.tolist() == [0, 0]
    odd = betheq.thermal(Chain(5, delta="1/2"), "0,inf").to_json()
    cold, hot = json.loads(json.dumps(odd), parse_constant=refuse)["rows"]
    assert cold["drude_weight"] == cold["susceptibility"] == hot["temperature"] == "Infinity"
    assert hot["entropy"] == pytest.approx(math.log(2), rel=1e-15)


def test_a_saved_run_is_read_in_pieces(tmp_path, monkeypatch):
    chain = Chain(14, delta=0.3)
    whole = betheq.thermal(betheq.solve(chain, output=tmp_path / "run.h5"), TEMPERATURES, drude=False)
    monkeypatch.setattr(gaps, "_PIECE", 100)
    monkeypatch.setattr("betheq.storage.reader._SMALL_FILE", 0)
    saved = betheq.load(tmp_path / "run.h5")
    tracemalloc.start()
    pieces = betheq.thermal(saved, TEMPERATURES, drude=False, workers=1)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < (tmp_path / "run.h5").stat().st_size / 2
    np.testing.assert_allclose(pieces.specific_heat, whole.specific_heat, rtol=1e-13)
    assert (
        betheq.thermal(tmp_path / "run.h5", TEMPERATURES, drude=False, workers=3).to_json()
        == pieces.to_json()
    )


def test_currents_that_doubles_cannot_confirm_get_more_bits(monkeypatch):
    """Within 1e-7 of a commensurate twist the states are nearly those of the towers."""
    used, parts = set(), currents._parts
    monkeypatch.setattr(currents, "_parts", lambda *given: used.add(given[3]) or parts(*given))
    with pytest.warns(betheq.Notice):
        chain = Chain(6, delta="1/2", twist=1e-7)
    assert betheq.thermal(chain, math.inf).mean_squared_current == pytest.approx(
        0.3028671328671328, abs=1e-13
    )
    assert 212 in used


def test_every_precision_gives_the_same_currents():
    spectrum = betheq.solve(Chain(5, delta=0))
    for source in spectrum.selection.sources:
        ranks, records = np.arange(source.words.count), spectrum.records[source]
        first, last = (currents._parts(source, ranks, records, bits, None) for bits in (106, 2048))
        np.testing.assert_allclose(first, last, rtol=0, atol=1e-14)


def test_a_wrong_current_fails_the_sum_rule(monkeypatch):
    parts = currents._parts

    def spoilt(source, *rest):
        found = parts(source, *rest)
        found[0, 0] += 1e-9 * (source.m == 2)
        return found

    monkeypatch.setattr(currents, "_parts", spoilt)
    with pytest.raises(IncompleteError, match="spin currents add up to"):
        betheq.thermal(Chain(6, delta=0.3), 1)


def test_currents_that_never_settle_are_refused(monkeypatch):
    monkeypatch.setattr(
        currents, "_parts", lambda source, ranks, _, bits, stop: np.full((len(ranks), 3), bits)
    )
    with pytest.raises(IncompleteError, match=r"did not settle.*--no-drude"):
        betheq.thermal(Chain(4, delta=0.3), 1)


@pytest.mark.parametrize(
    ("given", "expected"),
    [
        ("0, 1/2,inf", [0, 0.5, math.inf]),
        ("{1; Infinity; ∞}", [1, math.inf, math.inf]),
        ("0:0.4,2", [0, 0.1, 0.2, 0.3, 0.4, 2]),
        (np.float32(2), [2]),
        ((Fraction(1, 4), "1e-3", 2, np.inf), [0.25, 0.001, 2, math.inf]),
        (np.array([3, 1]), [3, 1]),
    ],
)
def test_temperatures_are_read(given, expected):
    assert read_temperatures(given, 5).tolist() == expected


def test_a_logarithmic_range():
    assert read_temperatures("0.01:10", 4, True).tolist() == [0.01, 0.1, 1, 10]


@pytest.mark.parametrize(
    ("given", "message"),
    [
        (-1.0, "negate J"),
        ("-inf", "negate J"),
        ("0:1:5", "--points"),
        ("0:inf", "beside a range"),
        ("1e-400", "too small"),
        ([], "no temperature"),
        ("1,,2", "missing"),
        (math.nan, "temperature"),
        (None, "temperature"),
        ([[1, 2]], "temperature"),
        (np.ones(10_002), "at most 10,001"),
    ],
)
def test_bad_temperatures_are_refused(given, message):
    with pytest.raises(InputError, match=message):
        betheq.thermal(Chain(200, delta=1), given)


def test_the_drude_curve_has_its_roots_of_unity():
    curve = drude_curve(6, [1, math.inf], delta=(0.7, "-1/4"), points=3)
    assert [chain.to_json()["gamma"] for chain in curve.chains if chain.ell] == ["pi/2", "2pi/5", "pi/3"]
    assert curve.delta[[0, 2, -1]].tolist() == [-0.25, 0.225, 0.7]
    for chain, weights in zip(curve.chains, curve.drude_weight, strict=True):
        np.testing.assert_allclose(
            weights, dense.thermal(chain, curve.temperature)["drude_weight"], atol=1e-12
        )
    assert len(curve.to_dataframe()) == len(curve.to_json()["rows"]) == 12
