"""Ground states of long chains, as whole processes with their JSON output, and beside TeNPy's DMRG.

python benchmarks/ground.py [--only lengths|dmrg] [--lengths 10000 100000 1000000] [--sites 100]
The second table needs the extra ``benchmarks``.
"""

import argparse
import json
import math
import sys
from decimal import Decimal

from processes import betheq, measured, median_of

CHAINS = {
    "ring, Δ = 1": "--delta 1",
    "ring, Δ = 2": "--delta 2",
    "open, Δ = 1/2, fields −2 and 1": "--delta 1/2 --boundary open --left-field -2 --right-field 1",
    "open, Δ = 2": "--delta 2 --boundary open",
}
# These have exact energies: −L on an odd ring, and 1 − L.
EXACT = {
    "odd ring, Δ = 1/2, twist π": ("--delta 1/2 --twist pi", lambda L: (L | 1, -(L | 1))),
    "quantum group, Δ = 1/2": ("--delta 1/2 --boundary quantum-group", lambda L: (L, 1 - L)),
}


def energy(run):
    return json.loads(run.output)["states"][0]["energy"]


def lengths(sizes):
    print("| chain | L | seconds | MB | relative error |\n|---|---|---|---|---|")
    rows = {name: (flags, lambda L: (L, None)) for name, flags in CHAINS.items()} | EXACT
    for name, (flags, law) in rows.items():
        for L, exact in map(law, sizes):
            run = betheq(f"ground -L {L} {flags} --format json")
            error = "" if exact is None else f"{abs(energy(run) / exact - 1):.0e}"
            print(f"| {name} | {L:,} | {run.seconds:.2f} | {run.peak / 1e6:.0f} | {error} |", flush=True)


def dmrg(L, bond):
    from tenpy.algorithms.dmrg import run
    from tenpy.models.xxz_chain import XXZChain
    from tenpy.networks.mps import MPS

    model = XXZChain({"L": L, "Jxx": 1.0, "Jz": 1.0, "hz": 0.0, "bc_MPS": "finite"})
    neel = MPS.from_lat_product_state(model.lat, [["up"], ["down"]])
    settings = {"trunc_params": {"chi_max": bond, "svd_min": 1e-10}, "max_E_err": 1e-10}
    print(json.dumps({"states": [{"energy": run(neel, model, settings)["E"]}]}))


def versus(L, bonds):
    line = f"ground -L {L} --delta 1 --boundary open --normalisation spin --format json"
    exact, ours = Decimal(energy(betheq(f"{line} --digits 30"))), median_of(3, betheq, line)
    print(f"| open Heisenberg chain, L = {L} | seconds | times ours | energy | right digits |")
    print("|---|---|---|---|---|")

    def row(name, run):
        digits = -math.log10(max(abs(Decimal(energy(run)) / exact - 1), Decimal("1e-16")))
        times = run.seconds / ours.seconds
        print(f"| {name} | {run.seconds:.2f} | {times:.0f} | {energy(run):.14f} | {digits:.0f} |", flush=True)

    row("betheq ground", ours)
    for bond in bonds:
        row(f"TeNPy, bond dimension {bond}", measured(__file__, "--dmrg", L, bond))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=["lengths", "dmrg"])
    parser.add_argument("--lengths", type=int, nargs="+", default=[10**4, 10**5, 10**6])
    parser.add_argument("--sites", type=int, default=100, help="an even length, for DMRG")
    parser.add_argument("--bonds", type=int, nargs="+", default=[50, 200])
    parser.add_argument("--dmrg", type=int, nargs=2, help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    if arguments.dmrg:
        sys.exit(dmrg(*arguments.dmrg))
    if arguments.only != "dmrg":
        lengths(arguments.lengths)
    if arguments.only != "lengths":
        print()
        versus(arguments.sites, arguments.bonds)
