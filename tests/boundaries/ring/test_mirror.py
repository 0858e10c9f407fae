"""Mirror images stand in for half the paths, so they must be the ends of the paths that they replace."""

import numpy as np
import pytest

from betheq import Chain, load, solve
from betheq.catalogue.selection import Selection
from betheq.continuation import mirrors
from betheq.continuation.efforts import solve_ranks
from betheq.continuation.polishing import polished
from betheq.solving import jobs

CHAINS = [
    Chain(10, delta="1/2"),
    Chain(11, delta="-1/2"),
    Chain(9, delta="1/2", twist="pi/3"),
    Chain(10, delta=0),
    Chain(8, delta=0, twist="pi"),
    Chain(10, gamma="2pi/5", twist="pi"),
    Chain(10, gamma="3pi/4"),
    Chain(10, delta=0.3),
    Chain(9, delta=-0.7),
    Chain(8, delta=0.3, twist="pi"),
    Chain(8, delta=0.3, twist="2gamma"),
    Chain(8, delta=0.97),
    Chain(7, gamma="pi/11", twist="pi"),
    Chain(10, delta=1),
    Chain(9, delta=1),
    Chain(8, delta=1, twist="pi"),
    Chain(7, delta=-1),
]


def unit_q(source, records):
    q = records["unknowns"][:, : source.m + 1]
    return q / np.linalg.norm(q, axis=1, keepdims=True)


@pytest.mark.parametrize("chain", CHAINS, ids=str)
def test_an_image_is_the_end_of_its_own_path(chain):
    spectrum = solve(chain)
    sources = [source for source in spectrum.selection.sources if mirrors.is_halved(source)]
    assert sources
    for source in sources:
        found = spectrum.records[source]
        tracked = solve_ranks(source, np.arange(len(found)))
        ours, theirs = unit_q(source, found), unit_q(source, tracked)
        assert abs(ours - np.sign((ours * theirs).sum(axis=1, keepdims=True)) * theirs).max() < 1e-13
        assert found["momentum"].tolist() == tracked["momentum"].tolist()
        assert abs(found["energy"] - tracked["energy"]).max() < 1e-13
        # R and F are right too if Newton's method leaves them where they are.
        stored = found["unknowns"]
        moved = polished(source, found, 2)[1][:, : stored.shape[1], 0] - stored
        assert (abs(moved).max(axis=1) < 1e-9 * abs(stored).max(axis=1)).all()


@pytest.mark.parametrize("chain", [Chain(16, delta="1/2"), Chain(15, delta=0.3), Chain(14, delta=1)], ids=str)
def test_one_word_of_each_pair_leads(chain):
    for source in filter(mirrors.is_halved, Selection(chain, None).sources):
        ranks = np.arange(source.words.count)
        images = source.mirror.spins(source.words.spins(ranks))
        partners, leading = source.words.ranks(images), mirrors.leads(source, ranks)
        assert (source.words.spins(partners) == images).all()
        assert (partners[partners] == ranks).all()
        assert ((leading != leading[partners]) | (leading & (partners == ranks))).all()


@pytest.mark.parametrize(
    "chain",
    [Chain(6, delta=2), Chain(6, delta=0.3, twist=0.1), Chain(6, delta=0.3, boundary="open")],
    ids=str,
)
def test_other_chains_have_no_mirror(chain):
    assert [source.mirror for source in Selection(chain, 3).sources] == [None]


def test_images_are_filled_in_on_disk_piece_by_piece(monkeypatch, tmp_path):
    monkeypatch.setattr(jobs, "JOB_SIZE", 8)
    expected = solve(CHAINS[0])
    monkeypatch.setattr(mirrors, "_PIECE", 23)
    monkeypatch.setattr(mirrors, "_READ", 5)
    solve(CHAINS[0], output=tmp_path / "run.h5")
    assert load(tmp_path / "run.h5").to_json() == expected.to_json()
