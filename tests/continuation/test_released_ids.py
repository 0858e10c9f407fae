"""Every word names the solution that it named in version 1.0.0."""

import json
from pathlib import Path
from zlib import crc32

import numpy as np
import pytest

from betheq import Chain, solve
from betheq.counting.words import spell

RECORDED = json.loads((Path(__file__).parents[1] / "data" / "released_ids.json").read_text())


def fingerprint(records):
    """Sums of energy, momentum and two features of Q, each solution weighted by a hash of its word."""
    total = np.zeros(4)
    for source, rows in records.items():
        words = spell(source.words.spins(np.arange(len(rows))))
        q = rows["unknowns"][:, : source.m + 1]
        q = q / np.linalg.norm(q, axis=1, keepdims=True)
        shape = abs(q) @ np.arange(source.m + 1), (q[:, 1:] * q[:, :-1].conj() * (1 + 1j)).real.sum(axis=1)
        weights = np.cos([crc32(word.encode()) for word in words])
        total += (
            np.array([rows["energy"] / max(1, abs(source.chain.delta)), rows["momentum"], *shape]) @ weights
        )
    return total


@pytest.mark.filterwarnings("ignore::betheq.Notice")
@pytest.mark.parametrize("case", RECORDED, ids=lambda case: " ".join(map(str, case[:4])))
def test_ids_are_those_of_the_release(case):
    L, delta, twist, M, expected = case
    found = fingerprint(solve(Chain(L, delta=delta, twist=twist), M=M).records)
    np.testing.assert_allclose(found, expected, rtol=0, atol=1e-9)
