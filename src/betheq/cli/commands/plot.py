from __future__ import annotations

import io
import math
import os
from pathlib import Path
from typing import Annotated, Any, Literal

import typer

from betheq.cli import options
from betheq.errors import InputError

_PICTURES = (".png", ".pdf", ".svg")
# What each picture needs, and what else it takes.
_OPTIONS = {
    "spectrum": (["-L"], ["-M", "--momentum", "--primitives", "--normalisation", "-J", "--field"]),
    "roots": (["-L"], ["--state", "-M", "--momentum", "--primitives"]),
    "tower": (["-L", "--state"], []),
    "zeros": (["WIDTH", "HEIGHT"], []),
    "sweep": (["-L", "-M"], ["--momentum", "--points", "--level"]),
}


def plot(
    kind: Annotated[
        Literal["spectrum", "roots", "tower", "zeros", "sweep"], typer.Argument(help="What to draw.")
    ],
    output: Annotated[
        Path,
        typer.Option(
            "-o", "--output", metavar="FILE", help="A .png, .pdf or .svg; for a tower also .dot or .tex."
        ),
    ],
    width: Annotated[int | None, typer.Argument(help="For zeros: the width of the torus.")] = None,
    height: Annotated[int | None, typer.Argument(help="For zeros: its height.")] = None,
    L: Annotated[int | None, typer.Option("-L", "--length", help="Number of sites.")] = None,
    delta: options.Delta = None,
    gamma: options.Gamma = None,
    twist: options.Twist = "0",
    M: options.Magnons = None,
    momentum: Annotated[
        int | None, typer.Option("--momentum", help="Only states of this momentum n.")
    ] = None,
    primitives: options.Primitives = False,
    state: Annotated[str | None, typer.Option("--state", metavar="ID", help="For roots and tower.")] = None,
    points: Annotated[
        int | None, typer.Option("--points", min=2, max=10_001, help="Of a sweep; by default 41.")
    ] = None,
    level: Annotated[
        int | None, typer.Option("--level", help="Draw the roots of this level of a sweep; 0 starts lowest.")
    ] = None,
    normalisation: options.Normalisation = "paper",
    coupling: options.Coupling = "1",
    field: options.Field = "0",
    dpi: Annotated[int, typer.Option("--dpi", min=20, max=1200, help="Pixels for each inch.")] = 150,
    force: Annotated[bool, typer.Option("--force", help="Overwrite the file if it exists.")] = False,
) -> None:
    """Draw a spectrum, Bethe roots, a tower, the zeros of a torus, or a sweep.

    For a sweep, give one of --delta, --gamma and --twist as FROM:TO.

    Example: betheq plot spectrum -L 10 --delta 1/2 -o spectrum.png
    """
    given: dict[str, Any] = {
        **{"WIDTH": width, "HEIGHT": height, "-L": L, "-M": M, "--momentum": momentum, "--state": state},
        **{"--points": points, "--level": level, "--primitives": primitives or None},
        "--normalisation": None if normalisation == "paper" else normalisation,
        "-J": None if coupling == "1" else coupling,
        "--field": None if field == "0" else field,
    }
    _check_options(kind, [name for name, value in given.items() if value is not None])
    suffix = _check_output(output, _PICTURES + (".dot", ".tex") * (kind == "tower"), force)

    import betheq
    from betheq import plots
    from betheq.plots.canvas import require_matplotlib

    if suffix in _PICTURES:
        require_matplotlib().use("agg")
    parameters: dict[str, Any] = {"delta": delta, "gamma": gamma, "twist": twist}
    if kind == "zeros":
        ax: Any = plots.zeros(betheq.partition_function(given["WIDTH"], given["HEIGHT"], **parameters))
    elif kind == "sweep":
        ax = _sweep(given["-L"], M, momentum, parameters, points or 41, level)
    else:
        chain = options.chain_from(given["-L"], delta, gamma, twist)
        if state is None:
            ax = _sector(kind, chain, M, momentum, primitives, (normalisation, coupling, field))
        elif suffix in _PICTURES:
            ax = getattr(plots, kind)(betheq.state(chain, state))
        else:
            tower = betheq.state(chain, state).tower
            return _write(
                output, f"{tower.to_dot() if suffix == '.dot' else tower.to_tikz()}\n".encode(), force
            )
    picture = io.BytesIO()
    ax.figure.savefig(picture, format=suffix[1:], dpi=dpi)
    _write(output, picture.getvalue(), force)


