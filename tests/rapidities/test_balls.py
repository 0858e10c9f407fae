"""Gaudin's matrix and Newton's method at complex roots, against closed forms."""

import pytest
from flint import acb, arb

from betheq import Chain
from betheq.precision import working_precision
from betheq.rapidities.balls import gaudin_matrix, newton


def test_newton_finds_the_ground_state_of_four_sites():
    with working_precision(256):
        roots = newton(Chain(4, delta=1), acb(1), [acb(0.3, 0.01), acb(-0.25)])
        assert abs(roots[0] - 1 / arb(12).sqrt()) < 1e-60 and abs(sum(roots)) < 1e-60
        # Each diagonal entry is i(4/(x² + 1/4) − 2/(4x² + 1)), and the others are 2i/(4x² + 1).
        assert complex(gaudin_matrix(Chain(4, delta=1), roots).det()) == pytest.approx(1.5**2 - 10.5**2)


def test_newton_gives_up_where_the_jacobian_is_singular():
    with working_precision(256):
        assert newton(Chain(4, delta=1), acb(1), [acb(0.5), acb(0.5), acb(0, 0.5)]) is None
