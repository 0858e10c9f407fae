import math
from fractions import Fraction

import numpy as np
import pytest

from betheq import InputError
from betheq.catalogue.normalisation import Normalisation
from betheq.expressions.evaluation import evaluate
from betheq.expressions.ranges import is_several, read_lengths, read_values
from betheq.precision import working_precision


@pytest.mark.parametrize(
    ("given", "texts"),
    [
        ("0:2", ["0", "0.5", "1", "1.5", "2"]),
        ("0.1:−0.1", ["0.1", "0.05", "0", "-0.05", "-0.1"]),
        ("0:1/3, 7", ["0", "1/12", "1/6", "0.25", "1/3", "7"]),
        ("{1/2}", ["1/2"]),
        ("{1; 2}", ["1", "2"]),
        ((Fraction(1, 3), 0.1, -2, " 3 "), ["1/3", "0.1", "-2", "3"]),
        (np.array([0.3], np.float32), ["0.3"]),
        (np.array(0.3), ["0.3"]),
    ],
)
def test_texts_are_exact(given, texts):
    values = read_values(given, "field", 5)
    assert [value.text for value in values] == texts
    assert [value.number for value in values] == [float(Fraction(text)) for text in texts]


@pytest.mark.parametrize(
    ("given", "logarithmic", "middle"),
    [
        ("-sqrt(2):sqrt(2)", False, "0"),
        ("0:1+sqrt(2)", False, "(1+sqrt(2))/2"),
        ("1-pi:1+pi", False, "1"),
        ("1e-30:3e-30", False, "2e-30"),
        ("1e60:3e60", False, "2e60"),
        ("-1:-2", True, "-sqrt(2)"),
    ],
)
def test_any_step_can_be_a_field(given, logarithmic, middle):
    field = Normalisation.of("spin", 1, read_values(given, "field", 3, logarithmic)[1].text).h
    with working_precision(1000):
        assert evaluate(field).overlaps(evaluate(middle))


def test_infinity_only_where_it_is_allowed():
    values = read_values(["∞", -math.inf], "temperature", infinite=True)
    assert [value.number for value in values] == [math.inf, -math.inf]
    with pytest.raises(InputError, match="the field"):
        read_values("0,inf", "field")


def test_a_logarithmic_range_cannot_cross_zero():
    with pytest.raises(InputError, match="reaches 0"):
        read_values("-1:1", "field", logarithmic=True)


@pytest.mark.parametrize("given", ["1,000", "0,05"])
def test_a_comma_within_a_number_is_no_list(given):
    with pytest.raises(InputError, match="comma"):
        read_values(given, "field")


def test_one_value_or_several():
    assert all(map(is_several, ["0:1", "1,2", [1], np.ones(1), range(3)]))
    assert not any(map(is_several, ["1/2", r"2\,\pi", 1, 0.5, np.array(1.0), np.float64(1)]))


def test_lengths():
    assert read_lengths("8, 10:14:2 1e2") == [8, 10, 12, 14, 100]
    assert read_lengths("1,000,000") == read_lengths("10**6") == [10**6]
    with pytest.raises(InputError, match="Cannot read the length"):
        read_lengths("2.5")
