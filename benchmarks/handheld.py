"""A hand that shakes and rolls, so that every place has a bent path of its own."""

from __future__ import annotations

import numpy as np
from numpy.random import Generator
from scipy import ndimage

from restoration.numerics.arrays import Array, planes_of

_MOMENTS = 600


def hand_path(random: Generator, size: float, degrees: float) -> Array:
    """Down, across and the angle in radians, at even moments. It spans ``size`` pixels and ``degrees``."""
    speed = ndimage.gaussian_filter1d(random.normal(size=(3, _MOMENTS)), 25 * 6 ** random.random())
    path = (speed + speed.std() * random.normal(size=(3, 1)) * random.random()).cumsum(axis=1)
    path = path[:, np.linspace(0, _MOMENTS - 1, int(2 * size) + 10).astype(int)]
    path -= path.mean(axis=1, keepdims=True)
    path[:2] *= size / np.ptp(path[:2], axis=1).max()
    path[2] *= np.radians(degrees) / np.ptp(path[2])
    return path


def shaken(light: Array, path: Array) -> Array:
    middle, total = np.array(light.shape[:2]) / 2, np.zeros_like(light)
    for down, across, angle in path.T:
        turn = np.array([[1, -angle], [angle, 1]])
        offset = middle - turn @ middle + (down, across)
        for plane, summed in zip(planes_of(light), planes_of(total), strict=True):
            summed += ndimage.affine_transform(plane, turn, offset, order=1, mode="mirror")
    return total / path.shape[1]


def kernel_at(path: Array, shape: tuple[int, ...], place: tuple[float, float]) -> Array:
    """What ``shaken`` makes of a point of light at that row and column."""
    down, across = np.subtract(place, np.array(shape[:2]) / 2)
    moves = path[2] * across - path[0], -path[2] * down - path[1]
    reach = int(np.abs(moves).max()) + 3
    rows, columns = ((1 - np.abs(np.arange(-reach, reach + 1)[:, None] - move)).clip(0) for move in moves)
    drawn = rows @ columns.T
    return drawn / drawn.sum()
