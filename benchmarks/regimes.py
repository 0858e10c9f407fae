"""Complete runs at other roots of unity and anisotropies. Any incomplete run stops the script.

python benchmarks/regimes.py [roots] [anisotropies] [random] [hard]
"""

import math
import random
import sys
import time
import warnings

from processes import betheq

from betheq import Chain, Notice, estimate, solve


def roots():
    """Whole processes. gamma and pi - gamma track the same paths at even L, so only one of them is run."""
    for ell in range(2, 13):
        L = 18 if ell <= 5 else 14
        for top in (top for top in range(1, ell // 2 + 1) if math.gcd(top, ell) == 1):
            print(
                f"L = {L}, gamma = {top}pi/{ell}: {betheq(f'solve -L {L} --gamma {top}pi/{ell}')}", flush=True
            )


def seconds_for(chain):
    started = time.perf_counter()
    solve(chain)
    return time.perf_counter() - started


def anisotropies():
    """Calls of solve, so that start-up does not flatter the ratio."""
    costs = {}
    for delta in ("1/2", "0.3", "0.9", "1", "2"):
        seconds_for(Chain(12, delta=delta))
        seconds, paths = seconds_for(chain := Chain(16, delta=delta)), estimate(chain).paths
        costs[delta] = seconds / paths
        print(f"L = 16, delta = {delta}: {paths} paths, {seconds:.2f} s, {costs[delta] / costs['1/2']:.1f} x")


def random_chains():
    chance = random.Random(0)
    chains = [
        Chain(10, delta=chance.uniform(-3, 3), twist=chance.uniform(-math.pi, math.pi)) for _ in range(200)
    ]
    seconds = sorted(map(seconds_for, chains))
    print(
        f"200 random chains of L = 10, all complete: median {seconds[100]:.2f} s, slowest {seconds[-1]:.2f} s"
    )


def hard():
    for delta, twist in (("1/2+1e-6", 0), ("1/2", 1e-7), (100, 0), ("1-1e-6", 0), ("1+1e-6", 0), (1, 1e-7)):
        seconds = seconds_for(Chain(8, delta=delta, twist=twist))
        print(f"L = 8, delta = {delta}, twist = {twist}: {seconds:.2f} s")


if __name__ == "__main__":
    warnings.simplefilter("ignore", Notice)
    parts = {"roots": roots, "anisotropies": anisotropies, "random": random_chains, "hard": hard}
    for name in sys.argv[1:] or parts:
        parts[name]()
