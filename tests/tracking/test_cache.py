import os
import subprocess
import sys
from pathlib import Path

import pytest

from betheq import Notice
from betheq.tracking.cache import cached, has_any

posix = pytest.mark.skipif(os.name != "posix", reason="needs owners, modes and pipes")
ZEROS = """
import numpy as np
from betheq.tracking.zeros import polynomial_zeros
print(round(polynomial_zeros(np.array([[[-3.0, 0], [1, 0]]]), np.zeros((1, 2)))[0][0, 0].real))
"""
# Linux's PR_SET_MDWE, which is what systemd's MemoryDenyWriteExecute sets.
DENIED = """
import ctypes, sys
from betheq.cli import main
sys.exit(77) if ctypes.CDLL(None).prctl(65, 1, 0, 0, 0) else main()
"""


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv("BETHEQ_CACHE_DIR", str(tmp_path))
    return tmp_path / "betheq"


@posix
@pytest.mark.parametrize("mode", [0o775, 0o757])
@pytest.mark.parametrize("opened", ["", "code.bin"])
def test_code_that_others_could_have_written_is_not_loaded(folder, opened, mode):
    cached("code.bin", lambda: b"theirs")
    (folder / opened).chmod(mode)
    assert has_any("code") == bool(opened)
    assert cached("code.bin", lambda: b"ours") == cached("code.bin", lambda: b"again") == b"ours"


@posix
def test_another_users_code_is_not_loaded(folder, monkeypatch):
    cached("code.bin", lambda: b"theirs")
    monkeypatch.setattr(os, "geteuid", lambda: folder.stat().st_uid + 1)
    with pytest.warns(Notice, match="only you"):
        assert cached("code.bin", lambda: b"ours") == b"ours"


@posix
def test_a_generous_umask_does_not_spoil_the_cache(folder):
    before = os.umask(0)
    try:
        assert cached("code.bin", lambda: b"first") == cached("code.bin", lambda: b"second")
    finally:
        os.umask(before)
    assert (folder / "code.bin").exists()


@posix
@pytest.mark.parametrize("variable", ["BETHEQ_CACHE_DIR", "NUMBA_CACHE_DIR", "XDG_CACHE_HOME", None])
def test_code_is_kept_in_the_home_folder(variable, tmp_path, monkeypatch):
    for name in "BETHEQ_CACHE_DIR", "NUMBA_CACHE_DIR", "XDG_CACHE_HOME":
        monkeypatch.setenv(name, "~/chosen" if name == variable else "")
    monkeypatch.setenv("HOME", str(tmp_path))
    cached("code.bin", lambda: b"code")
    assert Path(tmp_path, "chosen" if variable else ".cache", "betheq", "code.bin").exists()


@posix
@pytest.mark.parametrize("is_closed", [True, False])
def test_the_notice_is_harmless_when_nobody_reads_it(folder, is_closed):
    reader, writer = os.pipe()
    os.close(reader)
    command = ["sh", "-c", '"$@"' + " 2>&-" * is_closed, "sh", sys.executable, "-W", "error", "-c", ZEROS]
    done = subprocess.run(command, stdout=subprocess.PIPE, stderr=writer)
    os.close(writer)
    assert (done.returncode, done.stdout) == (0, b"3\n") and has_any("")


@pytest.mark.skipif(sys.platform != "linux", reason="uses prctl")
def test_denied_executable_memory_is_an_error_and_no_crash():
    command = [sys.executable, "-c", DENIED, "solve", "-L", "6", "--delta", "1/2"]
    done = subprocess.run(command, capture_output=True, text=True)
    if done.returncode == 77:
        pytest.skip("needs Linux 6.3")
    assert (done.returncode, done.stdout) == (1, "")
    assert "executable memory is denied" in done.stderr and "Traceback" not in done.stderr
