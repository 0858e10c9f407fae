"""Whole-process times of the Sᶻ structure factor, with every line written as JSON.

python benchmarks/structure.py [--lengths 16 20] [--peer-lengths 16 18] [--spinon-lengths 256]

The complete runs are at Δ = 1/2, and the two-spinon runs at Δ = 1. A flag with no sizes leaves its rows out.
"""

import argparse
import json
import sys
from pathlib import Path

import numpy as np
from processes import betheq, measured

PEER = Path(__file__).with_name("quspin_structure.py")
TIMES = np.linspace(0, 10, 11)


def correlator(rows):
    """Σ weight·e^{−iωt} at each k, which no choice of basis in a degenerate level changes."""
    k, omega, weight = np.array(rows).T
    return np.array(
        [weight[k == n] @ np.exp(-1j * np.outer(omega[k == n], TIMES)) for n in np.unique(k[k > 0])]
    )


def report(job, L, run, lines, check):
    print(
        f"| {job} | {L} | {lines:,} | {run.seconds:.1f} s | {run.peak / 1e6:.0f} MB | {check} |", flush=True
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--lengths", type=int, nargs="*", default=[16, 20])
    parser.add_argument("--peer-lengths", type=int, nargs="*", default=[16, 18])
    parser.add_argument("--spinon-lengths", type=int, nargs="*", default=[256])
    sizes = parser.parse_args()

    betheq("structure-factor -L 6 --delta 1/2")  # so that compiling is not timed
    print("| job | L | lines | time | memory | check |\n|---|---|---|---|---|---|")
    for L in sorted({*sizes.lengths, *sizes.peer_lengths}):
        run = betheq(f"structure-factor -L {L} --delta 1/2 --format json")
        found = json.loads(run.output)
        report(
            "complete", L, run, len(found["lines"]), f"sum rule missed by {abs(found['sum_rule'] - 1):.0e}"
        )
        if L in sizes.peer_lengths:
            peer = measured(PEER, L, 0.5)
            ours = [[line["k"], line["omega"], line["weight"]] for line in found["lines"]]
            gap = abs(correlator(ours) - correlator(theirs := json.loads(peer.output))).max()
            if not gap < 1e-10:
                sys.exit(f"At L = {L}, betheq and QuSpin differ by {gap:.0e}.")
            report("QuSpin", L, peer, len(theirs), f"agrees within {gap:.0e}")
    for L in sizes.spinon_lengths:
        run = betheq(f"structure-factor -L {L} --delta 1 --excitations two-spinon --format json")
        found = json.loads(run.output)
        report("two spinons", L, run, len(found["lines"]), f"{100 * found['sum_rule']:.2f}% of the sum rule")


if __name__ == "__main__":
    main()
