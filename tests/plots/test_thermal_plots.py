import math

import matplotlib
import numpy as np
import pytest
from matplotlib import pyplot

import betheq
from betheq.plots.canvas import in_symbols
from betheq.plots.thermal import drude_weight, thermal, thermal_curve
from betheq.thermodynamics.drude import drude_curve

matplotlib.use("agg")
CHAIN = betheq.Chain(5, delta="1/2")


@pytest.fixture(autouse=True)
def closed_figures():
    yield
    pyplot.close("all")


def test_a_curve_is_sorted_and_leaves_out_what_is_infinite():
    result = betheq.thermal(CHAIN, [2, 0, 1, math.inf])
    (line,) = thermal_curve(result, "susceptibility").lines
    np.testing.assert_array_equal(line.get_xydata().T, [[1, 2], result.susceptibility[[2, 0]]])
    assert thermal_curve(result, "entropy").lines[1].get_ydata()[0] == pytest.approx(math.log(2))
    assert thermal_curve(betheq.thermal(CHAIN, np.geomspace(0.01, 10, 9))).get_xscale() == "log"
    with pytest.raises(betheq.InputError, match="Choose one of energy"):
        thermal_curve(betheq.thermal(CHAIN, 1, drude=False), "drude_weight")


@pytest.mark.parametrize(("options", "panels"), [({"h": 1}, 6), ({"drude": False}, 4), ({"M": 2}, 4)])
def test_a_panel_for_each_average(options, panels):
    figure = thermal(betheq.thermal(CHAIN, "0:2", **options))
    labels = [ax.get_ylabel() for ax in figure.axes]
    assert len(labels) == panels
    assert ("magnetisation $m$" in labels) == ("h" in options)


def test_roots_of_unity_stand_above_the_line():
    ax = drude_weight(drude_curve(6, math.inf, delta=(0.4, 0.6), points=4))
    ((foot, top),) = ax.collections[0].get_segments()
    assert top == pytest.approx([0.5, 0.3028671328671328])
    assert top[1] > foot[1] + 0.03
    assert 0.5 not in ax.lines[0].get_xdata()
    assert [text.get_text() for text in ax.texts] == ["π/3"]


def test_a_scan_is_drawn_against_the_field():
    result = betheq.thermal(CHAIN, [0.5, math.inf, 0.1], h="2:0", normalisation="spin")
    figure = thermal(result)
    assert figure.get_suptitle() == "L = 5, γ = π/3, φ = 0 (spin normalisation), for each site"
    ax = figure.axes[3]
    assert [line.get_label() for line in ax.lines] == ["$T$ = 0.1", "$T$ = 0.5", r"$T = \infty$"]
    np.testing.assert_array_equal(
        ax.lines[0].get_xydata().T, [result.field[::-1], result.magnetisation[::-1, 2]]
    )


def test_two_long_ranges_give_a_map():
    result = betheq.thermal(CHAIN, np.linspace(0, 1, 9), h=np.linspace(0, 2, 10))
    (mesh,) = thermal_curve(result, "entropy").collections
    np.testing.assert_array_equal(mesh.get_array(), result.entropy.T)
    assert len(thermal(result).axes) == 12


def test_lengths_are_laid_over_each_other():
    results = betheq.thermal([betheq.Chain(L, delta=1) for L in (4, 5)], [1, 2])
    ax = thermal_curve(results, "free_energy", lw=3)
    assert [line.get_label() for line in ax.lines] == ["$L$ = 4", "$L$ = 5"]
    assert ax.lines[0].get_color() != ax.lines[1].get_color()
    np.testing.assert_array_equal(ax.lines[1].get_ydata(), results[1].free_energy)
    assert ax.get_title() == "Δ = 1, φ = 0 (paper normalisation)"


def test_only_whole_words_become_symbols():
    text = "spin, untwisted, quantum-group, twist = -2pi/3+2gamma, pi-gamma, h = 1e-3, left_field"
    assert in_symbols(text) == "spin, untwisted, quantum-group, φ = −2π/3+2γ, π−γ, h = 1e−3, $h_1$"
