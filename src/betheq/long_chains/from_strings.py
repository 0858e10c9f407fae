"""A ring's state from its Bethe–Takahashi numbers: ideal strings first, and then the exact roots."""

from __future__ import annotations

from contextlib import suppress

import numpy as np

from betheq.chain import Chain
from betheq.errors import InputError
from betheq.long_chains.reach import require_reach
from betheq.long_chains.sector import Sector
from betheq.long_chains.sector_minimum import Level
from betheq.long_chains.with_strings import StringRoots
from betheq.rapidities.complex_roots import solved, tidied
from betheq.rapidities.kernels import Reals
from betheq.rapidities.newton import NoSolution
from betheq.rapidities.standard import Frame
from betheq.rapidities.strings import strings_of
from betheq.rapidities.takahashi import Content, Kind

_MOST_STRINGS = 3000


def _name(kind: Kind) -> str:
    return f"strings of length {kind.length}" + " and parity -1" * (kind.parity < 0)


def _require_numbers(chain: Chain, content: Content, numbers: dict[Kind, Reals]) -> None:
    if content.M > chain.L // 2 or content.size > _MOST_STRINGS:
        raise InputError(
            f"These strings have {content.M} roots. Give at most L/2, in at most {_MOST_STRINGS:,} strings."
        )
    for (kind, own), bound in zip(numbers.items(), content.bounds, strict=True):
        if not kind.is_bound(content.line):
            raise InputError(f"At this delta there are no {_name(kind)}. Choose another length or parity.")
        if not np.isfinite(own).all() or ((own - content.offset(kind)) % 1).any() or not np.diff(own).all():
            lattice = "halves of odd integers" if content.offset(kind) else "integers"
            raise InputError(f"With these strings, the numbers of the {_name(kind)} are distinct {lattice}.")
        if abs(own + kind.length * content.twist / (2 * np.pi)).max() > bound + content.line.massive - 1e-9:
            raise InputError(f"The numbers of the {_name(kind)} must be smaller in size than {bound:.6g}.")


def string_level(chain: Chain, numbers: dict[Kind, Reals], digits: int | None) -> Level:
    system = Frame(chain, 1).system()
    if not (chain.has_twist and system.line.plus > 0):
        raise InputError("Numbers of strings need a ring with delta > -1. For low states, use betheq levels.")
    content = Content(system.line, chain.L, [(kind, len(own)) for kind, own in numbers.items()], system.twist)
    _require_numbers(chain, content, numbers)
    require_reach(chain, content.M, digits)
    wanted = np.concatenate(list(numbers.values()))[None]
    with np.errstate(all="ignore"):
        [centres], _, [good] = content.solved(wanted, content.first_guess(wanted))
    # A string that is far from ideal is wider or narrower than that.
    for stretch in (1 + 1e-9, 1.1, 0.9, 1.3, 0.6) if good else ():
        parts = [
            kind.roots(system.line, centres[span], stretch)
            for kind, span in zip(numbers, content.spans, strict=True)
        ]
        with suppress(NoSolution):
            found = solved(system, tidied(system, np.concatenate([part.ravel() for part in parts])))
            read = {(one.kind, one.number) for one in strings_of(system, tidied(system, found.x))}
            if read == {(kind, number) for kind, own in numbers.items() for number in own.tolist()}:
                roots = StringRoots(Sector(chain, 1, content.M), found)
                turns = (chain.L * (np.pi * content.M - found.phase) + content.M * chain.twist) / (2 * np.pi)
                return Level(content.M, roots.energy, [round(turns) % chain.L], roots)
    raise InputError(
        f"No state of the chain {chain} was found with these numbers. The string picture fails for strings "
        "that are far out or share a centre, and a pair may have become real. betheq solve or betheq levels, "
        "with --string-content, lists the states that exist."
    )
