from __future__ import annotations

import math
from collections.abc import Callable
from typing import Annotated, Any, Literal

from typer import Argument, Option

from betheq.cli import options
from betheq.cli.commands.sweep import Points, parameters
from betheq.cli.output import Force
from betheq.errors import InputError

_ENDS, _UNITS = ["--boundary", "--left-field", "--right-field"], ["--normalisation", "-J", "--field"]
_SECTOR = ["-M", "--momentum", "--primitives"]
_CHAIN = ["-L", "--delta", "--gamma", "--twist", *_ENDS]
# What each picture needs, and what else it takes.
_OPTIONS = {
    "spectrum": (["-L"], ["FILE", *_ENDS, *_SECTOR, *_UNITS]),
    "roots": (["-L"], ["FILE", *_ENDS, "--state", *_SECTOR]),
    "tower": (["-L", "--state"], ["FILE", *_ENDS]),
    "zeros": (["WIDTH", "HEIGHT"], []),
    "sweep": (["-L", "-M"], [*_ENDS, "--momentum", "--points", "--level", *_UNITS]),
}
_TEXTS = {"tower": (".dot", ".tex"), "sweep": (".csv", ".json")}


def plot(
    *,
    kind: Annotated[Literal["spectrum", "roots", "tower", "zeros", "sweep"], Argument(help="What to draw.")],
    output: Annotated[
        str,
        Option(
            "-o",
            "--output",
            metavar="FILE",
            help="A .png, .pdf or .svg; for a tower also .dot or .tex, and for a sweep .csv or .json.",
        ),
    ],
    source: Annotated[
        str | None,
        Argument(metavar="[FILE|WIDTH]", help="A run saved by `solve -o`; for zeros, the torus's width."),
    ] = None,
    height: Annotated[int | None, Argument(help="For zeros: its height.")] = None,
    L: Annotated[int | None, Option("-L", "--length", help="Number of sites.")] = None,
    model: options.Model,
    M: options.Magnons = None,
    momentum: options.Momentum = None,
    primitives: options.Primitives = False,
    state: Annotated[str | None, Option("--state", metavar="ID", help="For roots and tower.")] = None,
    points: Points = None,
    level: Annotated[
        int | None, Option("--level", help="Draw the roots of this level of a sweep; 0 starts lowest.")
    ] = None,
    units: options.Units,
    workers: options.Workers = None,
    dpi: Annotated[int, Option("--dpi", help="Pixels for each inch.")] = 150,
    force: Force = False,
) -> None:
    """Draw a spectrum, Bethe roots, a tower, the zeros of a torus, or a sweep.

    For a sweep, give one of --delta, --gamma, --twist and the end fields as FROM:TO.

    Example: betheq plot spectrum -L 10 --delta 1/2 -o spectrum.png
    """
    is_width = source is not None and source.isdecimal()
    given = {
        **{"WIDTH": is_width, "FILE": source is not None and not is_width, "HEIGHT": height is not None},
        **{
            "-L": L is not None,
            "-M": M is not None,
            "--momentum": momentum is not None,
            "--primitives": primitives,
        },
        **{"--state": state is not None, "--points": points is not None, "--level": level is not None},
    }
    _check_options(
        kind, [name for name, is_given in given.items() if is_given] + model.given() + units.given()
    )

    import betheq
    from betheq import plots
    from betheq.plots.saving import PictureFile
    from betheq.workers.threads import worker_count

    file = PictureFile(output, force, dpi, _TEXTS.get(kind, ())).headless()
    _, is_picture = units.read(), file.is_picture
    worker_count(workers)
    if kind == "zeros":
        assert source is not None and height is not None
        bulk = options.Bulk(model.delta, model.gamma, model.twist).keywords()
        file.save(plots.zeros(betheq.partition_function(int(source), height, workers=workers, **bulk)))
    elif kind == "sweep":
        from betheq.plots.root_flow import level_figure

        if level is not None and not is_picture:
            raise InputError(f"{output} will list every level, with its roots. Leave out --level.")
        result = units.of(_sweep(L, M, momentum, parameters(model, points), level, workers))
        if not is_picture:
            result.write(output, force=force)
        else:
            file.save(plots.sweep_levels(result) if level is None else level_figure(result, level))
    else:
        chain = None if L is None else model.chain(L)
        if state is None:
            found = units.of(_sector(kind, chain or source, M, momentum, primitives, workers))
        else:
            found = betheq.state(chain, state) if chain else _saved(source, workers, lambda run: run[state])
        if is_picture:
            file.save(getattr(plots, kind)(found))
        else:
            found.tower.write(output, "dot" if file.suffix == ".dot" else "tikz", force=force)


def _check_options(kind: str, given: list[str]) -> None:
    needed, optional = _OPTIONS[kind]
    if extra := [name for name in given if name not in (*needed, *optional, "--delta", "--gamma", "--twist")]:
        takes = ", ".join(needed + optional)
        raise InputError(f"`plot {kind}` does not take {extra[0]}. It takes {takes}.")
    if "FILE" in given and (extra := [name for name in given if name in _CHAIN]):
        raise InputError(f"A saved run names its own chain. Leave out {extra[0]}, or the file.")
    if missing := [name for name in needed if name not in given + ["-L"] * ("FILE" in given)]:
        instead = " The file of a saved run can stand for -L." * ("-L" in missing and "FILE" in optional)
        raise InputError(f"`plot {kind}` needs {' and '.join(missing)}.{instead}")
    if "--state" in given and set(given) & set(_SECTOR):
        raise InputError("--state already chooses one state. Leave out -M, --momentum and --primitives.")


def _saved(name: Any, workers: int | None, choose: Callable[[Any], Any]) -> Any:
    """A part of a saved run, or one state, checked for damage that a picture would not show."""
    from betheq.states.solve_and_load import spectrum_of
    from betheq.states.state import State
    from betheq.storage.reader import open_finished

    stored = open_finished(name)
    found = choose(spectrum_of(stored.request, stored.records, workers=workers))
    stored.verify([found.family.source] if isinstance(found, State) else found.selection.sources)
    return found


def _sector(
    kind: str, chain: Any, M: int | None, momentum: int | None, primitives: bool, workers: Any
) -> Any:
    from betheq.expressions.evaluation import whole_number
    from betheq.plots.plane import refuse_if_crowded
    from betheq.states.solve_and_load import solve

    if isinstance(chain, str):
        return _saved(chain, workers, lambda run: run.sector(M, momentum=momentum, primitives=primitives))
    if kind == "roots" and not primitives:
        from betheq.boundaries import require_solvable

        require_solvable(chain)
        states = 2**chain.L if M is None else math.comb(chain.L, whole_number(M, "M", 0, chain.L))
        refuse_if_crowded(states if momentum is None else states // chain.L)
    return solve(chain, M=M, momentum=momentum, primitives=primitives, workers=workers)


def _sweep(L: Any, M: Any, momentum: Any, given: dict[str, Any], level: int | None, workers: Any) -> Any:
    from betheq.expressions.evaluation import whole_number
    from betheq.sweeps.course import Course
    from betheq.sweeps.following import level_counts, sweep

    if level is not None:
        whole_number(level, "level", 0, sum(level_counts(Course.of(L, **given), M, momentum).values()) - 1)
    return sweep(L, M, momentum=momentum, workers=workers, **given)