def _check_options(kind: str, given: list[str]) -> None:
    needed, optional = _OPTIONS[kind]
    if extra := [name for name in given if name not in needed + optional]:
        raise InputError(f"`plot {kind}` does not take {extra[0]}. It takes {', '.join(needed + optional)}.")
    if missing := [name for name in needed if name not in given]:
        raise InputError(f"`plot {kind}` needs {' and '.join(missing)}.")
    if "--state" in given and len(given) > 2:
        raise InputError("--state already chooses one state. Leave out -M, --momentum and --primitives.")


def _check_output(path: Path, suffixes: tuple[str, ...], force: bool) -> str:
    if (suffix := path.suffix.lower()) not in suffixes:
        raise InputError(f"The ending of {path} names no format for this picture. Use {', '.join(suffixes)}.")
    if os.path.exists(path) and not path.is_file():
        raise InputError(f"{path} is a folder or a device. Choose another name.")
    if not (path.parent.is_dir() and os.access(path.parent, os.W_OK)):
        raise InputError(f"Cannot write in the folder {path.parent}. Make it, or choose another.")
    if os.path.lexists(path) and not force:
        raise InputError(f"{path} exists. Choose another name, or overwrite it with --force.")
    return suffix


def _write(path: Path, content: bytes, force: bool) -> None:
    """All or nothing, so that a full disk does not cost the old picture."""
    from betheq.files import replacing

    with replacing(path) as draft:
        draft.write_bytes(content)
        # Solving took time, in which the file may have appeared.
        _check_output(path, (path.suffix.lower(),), force)


def _sector(kind: str, chain: Any, M: int | None, momentum: int | None, primitives: bool, units: Any) -> Any:
    from betheq import plots
    from betheq.catalogue.normalisation import Normalisation
    from betheq.chain import whole_number
    from betheq.plots.plane import refuse_if_crowded
    from betheq.states.entry import solve

    Normalisation.of(*units)
    if momentum is not None:
        whole_number(momentum, "momentum", 0, chain.L - 1)
    if kind == "roots" and not primitives:
        states = 2**chain.L if M is None else math.comb(chain.L, whole_number(M, "M", 0, chain.L))
        refuse_if_crowded(states if momentum is None else states // chain.L)
    spectrum = solve(chain, M=M, primitives=primitives).sector(momentum=momentum)
    return getattr(plots, kind)(spectrum.normalised(units[0], J=units[1], h=units[2]))


def _sweep(
    L: Any, M: Any, momentum: int | None, parameters: dict[str, Any], points: int, level: int | None
) -> Any:
    from betheq import plots
    from betheq.chain import Chain, whole_number
    from betheq.sweeps.following import level_counts, sweep

    ranges = [name for name, text in parameters.items() if text and ":" in text]
    if len(ranges) != 1:
        raise InputError("Give exactly one of --delta, --gamma and --twist as FROM:TO, such as --delta 0:1.")
    first, last = parameters[ranges[0]].split(":", 1)
    for end in (first, last):
        Chain(L, **{**parameters, ranges[0]: end})
    if level is not None:
        whole_number(level, "level", 0, sum(level_counts(L, M, momentum).values()) - 1)
    # Exact expressions, so that a point meant for a root of unity is on it.
    values = [f"(({first})*{points - 1 - k}+({last})*{k})/{points - 1}" for k in range(1, points - 1)]
    result = sweep(L, M, momentum=momentum, **{**parameters, ranges[0]: [first, *values, last]})
    if level is None:
        return plots.sweep_levels(result)
    from matplotlib import pyplot

    _, (upper, lower) = pyplot.subplots(2, sharex=True, figsize=(6.4, 5.2), layout="constrained")
    plots.sweep_roots(result, level, upper).set_xlabel("")
    plots.sweep_roots(result, level, lower, part="imag").set_title("")
    lower.legend([], frameon=False)
    return upper
