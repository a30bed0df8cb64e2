"""The cases that the benchmarks share, and their tables."""

from __future__ import annotations

import time
from collections.abc import Callable, Iterator

import numpy as np

from restoration import psf, simulate
from restoration.numerics.arrays import Array, grey

PHOTOGRAPHS = ("camera", "astronaut", "coffee", "cat", "rocket")


def kernels() -> list[Array]:
    return [psf.motion(17), psf.motion(23, 55), psf.defocus(10), psf.gaussian(1.8), psf.shake(19, 4)]


def photograph(name: str, side: int = 300) -> Array:
    """The grey middle of a sample."""
    pixels = grey(simulate.scene(name))
    top, left = ((n - side) // 2 for n in pixels.shape)
    return pixels[top : top + side, left : left + side]


def cases(noise: float) -> Iterator[tuple[simulate.Recording, Array]]:
    for seed, name in enumerate(PHOTOGRAPHS):
        for kernel in kernels():
            yield simulate.record(photograph(name), kernel, noise=noise, seed=seed), kernel


def race(ours: Callable[[], object], peer: Callable[[], object], turns: int = 7) -> tuple[float, float]:
    """Median seconds of each, from alternating runs after one to warm up."""
    times = np.zeros((turns + 1, 2))
    for turn, runner in np.ndindex(times.shape):
        start = time.perf_counter()
        (ours, peer)[runner]()
        times[turn, runner] = time.perf_counter() - start
    first, second = np.median(times[1:], axis=0)
    return first, second


def row(*cells: object) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def header(*cells: str) -> None:
    row(*cells)
    print("|" + "---|" * len(cells))
