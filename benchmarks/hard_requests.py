"""Whole processes for requests that are ordinary but hard, each beside what --dry-run expects.

    python benchmarks/hard_requests.py [roots] [first] [magnons] [hard] [count] [beyond] [--small]

All but `beyond` run by default. The comparison with diagonalisation is in versus.py.
"""

import argparse
import json
import tempfile
from pathlib import Path

from processes import betheq

# Each command has a length for --small and its real one.
ROOTS = [(6, 16, f"--delta {delta}") for delta in ("1/2", "0", "0.3", "1", "2")] + [(6, 14, "--delta 0.98")]
FIRST = [(4, 8, f"--delta {delta}") for delta in ("1/2", "1", "2", "0.98", "200", "1.000001")]
TIMED = {
    "magnons": [
        (8, 40, "-M 2 --delta 1"),
        (8, 40, "-M 2 --delta 2"),
        (8, 64, "-M 2 --delta 1/2"),
        (8, 64, "-M 2 --delta -0.6"),
    ],
    "hard": [
        (6, 12, "-M 6 --delta 200"),
        (4, 10, "--delta 1 --twist 1e-7"),
        (4, 10, "--delta -1 --twist 1e-7"),
        (5, 9, "--delta -1 --twist 3.14159"),
        (4, 10, "--delta -1 --twist 3.14159"),
    ],
    "beyond": [(8, 100, "-M 2 --delta 1/2"), (8, 56, "-M 2 --delta 1"), (8, 56, "-M 2 --delta 2")],
}


def expected(line, **options):
    estimate = json.loads(betheq(f"{line} --dry-run --format json", **options).output)
    return f"{estimate['seconds']:.2g} s" if estimate["seconds_known"] else "cannot tell"


def show(line, run, dry_run="", note=""):
    print(f"| `{line}` | {run.seconds:.3g} s | {dry_run} | {note} |", flush=True)


def warm(line, cache):
    """The run, made again if it had to compile."""
    before = len(list(Path(cache).rglob("*.bin")))
    run = betheq(line, keep_output=False, cache=cache)
    return run if len(list(Path(cache).rglob("*.bin"))) == before else warm(line, cache)


def rows(part, small, cache):
    if part == "count":
        for chain in "--gamma 2pi/5", "--delta 0.3":
            show(line := f"count -L {20 if small else 1000} {chain}", betheq(line, keep_output=False))
        return
    for short, long, chain in {"roots": ROOTS, "first": FIRST, **TIMED}[part]:
        line = f"solve -L {short if small else long} {chain}"
        if part == "first":
            with tempfile.TemporaryDirectory() as empty:
                dry_run = expected(line, cache=empty)
                show(line, betheq(line, cache=empty), dry_run, "empty cache")
            continue
        show(line, summary := warm(line, cache), expected(line, cache=cache))
        for format in ("json", "csv") if part == "roots" else ():
            run = warm(f"{line} --format {format}", cache)
            dry_run = expected(f"{line} -o states.{format}", cache=cache)
            show(
                f"{line} --format {format}",
                run,
                dry_run,
                f"{run.seconds / summary.seconds:.1f} times the summary",
            )


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("parts", nargs="*", default=["roots", "first", "magnons", "hard", "count"])
    parser.add_argument("--small", action="store_true", help="tiny chains, to try the script")
    parser.add_argument("--cache", help="a folder for compiled code, which spares a later run the compiling")
    given = parser.parse_args()
    print("| betheq | time | `--dry-run` | |\n|---|---|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        for part in given.parts:
            rows(part, given.small, given.cache or folder)


if __name__ == "__main__":
    main()
