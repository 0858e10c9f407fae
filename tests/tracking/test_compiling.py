import os
import platform
import subprocess
import sys

import pytest
from flint import acb

from betheq import Notice
from betheq.precision import working_precision
from betheq.tracking import engines, machine_code
from betheq.tracking.cache import cached
from betheq.tracking.engines import Balls, Compiled
from betheq.tracking.layout import POLISH, Settings
from betheq.tracking.quadratic import Quadratic
from betheq.tracking.translation import Program
from betheq.tracking.values import Kind

IN_TURN = """
import sys, time
from betheq.tracking.cache import cached
print(cached("code.bin", lambda: print("made") or time.sleep(1) or b"code").decode())
"""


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
    monkeypatch.setattr(engines, "compiled", lambda *kind: machine_code.load(*kind, {"cpu": "x86-64"}))
    assert error_of_square_root(3, False, 0) < 2.0**-154
    assert b"fma\0" not in codes[0]


def changes_type(x):
    x = x < 1


def uses_a_list(x):
    return [x]


@pytest.mark.parametrize(("function", "error"), [(changes_type, TypeError), (uses_a_list, SyntaxError)])
def test_python_outside_the_subset_is_refused(function, error):
    with pytest.raises(error):
        Program(Kind(1, False, True)).function(function, [1])


def test_a_damaged_file_is_made_again(tmp_path, monkeypatch):
    monkeypatch.setenv("BETHEQ_CACHE_DIR", str(tmp_path))
    assert cached("code.bin", lambda: b"first") == cached("code.bin", lambda: b"second") == b"first"
    file = tmp_path / "betheq" / "code.bin"
    file.write_bytes(file.read_bytes()[:-1])
    assert cached("code.bin", lambda: b"third") == b"third"


def test_an_unwritable_cache_is_reported_and_survived(tmp_path, monkeypatch):
    (tmp_path / "file").touch()
    monkeypatch.setenv("BETHEQ_CACHE_DIR", str(tmp_path / "file"))
    with pytest.warns(Notice, match="every run compiles it again. Set BETHEQ_CACHE_DIR"):
        assert cached("code.bin", lambda: b"code") == b"code"


@pytest.mark.skipif(os.name != "posix", reason="needs file locks")
def test_processes_that_start_together_compile_once(tmp_path):
    options = {
        "env": os.environ | {"BETHEQ_CACHE_DIR": str(tmp_path)},
        "stdout": subprocess.PIPE,
        "text": True,
    }
    processes = [subprocess.Popen([sys.executable, "-c", IN_TURN], **options) for _ in range(3)]
    assert sorted("".join(p.communicate()[0] for p in processes).split()) == ["code"] * 3 + ["made"]


def test_numba_and_its_switches_play_no_part():
    script = "import betheq, sys; print(len(betheq.solve(betheq.Chain(4, delta=2))), 'numba' in sys.modules)"
    printed = subprocess.check_output(
        [sys.executable, "-c", script], env=os.environ | {"NUMBA_DISABLE_JIT": "1"}
    )
    assert printed.split() == [b"16", b"False"]
