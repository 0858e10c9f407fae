"""The memory and cores that this process may use. SLURM and containers limit them by control groups."""

from __future__ import annotations

import math
import os
from collections.abc import Iterator
from pathlib import Path, PurePosixPath

_PROC = Path("/proc/self")
# The limit, the use, and the prefix in memory.stat, for versions 2 and 1 of control groups.
_MEMORY_FILES = (
    ("memory.max", "memory.current", ""),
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
                # The use counts cached files, which the kernel drops before it kills anything.
                cache = (f"{prefix}active_file ", f"{prefix}inactive_file ")
                cached = sum(int(x.split()[1]) for x in _lines(group / "memory.stat") if x.startswith(cache))
                yield max(limit[0] - max(sum(_numbers(group / use_file)) - cached, 0), 0)


def free_memory() -> int:
    """The bytes that this process can still take: of the machine, and of its job or container."""
    import psutil

    return min([psutil.virtual_memory().available, *_room_in_groups()])


def usable_cores() -> int:
    """The cores that this process may run on, or fewer if it has a quota of processor time."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    for group in _groups("cpu"):
        first_version = _numbers(group / "cpu.cfs_quota_us") + _numbers(group / "cpu.cfs_period_us")
        for quota in (_numbers(group / "cpu.max"), first_version):
            if len(quota) == 2 and all(quota):
                cores = min(cores, math.ceil(quota[0] / quota[1]))
    return cores
