"""The check passes on right answers, and names each kind of wrong one."""

import warnings
from functools import cache

import numpy as np
import pytest
from typer.testing import CliRunner

import betheq
from betheq import BetheqError, Chain, InputError, State
from betheq.cli.app import app
from betheq.verification import findings as c
from betheq.verification.comparisons import compare

CHAIN = Chain(6, gamma="2pi/3")


class Altered:
    """A state that reports some wrong values."""

    def __init__(self, state, **changes):
        self.state = state
        self.__dict__.update(changes)

    def __getattr__(self, name):
        return getattr(self.state, name)


@cache
def sector():
    """The states with M = 3. Their vectors are worked out once."""
    return [Altered(state, vector=cache(state.vector)) for state in betheq.solve(CHAIN, M=3)]


def failures(states):
    report = compare(CHAIN, {3: states})
    assert bool(report) == report.passed == ("MISMATCH" not in str(report))
    return {line.name: line.where for line in report.comparisons if not line.passed}


def failures_with(state, **changes):
    return failures([Altered(state, **changes) if other is state else other for other in sector()])


def regular():
    return next(state for state in sector() if len(state.roots) == 3)


def with_string():
    return next(state for state in sector() if len(state.strings))


with warnings.catch_warnings(action="ignore", category=betheq.Notice):
    CASES = [
        (Chain(5, gamma="pi/3", twist="pi/3"), None),
        (Chain(4, delta=-1), None),
        (Chain(8, delta=0, twist="3pi"), 4),  # a string that floats place badly
        (Chain(6, delta=0.5, twist=1e-11), 3),  # strings that are nearly exact
        (Chain(4, delta=0), 2),  # a block where H is zero
        (Chain(4, delta=2), None),  # the limits in twist and in Δ do not commute
        (Chain(6, delta=2), 5),
        (Chain(2, delta=0, twist="pi"), None),
        (Chain(5, delta=0.3, twist=-7), 3),
        (Chain(5, delta=-100), 2),
        (Chain(4, delta=10000), 1),
        (Chain(4, delta=-1.000001), 2),
        (Chain(4, delta=1e-6, twist=1e-7), 2),
    ]


@pytest.mark.parametrize(("chain", "M"), CASES, ids=repr)
def test_right_answers_pass(chain, M):
    report = betheq.check(chain, M=M)
    assert report.passed, report
    assert report.states == len(betheq.solve(chain, M=M))


def test_every_comparison_is_made_at_a_root_of_unity():
    report = compare(CHAIN, {3: sector()})
    assert report.passed
    assert len(report.comparisons) == 11


def test_a_spectrum_is_checked_in_any_normalisation():
    assert betheq.check(betheq.solve(Chain(4, delta=0.5), M=2).normalised("spin", J=-2, h=0.3)).states == 6
    assert betheq.check(betheq.solve(Chain(4, delta=0.5)).normalised("spin", J=-2, h=0.3), M=1).passed


def test_a_dropped_state():
    first, *rest = sector()
    assert failures(rest) == {c.COUNT: f"M = 3, n = {first.momentum}"}


def test_one_member_of_a_tower_given_twice():
    first, second = (state for state in sector() if len(state.strings))
    found = failures([first if state is second else state for state in sector()])
    assert set(found) == {c.ROOTS, c.COEFFICIENTS, c.VECTORS, c.ORTHONORMAL}


def test_a_moved_root():
    state = regular()
    roots = state.roots + np.array([1e-6, 0, 0])
    assert failures_with(state, roots=roots) == {c.ROOTS: state.id}
    found = failures_with(state, roots=roots, q=np.poly(np.exp(2 * roots))[::-1])
    assert found == dict.fromkeys([c.ROOTS, c.COEFFICIENTS, c.REMAINDERS], state.id)


def test_a_wrong_string_centre_is_seen_by_the_q_operator_alone():
    state = with_string()
    centres = state.strings + 1e-5
    found = failures_with(state, strings=centres, q=np.array([-np.exp(6 * centres[0]), 0, 0, 1]))
    assert found == dict.fromkeys([c.ROOTS, c.COEFFICIENTS], state.id)


def test_a_string_reported_as_regular_roots_breaks_the_constraint():
    state = with_string()
    roots = state.strings[0] + 1j * np.pi * np.array([-1, 0, 1]) / 3
    assert failures_with(state, roots=roots, strings=np.empty(0)) == {c.CONSTRAINT: state.id}


def test_a_string_that_q_does_not_hold():
    assert c.STRINGS in failures_with(regular(), strings=np.array([0.5]))


def test_wrong_observables():
    state = regular()
    assert failures_with(state, energy=state.energy + 1e-8) == {c.ENERGY: state.id}
    assert failures_with(state, energy=np.nan) == {c.ENERGY: state.id}
    assert failures_with(state, dual_q=np.roll(state.dual_q, 1)) == {c.COEFFICIENTS: state.id}
    assert c.COUNT in failures_with(state, momentum=(state.momentum + 1) % 6)
    found = failures_with(state, transfer=lambda *arguments: 1.001 * state.transfer(*arguments))
    assert set(found) == {c.TRANSFER, c.FUSED}


def test_a_missing_vector_is_a_mismatch():
    def refuse():
        raise BetheqError("no vector")

    assert failures_with(regular(), vector=refuse) == {c.VECTORS: regular().id}


def test_the_command_exits_with_the_verdict(monkeypatch):
    arguments = ["check", "-L", "4", "--gamma", "pi/4", "-M", "1"]
    result = CliRunner().invoke(app, arguments)
    assert result.exit_code == 0
    assert "4 states: every comparison passed" in result.stdout

    roots = State.roots.fget
    monkeypatch.setattr(State, "roots", property(lambda state: roots(state) + 1e-4))
    result = CliRunner().invoke(app, arguments)
    assert result.exit_code == 1
    assert [c.ROOTS in line for line in result.stdout.splitlines() if "MISMATCH" in line] == [True]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: betheq.check(Chain(30, delta=0.5)), "L up to 12, or one smaller sector"),
        (lambda: betheq.check(Chain(4, delta=0.5), M=5), "M must be an integer from 0 to 4"),
        (lambda: betheq.check(8), "Expected a chain"),
        (lambda: betheq.check(betheq.solve(CHAIN, primitives=True)), "needs whole sectors"),
    ],
)
def test_bad_requests_name_the_fix(call, message):
    with pytest.raises(InputError, match=message):
        call()
