"""Whole-process times of certifying a chain, and of one state of a long chain, at Δ = 1/2.

python benchmarks/precision.py [--certify-length 14] [--state-length 40]
"""

import argparse
import sys

from processes import measured

STATE = """
import betheq
state = betheq.state(betheq.Chain({L}, delta="1/2"), "{word}", digits={digits})
print(len(state.to_json()["roots"]), "roots, energy", state.energy)
"""


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--certify-length", type=int, default=14)
    parser.add_argument("--state-length", type=int, default=40)
    lengths = parser.parse_args()

    solve = f"betheq solve -L {lengths.certify_length} --delta 1/2"
    measured("-m", *solve.split())  # so that compiling is not timed
    for command in (solve, f"{solve} --certify", f"{solve} --certify --workers 1"):
        output, seconds, _ = measured("-m", *command.split())
        if "--certify" in command and "certified" not in output:
            sys.exit(f"{command} did not certify.")
        print(f"{seconds:7.2f} s  {command}", flush=True)

    L = lengths.state_length
    word = ("ud" * L)[:L]
    for digits in (None, 1000):
        output, seconds, _ = measured("-c", STATE.format(L=L, word=word, digits=digits))
        print(f"{seconds:7.2f} s  L = {L}, state {word}, digits = {digits}: {output.strip()}", flush=True)


if __name__ == "__main__":
    main()
