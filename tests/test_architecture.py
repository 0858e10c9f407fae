"""No private names are shared, and no imports go in a circle. The layers are checked by import-linter."""

import ast
import re
import subprocess
import sys
from collections import defaultdict
from graphlib import TopologicalSorter
from pathlib import Path

import betheq

SOURCE = Path(betheq.__file__).parent
OF_NAMED_TUPLES = {"_replace", "_asdict", "_make", "_fields", "_exit"}


def is_private(name):
    return name.startswith("_") and not name.startswith("__") and name not in OF_NAMED_TUPLES


def foreign_names(modules):
    """The private names that a package uses but does not define, from its modules' texts."""
    defined, used = defaultdict(set), []
    for (package, *_), text in modules.items():
        for node in ast.walk(ast.parse(text)):
            if isinstance(node, ast.FunctionDef | ast.ClassDef):
                defined[package].add(node.name)
            elif isinstance(node, ast.Name | ast.Attribute) and isinstance(node.ctx, ast.Store):
                defined[package].add(getattr(node, "id", None) or node.attr)
            elif isinstance(node, ast.Attribute):
                used.append((package, node.attr))
            elif isinstance(node, ast.ImportFrom) and f"{node.module}.".split(".")[1] != package:
                used += [(package, f"{alias.name} of {node.module}") for alias in node.names]
    return {(package, name) for package, name in used if is_private(name) and name not in defined[package]}


def test_no_package_uses_a_private_name_of_another():
    modules = {file.relative_to(SOURCE).parts: file.read_text("utf-8") for file in SOURCE.rglob("*.py")}
    assert foreign_names(modules) == set()


def test_such_a_use_would_be_seen():
    modules = {("low",): "def _f(): ...\nclass A:\n _x = 1", ("high",): "from betheq.low import _f\nA()._x"}
    assert foreign_names(modules) == {("high", "_f of betheq.low"), ("high", "_x")}


def imported(tree):
    """All that a module may import when it runs, also inside functions."""
    for node in ast.iter_child_nodes(tree):
        if isinstance(node, ast.ImportFrom):
            yield from (name for alias in node.names for name in (node.module, f"{node.module}.{alias.name}"))
        elif not (isinstance(node, ast.If) and getattr(node.test, "id", None) == "TYPE_CHECKING"):
            yield from imported(node)


def test_no_imports_go_in_a_circle():
    files = [file for file in SOURCE.rglob("*.py") if file.name != "__init__.py"]
    names = (".".join(file.relative_to(SOURCE.parent).with_suffix("").parts) for file in files)
    graph = {
        name: set(imported(ast.parse(f.read_text("utf-8")))) for name, f in zip(names, files, strict=True)
    }
    order = list(TopologicalSorter(graph).static_order())
    assert order.index("betheq.states.minimal") < order.index("betheq.states.state")


def test_only_the_chain_and_the_boundaries_know_which_boundary_it_is():
    texts = {file.relative_to(SOURCE).parts: file.read_text("utf-8") for file in SOURCE.rglob("*.py")}
    asking = {name[0] for name, text in texts.items() if re.search(r"is_ring|\.boundary (==|!=|in)", text)}
    assert asking == {"chain"}


def test_solving_leaves_the_pickling_of_other_libraries_alone():
    script = """
import copyreg, flint, betheq
betheq.solve(betheq.Chain(4, delta=1))[0].precise().energy, betheq.partition_function
assert flint.arb not in copyreg.dispatch_table
"""
    subprocess.run([sys.executable, "-c", script], check=True)


def test_the_quick_tier_touches_every_package():
    listed = re.findall(r"([\w/]+)/(test_\w+)", (Path(__file__).parent / "conftest.py").read_text("utf-8"))
    assert all((Path(__file__).parent / folder / f"{name}.py").exists() for folder, name in listed)
    packages = {file.parent.name for file in SOURCE.glob("*/__init__.py")}
    assert packages == {folder.split("/")[0] for folder, _ in listed}
