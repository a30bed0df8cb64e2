"""Memory: how much is free, its division among parallel workers, and its return to the system.

In a container the system reports the whole machine's memory, so the limits of the process's control
groups (cgroup v1 and v2) are read too.
"""

from __future__ import annotations

import ctypes
import mmap
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import lru_cache
from pathlib import Path, PurePosixPath

import numpy as np
import psutil

from ..errors import RestorationError
from .arrays import Array

_MEMBERSHIP, _CGROUPS = Path("/proc/self/cgroup"), Path("/sys/fs/cgroup")
# The folder of the hierarchy, the files of limit and usage, and the prefix of the keys in ``memory.stat``.
_V1 = "memory", "memory.limit_in_bytes", "memory.usage_in_bytes", "total_"
_V2 = "", "memory.max", "memory.current", ""
_WORKERS_SHARE = 0.8  # of the free memory; the rest allows for error in the sizes, and for other programs
_LIBC = ctypes.CDLL(None) if sys.platform == "linux" else None
_TRIM_THRESHOLD, _TOP_PAD, _MMAP_THRESHOLD, _ARENA_MAX = -1, -2, -3, -8  # as in malloc.h
_RESERVE = 64 * 2**20  # bytes that an arena keeps: the temporaries of a small restoration
_ARENAS = 3  # each keeps a reserve of its own, so they are few

_claims: dict[object, int] = {}  # bytes promised to running workers, which may not have taken them yet
_claiming = threading.Lock()


@lru_cache(1)
def _cgroups(membership: str, root: Path) -> list[tuple[Path, Path, str]]:
    """The files of limit and usage, and the prefix of the keys, of each enclosing control group."""
    groups = []
    for line in membership.splitlines():
        controllers, _, name = line.partition(":")[2].partition(":")
        if controllers and "memory" not in controllers.split(","):
            continue
        hierarchy, limit, usage, prefix = _V1 if controllers else _V2
        group = PurePosixPath(name.lstrip("/"))
        # A container may be told the host's name for its group, and find that group mounted as the root.
        folders = (root / hierarchy / each for each in (group, *group.parents))
        groups += [(folder / limit, folder / usage, prefix) for folder in folders]
    return groups


def _contents(path: Path) -> bytes:
    """A small file, unbuffered, since every restoration reads several."""
    with path.open("rb", buffering=0) as file:
        return file.read()


def _cgroup_limits(below: int) -> Iterator[tuple[int, int]]:
    """The limit and the free bytes of each enclosing control group whose limit is ``below`` this."""
    try:
        groups = _cgroups(_contents(_MEMBERSHIP).decode(), _CGROUPS)
    except (OSError, ValueError):
        return
    for limit_file, usage_file, prefix in groups:
        with suppress(OSError, ValueError):  # no such group, or a limit of "max"
            if (limit := int(_contents(limit_file))) < below:
                used = int(_contents(usage_file)) - _page_cache(usage_file.parent, prefix)
                yield limit, max(limit - used, 0)


def _page_cache(folder: Path, prefix: str) -> int:
    """The bytes of cached files, which count as a group's usage but are given up on demand."""
    try:
        counts = dict(line.split() for line in (folder / "memory.stat").read_text().splitlines())
    except OSError:
        return 0
    return sum(int(counts.get(prefix + key, 0)) for key in ("active_file", "inactive_file"))


def total() -> int:
    """The bytes of memory that the machine has, or its container if that has fewer."""
    machine = psutil.virtual_memory().total
    return min([machine, *(limit for limit, _ in _cgroup_limits(machine))])


def free(*, swap: bool = False) -> int:
    """The bytes that can be taken now within a container's limit, with or without the free ``swap``."""
    machine = psutil.virtual_memory()
    available = machine.available
    if swap:
        with suppress(OSError, RuntimeError):  # Windows, with its performance counters switched off
            available += psutil.swap_memory().free
    return min([available, *(room for _, room in _cgroup_limits(machine.total))])


def fits(size: int) -> bool:
    """Whether ``size`` more bytes can be had at all, if need be by swapping."""
    if size <= free():
        return True
    release_freed()
    return size <= free(swap=True)


def unclaimed() -> int:
    """The free bytes that no running worker has been promised. It errs low, and can be negative."""
    return free() - sum(_claims.copy().values())


def require(size: int, remedy: str) -> None:
    """Refuse, with this ``remedy``, unless ``size`` bytes fit."""
    if not fits(size):
        raise RestorationError(
            f"This needs about {size / 1e9:.2f} GB of memory, which this computer does not have free: "
            f"{free() / 1e9:.2f} GB is left. {remedy}"
        )


@contextmanager
def claim(bytes_each: int, most: int = 1) -> Iterator[int]:
    """Set memory aside for as many workers as fit, from 1 to ``most``, and give their number."""

    def fitting() -> int:
        return int(_WORKERS_SHARE * unclaimed() / max(bytes_each, 1))

    with _claiming:
        count = max(most, 1)
        if count > 1 and count > fitting():
            release_freed()
            count = max(min(fitting(), count), 1)
        _claims[ticket := object()] = count * bytes_each
    try:
        yield count
    finally:
        del _claims[ticket]


def release_freed() -> None:
    """Return freed heap memory to the system. Glibc otherwise keeps it, for each thread that used it."""
    if trim := getattr(_LIBC, "malloc_trim", None):
        trim(0)


def mapped_copy(array: Array) -> Array:
    """A copy in an anonymous memory map, which unlike the heap returns to the system when it is freed."""
    pages = mmap.mmap(-1, array.nbytes, access=mmap.ACCESS_COPY)
    copy = np.frombuffer(pages, array.dtype).reshape(array.shape)
    copy[...] = array
    return copy


def tune_allocator() -> None:
    """Make glibc keep a reserve of freed memory. Without one, page faults take a tenth of a server's time."""
    if option := getattr(_LIBC, "mallopt", None):
        option(_ARENA_MAX, _ARENAS)
        option(_TOP_PAD, _RESERVE)
        option(_TRIM_THRESHOLD, 2 * _RESERVE)
        option(_MMAP_THRESHOLD, _RESERVE // 2)
