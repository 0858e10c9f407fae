"""The commands, and how their errors, notices and interruptions reach the user."""

from __future__ import annotations

import gc
import os
import sys
import warnings
from importlib import import_module
from typing import Annotated, Any

import typer

from betheq._version import __version__
from betheq.cli import streams
from betheq.cli.parsing import Command, Commands, expanded
from betheq.errors import BetheqError, InputError, Notice

_INTERRUPTED = 130
_ORDER = (
    *("solve", "ground", "levels", "show", "count", "tower", "identify", "sweep"),
    *("structure_factor", "correlations", "thermal", "equations", "check", "torus", "plot"),
)

app = typer.Typer(
    cls=Commands,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)
for _name in _ORDER:
    app.command(cls=Command)(expanded(getattr(import_module(f"betheq.cli.commands.{_name}"), _name)))


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"betheq {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    """Every Bethe-ansatz state of the spin-1/2 XXZ chain.

    Example: betheq solve -L 8 --delta -1/2
    """


def _say(message: object) -> None:
    print(f"betheq: {message}", file=sys.stderr, flush=True)


def _show_warning(message: Warning | str, category: type[Warning], *where: Any, **more: Any) -> None:
    _say(message if category is Notice else f"{category.__name__}: {message}")


def _run() -> int:
    # Typer builds a validator for every option of every command that it holds, which takes time.
    asked = "".join(sys.argv[1:2]).replace("-", "_")
    named = [info for info in app.registered_commands if getattr(info.callback, "__name__", None) == asked]
    app.registered_commands = named or app.registered_commands
    try:
        app(prog_name="betheq")
    except SystemExit as leaving:
        if isinstance(leaving.__context__, BrokenPipeError):  # which Typer answers with a silent status 1
            raise leaving.__context__ from None
        return int(leaving.code or 0)
    except BetheqError as error:
        _say(error)
        return 2 if isinstance(error, InputError) else 1
    return 0


def main() -> None:
    # Our matrices are tiny: BLAS threads would only compete with the workers.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # A worker needs the GIL for a moment between compiled calls, and should not wait 5 ms for it.
    sys.setswitchinterval(2e-4)
    sys.set_int_max_str_digits(0)
    gc.set_threshold(100_000)  # imports make many objects and little garbage
    warnings.showwarning = _show_warning
    streams.guard()
    status = 0
    try:
        status = _run()
        sys.stdout.flush()
    except KeyboardInterrupt:
        status = _INTERRUPTED
    except (OSError, MemoryError) as error:
        if streams.reader_has_left(error):
            os._exit(status)
        _say(streams.explained(error) if isinstance(error, OSError) else str(error) or "out of memory")
        os._exit(1)
    if status == _INTERRUPTED:
        _say("interrupted.")
        # A thread that is compiling cannot be stopped, and an ordinary exit would wait for it.
        os._exit(status)
    gc.freeze()  # spares a last collection, which is a fifth of a short run
    sys.exit(status)
