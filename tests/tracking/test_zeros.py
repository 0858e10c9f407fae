import numpy as np
import pytest
from flint import acb, acb_poly

from betheq.precision import working_precision
from betheq.tracking.quadratic import limbs_of
from betheq.tracking.zeros import polynomial_zeros


@pytest.fixture(autouse=True, params=["0", "1"], ids=["plain", "checked"])
def mode(request, monkeypatch):
    monkeypatch.setenv("BETHEQ_CHECK_KERNELS", request.param)


def with_zeros(rows, limbs):
    with working_precision(600):
        polynomials = [acb_poly.from_roots([acb(z) for z in row]) * acb(0.3, 2) for row in rows]
        return np.array([limbs_of(p.coeffs(), limbs, True) for p in polynomials])


def exact(coefficients):
    return np.zeros(coefficients.shape[:2])


def misses(found, rows):
    return abs(found[:, :, None] - np.asarray(rows)[:, None, :]).min(axis=2)


@pytest.mark.parametrize(("limbs", "degree"), [(1, 1), (1, 7), (2, 2), (2, 12), (2, 40), (3, 9)])
def test_zeros_over_many_scales_are_within_their_errors(limbs, degree):
    chance = np.random.default_rng(degree)
    rows = np.exp(chance.normal(0, 4, (11, degree)) + 1j * chance.uniform(0, 7, (11, degree)))
    coefficients = with_zeros(rows, limbs)
    found, errors = polynomial_zeros(coefficients, exact(coefficients))
    assert (misses(found, rows) <= errors).all() and (misses(rows, found) < 1e-11 * abs(rows)).all()
    assert (errors < (1e-11 if limbs == 1 else 3e-16) * abs(found)).all()
    alone, _ = polynomial_zeros(coefficients[5:6], exact(coefficients[5:6]))
    assert (alone == found[5:6]).all()


def test_close_zeros_need_more_limbs_and_say_so():
    rows = [[1, 1 + 1e-9, -2, 0], [1 + 1e-9j, 1 - 1e-9j, 1e60, 3]]
    rough, fine = (with_zeros(rows, limbs) for limbs in (1, 2))
    assert np.isnan(polynomial_zeros(rough, exact(rough))[1]).sum(axis=1).tolist() == [2, 2]
    found, errors = polynomial_zeros(fine, exact(fine))
    assert (misses(found, rows) <= errors).all() and (errors <= 3e-16 * abs(found)).all()


def test_doubts_enter_the_error_and_seeds_set_the_order():
    coefficients = with_zeros([[2, -0.5]], 2)
    found, errors = polynomial_zeros(coefficients, np.array([[0, 1e-9, 0]]), np.array([[1.9, -0.6]]))
    assert found[0] == pytest.approx([2, -0.5])
    assert errors[0] == pytest.approx(1e-9 * np.array([2, 0.5]) / (2.5 * abs(0.3 + 2j)), rel=1e-4)
