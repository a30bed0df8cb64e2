"""The extent of the blur from place to place, which is kept in cells and enlarged on request."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..numerics.arrays import Array

EXTENT = 3.7  # standard deviations: a motion is 3.46 of them long, and a disc 4 wide


class Smoothing(NamedTuple):
    """Standard deviations of the cross-bilateral filter. ``training.search.fit_verdict`` compares others."""

    cells: float = 2
    brightness: float = 0.05  # share of white
    log_detail: float = 0.3


@dataclass(frozen=True, eq=False, kw_only=True)
class BlurMap:
    """Readings of the blur in a grid of cells that lies over the scene. Arrays are ``(rows, columns)``."""

    log_size: Array  # of the blur's standard deviation along its major axis, with ``floor`` in quadrature
    weights: Array  # how far each reading is believed
    brightness: Array  # this and the next tell one surface from another
    log_detail: Array
    floor: float  # pixels of the picture, as are all below
    cell: tuple[float, float]  # a cell's height and width
    scene: tuple[int, ...]  # the height and width of what was read,
    corner: tuple[int, int] = (0, 0)  # and its top and left in the picture
    shape: tuple[int, ...]  # the picture's height and width
    presence: float = 1.0  # the probability that there is any blur, by which the extents are multiplied

    @staticmethod
    def zeros(shape: tuple[int, ...]) -> BlurMap:
        """The map of a picture with no blur."""
        zero, size = np.zeros((1, 1), np.float32), shape[:2]
        return BlurMap(
            log_size=zero,
            weights=zero + 1,
            brightness=zero,
            log_detail=zero,
            floor=1,
            cell=(1, 1),
            scene=size,
            shape=size,
        )

    def cropped(self, top: int, left: int, shape: tuple[int, ...]) -> BlurMap:
        """The map of the picture of this shape that starts at this pixel, which may lie outside."""
        return replace(self, corner=(self.corner[0] - top, self.corner[1] - left), shape=shape[:2])

    def smoothed(self, widths: Smoothing) -> Array:
        """``log_size``, averaged over nearby cells that look alike (Petschnigg et al., 2004)."""
        reach = int(2 * widths.cells)

        def around(values: Array) -> Array:
            return sliding_window_view(np.pad(values, reach, "symmetric"), (2 * reach + 1,) * 2)

        steps = np.square(np.arange(-reach, reach + 1, dtype=np.float32) / widths.cells)
        distance = steps + steps[:, None]
        for guide in self.brightness / widths.brightness, self.log_detail / widths.log_detail:
            distance = distance + np.square(around(guide) - guide[..., None, None])
        weights = around(self.weights) * np.exp(-distance / 2)
        return np.average(around(self.log_size), (2, 3), weights)

    def _interpolation(self, axis: int, step: int) -> Array:
        """The matrix that takes cells linearly to every ``step``-th pixel, and gives 0 outside the scene."""
        places = np.arange(0, self.shape[axis], step, dtype=np.float32) + 0.5 - self.corner[axis]
        cells = np.arange(self.log_size.shape[axis], dtype=np.float32)
        hats = 1 - np.abs((places / self.cell[axis] - 0.5).clip(0, cells[-1])[:, None] - cells)
        return hats.clip(0) * ((places > 0) & (places < self.scene[axis]))[:, None]

    def extents(self, step: int = 1) -> Array:
        """The blur's length or diameter in the picture's pixels, at every ``step``-th one, in float32."""
        variance = np.exp(2 * self.smoothed(Smoothing())) - self.floor**2
        cells = (self.presence * EXTENT * np.sqrt(variance.clip(0))).astype(np.float32)
        return self._interpolation(0, step) @ cells @ self._interpolation(1, step).T
