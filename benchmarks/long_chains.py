"""The cost of chains too long to solve here, from a seeded sample of their paths at delta = 1/2, on one core.

python benchmarks/long_chains.py [L ...]
"""

import random
import sys
import time

import numpy as np

from betheq import Chain, estimate
from betheq.catalogue.selection import Selection
from betheq.continuation.efforts import EFFORTS, solve_ranks

RUNS, PATHS = 16, 4096


def sample(chain):
    """Runs of consecutive words, placed uniformly among all the words of the chain."""
    chance, sources = random.Random(chain.L), Selection(chain).sources
    for source in chance.choices(sources, [source.words.count for source in sources], k=RUNS):
        start = chance.randrange(max(1, source.words.count - PATHS))
        ranks = np.arange(start, min(start + PATHS, source.words.count))
        solve_ranks(source, ranks[:1])  # builds the tables, as a long run does only once
        started = time.perf_counter()
        efforts = solve_ranks(source, ranks)["effort"]
        assert (efforts >= 0).all()
        yield (time.perf_counter() - started) / len(ranks), efforts


for L in map(int, sys.argv[1:] or (24, 28, 32)):
    chain = Chain(L, delta="1/2")
    seconds, efforts = zip(*sample(chain), strict=True)
    size, shares = estimate(chain, output="run.h5", workers=1), np.bincount(np.concatenate(efforts))
    mean, error = np.mean(seconds), np.std(seconds) / RUNS**0.5
    print(
        f"L = {L}: {size.paths:,} paths of {mean * 1e6:.0f} ± {error * 1e6:.0f} us,",
        f"{size.paths * mean / 3600:.3g} core hours",
        f"(--dry-run: {size.seconds / 3600:.3g}), {size.memory / 1e9:.2g} GB, disk {size.disk / 1e9:.3g} GB;",
        *(f"{n / shares.sum():.1%} in {e.bits} bits" for n, e in zip(shares, EFFORTS, strict=False)),
        flush=True,
    )
