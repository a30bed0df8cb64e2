"""Resampling part of a picture so that a given direction becomes level, and back again."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from .arrays import Array, Box
from .parallel import compiled
from .resample import resized


@compiled
def _sheared(planes: Array, columns: Array, tops: Array, rows: int) -> Array:
    """These columns of ``(H, W, C)`` planes, each from its own top, by Catmull and Rom's cubic."""
    height, _, channels = planes.shape
    out = np.empty((rows, len(columns), channels), np.float32)
    whole = np.floor(tops).astype(np.int64)
    t = (tops - whole).astype(np.float32)
    weights = np.empty((len(columns), 4), np.float32)
    weights[:, 0], weights[:, 1] = t * ((2 - t) * t - 1) / 2, (t * t * (3 * t - 5) + 2) / 2
    weights[:, 2], weights[:, 3] = t * ((4 - 3 * t) * t + 1) / 2, t * t * (t - 1) / 2
    for i, j in np.ndindex(rows, len(columns)):
        for channel in range(channels):
            total = np.float32(0)
            for tap in range(4):
                row = min(max(whole[j] + i + tap - 1, 0), height - 1)
                total += weights[j, tap] * planes[row, columns[j], channel]
            out[i, j, channel] = total
    return out


@dataclass(frozen=True, kw_only=True)
class Rectification:
    """A parallelogram of a picture, sheared and stretched into a rectangle. Arrays are ``(H, W, C)``.

    A shear interpolates along one axis only, so it loses less detail than a rotation. Beyond the picture's
    frame, the last pixels are repeated.
    """

    is_steep: bool  # the picture is transposed first, and all below is said of the transposed one
    slope: float  # rows that the direction falls in one column, from -1 to 1
    top: float  # of the parallelogram's first column
    left: int
    width: int  # columns of the picture
    shape: tuple[int, int]  # of the rectangle

    @staticmethod
    def about(vector: Array, length: float, middle: Array, shape: tuple[int, int]) -> Rectification:
        """The one about a (row, column) that makes a (down, across) vector level, and of this length."""
        order = -1 if (is_steep := bool(abs(vector[0]) > abs(vector[1]))) else 1
        (down, across), (row, column) = vector[::order], middle[::order]
        slope, width = float(down / across), max(round(shape[1] * abs(across) / length), 1)
        top, left = round(row - (shape[0] + slope * width) / 2), round(column - width / 2)
        return Rectification(is_steep=is_steep, slope=slope, top=top, left=left, width=width, shape=shape)

    @staticmethod
    def covering(vector: Array, length: float, box: Box, stride: int) -> Rectification:
        """As ``about``, with a rectangle that covers the box and whose sides are multiples of ``stride``."""
        order = -1 if abs(vector[0]) > abs(vector[1]) else 1
        (down, across), (height, width) = np.abs(vector)[::order], [s.stop - s.start for s in box][::order]
        least = height + down / across * width + 4, (width + 2) * length / across
        rows, columns = (stride * int(np.ceil(n / stride)) for n in least)
        middle = np.array([(side.start + side.stop) / 2 for side in box])
        return Rectification.about(vector, length, middle, (rows, columns))

    def _upright(self, planes: Array) -> Array:
        return planes.swapaxes(0, 1) if self.is_steep else planes

    def forward(self, planes: Array) -> Array:
        """The rectangle, in float32."""
        planes = self._upright(planes)
        columns = (self.left + np.arange(self.width)).clip(0, planes.shape[1] - 1)
        sheared = _sheared(planes, columns, self.top + self.slope * (columns - self.left), self.shape[0])
        return resized(sheared, self.shape, lanczos=True)

    def back(self, planes: Array, box: Box) -> Array:
        """A box of the picture, from planes of the rectangle at any resolution."""
        rows, columns = box[::-1] if self.is_steep else box
        own = (np.arange(columns.start, columns.stop) - self.left).clip(0, self.width - 1)
        wide = resized(planes, (self.shape[0], self.width), lanczos=planes.shape[:2] == self.shape)
        tops = rows.start - self.top - self.slope * own
        return self._upright(_sheared(wide, own, tops, rows.stop - rows.start))

    def places(self, every: int) -> Array:
        """``(2, ...)``: the picture's row and column at the middle of each block of the rectangle."""
        i, j = (np.indices([n // every for n in self.shape]) + 0.5) * every
        across = j * self.width / self.shape[1] - 0.5
        places = np.array([self.top + i - 0.5 + self.slope * across, self.left + across])
        return places[::-1] if self.is_steep else places

    @property
    def matrix(self) -> Array:
        """Takes a (down, across) vector of the picture to the rectangle's."""
        matrix = np.array([[1, -self.slope], [0, self.shape[1] / self.width]])
        return matrix[:, ::-1] if self.is_steep else matrix
