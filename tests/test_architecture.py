"""No package uses another's private names. The direction of imports is checked by import-linter."""

import ast
from collections import defaultdict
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
