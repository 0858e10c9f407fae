"""Time and memory of `betheq correlations`, as whole processes.

python benchmarks/correlations.py [--rows ring open bound thermal thermal-open] [--lengths 20 24 28]
"""

import argparse
import json

from processes import betheq

# The flags for a length, and the lengths taken by default. The row "bound" needs Arb.
ROWS = {
    "ring": (lambda L: "--delta 1", (20, 24, 28)),
    "open": (lambda L: "--delta 1/2 --boundary open --left-field 0.3", (20, 24)),
    "bound": (lambda L: f"--delta 2 --state uudd{'ud' * (L // 2 - 2)}", (16, 20)),
    "thermal": (lambda L: "--delta 1 --temperature 1", (12, 14)),
    "thermal-open": (lambda L: "--delta 1/2 --boundary open --left-field 0.3 --temperature 1", (12, 14)),
}

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--rows", nargs="+", choices=ROWS, default=list(ROWS))
parser.add_argument("--lengths", nargs="+", type=int, help="even")
chosen = parser.parse_args()

print("| state | L | zz at distance 1 | seconds | MB |\n|---|---|---|---|---|")
for name in chosen.rows:
    flags, lengths = ROWS[name]
    for L in chosen.lengths or lengths:
        run = betheq(f"correlations -L {L} {flags(L)} --format json")
        zz = json.loads(run.output)["rows"][0]["zz"]
        print(f"| {name} | {L} | {zz:.10f} | {run.seconds:.1f} | {run.peak / 1e6:.0f} |", flush=True)
