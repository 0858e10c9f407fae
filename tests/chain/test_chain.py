import math
import pickle
import warnings
from fractions import Fraction

import flint
import numpy as np
import pytest

from betheq import Chain, InputError, Notice

SPELLINGS = [
    *({"delta": d} for d in ("-1/2", "-0.5", "−0.5", "cos(2pi/3)", -0.5, Fraction(-1, 2), np.float32(-0.5))),
    *({"gamma": g} for g in ("2pi/3", "2*pi/3", "2 Pi/3", "2π/3", "4pi/6", r"2\pi/3", "ArcCos[-1/2]")),
]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("given", SPELLINGS)
def test_spellings_of_one_chain(given):
    assert Chain(np.int64(8), **given).to_json() == {"L": 8, "delta": -0.5, "gamma": "2pi/3", "twist": "0"}


@pytest.mark.parametrize(
    ("given", "key", "exact"),
    [
        ({"gamma": math.pi / 3}, "gamma", "pi/3"),
        ({"delta": math.cos(math.pi / 5)}, "gamma", "pi/5"),
        ({"gamma": 63 * math.pi / 64}, "gamma", "63pi/64"),
        ({"delta": 1 + 1e-14}, "gamma", "0"),
        ({"gamma": "4pi/3"}, "gamma", "2pi/3"),
        ({"delta": 0.5, "twist": 2 * math.pi / 3}, "twist", "2pi/3"),
        ({"delta": 0.3, "twist": 2 * math.acos(0.3)}, "twist", "2gamma"),
    ],
)
def test_rounded_floats_are_recognised_with_a_notice(given, key, exact):
    with pytest.warns(Notice):
        assert Chain(6, **given).to_json()[key] == exact


def test_a_near_miss_is_taken_as_typed_with_a_hint():
    with pytest.warns(Notice, match="pi/4"):
        chain = Chain(6, delta=0.7071)
    assert chain.ell is None and chain.delta_fraction == Fraction(7071, 10000)
    with pytest.warns(Notice, match="commensurate twist pi/3"):
        assert Chain(6, delta=0.5, twist=1.0472).twist_over_pi is None


@pytest.mark.parametrize(
    ("L", "given", "cause"),
    [
        (6, {"delta": "0,5"}, "comma"),
        (6, {"delta": "__import__('os')"}, "not understood"),
        (6, {"delta": "1/0"}, "not a real number"),
        (6, {"delta": "9^9^9^9"}, "not a real number"),
        (6, {"delta": ""}, "missing"),
        (6, {"delta": "1 2"}, "out of place"),
        (6, {"delta": float("nan")}, "nan"),
        (6, {"delta": 1j}, "real number"),
        (6, {"gamma": "1/2pi"}, "ambiguous"),
        (6, {"gamma": "(pi"}, "bracket"),
        (6, {"delta": 2, "twist": "gamma"}, "can name gamma"),
        (6, {}, "exactly one"),
        (6, {"delta": 0, "gamma": 1}, "exactly one"),
        (1, {"delta": 0}, "from 2"),
        (6.5, {"delta": 0}, "integer"),
    ],
)
def test_bad_input_names_its_cause(L, given, cause):
    with pytest.raises(InputError, match=cause):
        Chain(L, **given)


@pytest.mark.parametrize("delta", ["0.3", "-2", "1", "-1", "sqrt(3)/3", "1/3", "cos(pi/100)", "1+1e-7"])
@pytest.mark.parametrize("twist", ["0", "0.7", "-pi/11", "pi+1e-7"])
def test_a_chain_survives_json_and_pickle(delta, twist):
    with warnings.catch_warnings(action="ignore"):
        chain = Chain(5, delta=delta, twist=twist)
    assert Chain.from_json(chain.to_json()) == chain == pickle.loads(pickle.dumps(chain))
    assert np.cosh(chain.eta) == pytest.approx(chain.delta, abs=1e-14)
    assert flint.ctx.prec == 53
