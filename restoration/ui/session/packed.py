"""A large eight-bit picture, kept as lossless squares in about half the memory."""

from __future__ import annotations

from dataclasses import dataclass

import imagecodecs
import numpy as np

from ...files.write import png_bytes
from ...numerics.arrays import Array, Box
from .plates import eight_bits

_SIDE = 256


@dataclass(frozen=True, eq=False)
class Packed:
    shape: tuple[int, ...]
    squares: dict[tuple[int, int], bytes]  # by their top and left

    @staticmethod
    def of(pixels: Array) -> Packed:
        corners = ((y, x) for y in range(0, pixels.shape[0], _SIDE) for x in range(0, pixels.shape[1], _SIDE))
        parts = (((y, x), eight_bits(pixels[y : y + _SIDE, x : x + _SIDE])) for y, x in corners)
        return Packed(pixels.shape, {corner: png_bytes(part, quick=True) for corner, part in parts})

    @property
    def nbytes(self) -> int:
        return sum(map(len, self.squares.values()))

    def __getitem__(self, box: Box) -> Array:
        """The box may have no step."""
        rows, columns = (range(n)[side] for n, side in zip(self.shape, box, strict=False))
        out = np.empty((len(rows), len(columns), *self.shape[2:]), np.uint8)
        for top in range(rows.start // _SIDE * _SIDE, rows.stop, _SIDE):
            for left in range(columns.start // _SIDE * _SIDE, columns.stop, _SIDE):
                y, x, square = top - rows.start, left - columns.start, self.squares[top, left]
                place = out[max(y, 0) : y + _SIDE, max(x, 0) : x + _SIDE]
                place[:] = np.asarray(imagecodecs.png_decode(square))[max(-y, 0) :, max(-x, 0) :][
                    : len(place), : place.shape[1]
                ]
        return out
