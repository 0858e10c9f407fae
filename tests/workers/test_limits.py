import os
import subprocess
import sys
from types import SimpleNamespace

import psutil
import pytest

import betheq
from betheq.workers import limits
from betheq.workers.threads import worker_count

MB = 10**6


@pytest.fixture
def machine(tmp_path, monkeypatch):
    """Lays out a process's control groups as Linux shows them, on a machine of 64 cores."""
    monkeypatch.setattr(limits, "_PROC", tmp_path)
    for name in [name for name in os.environ if name.startswith("SLURM_")]:
        monkeypatch.delenv(name)
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(64), raising=False)

    def lay_out(files):
        for name, text in files.items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_text(str(text).replace("HERE", str(tmp_path)) + "\n")

    return lay_out


SLURM_JOB = {
    "cgroup": "0::/job_7/step_0",
    "mountinfo": "22 1 8:1 / / rw - ext4 /dev/sda1 rw\n30 22 0:26 / HERE/v2 rw shared:4 - cgroup2 cgroup2 rw",
    "v2/job_7/memory.max": 50 * MB,
    "v2/job_7/memory.current": 45 * MB,
    "v2/job_7/memory.stat": f"anon {20 * MB}\ninactive_file {15 * MB}\nactive_file {10 * MB}",
    "v2/job_7/cpu.max": "250000 100000",
    "v2/job_7/step_0/memory.max": "max",
    "v2/job_7/step_0/cpu.max": "max 100000",
}
OLD_CONTAINER = {
    "cgroup": "5:memory:/docker/ab\n3:cpu,cpuacct:/docker/ab\n2:cpuset:/\n0::/",
    "mountinfo": "31 22 0:27 /docker/ab HERE/m ro - cgroup cgroup rw,memory\n"
    "32 22 0:28 /docker/ab HERE/c ro - cgroup cgroup rw,cpu,cpuacct",
    "m/memory.limit_in_bytes": 40 * MB,
    "m/memory.usage_in_bytes": 15 * MB,
    "m/memory.stat": f"inactive_file 1\ntotal_inactive_file {5 * MB}",
    "c/cpu.cfs_quota_us": 300000,
    "c/cpu.cfs_period_us": 100000,
}


@pytest.mark.parametrize("files", [SLURM_JOB, OLD_CONTAINER])
def test_the_limits_of_a_job_or_container_apply(machine, files):
    machine(files)
    assert (limits.free_memory(), worker_count(None), worker_count(8)) == (30 * MB, 3, 8)
    with pytest.raises(betheq.InputError, match="30 MB is free"):
        betheq.partition_function(2, 5000, delta="1/2")


@pytest.mark.parametrize(
    "files", [{}, OLD_CONTAINER | {"m/memory.limit_in_bytes": 2**63 - 4096, "c/cpu.cfs_quota_us": -1}]
)
def test_without_limits_the_machine_decides(machine, files):
    machine(files)
    assert 40 * MB < limits.free_memory() <= psutil.virtual_memory().total
    assert limits.usable_cores() == 64


def test_a_soft_limit_applies_and_reclaimable_slab_is_free(machine):
    stat = f"inactive_file {15 * MB}\nslab_reclaimable {8 * MB}\nslab_unreclaimable {3 * MB}\nslab {11 * MB}"
    machine(SLURM_JOB | {"v2/job_7/memory.high": 46 * MB, "v2/job_7/memory.stat": stat})
    assert limits.free_memory() == (46 - 45 + 15 + 8) * MB


@pytest.mark.parametrize(
    ("job", "limit"),
    [({"MEM_PER_NODE": "300"}, 300), ({"MEM_PER_CPU": "40"}, 200), ({"MEM_PER_NODE": "0"}, None)],
)
def test_slurm_without_control_groups(machine, monkeypatch, job, limit):
    taken = SimpleNamespace(rss=100 * 2**20, vms=0, data=0)
    monkeypatch.setattr(psutil.Process, "memory_info", lambda _: taken)
    monkeypatch.setattr(psutil, "virtual_memory", lambda: SimpleNamespace(available=900 * 2**20))
    for name, value in (job | {"JOB_ID": "7", "CPUS_ON_NODE": "5"}).items():
        monkeypatch.setenv(f"SLURM_{name}", value)
    assert (limits.free_memory() / 2**20, limits.usable_cores()) == (limit - 100 if limit else 900, 5)


UNDER_ULIMIT = """
import mmap, resource, psutil
from betheq.workers.limits import free_memory
resource.setrlimit(resource.{}, (psutil.Process().memory_info().vms + 10**8, -1))
free = free_memory()
for size in (free - 10**7, free + 10**7):
    try:
        mmap.mmap(-1, size, flags=mmap.MAP_PRIVATE).close()
        print("fits")
    except OSError:
        print("fails")
"""


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces these")
@pytest.mark.parametrize("kind", ["RLIMIT_AS", "RLIMIT_DATA"])
def test_the_room_under_ulimit_is_what_the_kernel_grants(kind):
    done = subprocess.run([sys.executable, "-c", UNDER_ULIMIT.format(kind)], capture_output=True, text=True)
    assert done.stdout.split() == ["fits", "fails"]
