"""Kernels as files: a picture of one point of light, a table of numbers, or a saved array."""

from __future__ import annotations

import io
from dataclasses import dataclass

import numpy as np

from ...errors import RestorationError
from ...numerics.arrays import Array, grey
from .. import formats
from ..read import Source, opened
from ..stored import WHOLE, Stored
from . import saved_arrays
from .cleaning import cleaned, sharpest_plane
from .table import MOST_SIDE, read_table

MOST_BYTES = 32_000_000
_MOST_PLANES = 1000


@dataclass(frozen=True, eq=False)
class KernelFile:
    kernel: Array
    notes: tuple[str, ...]


def _planes(content: bytes) -> list[Array]:
    """Every page in grey, on the one scale of the file's own numbers."""
    stream, planes, pages = io.BytesIO(content), list[Array](), 1
    while len(planes) < pages:
        stored = Stored.of(formats.decode(stream, len(planes), MOST_SIDE**2))
        plane, pages, (low, high) = grey(stored[WHOLE]).astype(np.float64), stored.facts.pages, stored.levels
        if pages > _MOST_PLANES or pages * plane.size > saved_arrays.MOST_VALUES:
            raise RestorationError(f"This stack of {pages} planes is too large. Save its sharpest plane.")
        planes.append(plane * (high - low) + low if pages > 1 else plane)
    return planes


def read_kernel(source: Source) -> KernelFile:
    """Open a kernel from a picture, a table or a saved array, as a path, bytes or a file object."""
    notes: list[str] = []
    with opened(source) as stream:
        size = stream.seek(0, 2)
        if size > MOST_BYTES:
            raise RestorationError(
                f"A kernel file may have {MOST_BYTES // 10**6} MB at most. Crop it to the blur."
            )
        stream.seek(0)
        content = stream.read()
    if not content:
        raise RestorationError("The file is empty. Save or download it again.")
    if form := formats.recognise(content):
        planes = _planes(content)
    else:
        planes = saved_arrays.planes(content, notes) or [read_table(content, notes)]
    if any(np.isnan(plane).any() for plane in planes):
        raise RestorationError("The kernel holds values that are not numbers. Replace them with zero.")
    if not all(np.abs(plane).max() < 1e100 for plane in planes):
        raise RestorationError("The table holds a number too large to use. Scale the values down.")
    values = sharpest_plane(planes, notes)
    kernel = cleaned(values, notes, photographed=bool(form), lossy=bool(form and form.lossy))
    return KernelFile(kernel, tuple(notes))


def kernel_table(kernel: Array) -> bytes:
    """CSV that reads back as the same kernel."""
    return "".join(",".join(f"{value:.10g}" for value in row) + "\n" for row in kernel).encode()
