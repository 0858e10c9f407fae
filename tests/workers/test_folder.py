import os
import sys
import warnings

from betheq.workers.processes import worker_processes


def test_workers_import_nothing_from_the_current_folder(tmp_path, monkeypatch):
    for name in ("signal", "enum", "pickle"):
        (tmp_path / f"{name}.py").write_text("open('imported', 'w'); raise SystemExit")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("sys.path", [folder for folder in sys.path if os.path.isabs(folder)])
    with warnings.catch_warnings(action="error"), worker_processes(1) as run:
        ((_, process),) = run(eval, ["__import__('os').getpid()"])
    assert process != os.getpid() and not (tmp_path / "imported").exists()
