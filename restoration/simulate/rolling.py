"""A camera that turns about its axis during the exposure, so that the blur grows away from the pivot."""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import ArrayLike
from scipy import ndimage

from ..numerics.arrays import Array, planes_of


def _turned(plane: Array, radians: float, centre: Array) -> Array:
    turn = np.array([[math.cos(radians), -math.sin(radians)], [math.sin(radians), math.cos(radians)]])
    return ndimage.affine_transform(plane, turn, centre - turn @ centre, order=1, mode="reflect")


def rolled(light: Array, degrees: float, pivot: ArrayLike = (0.5, 0.5)) -> Array:
    """The mean over an even turn. The pivot is given in heights and widths of the picture."""
    size = np.array(light.shape[:2]) - 1
    centre, radians = np.asarray(pivot) * size, math.radians(degrees)
    count = math.ceil(radians * float(np.hypot(*np.maximum(centre, size - centre)))) + 1  # a pixel apart
    # The mean of a few coarse turns of the mean of a few fine ones has every turn, for far less work.
    few, result = math.ceil(count**0.5), light.copy()
    for span in (radians / few, radians):
        angles = span * ((np.arange(few) + 0.5) / few - 0.5)
        for plane in planes_of(result):
            plane[:] = sum(_turned(plane, angle, centre) for angle in angles) / few
    return result
