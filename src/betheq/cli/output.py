"""The flags ``--format``, ``-o`` and ``--force``, for every command that prints a result."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Annotated

import typer

if TYPE_CHECKING:
    from betheq.results import Result

File = Annotated[
    str | None,
    typer.Option("-o", "--output", metavar="FILE", help="Write to a .json, .csv, .tex, .m or .txt file."),
]
Force = Annotated[bool, typer.Option("--force", help="Overwrite the output file if it exists.")]
AsText = Annotated[
    bool,
    typer.Option(
        "--as-text", help="Write exact numbers as text, which a spreadsheet or a JSON reader cannot alter."
    ),
]


def printer(format: str, output: str | None, force: bool) -> Callable[[Result], None]:
    """Refuse a bad ``output`` now, before any work, and return what prints the result."""
    from betheq.results import file_format

    if output is not None and output != "-":
        format = file_format(output, None if format == "table" else format, force)
    return lambda result: result.write(None if output == "-" else output, format, force=force)
