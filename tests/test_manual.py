"""The examples in the README, the docs, the docstrings and ``examples/`` run, and print what they show."""

import doctest
import importlib
import pkgutil
import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest
import typer

import betheq
from betheq.cli.app import app

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


def pages_with(pattern):
    chosen = [page for page in PAGES if re.search(pattern, page.read_text(encoding="utf-8"))]
    return pytest.mark.parametrize("page", chosen, ids=lambda page: page.name)


@pages_with(">>> ")
def test_python_examples(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    failed, attempted = doctest.testfile(str(page), module_relative=False, encoding="utf-8")
    assert attempted and not failed


@pages_with("```console")
def test_commands_print_what_is_shown(page, tmp_path):
    """A line of three dots stands for any lines."""
    for block in re.findall(r"```console\n(.*?)```", page.read_text(encoding="utf-8"), re.DOTALL):
        for example in block.split("$ ")[1:]:
            command, shown = example.split("\n", 1)
            arguments = [sys.executable, "-m", *shlex.split(command)]
            printed = subprocess.run(arguments, cwd=tmp_path, capture_output=True, text=True, check=True)
            assert doctest.OutputChecker().check_output(shown, printed.stdout, doctest.ELLIPSIS), command


def test_docstrings():
    names = [module.name for module in pkgutil.walk_packages(betheq.__path__, "betheq.")]
    modules = [importlib.import_module(name) for name in names if name != "betheq.__main__"]
    failed, attempted = zip(*map(doctest.testmod, modules), strict=True)
    assert sum(attempted) and not any(failed)


@pages_with(r"\]\(")
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        file = page.parent / target if target else page
        assert file.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", file.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", text.lower()).replace(" ", "-") for text in headings]


def test_the_reference_names_every_flag_and_public_name():
    reference = (ROOT / "docs" / "reference.md").read_text(encoding="utf-8")
    commands = typer.main.get_command(app).commands.values()
    flags = {flag for command in commands for option in command.params for flag in option.opts}
    wanted = {flag for flag in flags if flag.startswith("-")} | set(betheq.__all__)
    for kind in (betheq.Spectrum, betheq.State, betheq.Tower):
        wanted |= {name for name in vars(kind) if not name.startswith("_")}
    assert {name for name in wanted if not re.search(rf"[` .]{name}\b", reference)} == set()


def test_the_script_reproduces_the_paper(tmp_path):
    script = [sys.executable, ROOT / "examples" / "paper.py", tmp_path]
    printed = subprocess.run(script, capture_output=True, text=True, check=True).stdout
    assert printed.count("w*(c2**2 + (c0*c1*c3 - 1)**2) + 1 = 0") == 2
    for fact in (
        "F ~ +1 t^-6 -20 t^0 +1 t^6",
        "F ~ +1 t^-6 -29 t^0 +1 t^6",
        f"{59 / (16 + 6 * 3**0.5):+.9g} t^0",
        f"centres: {-(31 + 15 * 3**0.5) / 13:.9g}",
        "144 primitive and 112 descendant",
        "40 primitive and 24 descendant",
        "L = 14: 1458",
        "c_0 = 57267357244328424573",
        "c_24 = 2837",
    ):
        assert fact in printed
    assert len(list(tmp_path.glob("example-5.?.pdf"))) == 4


def test_the_fit_finds_the_couplings_of_its_data():
    script = [sys.executable, "-X", "utf8", ROOT / "examples" / "fit_susceptibility.py"]
    printed = subprocess.run(script, capture_output=True, encoding="utf-8", check=True).stdout
    J, g = map(float, re.search(r"Fit: J = (\S+) .* g = (\S+) ", printed).groups())
    assert abs(J - 34) < 0.15 and abs(g - 2.19) < 0.005
