"""Reading a plain command line without Typer's parser, which takes a third of a short run to build.

A line is plain if it has declared flags only, each once, with simple values. All else, and so every help
text and usage error, is left to Typer.
"""

from __future__ import annotations

import inspect
import re
from collections.abc import Callable, Sequence
from typing import Any, get_args, get_type_hints

from typer.models import OptionInfo

from betheq.cli.parsing import described
from betheq.cli.spellings import Parameter

_SIMPLE = re.compile(r"(-[0-9]|[0-9A-Za-z/.])[-\w./]*", re.ASCII)
_INTEGER = re.compile("-?[0-9]{1,18}")


def plain_arguments(command: Callable[..., Any], words: Sequence[str]) -> dict[str, Any] | None:
    """The keyword arguments of ``command``, or None unless the ``words`` after its name are plain."""
    flags: dict[str, tuple[str, Parameter]] = {}
    for name, hint in get_type_hints(command, include_extras=True).items():
        kind, option, *_ = *get_args(hint), None, None
        if isinstance(option, OptionInfo) and option.min is option.max is None:
            # In an annotation, the first name of an option stands in the place of its default.
            parameter = described((option.default, *(option.param_decls or ())), kind)
            if float not in (kind, *get_args(kind)) and "/" not in "".join(parameter.names):
                flags |= dict.fromkeys(parameter.names, (name, parameter))
    arguments: dict[str, Any] = {}
    rest = iter(words)
    for word in rest:
        if word not in flags or flags[word][0] in arguments:
            return None
        name, parameter = flags[word]
        if not parameter.takes_value:
            arguments[name] = True
            continue
        value, pattern = next(rest, ""), _INTEGER if parameter.is_integer else _SIMPLE
        if not pattern.fullmatch(value) or value not in (parameter.choices or [value]):
            return None
        arguments[name] = int(value) if parameter.is_integer else value
    try:
        inspect.signature(command).bind(**arguments)
    except TypeError:
        return None
    return arguments
