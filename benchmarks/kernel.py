"""How well the tracker uses the machine at delta = 1/2: two threads against one, and its share of the peak.

python benchmarks/kernel.py
"""

import time

import numpy as np
from processes import betheq, measured

from betheq import Chain
from betheq.catalogue.selection import Selection
from betheq.continuation.efforts import tracked
from betheq.tracking import tracker
from betheq.tracking.arguments import FOLLOW, Paths, Scratch
from betheq.tracking.engines import Compiled, _scratch_lengths

PEAK = """
import os; os.environ["OPENBLAS_NUM_THREADS"] = "1"
import timeit, numpy
a = numpy.random.rand(2000, 2000)
print(2 * 2000**3 / min(timeit.repeat(lambda: a @ a, number=1, repeat=5)))
"""


class Size(float):
    """A float with the methods that the interpreted tracker asks of an Arb number."""

    def mid(self):
        return self

    def sqrt(self):
        return Size(self**0.5)

    def root(self, degree):
        return Size(self ** (1 / degree))

    def __abs__(self):
        return Size(float.__abs__(self))


class Counted(Size):
    """Counts its additions and multiplications. Those on sizes, for step control and pivots, are left out."""

    flops = 0


def wrapped(name, kind):
    def operation(self, *other):
        Counted.flops += kind is Counted and name != "__neg__"
        return kind(getattr(float, name)(self, *other))

    return operation


for method in ["add", "radd", "sub", "rsub", "mul", "rmul", "rtruediv", "neg"]:
    for kind in (Size, Counted):
        setattr(kind, f"__{method}__", wrapped(f"__{method}__", kind))


def flops_of(system, settings, point):
    """The operations that one path needs on one leg. Lanes that idle or repeat a step are not counted."""
    tables = system.ball_tables(bordered=False)
    tables = tables._make([*tables[:-2], *([Counted(x) for x in table] for table in tables[-2:])])
    work = Scratch(*([Size(0)] * length for length in _scratch_lengths(system, settings)))
    paths = Paths(1, [Counted(x) for x in point[:, 0]], [0] * system.rows, [0], [Counted(0), Counted(1)])
    Counted.flops = 0
    tracker.follow(tables, work, paths, settings)
    return Counted.flops


def kernel_rate(L, paths=8192):
    """Flops and seconds for each solution in the compiled legs of one job, with flops from a sample."""
    source = max(Selection(Chain(L, delta="1/2")).sources, key=lambda source: source.words.count)
    run, totals = Compiled.run, np.zeros(2)

    def watched(engine, task, system, settings, points):
        run(engine, task, system, settings, points[:1])
        started = time.perf_counter()
        result = run(engine, task, system, settings, points)
        if task == FOLLOW:
            totals[1] += time.perf_counter() - started
            sample = points[:: max(1, len(points) // 4)]
            totals[0] += len(points) * np.mean([flops_of(system, settings, point) for point in sample])
        return result

    Compiled.run = watched
    tracked(source, np.arange(paths), 0)
    Compiled.run = run
    return totals / paths


def main():
    peak = float(measured("-c", PEAK).output)
    print(f"matrix multiplication on one core: {peak / 1e9:.1f} Gflop/s")
    for L in (18, 24):
        flops, seconds = kernel_rate(L)
        rate = flops / seconds
        print(f"L = {L}: {flops / 1e6:.2f} Mflop and {seconds * 1e6:.0f} us a solution,", end=" ")
        print(f"{rate / 1e9:.1f} Gflop/s, {rate / peak:.0%} of that")
    for L in (18, 20):
        # In turns, so that a drift in the machine's speed cancels.
        line = f"solve -L {L} --delta 1/2 --workers"
        one, two = np.transpose([[betheq(f"{line} {n}").seconds for n in (1, 2)] for _ in range(5)])
        least, ratio, most = np.quantile(one / two, [0, 0.5, 1])
        print(f"L = {L}: one thread {np.median(one):.2f} s, two {np.median(two):.2f} s,", end=" ")
        print(f"ratio {ratio:.2f} (from {least:.2f} to {most:.2f})")


if __name__ == "__main__":
    main()
