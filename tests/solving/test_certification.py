"""The proof accepts true solutions and refuses everything else."""

import numpy as np
import pytest
from flint import arb

from betheq import Chain, solve
from betheq.boundaries.ring import wronskian
from betheq.boundaries.ring.ball_equations import equations_of, linearised
from betheq.continuation.refinement import krawczyk, refine
from betheq.errors import IncompleteError
from betheq.precision import working_precision
from betheq.solutions import certificate
from betheq.solving import certification
from betheq.solving.certification import certify_records

pytestmark = pytest.mark.filterwarnings("ignore::betheq.Notice")
REGIMES = [{"delta": "1/2"}, {"delta": 1}, {"delta": 3, "twist": "0.4"}, {"delta": "0.99"}]


def solved(L, **given):
    """The selection, a copy of the records, and the largest source."""
    spectrum = solve(Chain(L, **given), workers=1)
    records = {source: held.copy() for source, held in spectrum.records.items()}
    return spectrum.selection, records, max(records, key=lambda source: len(records[source]))


def refused(selection, records, source, message, workers=1):
    """The ranks whose words the refusal names."""
    with pytest.raises(IncompleteError, match=message) as caught:
        certify_records(selection, records, workers)
    assert all(word in str(caught.value) for word in caught.value.words)
    return [source.words.rank(word) for word in caught.value.words]


@pytest.mark.parametrize(
    "given",
    [
        {"L": 2, "delta": 0},
        {"L": 8, "delta": 0},
        {"L": 8, "delta": "-1/2"},
        {"L": 7, "gamma": "pi/3", "twist": "pi/3"},
        {"L": 8, "gamma": "pi/12"},
        {"L": 7, "delta": "0.3", "twist": "2gamma"},
        {"L": 8, "delta": 1},
        {"L": 7, "delta": -1},
        {"L": 8, "delta": 100},
        {"L": 7, "delta": -3, "twist": "1e-7"},
        {"L": 6, "delta": "1.000001"},
        {"L": 6, "delta": "0.999999", "twist": "1e-7"},
        {"L": 8, "delta": "0.500001"},
        {"L": 8, "delta": "1/2", "twist": "1e-7"},
    ],
    ids=str,
)
def test_every_regime_certifies(given):
    assert solve(Chain(**given), certify=True, workers=1).certified


@pytest.mark.parametrize("given", REGIMES, ids=str)
def test_a_duplicate_is_refused_even_in_another_gauge(given):
    selection, records, source = solved(6, **given)
    records[source][4] = records[source][1]
    m = source.m
    unknowns = records[source]["unknowns"][4]
    end = len(unknowns) - len(source.inner_walls)
    unknowns[: m + 1] *= -2
    unknowns[m + 1 : end] /= -2
    unknowns[end:] /= 4
    assert refused(selection, records, source, "could not be proved different") == [1, 4]


@pytest.mark.parametrize("given", REGIMES, ids=str)
@pytest.mark.parametrize("size", [1e-11, 1e-6, 0.3])
def test_a_perturbed_solution_is_refused(given, size):
    selection, records, source = solved(6, **given)
    q = records[source]["unknowns"][2, : source.m + 1]
    q[np.argmin(abs(q))] += size * abs(q).max()
    assert refused(selection, records, source, "no simple solution") == [2]


def test_a_moved_string_is_refused():
    selection, records, _ = solved(8, delta="1/2")
    source = next(source for source in records if source.m == 1 and len(source.inner_walls) == 3)
    records[source]["unknowns"][0, -2] *= 1 + 1e-8
    assert refused(selection, records, source, "no simple solution") == [0]


@pytest.mark.parametrize(
    ("field", "change", "message"), [("energy", 1e-9, "energies"), ("momentum", 1, "momenta")]
)
def test_a_wrong_observable_is_refused(field, change, message):
    selection, records, source = solved(6, delta="1/2")
    records[source][field][3] += change
    assert refused(selection, records, source, message) == [3]


def test_a_missing_or_empty_record_is_refused():
    selection, records, source = solved(6, delta="1/2")
    last = len(records[source]) - 1
    assert refused(selection, records | {source: records[source][:-1]}, source, "have none") == [last]
    records[source]["unknowns"][0], records[source]["unknowns"][1] = 0, np.nan
    assert refused(selection, records, source, "no simple solution") == [0, 1]


def test_processes_read_slices_and_find_a_duplicate_across_them(monkeypatch):
    class SlicesOnly:
        def __init__(self, held):
            self.held = held

        def __len__(self):
            return len(self.held)

        def __getitem__(self, part):
            assert part.stop - part.start <= 4
            return self.held[part]

    monkeypatch.setattr(certification, "_BATCH", 4)
    monkeypatch.setattr(certification, "_WORTH_A_PROCESS", 1)
    selection, records, source = solved(6, delta="1/2")
    records[source][9] = records[source][0]
    lazy = {key: SlicesOnly(held) for key, held in records.items()}
    assert refused(selection, lazy, source, "different", workers=2) == [0, 9]


@pytest.mark.parametrize(
    ("coefficients", "proved"),
    [([2, -3, 1], True), ([-5, 1], True), ([1, -2, 1], False), ([1, 0, 1], False), ([0, -1, 1], False)],
)
def test_strings_must_be_real_distinct_and_not_zero(coefficients, proved):
    with working_precision(200):
        assert certificate._has_real_strings([arb(c, 1e-40) for c in coefficients]) is proved


@pytest.mark.parametrize("given", REGIMES, ids=str)
def test_the_balls_hold_a_solution_of_the_trackers_system(given):
    _, records, source = solved(6, **given)
    shape, x = refine(source, 1, records[source][1], 500)
    with working_precision(shape.basis.bits):
        residual, _ = linearised(wronskian.whole_chain(shape), x)
        rows = residual.entries()
        if shape.su2:
            # This row picks R modulo Q. The balls keep the choice that the stored doubles made.
            assert abs(rows.pop()) < 1e-13
        assert all(value.contains(0) and value.rad() < 2.0**-480 for value in rows)


@pytest.mark.parametrize("given", REGIMES, ids=str)
def test_krawczyks_test_encloses_from_near_and_fails_from_far(given):
    _, records, source = solved(6, **given)
    shape, x = refine(source, 1, records[source][1], 500)
    equations, x = equations_of(shape), x[: shape.starts[2]]
    with working_precision(shape.basis.bits):
        near, far = ([(v + size * (-1) ** i * i).mid() for i, v in enumerate(x)] for size in (1e-12, 0.3))
        balls = krawczyk(equations, near, equations.gauge(near), 100)
        assert all((balls[i] * x[0]).overlaps(balls[0] * x[i]) for i in range(source.m + 1))
        assert max(float(ball.rad()) for ball in balls) < 1e-12
        assert krawczyk(equations, far, equations.gauge(far), 100) is None


@pytest.mark.parametrize("given", REGIMES, ids=str)
def test_refining_tracks_the_path_again_when_the_doubles_are_no_start(given):
    _, records, source = solved(6, **given)
    record = records[source][1]
    _, expected = refine(source, 1, record, 200)
    record["unknowns"][source.m + 1 :] = np.nan
    shape, found = refine(source, 1, record, 200)
    with working_precision(shape.basis.bits):
        gaps = [found[i] * expected[0] - found[0] * expected[i] for i in range(source.m + 1)]
        assert all(gap.contains(0) and gap.rad() < 2.0**-180 for gap in gaps)
