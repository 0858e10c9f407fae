"""What a request will cost in memory and time, known before any work."""

from __future__ import annotations

import math
from contextlib import AbstractContextManager, nullcontext

from betheq.chain import Chain, require_chain
from betheq.display import byte_text
from betheq.errors import InputError
from betheq.expressions.evaluation import whole_number
from betheq.long_chains.refinement import require_affordable, work
from betheq.rapidities.kernels import Line
from betheq.rapidities.newton import MOST_NODES
from betheq.rapidities.panels import ORDER
from betheq.workers.limits import free_memory

LONGEST = 10**7
_MOST_DELTA = 1e30
# Bytes for each root: while it is solved, while its state is kept, and as a pair of numbers in JSON.
SOLVING, KEPT, WRITTEN = 800, 40, 300
# Seconds for each sector, root, pair of nodes, and unit of ``work``.
_SECTOR, _RING_ROOT, _OPEN_ROOT, _NODE_PAIR, _WORK = 2e-3, 1.3e-6, 2.5e-6, 2e-7, 3e-7
_SECTORS_SEARCHED = 3
_BRIEF_SECONDS = 60


def most_roots(chain: Chain, M: int | None) -> int:
    return chain.L // 2 if M is None else min(M, chain.L - M)


def require_memory(need: int, advice: str) -> None:
    if need > 10**8 and need > (free := free_memory()):
        raise InputError(f"This needs {byte_text(need)} of memory, and {byte_text(free)} is free. {advice}")


def require_reach(chain: Chain, roots: int, digits: int | None) -> None:
    """Refuse at once what would not end, or not fit."""
    if chain.L > LONGEST:
        raise InputError(
            f"L must be at most {LONGEST:,}. At that length E/L has reached the infinite chain's."
        )
    if abs(chain.delta) > _MOST_DELTA:
        raise InputError(f"|delta| must be at most {_MOST_DELTA:g}. Beyond, the chain is the Ising chain.")
    require_memory(roots * SOLVING, "Lower L.")
    if digits is not None:
        require_affordable(roots, digits)


def checked_sector(chain: Chain, M: int | None, digits: int | None) -> int | None:
    require_chain(chain)
    M = None if M is None else whole_number(M, "M", 0, chain.L)
    require_reach(chain, most_roots(chain, M), digits)
    return M


def seconds(chain: Chain, line: Line, M: int | None, digits: int | None, in_field: bool) -> float:
    """About how long one lowest state takes, if the complete solver is not needed."""
    if line.plus <= 0:
        return _SECTOR
    roots = most_roots(chain, M)
    nodes = min(roots, MOST_NODES, ORDER * 2 / math.pi * math.log(chain.L) / line.width)
    each = _SECTOR + roots * (_OPEN_ROOT if chain.has_reflection else _RING_ROOT) + _NODE_PAIR * nodes**2
    searched = M is None and (in_field or chain.field_texts != ("0", "0"))
    return each * (_SECTORS_SEARCHED if searched else 1) + (_WORK * work(roots, digits) if digits else 0)


def announcing(expected: float, advice: str = "") -> AbstractContextManager[None]:
    """Says so if the run is long. In a brief one, the complete solver announces its own sectors."""
    if expected < _BRIEF_SECONDS:
        return nullcontext()
    from betheq.solving.long_runs import announced

    return announced(expected, advice=advice)
