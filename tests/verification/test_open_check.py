"""The check of open chains passes on right answers, and names each kind of wrong one."""

import json
import warnings
from functools import cache
from types import SimpleNamespace

import numpy as np
import pytest
from typer.testing import CliRunner

import betheq
from betheq import Chain
from betheq.cli.app import app
from betheq.verification import findings as c
from betheq.verification.comparisons import compare

FREE, JORDAN = Chain(6, delta=0.5, boundary="open"), Chain(6, delta=0.5, boundary="quantum-group")
with warnings.catch_warnings(action="ignore", category=betheq.Notice):
    NEARLY_JORDAN = Chain(4, delta=0.500001, boundary="quantum-group")


@cache
def sector(chain):
    """The states with M = 3, as plain numbers that a test can alter."""
    names = ("id", "chain", "energy", "roots", "strings", "n_minus", "q", "tower", "transfer")
    return [
        SimpleNamespace(
            **{name: getattr(state, name) for name in names},
            vector=cache(state.vector),
            precise=cache(state.precise),
        )
        for state in betheq.solve(chain, M=3)
    ]


def failures(chain, states):
    return {line.name: line.where for line in compare(chain, {3: states}).comparisons if not line.passed}


def failures_with(state, **changes):
    altered = SimpleNamespace(**vars(state) | changes)
    return failures(state.chain, [altered if other is state else other for other in sector(state.chain)])


@pytest.mark.parametrize(
    "chain",
    [
        Chain(4, delta=-2, boundary="open", left_field=0.2, right_field=-0.7),
        Chain(4, delta=-1, boundary="open", left_field=0.2),
        Chain(4, delta=0, boundary="open"),
        Chain(4, delta=0, boundary="quantum-group"),
        NEARLY_JORDAN,
        Chain(2, delta=0, boundary="quantum-group"),
    ],
    ids=repr,
)
def test_right_answers_pass(chain):
    report = betheq.check(chain)
    assert report.passed, report
    assert (report.states, len(report.comparisons)) == (2**chain.L, 8)


@pytest.mark.parametrize("chain", [FREE, JORDAN], ids=repr)
def test_wrong_numbers_are_named(chain):
    assert failures(chain, sector(chain)) == {}
    first, second, *rest = sector(chain)
    assert c.SECTOR_COUNT in failures(chain, rest)
    assert failures_with(first, energy=first.energy + 1e-8)[c.SECTOR_ENERGY] == first.id
    assert c.SECTOR_ENERGY in failures_with(first, energy=np.nan)
    assert failures_with(first, transfer=second.transfer) == {c.DOUBLE_ROW: first.id}
    assert failures_with(first, roots=first.roots + 1e-6) == {c.OWN_ROOTS: first.id}
    assert failures_with(first, q=first.q + 1e-6) == {c.OWN_COEFFICIENTS: first.id}
    assert failures_with(first, precise=second.precise)[c.TQ] == first.id
    assert len(failures_with(first, vector=second.vector)) == 2


def test_a_jordan_pair_split_by_a_little_is_seen():
    states = sector(JORDAN)
    partner = next(state for state in states if state.n_minus)
    other = next(state for state in states if state is not partner and state.energy == partner.energy)
    shifts = {partner.id: 1e-4, other.id: -1e-4}
    moved = [SimpleNamespace(**vars(s) | {"energy": s.energy + shifts.get(s.id, 0)}) for s in states]
    assert c.SECTOR_ENERGY in failures(JORDAN, moved)


def test_a_wrong_string_centre_and_a_repeated_member():
    first, second, *_ = (state for state in sector(FREE) if len(state.strings))
    assert failures_with(first, strings=first.strings + 1e-5) == {c.OWN_ROOTS: first.id}
    assert set(failures(FREE, [first if s is second else s for s in sector(FREE)])) == {c.ORTHONORMAL}


def test_the_command_prints_json():
    flags = "check -L 4 --delta 0.3 --boundary open --left-field 1/2 -M 1 --format json"
    result = CliRunner().invoke(app, flags.split())
    report = json.loads(result.stdout)
    assert (result.exit_code, report["passed"], report["states"]) == (0, True, 4)
    assert report["comparisons"][1]["name"] == c.SECTOR_ENERGY
