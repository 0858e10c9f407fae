"""Whole processes at delta = 1/2 on all cores: betheq, QuSpin and the Groebner route, in one run.

    python benchmarks/versus.py [--lengths 18 20] [--peer-up-to 20] [--keep FOLDER] [--draw]

betheq is timed twice: for its summary, and for every state with all its roots as JSON. QuSpin gives only
energies, all of which are compared with ours. It takes a quarter of an hour at L = 20, so it runs once there,
and with --keep a later run reuses its result. --draw writes docs/images/performance.png.
"""

import argparse
import json
import tempfile
from functools import partial
from pathlib import Path

import numpy as np
from processes import CORES, Run, betheq, measured, median_of

from betheq import Chain, solve

HERE = Path(__file__).parent
IMAGES = HERE.parent / "docs" / "images"


def ours(L, repeats):
    line = f"solve -L {L} --delta 1/2"
    if L < 24:
        return median_of(repeats if L <= 20 else 1, betheq, line)
    with tempfile.TemporaryDirectory() as folder:
        return betheq(f"{line} -o {folder}/run.h5")


def with_roots(L, repeats):
    line = f"solve -L {L} --delta 1/2 --format json"
    return median_of(repeats if L <= 16 else 1, partial(betheq, keep_output=False), line)


def quspin(L, repeats, keep):
    """Its run, and whether that is an earlier one."""
    file = keep and keep / f"quspin-{L}.json"
    if file and file.exists():
        return Run(*json.loads(file.read_text())), True
    run = median_of(repeats if L <= 18 else 1, measured, HERE / "quspin_energies.py", L, 0.5)
    if file:
        keep.mkdir(parents=True, exist_ok=True)
        file.write_text(json.dumps(run))
    return run, False


def draw(times):
    from matplotlib.figure import Figure

    figure = Figure(figsize=(6, 4), layout="constrained")
    ax = figure.add_subplot(xlabel="$L$", ylabel="seconds, whole process", yscale="log")
    ax.set_title(f"Every state at $\\Delta = 1/2$, on {CORES} cores")
    for (name, series), marker in zip(times.items(), "oDs^", strict=True):
        ax.plot(list(series), list(series.values()), marker=marker, label=name)
    ax.set_xticks(sorted({L for series in times.values() for L in series}))
    ax.grid(alpha=0.3)
    ax.legend(loc="upper left", fontsize="small")
    figure.savefig(IMAGES / "performance.png", dpi=110)


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--lengths", type=int, nargs="+", default=range(6, 25, 2))
    for name, default in ("roots-up-to", 20), ("peer-up-to", 20), ("groebner-up-to", 10), ("repeats", 3):
        parser.add_argument(f"--{name}", type=int, default=default)
    parser.add_argument("--keep", type=Path)
    parser.add_argument("--draw", action="store_true")
    given = parser.parse_args()
    betheq("solve -L 10 --delta 1/2 --format json")  # so that no timed run compiles
    names = "betheq", "betheq, with all roots as JSON", "QuSpin (energies only)", "Gröbner basis"
    times = {name: {} for name in names}
    own, rooted, peer, groebner = times.values()
    print(
        "| L | betheq | memory | with roots | QuSpin | ratio | ratio with roots | energies within | Gröbner |"
    )
    print("|---" * 9 + "|")
    for L in given.lengths:
        run, earlier, apart = ours(L, given.repeats), False, ""
        own[L] = run.seconds
        if given.roots_up_to >= L:
            rooted[L] = with_roots(L, given.repeats).seconds
        if given.peer_up_to >= L:
            theirs, earlier = quspin(L, given.repeats, given.keep)
            difference = np.sort(solve(Chain(L, delta="1/2")).energies) - json.loads(theirs.output)
            peer[L], apart = theirs.seconds, f"{abs(difference).max():.0e}"
        if given.groebner_up_to >= L:
            groebner[L] = betheq(f"solve -L {L} --delta 1/2 --method algebraic").seconds
        first, second, third, last = (
            f"{series[L]:.3g} s" if L in series else "" for series in times.values()
        )
        ratios = [
            f"{peer[L] / series[L]:.1f}" if L in peer and L in series else "" for series in (own, rooted)
        ]
        cells = (
            L,
            first,
            f"{run.peak / 1e6:.0f} MB",
            second,
            third + " (kept)" * earlier,
            *ratios,
            apart,
            last,
        )
        print("|", " | ".join(map(str, cells)), "|", flush=True)
    if given.draw:
        draw(times)


if __name__ == "__main__":
    main()
