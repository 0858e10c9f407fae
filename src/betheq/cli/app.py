"""The commands, and how their errors, notices and interruptions reach the user."""

from __future__ import annotations

import gc
import os
import pkgutil
import sys
import warnings
from importlib import import_module
from typing import Annotated, Any

import typer

from betheq._version import __version__
from betheq.cli import commands
from betheq.errors import BetheqError, InputError, Notice

_INTERRUPTED = 130

app = typer.Typer(
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)
for _module in pkgutil.iter_modules(commands.__path__):
    app.command()(getattr(import_module(f"{commands.__name__}.{_module.name}"), _module.name))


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


def _show_warning(message: Warning | str, category: type[Warning], *where: Any, **more: Any) -> None:
    print(f"betheq: {message if category is Notice else f'{category.__name__}: {message}'}", file=sys.stderr)


def _run() -> int:
    try:
        app(prog_name="betheq")
    except SystemExit as leaving:
        sys.stdout.flush()
        return int(leaving.code or 0)
    except BetheqError as error:
        print(f"betheq: {error}", file=sys.stderr)
        return 2 if isinstance(error, InputError) else 1
    return 0


def main() -> None:
    # Our matrices are tiny: BLAS threads would only compete with the workers.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # A worker needs the GIL for a moment between compiled calls, and should not wait 5 ms for it.
    sys.setswitchinterval(2e-4)
    sys.set_int_max_str_digits(0)
    warnings.showwarning = _show_warning
    try:
        status = _run()
    except KeyboardInterrupt:
        status = _INTERRUPTED
    except BrokenPipeError:
        os._exit(1)
    except (OSError, MemoryError) as error:
        print(f"betheq: {error or 'out of memory'}", file=sys.stderr, flush=True)
        os._exit(1)
    if status == _INTERRUPTED:
        print("betheq: interrupted.", file=sys.stderr, flush=True)
        # A thread that is compiling cannot be stopped, and an ordinary exit would wait for it.
        os._exit(status)
    gc.freeze()  # spares a last collection, which is a fifth of a short run
    sys.exit(status)
