"""Large pictures, shown whole: a small copy goes to the page, which fetches finer tiles as it zooms.

A plate's address is a secret of the visitor who was given it, and answers only while they keep the plate.
"""

from __future__ import annotations

import secrets
from collections.abc import Callable
from weakref import WeakValueDictionary

import numpy as np
from PIL import Image

from ...files.write import png_bytes
from ...numerics.arrays import Array, Box

ROUTE = "pictures"
TILE, _BAND = 512, 128  # pixels of a tile or a small copy
_OVERVIEW = 1100  # pixels along the small copy's longer side, at most
_plates: WeakValueDictionary[str, Plate] = WeakValueDictionary()


def eight_bits(pixels: Array) -> Array:
    return pixels if pixels.dtype == np.uint8 else (pixels.clip(0, 1) * 255 + 0.5).astype(np.uint8)


def step_for(shape: tuple[int, ...]) -> int:
    """How many times smaller a picture's small copy is."""
    return -(-max(shape[:2]) // _OVERVIEW)


class Plate:
    def __init__(self, shape: tuple[int, ...], read: Callable[[Box], Array], profile: bytes | None) -> None:
        self.shape, self.profile, self._read = shape[:2], profile, read
        self.step, self.token = step_for(shape), secrets.token_urlsafe(24)
        _plates[self.token] = self

    def _reduced(self, rows: range, columns: range, step: int) -> Array:
        """Each pixel is the mean of ``step`` each way. It is read in bands, to spare the memory."""
        tops, across = rows[:: _BAND * step], slice(columns.start, columns.stop)
        bands = (self._read((slice(top, min(top + _BAND * step, rows.stop)), across)) for top in tops)
        return np.concatenate([np.asarray(Image.fromarray(eight_bits(band)).reduce(step)) for band in bands])

    @property
    def overview(self) -> Array:
        return self._reduced(range(self.shape[0]), range(self.shape[1]), self.step)

    def tile(self, step: int, row: int, column: int) -> bytes | None:
        side = TILE * step
        rows, columns = (
            range(n)[i * side : (i + 1) * side] for n, i in zip(self.shape, (row, column), strict=True)
        )
        if not (0 < step < self.step and rows and columns):
            return None
        return png_bytes(self._reduced(rows, columns, step), self.profile, quick=True)


def tile(token: str, step: int, row: int, column: int) -> bytes | None:
    plate = _plates.get(token)
    return plate.tile(step, row, column) if plate else None
