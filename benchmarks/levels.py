"""The lowest 30 states of long rings, and at L = 28 beside Lanczos in QuSpin. All are whole processes.

python benchmarks/levels.py [--no-peer]
"""

import json
import sys
from collections import Counter
from pathlib import Path

import numpy as np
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
        states = [one for one in json.loads(ours.output)["states"] if max(one["M"], one["momentum"]) <= 14]
        blocks = Counter(f"{one['M']}:{one['momentum']}" for one in states)
        line = ",".join(f"{block}:{count}" for block, count in blocks.items())
        peer = measured(Path(__file__).with_name("quspin_levels.py"), 28, 1, line)
        assert np.allclose(json.loads(peer.output), [one["energy"] for one in states], rtol=0, atol=1e-7)
        print(f"QuSpin: {peer}, {peer.seconds / ours.seconds:.0f} times as long")
