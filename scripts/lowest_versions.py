"""Run the tests with the lowest version of each library that pyproject.toml allows.

    python3.11 scripts/lowest_versions.py [--environment FOLDER] [arguments of pytest]

Use the oldest Python that betheq supports: the old libraries have no wheels for newer ones.
"""

import argparse
import os
import re
import subprocess
import sys
import tempfile
import tomllib
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
EXTRAS = ("plot", "cluster", "pandas", "test")


def lowest_requirements() -> list[str]:
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    declared = project["dependencies"] + [
        x for name in EXTRAS for x in project["optional-dependencies"][name]
    ]
    # Lines with a marker only add upper limits.
    own = [line for line in declared if ";" not in line and not line.startswith(project["name"])]
    if unbounded := [line for line in own if not re.fullmatch(r"[^<>=]+>=[0-9.]+", line)]:
        sys.exit(f"These have no plain lowest version: {', '.join(unbounded)}")
    return [line.replace(">=", "==") for line in own]


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0], allow_abbrev=False)
    parser.add_argument("--environment", type=Path, help="keep the virtual environment in this folder")
    options, for_pytest = parser.parse_known_args()
    with tempfile.TemporaryDirectory() as scratch:
        folder = (options.environment or Path(scratch)).resolve()
        python = folder / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
        if not python.exists():
            venv.create(folder, with_pip=True)
        install = [python, "-m", "pip", "install", "--quiet", "--no-compile", "--only-binary", ":all:"]
        if subprocess.run([*install, *lowest_requirements(), "--editable", ROOT]).returncode:
            sys.exit("The lowest versions cannot be installed together. Raise the one that pip names.")
        return subprocess.run([python, "-m", "pytest", *for_pytest], cwd=ROOT).returncode


if __name__ == "__main__":
    sys.exit(main())
