import shutil
import signal
import subprocess
import sys
import time
from contextlib import suppress

import psutil
import pytest

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="sends POSIX signals")

# Both are busy without end, and the first holds the interpreter's lock as flint does.
WORKER = """
from betheq.workers.processes import worker_processes
with worker_processes(1) as run:
    list(run(exec, ["open(%r, 'w').close(); sum(range(10**15))"]))
"""
SINGULAR = """
from betheq.algebraic.singular import Singular
Singular(100).run('write(":w %s", 1); while (1) {}')
"""


def _until(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def _has_ended(process):
    try:
        return not process.is_running() or process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


@pytest.mark.parametrize("ending", ["SIGTERM", "SIGKILL"])
@pytest.mark.parametrize("script", [WORKER, SINGULAR], ids=["worker", "Singular"])
def test_a_busy_child_ends_with_its_parent(script, ending, tmp_path):
    if script is SINGULAR and not shutil.which("Singular"):
        pytest.skip("needs Singular")
    busy, children = tmp_path / "busy", []
    with subprocess.Popen([sys.executable, "-c", script % str(busy)]) as parent:
        try:
            _until(busy.exists)
            children = psutil.Process(parent.pid).children(recursive=True)
            assert children
            parent.send_signal(getattr(signal, ending))
            _until(lambda: all(map(_has_ended, children)))
        finally:
            parent.kill()
            for child in children:
                with suppress(psutil.NoSuchProcess):
                    child.kill()
