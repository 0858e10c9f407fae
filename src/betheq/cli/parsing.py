"""Typer's command classes, taught groups of flags and the other spellings."""

from __future__ import annotations

import inspect
import re
from collections.abc import Callable
from dataclasses import fields
from functools import cache, partial
from typing import Any, Literal, get_args, get_origin, get_type_hints

from typer.core import TyperCommand, TyperGroup

from betheq.cli.options import Group
from betheq.cli.spellings import Parameter, respelled

_hints = cache(partial(get_type_hints, include_extras=True))


def expanded(command: Callable[..., None]) -> Callable[..., None]:
    """``command`` as Typer is to see it: with the flags of each group in the group's place."""
    groups: dict[str, Any] = {}
    hints, flags = _hints(command), []
    for name, parameter in inspect.signature(command).parameters.items():
        if isinstance(hints[name], type) and issubclass(hints[name], Group):
            groups[name], own = hints[name], _hints(hints[name])
            flags += [(field.name, field.default, own[field.name]) for field in fields(groups[name])]
        else:
            flags.append((name, parameter.default, hints[name]))

    def run(**given: Any) -> None:
        taken = {key: {f.name: given.pop(f.name) for f in fields(group)} for key, group in groups.items()}
        command(**given, **{key: groups[key](**own) for key, own in taken.items()})

    run.__name__, run.__doc__ = command.__name__, command.__doc__
    run.__annotations__ = {name: hint for name, _, hint in flags}
    vars(run)["__signature__"] = inspect.Signature(
        [inspect.Parameter(n, inspect.Parameter.KEYWORD_ONLY, default=d, annotation=h) for n, d, h in flags]
    )
    return run


def described(names: list[str], hint: Any) -> Parameter:
    kinds = (hint, *get_args(hint))  # an optional value's type is among the arguments
    choices = tuple(choice for kind in kinds if get_origin(kind) is Literal for choice in get_args(kind))
    return Parameter(
        tuple(name for name in names if name[0] == "-"),
        bool not in kinds,
        int in kinds,
        choices,
        float in kinds,
    )


def _processed(flag: Any, kind: Parameter, ctx: Any, value: Any) -> Any:
    if isinstance(value, str) and kind.is_integer and re.fullmatch("-?[0-9]{1,18}", value):
        return int(value)
    is_text = isinstance(value, str) and kind.takes_value and not (kind.is_integer or kind.is_real)
    if (value is flag.default and not flag.required) or (is_text and value in (kind.choices or [value])):
        return value
    return type(flag).process_value(flag, ctx, value)


def _parameters(command: Any, ctx: Any) -> list[Parameter]:
    """Typer's validators take a third of a short run to build, so they will get only what may be invalid."""
    hints, known = get_type_hints(command.callback), []
    for one in command.get_params(ctx):
        kind = described(one.opts + one.secondary_opts, hints.get(one.name, bool))
        one.process_value = partial(_processed, one, kind)
        known += [kind] * (one.name in hints)
    return known


class Command(TyperCommand):
    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        completing = ctx.resilient_parsing
        return super().parse_args(ctx, args if completing else respelled(args, _parameters(self, ctx)))


class Commands(TyperGroup):
    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        _parameters(self, ctx)
        if args[:1] == ["help"]:
            args = [*args[1:2], "--help"]
        if args and (name := args[0].lower().replace("_", "-")) in self.commands:
            args = [name, *args[1:]]
        return super().parse_args(ctx, args)
