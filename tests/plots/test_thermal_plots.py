import math

import matplotlib
import numpy as np
import pytest
from matplotlib import pyplot

import betheq
from betheq.observables.drude import drude_curve
from betheq.plots.thermal import drude_weight, thermal, thermal_curve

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
