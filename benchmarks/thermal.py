"""`betheq thermal`, with and without Drude weights, beside `betheq solve`. All are whole processes.

python benchmarks/thermal.py [--length 18] [--delta 1/2 1 ...] [--temperatures 41] [--repeats 3] [--saved]
"""

import argparse
import json
import tempfile

from processes import betheq, median_of


def cell(run):
    return f"{run.seconds:.2f} s, {run.peak / 1e6:.0f} MB"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--length", type=int, nargs="+", default=[18])
    parser.add_argument("--delta", nargs="+", default=["1/2", "1", "0.3"])
    parser.add_argument("--temperatures", type=int, default=41)
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--saved", action="store_true", help="also read a saved run, with Drude weights")
    chosen = parser.parse_args()
    asked = f"-T 0.05:5,inf --points {chosen.temperatures} --format json"
    headings = ["L", "Δ", "`solve`", "`thermal --no-drude`", "ratio", "`thermal`", "⟨J²⟩/L at T = ∞"]
    headings += ["from a file"] * chosen.saved
    print("| " + " | ".join(headings) + " |\n" + "|---" * len(headings) + "|")
    for L in chosen.length:
        for delta in chosen.delta:
            betheq(f"thermal -L {min(L, 12)} --delta {delta} -T 1")  # compiles what is not yet compiled
            chain = f"-L {L} --delta {delta}"
            solved, plain, whole = (
                median_of(chosen.repeats, betheq, line)
                for line in (
                    f"solve {chain}",
                    f"thermal {chain} {asked} --no-drude",
                    f"thermal {chain} {asked}",
                )
            )
            mean = json.loads(whole.output)["rows"][-1]["mean_squared_current"]
            row = [L, delta, cell(solved), cell(plain), f"{plain.seconds / solved.seconds:.2f}", cell(whole)]
            row.append(f"{mean:.12f}")
            if chosen.saved:
                with tempfile.TemporaryDirectory() as folder:
                    betheq(f"solve {chain} -o {folder}/run.h5")
                    row.append(cell(betheq(f"thermal {folder}/run.h5 {asked}")))
            print("| " + " | ".join(map(str, row)) + " |", flush=True)


if __name__ == "__main__":
    main()
