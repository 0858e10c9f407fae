"""Every example, table and Hasse diagram of Hou, Jiang and Miao, arXiv:2310.14966.

    python examples/paper.py [FOLDER]

It prints the examples and tables, and draws the diagrams in FOLDER, by default ``paper-figures``. That needs
the extra ``plot``. Where a result differs from the printed one, docs/paper.md says why.
"""

import argparse
import cmath
import sys
from fractions import Fraction
from pathlib import Path

import betheq
from betheq import Chain, plots

ROOT3 = 3**0.5
# For each example: the chain, t² of the primitive's regular roots, and its roots at +∞.
TOWERS = {
    "5.1": (Chain(6, gamma="2pi/3"), [], 0),
    "5.2": (Chain(8, gamma="2pi/3"), [-1], 0),
    "5.3": (Chain(12, gamma="pi/3"), [2 + ROOT3], 0),
    "5.4": (Chain(8, gamma="pi/3"), [ROOT3 - 1], 1),
}


def heading(text):
    print(f"\n=== {text} ===")


def constraints():
    # Without this twist, the chain of Example 3.2 has no state with one root at +∞.
    for name, chain, M, n_plus in (
        ("3.1", Chain(8, gamma="pi/3"), 4, 0),
        ("3.2", Chain(10, gamma="pi/3", twist="-2pi/3"), 5, 1),
    ):
        heading(f"Example {name}: {chain}, M = {M}")
        system = betheq.equations(chain, M, n_plus=n_plus)
        print(f"Q = {system.q_function(1, 0)}, with v = 1/c0")
        print(f"An FM string needs {system.string_relations} = 0, so we add {system.constraint} = 0")


def towers(folder):
    for name, (chain, squares, n_plus) in TOWERS.items():
        heading(f"Example {name}")
        tower = betheq.tower_from_roots(chain, [cmath.log(z) / 2 for z in squares], n_plus=n_plus)
        degree = len(tower.F) - 1
        print("F ~", " ".join(f"{c:+.9g} t^{2 * k - degree}" for k, c in enumerate(tower.F) if c))
        print("t^6 at the string centres:", *(f"{cmath.exp(6 * u).real:.9g}" for u in tower.strings))
        print(tower)
        plots.tower(tower).figure.savefig(folder / f"example-{name}.pdf")


def tables():
    for number, L in ((1, 8), (2, 6)):
        heading(f"Table {number}")
        betheq.count(Chain(L, delta="-1/2")).write(sys.stdout)
    heading("Table 3: primitive states at M = L/2, delta = 1/2")
    for L in range(6, 16, 2):
        print(f"L = {L}: {betheq.count(Chain(L, delta='1/2')).sectors[L // 2].primitive}")


def torus():
    heading("Section 6 and appendix D: W(8, 6) = 2^-47 [c_0 + sum of c_m (t^2m + t^-2m)]")
    W = betheq.partition_function(8, 6, delta="-1/2", both_channels=True)
    for m, coefficient in enumerate(W.coefficients[24:]):
        print(f"c_{m} = {Fraction(coefficient) * 2**47}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("folder", nargs="?", type=Path, default=Path("paper-figures"))
    folder = parser.parse_args().folder
    folder.mkdir(parents=True, exist_ok=True)
    constraints()
    towers(folder)
    tables()
    torus()
