import linecache

import pytest

HEADING = "from betheq.compiler import *; from betheq.compiler.arithmetic import *; NAN = float('nan')\n"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    """These kernels stay out of the user's cache."""
    monkeypatch.setenv("BETHEQ_CACHE_DIR", str(tmp_path))
    monkeypatch.delenv("BETHEQ_CHECK_KERNELS", raising=False)
    return tmp_path / "betheq"


@pytest.fixture
def defined(tmp_path):
    """The names that a text defines, when it is in ``kernels.py`` from line 2 on."""

    def define(text):
        (file := tmp_path / "kernels.py").write_text(HEADING + text, encoding="utf-8")
        linecache.clearcache()
        names = {"__name__": "kernels"}
        exec(compile(HEADING + text, file, "exec"), names)
        return names

    return define


@pytest.fixture
def checked(monkeypatch):
    monkeypatch.setenv("BETHEQ_CHECK_KERNELS", "1")
