"""End fields that are rounded from those of a wall."""

import math

import pytest

from betheq import Chain, Notice
from betheq.boundaries.open.ends import ends_of


def open_chain(left, right, **anisotropy):
    return Chain(8, boundary="open", left_field=left, right_field=right, **anisotropy)


def partner(delta, h, k):
    """The other field that makes k a wall: U_{k−1}(Δ)(Δ² − 1 + 4h₁h_L) = 2T_k(Δ)(h₁ + h_L), for k = ±3."""
    T, U = 4 * delta**3 - 3 * delta, (4 * delta**2 - 1) * k / 3
    return (2 * T * h - U * (delta**2 - 1)) / (4 * U * h - 2 * T)


@pytest.mark.parametrize("delta", [0.3, -0.3, math.sqrt(0.7), 1, -1, 1.3, -1.3])
@pytest.mark.parametrize("k", [3, -3])
def test_a_rounded_field_is_put_on_its_wall(delta, k):
    with pytest.warns(Notice, match="on a wall"):
        chain = open_chain(0.83, partner(delta, 0.83, k), delta=delta)
    assert ends_of(chain, False).walls(-8, 8) == range(k, k + 1)
    assert (chain.left_field, chain.right_field) == (0.83, pytest.approx(partner(delta, 0.83, k), abs=1e-14))
    assert Chain.from_json(chain.to_json()) == chain


@pytest.mark.parametrize(
    ("anisotropy", "left", "right", "texts"),
    [
        ({"delta": 2}, 3**0.5 / 2, -(3**0.5) / 2, ("sqrt((2)^2-1)/2", "-sqrt((2)^2-1)/2")),
        ({"delta": 1}, 1 / 3, 1 / 3, ("1/3", "1/3")),
        ({"delta": -2}, 1 + 1e-14, 1, ("1", "1")),
        ({"delta": 2}, 1 / 2 + 1e-14, 1 / 2, ("0.5", "0.5")),
        ({"delta": -2}, 3 / 2 + 1e-14, 3 / 2, ("1.5", "1.5")),
        ({"delta": 1}, 1e-13, 0, ("0", "0")),
        ({"delta": 0.5}, 0.1 + 0.2, -0.3, ("0.3", "-0.3")),
        ({"gamma": 2.7}, -math.cos(2.7) / 2, -math.cos(2.7) / 2, ("-cos(2.7)/2", "-cos(2.7)/2")),
    ],
)
def test_equal_and_opposite_fields_stay_so(anisotropy, left, right, texts):
    with pytest.warns(Notice, match="on a wall"):
        assert open_chain(left, right, **anisotropy).field_texts == texts


def test_a_field_that_is_only_near_a_wall_is_kept_with_a_hint():
    with pytest.warns(Notice, match=r"taken as typed.*give 0\.15 and 0\.15"):
        assert open_chain(0.15001, 0.15, delta=-0.3).field_texts == ("0.15001", "0.15")


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "case", [(0.5, 1e13, 1e13), (0.5, 0.3, -0.3), ("5/4", "3/8", "3/8"), (1, 0.5, 0), (0.3, 1, 2)]
)
def test_other_fields_pass_in_silence(case):
    delta, left, right = case
    assert open_chain(left, right, delta=delta).left_field == (0.375 if left == "3/8" else left)


def three_decimals_near_a_wall(delta):
    pairs = ((h / 1000, partner(delta, h / 1000, k)) for h in range(1, 2000, 7) for k in (3, -3))
    return [(h, round(other, 3)) for h, other in pairs if 1e-9 < abs(other - round(other, 3)) < 9e-5]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("delta", [0.37, -0.62, 1.3])
def test_ordinary_fields_that_happen_to_be_near_a_wall_draw_no_hint(delta):
    pairs = [
        (left, right)
        for left, right in three_decimals_near_a_wall(delta)
        if len(str(left)) <= len(str(right))
    ]
    assert len(pairs) > 20
    for left, right in pairs:
        assert open_chain(left, right, delta=delta).right_field == right


@pytest.mark.parametrize(
    ("delta", "left", "right"),
    [
        (0.3, 0.83, round(partner(0.3, 0.83, 3), 7)),
        (2, 0.866, -0.866),
        (1, 1, 0.3333),
        (0.3, 0.4051, -0.40512),
    ],
)
def test_a_hint_leads_to_the_wall(delta, left, right):
    with pytest.warns(Notice, match="taken as typed") as said:
        open_chain(left, right, delta=delta)
    chain = open_chain(*str(said[0].message).split(" give ")[1][:-1].split(" and "), delta=delta)
    assert ends_of(chain, False).walls(-8, 8)
