"""The Python functions that make up a kernel: their statements, a digest of them, and places in them."""

from __future__ import annotations

import ast
import hashlib
import inspect
import linecache
import marshal
import sys
from functools import cache
from importlib.machinery import SourceFileLoader
from pathlib import Path
from types import FunctionType
from typing import Any

from betheq.compiler.arguments import fields_of

_FAULTS = {
    IndexError: "An index is negative or past the end.",
    OverflowError: "An integer needs more than 64 bits.",
    ZeroDivisionError: "A divisor is zero.",
    ValueError: "The step of a range is zero.",
}


def globals_of(function: Any) -> dict[str, Any]:
    """Those that it names. An attribute of the same name brings in one too many, which does no harm."""
    scopes = function.__builtins__, function.__globals__
    return {name: scope[name] for scope in scopes for name in function.__code__.co_names if name in scope}


def reachable(kernel: Any) -> list[Any]:
    found = [kernel]
    for function in found:
        for value in globals_of(function).values():
            if isinstance(value, FunctionType) and value not in found:
                found.append(value)
    return found


def _described(value: Any, functions: list[Any]) -> Any:
    """All that the translation can depend on, and nothing that differs between processes."""
    if type(value) in (bool, int, float):
        return value
    if type(value) is tuple:
        return [_described(item, functions) for item in value]
    if isinstance(value, FunctionType):
        return "function", functions.index(value)
    return type(value).__name__, getattr(value, "__name__", "") if callable(value) else ""


def _layout(owner: Any) -> list[Any]:
    return [(name, x if isinstance(x, str) else _layout(x)) for name, x in fields_of(owner).items()]


@cache
def _own_digest() -> str:
    files = sorted(Path(__file__).parent.glob("*.py"))
    return hashlib.sha256(b"".join(file.read_bytes() for file in files)).hexdigest()


def digest(kernel: Any, *circumstances: Any) -> str:
    """It is taken from the bytecode, since parsing the source would slow every start."""
    functions = reachable(kernel)
    facts: list[Any] = [circumstances, _own_digest(), sys.implementation.cache_tag, _layout(kernel)]
    for function in functions:
        code, named = function.__code__, globals_of(function)
        facts += [function.__module__, hasattr(function, "is_hot"), code.co_name, code.co_flags]
        facts += [code.co_code, code.co_argcount, code.co_varnames, code.co_names, list(named)]
        facts += [code.co_firstlineno, code.co_linetable]
        facts += _described((code.co_consts, tuple(named.values())), functions)
    # Later versions of the format depend on which objects happen to be shared.
    return hashlib.sha256(marshal.dumps(facts, 2)).hexdigest()[:20]


def located(error: type[Exception], reason: str, function: Any, line: int) -> Exception:
    file = function.__code__.co_filename
    return error(f"{file}, line {line}: {reason}\n    {linecache.getline(file, line).strip()}")


@cache
def _definitions(text: str, loader: Any) -> dict[Any, list[ast.stmt]]:
    """A file's functions by their bytecode, so that what is translated is what the digest was taken from."""
    tree = ast.parse(text)
    nodes: list[Any] = [node for node in tree.body if isinstance(node, ast.FunctionDef)]
    bodies = {(node.name, (node.decorator_list or [node])[0].lineno): node.body for node in nodes}
    # A valid .pyc may hold other bytecode than this release of Python would make.
    imported = loader.get_code(loader.name) if isinstance(loader, SourceFileLoader) else None
    codes = filter(inspect.iscode, (imported or compile(tree, "", "exec", dont_inherit=True)).co_consts)
    return {code: bodies.get((code.co_name, code.co_firstlineno), []) for code in codes}


def statements_of(function: Any) -> list[ast.stmt]:
    code, loader = function.__code__, getattr(function.__globals__.get("__spec__"), "loader", None)
    linecache.checkcache(code.co_filename)
    text = "".join(linecache.getlines(code.co_filename, function.__globals__))
    if code.co_flags & (inspect.CO_VARARGS | inspect.CO_VARKEYWORDS) or code.co_kwonlyargcount:
        reason = "A kernel's functions take only positional arguments."
    elif body := _definitions(text, loader).get(code):
        return body
    else:
        reason = f"{code.co_name} needs a def at the top level of a file, unedited since it was imported."
    raise located(SyntaxError, reason, function, code.co_firstlineno)


def status_of(error: type[Exception], function: int, line: int) -> int:
    """What compiled code returns for a fault in the ``reachable`` function of this index."""
    return function << 40 | line << 8 | list(_FAULTS).index(error)


def fault_of(kernel: Any, status: int) -> Exception:
    error, reason = list(_FAULTS.items())[status & 0xFF]
    return located(error, reason, reachable(kernel)[status >> 40], status >> 8 & 0xFFFFFFFF)
