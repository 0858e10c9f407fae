"""Status 0 means that the result was written, whatever has become of the standard streams."""

import json
import os
import shlex
import subprocess
import sys

import pytest

import betheq
from betheq import errors, progress

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="uses a shell and /dev/full")
# A library that prints on standard error, in Python and in C, and a pipe other than standard output.
NOISY = """
import os, sys
from betheq.cli.app import app, main
@app.command()
def noisy():
    with open("held", "w"):
        print("notice", file=sys.stderr, flush=True)
        os.system("echo notice >&2")
    print("result")
@app.command()
def broken():
    raise BrokenPipeError(32, "Broken pipe")
main()
"""


def shell(line, folder, **streams):
    line = line.replace("betheq", shlex.join([sys.executable, "-c", NOISY]))
    streams = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE} | streams
    return subprocess.run(line, shell=True, cwd=folder, text=True, timeout=120, **streams)


@pytest.mark.parametrize(
    ("line", "status", "message"),
    [
        ("betheq count -L 4 --delta 1 >&-", 1, "standard output: it is closed"),
        ("betheq --help >&-", 1, "standard output: it is closed"),
        ("betheq count -L 4 --delta 1 >/dev/full", 1, "standard output: No space left"),
        ("betheq identify -L 4 --delta 1 --roots - <&-", 2, "Standard input is closed"),
        ("ulimit -f 1; betheq count -L 40 --delta 1 -o big.json", 1, "big.json: File too large"),
        ("betheq broken", 1, "Broken pipe"),
        ("betheq broken --", 1, "Broken pipe"),
    ],
)
def test_a_failure_is_one_line_that_names_the_file(line, status, message, tmp_path):
    done = shell(line, tmp_path)
    assert (done.returncode, done.stderr.count("\n")) == (status, 1) and message in done.stderr
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("redirection", ["", "2>&-", "2>/dev/full", "<&- 2>&-"])
def test_standard_error_cannot_harm_the_result(redirection, tmp_path):
    reading, writing = os.pipe()
    os.close(reading)
    done = shell(f"betheq noisy {redirection}", tmp_path, stderr=writing)
    os.close(writing)
    assert (done.returncode, done.stdout, (tmp_path / "held").read_text()) == (0, "result\n", "")


def test_a_file_is_written_with_every_stream_closed(tmp_path):
    assert shell("betheq count -L 4 --delta 1e-300 -o a.json <&- >&- 2>&-", tmp_path).returncode == 0
    assert [row["total"] for row in json.loads((tmp_path / "a.json").read_text())["sectors"]] == [
        1,
        4,
        6,
        4,
        1,
    ]


def test_in_python_a_notice_survives_a_closed_standard_error(tmp_path):
    script = "import sys, betheq; sys.stderr.close(); print(betheq.Chain(4, delta=1e-300).delta)"
    assert subprocess.run([sys.executable, "-c", script], capture_output=True).stdout == b"0.0\n"
    with pytest.warns(betheq.Notice):
        errors.notify("heard")


class HungUp:
    encoding = "utf-8"

    def isatty(self):
        return True

    def write(self, text=""):
        raise OSError(5, "Input/output error")

    flush = write


@pytest.mark.parametrize("stream", [None, HungUp()])
def test_in_python_a_progress_bar_needs_no_terminal(stream, monkeypatch):
    monkeypatch.setattr(progress, "_QUIET_SECONDS", -1)
    monkeypatch.setattr(sys, "stderr", stream)
    with progress.progress_bar("Work", 3) as advance:
        for _ in range(3):
            advance(1)
    assert sys.stderr is stream
