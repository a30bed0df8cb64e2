"""Simulated shots as stored samples: nine planes of bytes."""

from __future__ import annotations

import numpy as np
from numpy.random import Generator

from restoration.numerics.arrays import Array

from ..shards import Sample
from ..simulation import Folders
from ..simulation.motion import MotionShot, motion_shot
from ..simulation.plates import plate_shot

RECORDED, TRUTH, LENGTH, ANGLE, DIAMETER = slice(0, 3), slice(3, 6), 6, 7, 8
UNKNOWN = 255  # the code of a diameter that is not known
_CODES_AN_OCTAVE = 32


def _coded(pixels: Array) -> Array:
    return np.rint(_CODES_AN_OCTAVE * np.log2(1 + pixels)).clip(0, UNKNOWN - 1)


def to_pixels(codes: Array) -> Array:
    """Lengths or diameters from their codes."""
    return np.exp2(codes / np.float32(_CODES_AN_OCTAVE)) - 1


def to_radians(codes: Array) -> Array:
    """Directions from their codes, from the right towards the bottom."""
    return codes * np.float32(np.pi / 256)


def _stored(shot: MotionShot) -> Sample:
    angles = np.rint(np.arctan2(*shot.flow) * 256 / np.pi) % 256
    labels = _coded(np.hypot(*shot.flow)), angles, np.nan_to_num(_coded(shot.diameters), nan=UNKNOWN)
    return np.moveaxis(np.dstack([shot.recorded, shot.truth, *labels]).astype(np.uint8), 2, 0), np.zeros(0)


def scene_sample(random: Generator, folders: Folders) -> Sample:
    return _stored(motion_shot(random, folders))


def plate_sample(random: Generator, folders: Folders) -> Sample:
    return _stored(plate_shot(random, folders))
