"""Open chains: beside QuSpin, at a length beyond it, and at random parameters.

python benchmarks/open_chains.py                          # the first two, with free ends
python benchmarks/open_chains.py --rows random            # 1,000 chains, against diagonalisation
"""

import argparse
import json
import random
import sys
import time
import warnings
from pathlib import Path

import numpy as np
from processes import CORES, betheq, measured, median_of

DELTAS = {"1/2": 0.5, "1": 1.0}
PEER = Path(__file__).with_name("quspin_open_energies.py")
# The peer's job: all the energies, sorted, as JSON.
ENERGIES = """
import json, sys, betheq, numpy
chain = betheq.Chain(int(sys.argv[1]), delta=sys.argv[2], boundary="open")
print(json.dumps(numpy.sort(betheq.solve(chain).energies).tolist()))
"""


def versus(L, repeats):
    print("| L | Δ | betheq | QuSpin | ratio | largest difference | QuSpin at M = L/2 alone |")
    print("|---|---|---|---|---|---|---|")
    for text, delta in DELTAS.items():
        measured("-c", ENERGIES, L, text)  # compiles what is not compiled yet
        ours, peer = median_of(repeats, measured, "-c", ENERGIES, L, text), measured(PEER, L, delta)
        difference = abs(np.subtract(json.loads(ours.output), json.loads(peer.output))).max()
        middle = measured(PEER, L, delta, "middle") if delta == 1 else ""
        ratio = peer.seconds / ours.seconds
        print(f"| {L} | {text} | {ours} | {peer} | {ratio:.1f} | {difference:.0e} | {middle} |", flush=True)


def complete(L):
    print("| L | Δ | betheq | result |\n|---|---|---|---|")
    for text in DELTAS:
        run = betheq(f"solve -L {L} --delta {text} --boundary open")
        print(f"| {L} | {text} | {run} | {run.output.splitlines()[1].split(' (')[0]} |", flush=True)


def random_chain(draw, longest):
    """A third each has generic fields, fields on a wall, and equal or special ones."""
    ell = draw.randint(2, 7)
    delta = draw.choice(
        [
            f"{draw.uniform(-1, 1):.4f}",
            f"cos({draw.randint(1, ell - 1)}pi/{ell})",
            draw.choice(["1", "-1", f"{draw.choice([1, -1]) * (1 + draw.uniform(-1, 1) ** 3 / 20):.7f}"]),
            f"{draw.choice([1, -1]) * 10 ** draw.uniform(0, 1):.3f}",
        ]
    )
    left, right = (f"{draw.choice([1, -1]) * 10 ** draw.uniform(-1.5, 1.3):.3f}" for _ in range(2))
    d, h = f"({delta})", f"({left})"
    # U_{k−1}(Δ)(Δ² − 1 + 4h₁h_L) = 2T_k(Δ)(h₁ + h_L) makes the height k a wall.
    T, U = draw.choice([("1", "0"), (d, "1"), (f"(2*{d}^2-1)", f"(2*{d})")])
    U = f"({draw.choice('+-')}{U})"
    on_wall = left, f"(2*{T}*{h}-{U}*({d}^2-1))/(4*{U}*{h}-2*{T})"
    half = f"sqrt(sqrt(({d}^2-1)^2))/2" if "cos" not in delta and delta not in ("1", "-1") else "1/2"
    special = [("0", "0"), (left, left), (left, "0"), (f"-{d}/2",) * 2, (half, right), (half, f"-{half}")]
    left, right = draw.choice([(left, right), on_wall, draw.choice(special)])
    return {"L": draw.randint(2, longest), "delta": delta, "left_field": left, "right_field": right}


def random_chains(count, longest, seed):
    import betheq as library
    from betheq.operators import hamiltonian

    warnings.simplefilter("ignore", library.Notice)
    draw, failures, worst, slowest, done = random.Random(seed), [], 0.0, (0.0, None), 0
    while done < count:
        try:
            chain = library.Chain(**random_chain(draw, longest), boundary="open")
        except library.InputError:
            continue  # a wall that needs an infinite field
        done, started = done + 1, time.perf_counter()
        if done % 100 == 0:
            print(f"{done} chains, {len(failures)} failures", file=sys.stderr)
        try:
            states = list(library.solve(chain))
        except library.BetheqError as error:
            failures.append(f"{chain!r}: {error}")
            continue
        slowest = max(slowest, (time.perf_counter() - started, chain), key=lambda pair: pair[0])
        for M in range(chain.L + 1):
            exact = np.linalg.eigvalsh(hamiltonian(chain, M).toarray().real)
            error = abs(exact - [state.energy for state in states if state.M == M]).max() / chain.scale
            worst = max(worst, error)
            if not error < 1e-12:
                failures.append(f"{chain!r}: off by {error:.1e} at M = {M}")
    print("| chains | L | failures | largest error / largest coupling | slowest |\n|---|---|---|---|---|")
    print(
        f"| {count} | 2 to {longest} | {len(failures)} | {worst:.0e} | {slowest[0]:.1f} s: `{slowest[1]!r}` |"
    )
    if failures:
        sys.exit("\n".join(failures))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--rows", nargs="+", choices=["versus", "long", "random"], default=["versus", "long"])
    parser.add_argument("--versus-at", type=int, default=16, metavar="L")
    parser.add_argument("--long-at", type=int, default=20, metavar="L")
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--chains", type=int, default=1000)
    parser.add_argument("--random-up-to", type=int, default=8, metavar="L")
    parser.add_argument("--seed", type=int, default=1)
    arguments = parser.parse_args()
    jobs = {
        "versus": lambda: versus(arguments.versus_at, arguments.repeats),
        "long": lambda: complete(arguments.long_at),
        "random": lambda: random_chains(arguments.chains, arguments.random_up_to, arguments.seed),
    }
    print(f"{CORES} cores")
    for row in arguments.rows:
        print()
        jobs[row]()
