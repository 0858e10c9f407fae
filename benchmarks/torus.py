"""Exact tori as whole processes, beside an exact trace of the transfer matrix.

    python benchmarks/torus.py                                      # the figures of docs/performance.md
    python benchmarks/torus.py --width 8 --peer-width 6 --height 10   # a quick trial

The peer works at delta = -1/2 with a = x, b = 1, c^2 = x^2 + x + 1, where the trace is an integer palindrome.
It splits T by magnetisation, spin flip and momentum, takes powers of the blocks with FLINT modulo word-sized
primes at half of the roots of unity, and uses every core.
"""

import argparse
import json
import math
import sys
import time
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from fractions import Fraction
from functools import cache, partial
from itertools import combinations

from flint import acb, acb_poly, ctx, fmpq, fmpz, fmpz_mat, fmpz_poly, nmod, nmod_mat, nmod_poly
from processes import CORES, betheq, measured


def column(width, spins):
    """T on one configuration, as a count of (configuration, a vertices, c vertices)."""
    found = Counter()
    for start in (0, 1):
        rows = [(start, 0, 0, 0)]
        for site in range(width):
            spin = spins >> site & 1
            straight = [(line, out | spin << site, a + (line == spin), c) for line, out, a, c in rows]
            rows = straight + [
                (spin, out | line << site, a, c + 1) for line, out, a, c in rows if line != spin
            ]
        found.update(row[1:] for row in rows if row[0] == start)
    return found


def sector_blocks(width, magnons, momenta):
    """For each character of the symmetries: the block's size and its (row, column, phase, a, c, count) terms.

    A phase is a power of the root of unity of order 2·width.
    """
    full = (1 << width) - 1
    group = [(d, f) for d in range(width if momenta else 1) for f in range(1 + (2 * magnons == width))]
    place, stabilisers = {}, {}
    for downs in combinations(range(width), magnons):
        if (spins := sum(1 << site for site in downs)) not in place:
            images = [(((spins << d | spins >> width - d) & full) ^ full * f, (d, f)) for d, f in group]
            place |= {image: (spins, element) for image, element in images}
            stabilisers[spins] = [element for image, element in images if image == spins]
    columns = {spins: column(width, spins) for spins in stabilisers}
    for k, parity in group:
        phase = {(d, f): (2 * k * d + width * parity * f) % (2 * width) for d, f in group}
        kept = [spins for spins, fixing in stabilisers.items() if not any(map(phase.get, fixing))]
        index = {spins: i for i, spins in enumerate(kept)}
        terms = [
            (index[place[out][0]], index[spins], phase[place[out][1]], a, c, count)
            for spins in kept
            for (out, a, c), count in columns[spins].items()
            if place[out][0] in index
        ]
        if kept:
            yield len(kept), terms


