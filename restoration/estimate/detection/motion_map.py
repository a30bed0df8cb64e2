"""The motion-map network, which tells motion from defocus in each cell, and reads its size and angle."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from scipy import special

from ...numerics.arrays import Array
from ...numerics.network import load
from .. import WEIGHTS
from ..blur_map import EXTENT
from ..pyramid import Pyramid
from .blur_size import MIN_DEVIATION, network_input

# The network was trained with these, so a change means training again.
CELL = 8  # pixels each way, for one output
DIAMETERS = 3 * 2 ** (np.arange(6) * 0.75)  # pixels. Its classes are "sharp", these discs,
LENGTHS = 3 * 2 ** (np.arange(10) / 2)  # and these motions
DIRECTIONS = 24  # of a motion, from the right towards the bottom and on to the left
_STRIDE = 32  # pixels, of which the input's sides must be multiples

PIXELS = 500_000  # a larger picture is downscaled to this size


@dataclass(frozen=True, kw_only=True)
class MotionMap:
    """Probabilities in a grid of cells that lies over a picture. Arrays end in ``(rows, columns)``."""

    diameters: Array  # that it is still, and out of focus by each of ``DIAMETERS``
    lengths: Array  # that it moved by each of ``LENGTHS``
    directions: Array  # of each direction, if it moved
    factor: float  # the picture's pixels to one that the network read

    @staticmethod
    def of(image: Pyramid) -> MotionMap:
        plane = image.downscaled(factor := image.factor_for(PIXELS)).plane
        planes = np.pad(network_input(plane), [(0, 0), *((0, -n % _STRIDE) for n in plane.shape)])
        output = load(WEIGHTS, "motion_map")[0].run(None, {"planes": planes[None]})[0][0]
        output = output[:, : -(-plane.shape[0] // CELL), : -(-plane.shape[1] // CELL)]
        kinds, directions = (special.softmax(each, 0) for each in np.split(output, [-DIRECTIONS]))
        _, diameters, lengths = np.split(kinds, [1, -len(LENGTHS)])
        return MotionMap(diameters=diameters, lengths=lengths, directions=directions, factor=factor)

    @property
    def cell(self) -> float:
        """A cell's side in the picture's pixels."""
        return CELL * self.factor

    @property
    def moving(self) -> Array:
        """Each cell's probability of any motion."""
        return self.lengths.sum(0)

    @property
    def log_size(self) -> Array:
        """Each cell's expected log size of any blur, which a ``BlurMap`` turns back into its extent."""
        variances = (self.factor * np.r_[DIAMETERS, LENGTHS] / EXTENT) ** 2
        excess = np.log1p(variances / MIN_DEVIATION**2).astype(np.float32) / 2
        return np.tensordot(excess, np.vstack([self.diameters, self.lengths]), 1) + math.log(MIN_DEVIATION)
