"""The check on every run must be able to fail, and lost or merged paths must be tracked again."""

import numpy as np
import pytest
from reference import assert_matches_diagonalisation

from betheq import Chain, IncompleteError, solve
from betheq.continuation import efforts as solutions
from betheq.continuation.efforts import EFFORTS, Effort, solve_ranks
from betheq.solving import driver
from betheq.solving.completeness import check_complete

CHAIN = Chain(8, delta="1/2")


def damaged(damage, m=4, n_fm=0):
    spectrum = solve(CHAIN)
    family = next(f for f in spectrum.selection.families() if (f.m, f.n_fm) == (m, n_fm))
    damage(spectrum.records[family.source])
    with pytest.raises(IncompleteError) as caught:
        check_complete(spectrum.selection, spectrum.records)
    return caught.value, family


def test_a_lost_path_is_named():
    error, family = damaged(lambda records: records["effort"].__setitem__(5, -1))
    assert list(error.words) == family.words(np.array([5])) and error.words[0] in str(error)


def test_a_duplicate_is_named_whatever_its_scale():
    def duplicate(records):
        records[7] = records[30]
        records["unknowns"][7] *= -3

    error, family = damaged(duplicate)
    assert list(error.words) == family.words(np.array([7, 30]))


def test_a_wrong_energy_breaks_a_sum_rule():
    def shift(records):
        records["energy"][3] += 1e-9

    assert "Tr H =" in str(damaged(shift)[0])


def test_errors_that_cancel_break_the_second_sum_rule():
    def shift(records):
        records["energy"][[records["energy"].argmin(), records["energy"].argmax()]] += [1e-8, -1e-8]

    assert "Tr H^2" in str(damaged(shift)[0])


def test_a_wrong_momentum_is_seen():
    def shift(records):
        records["momentum"][3] = (records["momentum"][3] + 1) % 8

    assert "momentum" in str(damaged(shift)[0])


def test_merged_paths_are_tracked_again(monkeypatch):
    run_job = driver.run_job

    def jumping(job, stop):
        records = run_job(job, stop)
        records[-1] = records[0]
        return records

    monkeypatch.setattr(driver, "run_job", jumping)
    assert_matches_diagonalisation(solve(CHAIN))


def with_steps(effort, most_steps):
    return Effort(effort.bits, effort.settings._replace(most_steps=most_steps))


def test_lost_paths_move_to_a_higher_precision(monkeypatch):
    monkeypatch.setattr(solutions, "EFFORTS", (with_steps(EFFORTS[0], 1), *EFFORTS[1:]))
    spectrum = solve(CHAIN)
    assert any((records["effort"] == 1).any() for records in spectrum.records.values())
    assert_matches_diagonalisation(spectrum)


def test_a_run_that_stays_short_raises(monkeypatch):
    monkeypatch.setattr(solutions, "EFFORTS", tuple(with_steps(effort, 1) for effort in EFFORTS[:2]))
    with pytest.raises(IncompleteError, match=r"were lost: [ud]{8}"):
        solve(CHAIN)


@pytest.mark.parametrize(("delta", "efforts"), [("1/2", range(1, 5)), (2, [1, 4])])
def test_every_precision_finds_the_same_solutions(delta, efforts):
    for source, records in solve(Chain(4, delta=delta), M=2).records.items():
        for effort in efforts:
            again = solve_ranks(source, np.arange(len(records))[:2], effort)
            assert (again["effort"] == effort).all()
            assert again["momentum"].tolist() == records["momentum"][:2].tolist()
            np.testing.assert_allclose(again["energy"], records["energy"][:2], rtol=0, atol=1e-14)
