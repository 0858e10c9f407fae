"""The trace of the explicit 2^width transfer matrix, exactly, from the vertex weights alone."""

from collections import Counter
from fractions import Fraction
from functools import cache

import sympy
from flint import fmpz_mpoly_ctx

DIGITS = 60


@cache
def configuration_counts(width, height):
    """How many configurations have (a vertices, b vertices, c vertices, rows whose seam carries an arrow)."""
    ring = fmpz_mpoly_ctx.get(("a", "b", "c", "k"))
    a, b, c, k = ring.gens()
    matrix = [Counter() for _ in range(1 << width)]
    for spins in range(1 << width):
        for seam in (0, 1):
            rows = [(seam, 0, k**seam)]
            for site in range(width):
                spin = spins >> site & 1
                turned = [(spin, out | line << site, w * c) for line, out, w in rows if line != spin]
                rows = turned + [
                    (line, out | spin << site, w * (a if line == spin else b)) for line, out, w in rows
                ]
            for line, out, weight in rows:
                if line == seam:
                    matrix[spins][out] += weight
    trace = 0
    for start in range(1 << width):
        vector = {start: 1}
        for _ in range(height):
            image = Counter()
            for spins, amplitude in vector.items():
                for out, weight in matrix[spins].items():
                    image[out] += amplitude * weight
            vector = image
        trace += vector[start]
    return {tuple(map(int, powers)): int(count) for powers, count in trace.to_dict().items()}


def trace(width, height, a, b, c, half_twist=Fraction(1)):
    """``half_twist`` is exp(iφ/2)."""
    return sum(
        count * a**i * b**j * (c**2) ** (n // 2) * half_twist ** (height - 2 * seams)
        for (i, j, n, seams), count in configuration_counts(width, height).items()
    )


def number(text):
    """As an mpmath number of DIGITS digits."""
    return sympy.sympify(text, rational=True)._to_mpmath(4 * DIGITS, allow_ints=False)
