"""Restoring under a field of kernels: each cell with its own, faded into its neighbours."""

from __future__ import annotations

import threading
from collections.abc import Callable
from functools import partial

import numpy as np

from ..estimate.found import Field
from ..numerics.arrays import Array, Box
from ..numerics.parallel import Step, side_by_side
from ..problem.monitor import Monitor

Solve = Callable[[Array, Array, Array | None, Monitor], Array]  # pixels, kernel, what is hidden
# ``python -m training.search.hedging`` compares other values of these.
_FADE = 0.15  # of a cell's side, each way from its border
_BEYOND = 0.25  # of the kernel's side: a cell is restored from so much more than is kept


def _weights(span: slice, length: int, kernel_size: int) -> tuple[slice, Array]:
    """Along one axis: the pixels that a cell is restored from, and its weight there."""
    fade = max(int(_FADE * (span.stop - span.start)), 1)
    reach = fade + int(_BEYOND * kernel_size)
    start, stop = max(span.start - reach, 0), min(span.stop + reach, length)
    place = np.arange(start, stop) + 0.5
    inwards = np.minimum(place - span.start, span.stop - place)
    return slice(start, stop), (inwards / (2 * fade) + 0.5).clip(0, 1).astype(np.float32)


def restored(solve: Solve, pixels: Array, field: Field, hidden: Array | None, monitor: Monitor) -> Array:
    """Wherever no cell reaches, the picture stays as it is."""
    change, total, lock = np.zeros_like(pixels), np.zeros(pixels.shape[:2], np.float32), threading.Lock()
    tail = (...,) + (None,) * (pixels.ndim - 2)

    def one(cell: Box, kernel: Array, step: Step) -> None:
        (rows, down), (columns, across) = map(_weights, cell, pixels.shape, kernel.shape)
        part, weight = pixels[rows, columns], np.outer(down, across)
        if not weight.any() or any(n <= size for n, size in zip(weight.shape, kernel.shape, strict=True)):
            return
        under = None if hidden is None else hidden[rows, columns]
        solved = part if kernel.size == 1 else solve(part, kernel, under, Monitor(step, notes=monitor.notes))
        gained = (solved - part) * weight[tail]
        with lock:
            change[rows, columns] += gained
            total[rows, columns] += weight

    side_by_side([partial(one, *cell) for cell in field.cells()], monitor.step)
    change *= field.share / np.maximum(total, 1e-3)[tail]
    change += pixels
    monitor.stopped = f"restored {len(field.kernels)} parts, each with its own kernel"
    return change
