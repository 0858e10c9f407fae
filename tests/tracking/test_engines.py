import platform

import numpy as np
import pytest
from flint import acb

import betheq
from betheq.compiler import Kernel, machine_code
from betheq.precision import working_precision
from betheq.tracking import engines, tracker
from betheq.tracking.arguments import FOLLOW, POLISH, Settings
from betheq.tracking.engines import Balls, Compiled
from betheq.tracking.quadratic import Quadratic


def error_of_square_root(limbs, is_complex, projected):
    """Solve x·y = c and x = y."""
    engine = Compiled(limbs, is_complex)
    with working_precision(1024):
        c = acb(2, is_complex) / 3
        system = Quadratic([1, 1], 2, is_complex)
        system.add([0, 0, 1, 1], [0, 3, 0, 1], [1, 3, 3, 3], [acb(1), -c, acb(1), acb(-1)])
        start = engine.from_balls([c.sqrt() * 1.01, c.sqrt() * 0.98])
        settings = Settings(1, 1, 1, engine.rounding, 12, 0.1, 1, 1, projected=projected)
        ends, _ = engine.run(POLISH, system, settings, start)
        return max(float(abs(x - c.sqrt())) for x in Balls(1024, is_complex).adopt(ends)[0])


@pytest.mark.parametrize("is_complex", [False, True])
@pytest.mark.parametrize("limbs", [1, 2, 3, 4, 8])
def test_each_kind_of_number_has_all_its_bits(limbs, is_complex):
    assert max(error_of_square_root(limbs, is_complex, way) for way in (0, 1)) < 2.0 ** (5 - 53 * limbs)


@pytest.mark.skipif(platform.machine() not in ("x86_64", "AMD64"), reason="all others have FMA")
def test_a_processor_without_fma_needs_no_library_for_it(monkeypatch):
    codes, keep = [], machine_code.cached
    monkeypatch.setattr(machine_code, "cached", lambda *request: codes.append(keep(*request)) or codes[0])
    monkeypatch.setattr(machine_code, "_processor", lambda: {"cpu": "x86-64"})
    monkeypatch.setattr(engines, "_TRACKER", Kernel(tracker.run, "tracker"))
    assert error_of_square_root(3, False, 0) < 2.0**-154
    assert b"fma\0" not in codes[0]


def test_the_kernels_keep_within_their_tables_and_read_only_what_they_wrote(monkeypatch):
    chains = [
        betheq.Chain(8, delta="1/2"),
        betheq.Chain(7, delta=0.3, twist=0.4),
        betheq.Chain(8, delta=0.96),
        betheq.Chain(10, delta=1.01),
        betheq.Chain(6, delta=3),
        betheq.Chain(6, delta=0.6, boundary="open", left_field=0.3, right_field=-1.7),
    ]
    run, used = Compiled.run, set()

    def watched(engine, task, system, settings, points):
        used.add((engine.limbs, engine.is_complex, task, bool(settings.guarded), bool(settings.projected)))
        return run(engine, task, system, settings, points)

    def solved():
        return np.concatenate([[s.energy, *s.roots] for chain in chains for s in betheq.solve(chain)])

    plain = solved()
    monkeypatch.setenv("BETHEQ_CHECK_KERNELS", "1")
    monkeypatch.setattr(Compiled, "run", watched)
    np.testing.assert_array_equal(solved(), plain)
    assert {(1, False, FOLLOW, False, False), (1, True, FOLLOW, True, False)} <= used
    assert {(2, True, FOLLOW, True, True), (1, False, POLISH, False, False)} <= used


def test_a_table_that_is_too_short_would_be_seen(monkeypatch):
    lengths = engines._scratch_lengths
    monkeypatch.setattr(engines, "_scratch_lengths", lambda *given: [3, *lengths(*given)[1:]])
    monkeypatch.setenv("BETHEQ_CHECK_KERNELS", "1")
    with pytest.raises(IndexError, match=r"tracker\.py, line \d+: .*\n.*write_lane\(work.x, n \+ 1"):
        error_of_square_root(1, False, 0)
