"""Is the picture blurred? The gauge's readings, summed up into a few signs."""

from __future__ import annotations

import numpy as np
from scipy import ndimage, special

from ..numerics.arrays import Array
from .gauge import CELL, Readings
from .photo import LEAST_SIDE, Photo
from .sums import Signs

# Cells that are read together; and a subject is at least what is above this share.
_AROUND, _SUBJECT = 3, 0.96
# A lamp is this bright, and this much above the upper quartile.
_LAMP, _ABOVE_USUAL, _MOST_LAMPS = 0.5, 2.5, 0.7
_SLANTED = 0.5
_AFAR = 2.5  # a long streak looks like a sharp line, until the picture is reduced this much
_SUREST = 0.02


def _odds(chance: float) -> float:
    return float(special.logit(np.clip(chance, _SUREST, 1 - _SUREST)))


def _away_from_lamps(plane: Array, cells: tuple[int, ...]) -> Array:
    """The streak of a lamp is as crisp as anything sharp."""
    whole = plane[: cells[0] * CELL, : cells[1] * CELL]
    brightest = whole.reshape(cells[0], CELL, cells[1], CELL).max(axis=(1, 3))
    lamps = ndimage.maximum_filter(
        brightest > max(_LAMP, _ABOVE_USUAL * np.quantile(plane[::4, ::4], 0.75)), 3
    )
    return ~lamps | (lamps.mean() > _MOST_LAMPS)


def signs_of_blur(photo: Photo, readings: Readings) -> Signs:
    afar = Readings.of(photo.shrunk(min(_AFAR, min(photo.shape) / LEAST_SIDE)).plane)
    pooled, slant = ndimage.uniform_filter(readings.sharp, _AROUND), np.hypot(*readings.slant)
    unlit = _away_from_lamps(photo.plane, pooled.shape)
    return {
        "sharpest part": _odds(np.quantile(pooled, _SUBJECT)),
        "sharpest unlit part": _odds(np.quantile(pooled[unlit], _SUBJECT)),
        "sharp": _odds(readings.mean(readings.sharp)),
        "sharp from afar": _odds(afar.mean(afar.sharp)),
        "slanted": _odds(np.mean(slant > _SLANTED)),
        "slanted from afar": _odds(np.mean(np.hypot(*afar.slant) > _SLANTED)),
        "slanted alike": min(
            float(np.linalg.norm([readings.mean(each) for each in readings.slant])), _SLANTED
        ),
        "lit": 1 - float(unlit.mean()),
    }
