"""The paper's route beside the default method, and the ``equations`` command."""

import json
import shutil
import subprocess
import sys

import numpy as np
import pytest
from numpy.polynomial import Polynomial
from reference import assert_matches_diagonalisation

import betheq
from betheq import Chain, IncompleteError

needs_singular = pytest.mark.skipif(not shutil.which("Singular"), reason="Singular is not installed")


def command(line):
    return subprocess.run([sys.executable, "-m", "betheq", *line.split()], capture_output=True, text=True)


@needs_singular
@pytest.mark.parametrize(
    ("chain", "selection"),
    [
        (Chain(8, delta=0.5), {}),
        (Chain(8, delta=-0.5), {}),
        (Chain(7, gamma="pi/3", twist="pi/3"), {"M": 5}),
        (Chain(5, gamma="3pi/4", twist="-pi/4"), {"primitives": True}),
        (Chain(5, gamma="2pi/3", twist="pi/2"), {"M": 4}),
        (Chain(4, delta=0.99), {}),
        (Chain(4, delta=-3), {}),
        (Chain(4, delta=-1), {}),
    ],
    ids=repr,
)
def test_both_methods_give_the_same_states(chain, selection):
    algebraic = betheq.solve(chain, method="algebraic", **selection)
    if "primitives" not in selection:
        assert_matches_diagonalisation(algebraic)
    tracked = {state.id: state for state in betheq.solve(chain, **selection)}
    assert sorted(state.id for state in algebraic) == sorted(tracked)
    for state in algebraic:
        other = tracked[state.id]
        assert (state.M, state.momentum) == (other.M, other.momentum)
        assert state.q == pytest.approx(other.q, rel=1e-11, abs=1e-11)
        assert state.dual_q == pytest.approx(other.dual_q, rel=1e-11, abs=1e-11)


@needs_singular
def test_a_solution_that_the_tracker_lacks_is_an_error(monkeypatch):
    from betheq.solving import groebner

    def moved(job):
        records = whole(job)
        records["unknowns"][-1, job.source.m] *= 1 + 1e-6
        return records

    whole = groebner.run_job
    monkeypatch.setattr(groebner, "run_job", moved)
    with pytest.raises(IncompleteError, match="match 3 of the 4 ids"):
        betheq.solve(Chain(4, delta=0.3), M=1, method="algebraic")


@pytest.mark.parametrize(
    "chain",
    [
        Chain(8, gamma="pi/2"),
        Chain(8, gamma="pi/3"),
        Chain(8, gamma="2pi/3"),
        Chain(9, gamma="pi/3", twist="pi/3"),
        Chain(9, gamma="3pi/4", twist="-pi/4"),
        Chain(10, gamma="2pi/5", twist="4pi/5"),
    ],
    ids=repr,
)
def test_every_towers_f_is_the_papers_sum(chain):
    t, q, L = np.array([0.6 + 0.23j, 1.3 - 0.4j, -0.2 + 1.1j]), np.exp(chain.eta), chain.L
    with_strings = 0
    for state in betheq.solve(chain, primitives=True):
        if (F := state.tower.F) is None:
            continue

        def Q(t, state=state):
            return Polynomial(state.q)(t**2) / t**state.M

        terms = [
            np.exp(1j * k * chain.twist)
            * (2 * np.sinh(np.log(t) + (k + 0.5) * chain.eta)) ** L
            / (Q(t * q**k) * Q(t * q ** (k + 1)))
            for k in range(chain.ell)
        ]
        # The tower's F belongs to the regular part, and each root at ±∞ is a factor t^∓1 of Q.
        ours = Polynomial(F)(t**2) / t ** (len(F) - 1) * t ** (2 * (state.n_plus - state.n_minus))
        total, size = np.sum(terms, axis=0), np.abs(terms).sum(axis=0)
        if state.tower.n_fm:
            with_strings += 1
            assert all(abs(total) > 1e-6 * size)
        scale = np.vdot(ours / size, total / size) / np.vdot(ours / size, ours / size)
        assert all(abs(total - scale * ours) < 1e-11 * size)
    assert with_strings


def test_the_equations_command():
    done = command("equations -L 8 -M 3 --delta -1/2 --n-minus 2 --format mathematica")
    expected = betheq.equations(Chain(8, delta=-0.5), 3, n_minus=2).mathematica()
    assert (done.returncode, done.stdout, done.stderr) == (0, expected, "")
    refused = command("equations -L 8 -M 5 --delta -1/2")
    assert (refused.returncode, refused.stdout) == (2, "") and "at most L/2" in refused.stderr


@needs_singular
def test_the_algebraic_method_from_the_command_line():
    done = command("solve -L 4 --delta 1/2 --method algebraic --format json")
    assert json.loads(done.stdout)["complete"] and len(json.loads(done.stdout)["states"]) == 16
