"""How many cores and how much memory this process may use."""

from __future__ import annotations

import os
import resource
from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

_MIB = 2**20
_CGROUPS = "/sys/fs/cgroup"


class Allowance(NamedTuple):
    memory: int
    """Bytes for a sweep's particles and heap."""
    stack: int
    """Bytes of stack for each of its threads."""


def usable_cores() -> int:
    known = hasattr(os, "sched_getaffinity")
    cores = len(os.sched_getaffinity(0)) if known else os.cpu_count() or 1
    return min(cores, _cpu_quota() or cores)


def allowance(threads: int) -> Allowance:
    """Three quarters of the memory there is. The stacks, which mostly lie unused, get the rest."""
    memory = _physical_memory()
    stack = min(max(memory // (4 * threads), 256 * _MIB), 512 * _MIB, memory // 4)
    if (room := _address_space()) is not None:
        memory, stack = min(memory, room), min(stack, room // (4 * threads))
    return Allowance(max(memory * 3 // 4, _MIB), stack)


def _address_space() -> int | None:
    """What is left under `ulimit -v` and `ulimit -d`, which also count what is only reserved."""
    left = []
    for kind, field in ((resource.RLIMIT_AS, 0), (resource.RLIMIT_DATA, 5)):
        limit, _ = resource.getrlimit(kind)
        if limit != resource.RLIM_INFINITY:
            pages = _read("/proc/self/statm").split()
            left.append(limit - (int(pages[field]) * resource.getpagesize() if pages else 0))
    return max(min(left), 0) if left else None


@cache
def _physical_memory() -> int:
    limits = [*_cgroup("", "memory.max"), *_cgroup("memory", "memory.limit_in_bytes")]
    installed = os.sysconf("SC_PHYS_PAGES") * resource.getpagesize()
    return min([installed, *(int(limit) for limit in limits if limit.isdigit())])


@cache
def _cpu_quota() -> int | None:
    pairs = [text.split() for text in _cgroup("", "cpu.max")]
    old = zip(_cgroup("cpu", "cpu.cfs_quota_us"), _cgroup("cpu", "cpu.cfs_period_us"), strict=False)
    quotas = (-(-int(quota) // int(period)) for quota, period in (*pairs, *old) if quota.isdigit())
    return min(quotas, default=None)


def _cgroup(controller: str, file: str) -> Iterator[str]:
    """A setting of this process's control group and of those above it. Version 2 is ""."""
    for line in _read("/proc/self/cgroup").splitlines():
        _, controllers, path = line.split(":", 2)
        if controller in controllers.split(","):
            parts = path.rstrip("/").split("/")
            for depth in range(len(parts)):
                if text := _read(f"{_CGROUPS}/{controller}{'/'.join(parts[: depth + 1])}/{file}"):
                    yield text


def _read(path: str) -> str:
    try:
        with open(path, errors="surrogateescape") as file:
            return file.read().strip()
    except OSError:
        return ""
