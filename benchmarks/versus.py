"""Whole processes at delta = 1/2 on all cores: betheq, QuSpin and the Groebner route, in one run.

    python benchmarks/versus.py [--peer-up-to 20] [--up-to 24]

It draws the times in docs/images/performance.png. All the energies of QuSpin are compared with ours.
"""

import argparse
import json
import tempfile
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from processes import CORES, betheq, measured, median_of

from betheq import Chain, count, solve

HERE = Path(__file__).parent
IMAGES = HERE.parent / "docs" / "images"


def ours(L):
    line = f"solve -L {L} --delta 1/2"
    if L < 24:
        return median_of(5 if L <= 20 else 1, betheq, line)
    with tempfile.TemporaryDirectory() as folder:
        run = betheq(f"{line} -o {folder}/run.h5")
        print(f"L = {L}: the file has {Path(folder, 'run.h5').stat().st_size / 1e6:.0f} MB")
    return run


def draw(times):
    figure = Figure(figsize=(6, 4), layout="constrained")
    ax = figure.add_subplot(xlabel="$L$", ylabel="seconds, whole process", yscale="log")
    ax.set_title(f"Every state at $\\Delta = 1/2$, on {CORES} cores")
    for (name, series), marker in zip(times.items(), "os^", strict=True):
        ax.plot(list(series), list(series.values()), marker=marker, label=name)
    ax.set_xticks(sorted({L for series in times.values() for L in series}))
    ax.grid(alpha=0.3)
    ax.legend()
    figure.savefig(IMAGES / "performance.png", dpi=110)


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--up-to", type=int, default=24)
    parser.add_argument("--peer-up-to", type=int, default=20)
    parser.add_argument("--groebner-up-to", type=int, default=10)
    given = parser.parse_args()
    betheq("solve -L 8 --delta 1/2")  # so that no timed run compiles
    times = {"betheq": {}, "QuSpin (energies only)": {}, "Gröbner basis (betheq --method algebraic)": {}}
    own, peer, groebner = times.values()
    for L in range(6, given.up_to + 1, 2):
        chain, run = Chain(L, delta="1/2"), ours(L)
        own[L], primitives = run.seconds, sum(sector.primitive for sector in count(chain).sectors)
        print(f"L = {L:2}  betheq   {run}  {run.seconds / primitives * 1e6:.1f} us a primitive", flush=True)
        if given.peer_up_to >= L:
            run = median_of(3 if L <= 18 else 1, measured, HERE / "quspin_energies.py", L, 0.5)
            peer[L], apart = run.seconds, abs(np.sort(solve(chain).energies) - json.loads(run.output)).max()
            print(
                f"L = {L:2}  QuSpin   {run}  ratio {peer[L] / own[L]:.1f}, energies within {apart:.0e}",
                flush=True,
            )
        if given.groebner_up_to >= L:
            run = betheq(f"solve -L {L} --delta 1/2 --method algebraic")
            groebner[L] = run.seconds
            print(f"L = {L:2}  Groebner {run}", flush=True)
    draw(times)


if __name__ == "__main__":
    main()
