"""The memory and cores that this process may use.

Containers limit them by control groups, a shell by ulimit, and SLURM by either or only by its word.
"""

from __future__ import annotations

import math
import os
import sys
from collections.abc import Iterator
from pathlib import Path, PurePosixPath
from typing import Any

_PROC = Path("/proc/self")
# The limit, the use, and the prefix in memory.stat, for versions 2 and 1 of control groups.
_MEMORY_FILES = (
    ("memory.max", "memory.current", ""),
    ("memory.high", "memory.current", ""),  # beyond it the kernel slows a process almost to a stop
    ("memory.limit_in_bytes", "memory.usage_in_bytes", "total_"),
)


def _lines(path: Path) -> list[str]:
    try:
        return path.read_text(errors="replace").splitlines()
    except OSError:
        return []


def _numbers(path: Path) -> list[int]:
    """Without the words ``max`` and ``-1``, which stand for no limit."""
    return [int(word) for line in _lines(path) for word in line.split() if word.isdecimal()]


def _groups(controller: str) -> Iterator[Path]:
    """The folders of this process's group and of those above it, all of whose limits apply."""
    memberships = [line.split(":", 2) for line in _lines(_PROC / "cgroup") if line.count(":") >= 2]
    for line in _lines(_PROC / "mountinfo"):
        mount, _, system = (part.split() for part in line.partition(" - "))
        if system[:1] == ["cgroup2"]:
            wanted = ""
        elif system[:1] == ["cgroup"] and controller in system[-1].split(","):
            wanted = controller
        else:
            continue
        for _, controllers, name in memberships:
            if wanted in controllers.split(","):
                group = PurePosixPath(name)
                # A container may see only its own group, under another name.
                parts = group.relative_to(mount[3]).parts if group.is_relative_to(mount[3]) else ()
                yield from (Path(mount[4], *parts[:depth]) for depth in range(len(parts) + 1))


def _room_in_groups() -> Iterator[int]:
    for group in _groups("memory"):
        for limit_file, use_file, prefix in _MEMORY_FILES:
            if limit := _numbers(group / limit_file):
                # The use counts cached files and names, which the kernel drops before it kills anything.
                cache = (f"{prefix}active_file ", f"{prefix}inactive_file ", "slab_reclaimable ")
                cached = sum(int(x.split()[1]) for x in _lines(group / "memory.stat") if x.startswith(cache))
                yield limit[0] - max(sum(_numbers(group / use_file)) - cached, 0)


def _room_under_ulimit(taken: Any) -> Iterator[int]:
    """``ulimit -v`` and ``-d``, which only Linux enforces."""
    if sys.platform == "linux":
        import resource

        for kind, use in ((resource.RLIMIT_AS, taken.vms), (resource.RLIMIT_DATA, taken.data)):
            if (limit := resource.getrlimit(kind)[0]) != resource.RLIM_INFINITY:
                yield limit - use


def _from_slurm(name: str) -> int:
    """A figure of this job, or 0 if there is none. To SLURM too, a memory of 0 is no limit."""
    text = os.environ.get(f"SLURM_{name}", "") if "SLURM_JOB_ID" in os.environ else ""
    return int(text) if text.isdecimal() else 0


def _room_in_job(taken: Any) -> Iterator[int]:
    """Where SLURM sets no control group, it watches the resident memory and kills the job."""
    if mebibytes := _from_slurm("MEM_PER_NODE") or _from_slurm("MEM_PER_CPU") * _from_slurm("CPUS_ON_NODE"):
        yield mebibytes * 2**20 - taken.rss


def free_memory() -> int:
    """The bytes that this process can still take: of the machine, and of its shell, job or container."""
    import psutil

    taken = psutil.Process().memory_info()
    rooms = [*_room_in_groups(), *_room_under_ulimit(taken), *_room_in_job(taken)]
    return max(min([psutil.virtual_memory().available, *rooms]), 0)


def usable_cores() -> int:
    """The cores that this process may run on, or fewer if it has a quota of processor time."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    cores = min(cores, _from_slurm("CPUS_ON_NODE") or cores)
    for group in _groups("cpu"):
        first_version = _numbers(group / "cpu.cfs_quota_us") + _numbers(group / "cpu.cfs_period_us")
        for quota in (_numbers(group / "cpu.max"), first_version):
            if len(quota) == 2 and all(quota):
                cores = min(cores, math.ceil(quota[0] / quota[1]))
    return cores
