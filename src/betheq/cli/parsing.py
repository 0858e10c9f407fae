"""Typer's command classes, taught the other spellings."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any, Literal, get_args, get_origin, get_type_hints

from typer.core import TyperCommand, TyperGroup

from betheq.cli.spellings import Parameter, respelled


def described(names: Iterable[Any], hint: Any) -> Parameter:
    kinds = (hint, *get_args(hint))  # an optional value's type is among the arguments
    choices = tuple(choice for kind in kinds if get_origin(kind) is Literal for choice in get_args(kind))
    flags = tuple(name for name in names if str(name).startswith("-"))
    return Parameter(flags, bool not in kinds, int in kinds, choices)


class Command(TyperCommand):
    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        if not ctx.resilient_parsing:  # which is shell completion
            hints = get_type_hints(self.callback)
            known = [
                described(each.opts + each.secondary_opts, hints[str(each.name)]) for each in self.params
            ]
            args = respelled(args, known)
        return super().parse_args(ctx, args)


class Commands(TyperGroup):
    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        if args[:1] == ["help"]:
            args = [*args[1:2], "--help"]
        if args and (name := args[0].lower().replace("_", "-")) in self.commands:
            args = [name, *args[1:]]
        return super().parse_args(ctx, args)
