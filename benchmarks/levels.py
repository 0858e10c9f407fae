"""The lowest 30 states of long rings, and at L = 28 beside Lanczos in QuSpin. All are whole processes.

QuSpin is asked for the lowest triplet alone: one of the eleven blocks that it would need.

python benchmarks/levels.py [--no-peer]
"""

import json
import sys
from pathlib import Path

from processes import betheq, measured

if __name__ == "__main__":
    for L in (100, 1000):
        for delta in ("1", "1/2", "-1/2", "2"):
            print(
                f"L = {L}, Δ = {delta}:",
                betheq(f"levels -L {L} --delta {delta} --lowest 30 --json"),
                flush=True,
            )
    ours = betheq("levels -L 28 --delta 1 --lowest 30 --json")
    print("L = 28, Δ = 1:", ours, flush=True)
    if "--no-peer" not in sys.argv:
        peer = measured(Path(__file__).with_name("quspin_levels.py"), 28, 1, "13:14:1")
        assert abs(json.loads(peer.output)[0] - json.loads(ours.output)["states"][1]["energy"]) < 1e-7
        print(f"QuSpin: {peer}, {peer.seconds / ours.seconds:.0f} times as long")
