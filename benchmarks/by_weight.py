"""Structure factors of long rings, to a share of the sum rule. All are whole processes that write every line.

python benchmarks/by_weight.py [SECONDS]      # a limit for each row, by default 300
"""

import json
import sys

from processes import betheq

ROWS = [
    (200, 50, "1", "plus", 0.99),
    (200, 50, "1", "z", 0.95),
    (200, 50, "1/2", "z", 0.95),
    (200, 50, "1", "minus", 0.9),
    *((100, 50, delta, operator, 0.99) for delta in ("1", "2", "1/2") for operator in ("minus", "z")),
    (100, 50, "1.1", "z", 0.99),
    (100, 50, "1.3", "z", 0.99),
]

if __name__ == "__main__":
    limit = sys.argv[1] if sys.argv[1:] else 300
    print(
        "two spinons:",
        betheq("structure-factor -L 256 --delta 1 --excitations two-spinon --json"),
        flush=True,
    )
    for L, M, delta, operator, share in ROWS:
        line = f"-L {L} -M {M} --delta {delta} --operator {operator} --sum-rule {share}"
        run = betheq(f"structure-factor {line} --time-limit {limit} --json", statuses=(0, 1))
        found = json.loads(run.output)
        print(f"{line}: {run}, {len(found['lines'])} lines, share {found['inelastic_share']:.4f}", flush=True)
