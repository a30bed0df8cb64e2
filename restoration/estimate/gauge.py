"""Is it blurred, and where? A small network reads each cell's blur from its looks, with no kernel."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import ndimage, special

from ..numerics.arrays import Array, Box
from ..numerics.network import load
from . import WEIGHTS

# The weights were trained with these, so a change means training again.
CELL = 16  # pixels each way, for one reading
LEAST_WIDTH = 0.6  # added in squares to every width, so that a sharp part's logarithm is finite
SIZES = (np.log(LEAST_WIDTH) + 0.5 * np.arange(7)).astype(np.float32)  # the gauge gives the odds of each
_DETAIL, _NEARBY, _LEAST_CONTRAST = 7, 15, 0.003

_LEAST_DOUBT = 0.04  # in squared size: no cell is believed so much that it drowns the others


def in_relief(plane: Array) -> Array:
    """What the gauge is shown: the detail against the contrast nearby, that contrast, and the brightness."""
    detail = plane - ndimage.uniform_filter(plane, _DETAIL)
    contrast = ndimage.uniform_filter(np.abs(detail), _NEARBY) + np.float32(_LEAST_CONTRAST)
    return np.array([np.arcsinh(detail / contrast), np.log(contrast) / 2 + 2, plane - 0.5], np.float32)


def reading_of(covariance: Array) -> Array:
    """What the gauge should say of a blur: its size, and the two numbers of its slant.

    The size is the logarithm of its standard deviation along its length. The slant is an arrow at twice its
    angle, so that opposite ways are one, and its length is 0 for a round blur and nearly 1 for a line.
    """
    (down, both), (_, across) = covariance + LEAST_WIDTH**2 * np.eye(2)
    slant = np.array([across - down, 2 * both])
    return np.array([np.log((down + across + np.hypot(*slant)) / 2) / 2, *(slant / (down + across))])


@dataclass(frozen=True, kw_only=True)
class Readings:
    """Each ends in the cells' rows and columns."""

    chances: Array  # of each of the sizes
    slant: Array

    @staticmethod
    def of(plane: Array) -> Readings:
        plane = np.pad(plane, [(0, max(CELL - n, 0)) for n in plane.shape], "edge")
        whole = plane[tuple(slice(n // CELL * CELL) for n in plane.shape)]
        answer = load(WEIGHTS, "gauge")[0].run(None, {"planes": in_relief(whole)[None]})[0][0]
        return Readings(chances=special.softmax(answer[: len(SIZES)], axis=0), slant=answer[len(SIZES) :])

    def within(self, box: Box) -> Readings:
        rows, columns = (slice(side.start // CELL, -(-side.stop // CELL)) for side in box)
        return Readings(chances=self.chances[:, rows, columns], slant=self.slant[:, rows, columns])

    @property
    def size(self) -> Array:
        return np.tensordot(SIZES, self.chances, 1)

    @property
    def sharp(self) -> Array:
        """The chance of a blur too slight to matter."""
        return self.chances[0] + self.chances[1] / 2

    def mean(self, values: Array) -> float:
        """Over the cells, in which the sure ones count most."""
        doubt = np.tensordot(SIZES**2, self.chances, 1) - self.size**2
        return float(np.average(values, weights=(doubt + _LEAST_DOUBT) ** -1.5))
