"""Training samples, kept on disk in shards so that a run can be taken up again."""

from __future__ import annotations

import zlib
from collections.abc import Callable, Sequence
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context
from pathlib import Path

import numpy as np

from restoration.numerics.arrays import Array
from restoration.numerics.parallel import CORES, one_core

SHARD = 500
Shards = Sequence[tuple[Array, Array]]  # the samples' planes, and their hints
Make = Callable[[np.random.Generator], tuple[Array, Array]]


def _write(make: Make, path: Path) -> None:
    random = np.random.default_rng(zlib.crc32(path.name.encode()))
    with one_core():
        planes, hints = zip(*(make(random) for _ in range(SHARD)), strict=True)
    np.save(path.with_suffix(".planes.npy"), planes)
    np.save(path, hints)  # last, so that it marks a whole shard


def on_disk(make: Make, stem: Path, seeds: range) -> Shards:
    """Those that are not on the disk yet are made first."""
    paths = [stem.with_name(f"{stem.name}-{seed}.npy") for seed in seeds]
    if missing := [path for path in paths if not path.exists()]:
        with ProcessPoolExecutor(CORES, get_context("spawn")) as pool:
            list(pool.map(partial(_write, make), missing))
    return [(np.load(path.with_suffix(".planes.npy"), mmap_mode="r"), np.load(path)) for path in paths]