@cache
def blocks(width, momenta):
    """(multiplicity, {phase: the integer matrices at x^0..x^width}) for each block."""
    found = []
    weight = cache(lambda a, c: list(map(int, (fmpz_poly([1, 1, 1]) ** (c // 2)).left_shift(a).coeffs())))
    for magnons in range(width // 2 + 1):
        for size, terms in sector_blocks(width, magnons, momenta):
            parts = {
                phase: [[0] * size**2 for _ in range(width + 1)] for phase in {term[2] for term in terms}
            }
            for row, col, phase, a, c, count in terms:
                for power, number in enumerate(weight(a, c)):
                    parts[phase][power][row * size + col] += count * number
            matrices = {phase: [fmpz_mat(size, size, m) for m in part] for phase, part in parts.items()}
            found.append((1 + (2 * magnons < width), matrices))
    return found


def root_of_unity(order, prime):
    factors = [int(factor) for factor, _ in fmpz(order).factor()]
    roots = (nmod(base, prime) ** ((prime - 1) // order) for base in range(2, prime))
    return next(root for root in roots if all(root ** (order // factor) != 1 for factor in factors))


def primes_for(width, height):
    """Enough for the coefficients, which W at a = b = 1, c^2 = 3 bounds. That is at most 2^width·λ^height."""
    columns = [column(width, spins) for spins in range(1 << width)]
    vector = [1.0] * len(columns)
    for _ in range(8):
        image = [sum(vector[out] * n * 3 ** (c // 2) for (out, _, c), n in col.items()) for col in columns]
        largest, vector = max(new / old for new, old in zip(image, vector, strict=True)), image
    step, primes = 2 * width * (width * height + 1), []
    candidate = 2**62 // step * step + 1
    while 61.9 * len(primes) < width + height * math.log2(largest) + 2:
        candidate -= step
        primes += [candidate] * fmpz(candidate).is_prime()
    return primes


def blocks_modulo(width, momenta, prime):
    turn = root_of_unity(2 * width, prime)
    for multiplicity, parts in blocks(width, momenta):
        zero = nmod_mat(next(iter(parts.values()))[0], prime) * 0
        powers = range(width, -1, -1)
        yield (
            multiplicity,
            [sum((nmod_mat(m[j], prime) * turn**k for k, m in parts.items()), zero) for j in powers],
        )


def trace_at(reduced, height, x):
    total = 0
    for multiplicity, (matrix, *lower) in reduced:
        for coefficient in lower:
            matrix = matrix * x + coefficient
        power = matrix**height
        total += multiplicity * sum(power[i, i] for i in range(power.nrows()))
    return total


def lower_half_modulo(width, height, prime):
    V, reduced = width * height, list(blocks_modulo(width, True, prime))
    root = root_of_unity(V + 1, prime)
    values = [trace_at(reduced, height, root**j) for j in range((V + 1) // 2 + 1)]
    values += [values[V + 1 - j] * root ** (j * V) for j in range(len(values), V + 1)]
    transform = nmod_poly(values, prime)
    return [int(transform(1 / root**j) / (V + 1)) for j in range(V // 2 + 1)]


def peer(width, height):
    """The coefficients of a^j b^(V − j) in the trace."""
    primes = primes_for(width, height)
    with ProcessPoolExecutor(CORES) as pool:
        residues = list(pool.map(partial(lower_half_modulo, width, height), primes))
    modulus = math.prod(primes)
    units = [modulus // p * pow(modulus // p, -1, p) for p in primes]
    half = [
        sum(map(math.prod, zip(units, row, strict=True))) % modulus for row in zip(*residues, strict=True)
    ]
    half = [w - modulus * (2 * w > modulus) for w in half]
    return half + half[: (width * height + 1) // 2][::-1]


def peer_estimate(width, height, momenta):
    """The peer's seconds on all cores, scaled up from a few points of one prime, without its set-up."""
    primes = primes_for(width, height)
    reduced, started, points = list(blocks_modulo(width, momenta, primes[0])), time.process_time(), 0
    while time.process_time() - started < 1:
        trace_at(reduced, height, nmod(3, primes[0]) ** (1000 + (points := points + 1)))
    return (time.process_time() - started) / points * (width * height // 2 + 1) * len(primes) / CORES


def in_t(form):
    """The peer's result as the coefficients of t^−V..t^V."""

    def substituted(part):
        if len(part) == 1:
            return acb_poly(part)
        half = len(part) // 2
        return substituted(part[:half]) * b ** (len(part) - half) + substituted(part[half:]) * a**half

    ctx.prec = 5 * len(form) + 200
    root = acb(fmpq(1, 3)).exp_pi_i()
    a, b = acb_poly([-1 / root, root]), acb_poly([-root, 1 / root])
    polynomial = substituted(form)
    return [Fraction(int(polynomial[j].unique_fmpz()), 2 ** (len(form) - 1)) for j in range(len(form))]


def ours(width, height, delta):
    run = betheq(f"torus {width} {height} --delta {delta} --format json")
    print(f"betheq  {width} x {height}, delta = {delta}: {run}", flush=True)
    return json.loads(run.output)["coefficients"], run.seconds


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--width", type=int, default=14)
    parser.add_argument("--peer-width", type=int, default=10)
    parser.add_argument("--height", type=int, default=100, help="even")
    parser.add_argument("--peer", action="store_true", help="only print the peer's coefficients")
    given = parser.parse_args()
    width, height = given.peer_width, given.height
    sys.set_int_max_str_digits(0)
    if given.peer:
        return print(json.dumps(peer(width, height)))

    for delta in ("-1/2", "1"):  # so that no timed run compiles
        betheq(f"torus 8 8 --delta {delta}")
    print(f"{CORES} cores; whole processes; memory summed over the process tree")
    for delta in ("-1/2", "1"):
        ours(given.width, height, delta)
    coefficients, seconds = ours(width, height, "-1/2")
    run = measured(__file__, "--peer", "--peer-width", width, "--height", height)
    print(f"matrix  {width} x {height}, delta = -1/2: {run}")
    form = json.loads(run.output)
    if in_t(form) != list(map(Fraction, coefficients)):
        sys.exit("The two results DIFFER.")
    print(f"All {len(form)} coefficients agree. Ratio: {run.seconds / seconds:.1f}")

    plain = peer_estimate(width, height, momenta=False)
    print(
        f"matrix without momentum blocks, scaled from a sample: {plain:.0f} s. Ratio: {plain / seconds:.0f}"
    )
    _, seconds = ours(width + 2, height, "-1/2")
    wider = peer_estimate(width + 2, height, momenta=True)
    print(
        f"matrix  {width + 2} x {height}, scaled from a sample: {wider:.0f} s. Ratio: {wider / seconds:.0f}"
    )


if __name__ == "__main__":
    main()
