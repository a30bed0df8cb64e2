"""The crops that one training step takes from stored samples, with their labels."""

from __future__ import annotations

import numpy as np
from numpy.random import Generator

from restoration.estimate.detection import motion_map
from restoration.estimate.detection.blur_size import network_input
from restoration.estimate.pyramid import normalise_exposure
from restoration.methods.learned import moving
from restoration.numerics.arrays import LUMA, Array
from restoration.numerics.rectification import Rectification

from ..shards import Shards, draw
from ..simulation import choose
from .storage import ANGLE, DIAMETER, LENGTH, RECORDED, TRUTH, UNKNOWN, to_pixels, to_radians

_SCENE_CROP, _PLATE_CROP = (192, 192), (96, 224)  # for the reader
RECTIFIED_CROP = 64, 144
_LEAST_BLUR = 2.2  # pixels, under which a length or a diameter is labelled as none
_HALVED = 0.15  # share of the reader's crops that are of a sample at half its size
_LENGTH_ERRORS = {0.05: 0.4, 0.25: 0.6}  # deviations of the log of the assumed length, and their shares
_ANGLE_ERRORS = {0.02: 0.5, 0.08: 0.33, 0.2: 0.12, 1.5: 0.05}  # likewise, in radians
_MAX_FALL = 6  # rows, and
_MAX_TURN = 0.5  # radians, by which a motion may differ from the assumed one and still count as it
_OTHERS_WEIGHT = 0.1  # in the squared error, of pixels that move otherwise


def _soft_labels(places: Array, count: int, is_circular: bool = False) -> Array:
    """``(count, ...)``: triangles about these places among the classes, each with a sum of 1."""
    places = (places if is_circular else places.clip(0, count - 1)).astype(np.float32)
    distances = np.arange(count, dtype=np.float32)[:, None, None] - places
    if is_circular:
        distances = (distances + count / 2) % count - count / 2
    return (1 - np.abs(distances)).clip(0)


def _place(pixels: Array, classes: Array) -> Array:
    return np.log(np.maximum(pixels, 1) / classes[0]) / np.log(classes[1] / classes[0])


def reader_crop(random: Generator, shards: Shards) -> tuple[Array, Array]:
    """The network's input, and each cell's labels. A still cell of unknown defocus has none."""
    stored = np.asarray(draw(random, shards)[0])
    is_square = stored.shape[1] == stored.shape[2]
    factor = 2 if is_square and random.random() < _HALVED else 1
    shape = _SCENE_CROP if is_square else _PLATE_CROP
    top, left = random.integers(np.subtract(stored.shape[1:], np.multiply(shape, factor)) + 1)
    part = stored[:, top : top + factor * shape[0], left : left + factor * shape[1]]
    cell, mix = factor * motion_map.CELL, random.dirichlet(12 * LUMA).astype(np.float32)
    plane, codes = np.tensordot(mix / 255, part[RECORDED], 1), part[:, cell // 2 :: cell, cell // 2 :: cell]
    if factor == 2:
        plane = (plane[::2, ::2] + plane[1::2, ::2] + plane[::2, 1::2] + plane[1::2, 1::2]) / 4
    angles = to_radians(codes[ANGLE])
    for axis in np.flatnonzero(random.random(2) < (0.3, 0.5)).tolist():
        plane, codes, angles = np.flip(plane, axis), np.flip(codes, axis + 1), -np.flip(angles, axis)
    if is_square and random.random() < 0.25:
        plane, codes, angles = plane.T, codes.swapaxes(1, 2), np.pi / 2 - angles.T
    length, diameter = (to_pixels(codes[index]) / factor for index in (LENGTH, DIAMETER))
    is_known = codes[DIAMETER] != UNKNOWN
    is_moving = length > np.maximum(_LEAST_BLUR, diameter * is_known)
    is_soft = ~is_moving & is_known & (diameter > _LEAST_BLUR)
    labels = [
        (is_known & ~is_moving & ~is_soft)[None],
        is_soft * _soft_labels(_place(diameter, motion_map.DIAMETERS), len(motion_map.DIAMETERS)),
        is_moving * _soft_labels(_place(length, motion_map.LENGTHS), len(motion_map.LENGTHS)),
        is_moving
        * _soft_labels(angles / np.pi * motion_map.DIRECTIONS, motion_map.DIRECTIONS, is_circular=True),
    ]
    return network_input(normalise_exposure(plane)), np.concatenate(labels).astype(np.float32)


def _moving_place(random: Generator, shards: Shards) -> tuple[Array, Array]:
    """A sample, and a (row, column) in it that moves: the busiest of three."""
    while True:
        stored = np.asarray(draw(random, shards)[0])
        lengths = to_pixels(stored[LENGTH, 16:-16:8, 16:-16:8].copy())
        if len(
            places := 16
            + 8 * np.argwhere((lengths > random.uniform(3, 12)) & (lengths < 3.5 * moving.LENGTH))
        ):
            tries = places[random.integers(len(places), size=3)]
            return stored, max(
                tries,
                key=lambda at: stored[1, at[0] - 16 : at[0] + 16 : 2, at[1] - 16 : at[1] + 16 : 2].std(),
            )


def rectified_crop(random: Generator, shards: Shards) -> tuple[Array, Array, Array]:
    """The recording; the truth and each pixel's weight; and at half size, the labels and the fall."""
    stored, (y, x) = _moving_place(random, shards)
    length = to_pixels(stored[LENGTH, y, x]) * np.exp(random.normal(0, choose(random, _LENGTH_ERRORS)))
    angle = to_radians(stored[ANGLE, y, x]) + random.normal(0, choose(random, _ANGLE_ERRORS))
    middle = (y, x) + random.uniform(-1, 1, 2) * min(1.5 * length, 24)
    vector = length * np.array([np.sin(angle), np.cos(angle)])
    view = Rectification.about(vector, moving.LENGTH, middle, RECTIFIED_CROP)
    pair = view.forward(np.moveaxis(stored[: TRUTH.stop], 0, 2)) / 255
    order = random.permutation(3) if random.random() < 0.2 else np.arange(3)
    recorded, truth = pair[..., RECORDED][..., order], pair[..., TRUTH][..., order]
    if random.random() < 0.06:
        recorded, truth = (each.mean(2, keepdims=True).repeat(3, 2) for each in (recorded, truth))
    gain = moving.exposure_gain(recorded) ** random.choice([0, 1, 1])

    places = np.rint(view.places(2)).astype(int)
    rows, columns = inner = places.clip(0, np.reshape(stored.shape[1:], (2, 1, 1)) - 1)
    lengths, angles = to_pixels(stored[LENGTH][rows, columns]), to_radians(stored[ANGLE][rows, columns])
    down, across = np.tensordot(view.matrix, lengths * [np.sin(angles), np.cos(angles)], 1)
    place, fall = _place(np.abs(across), moving.LENGTHS), down * np.sign(across)
    is_alike = (
        (np.abs(place - 4) < 5)
        & (np.abs(fall) < _MAX_FALL)
        & (np.abs(np.cos(angles - angle)) > np.cos(_MAX_TURN))
    )
    is_still = ~is_alike & (lengths < max(_LEAST_BLUR, length / 5))
    is_other = ~is_alike & ~is_still
    weight = (np.where(is_other, _OTHERS_WEIGHT, 1) * (inner == places).all(0)).repeat(2, 0).repeat(2, 1)
    made = [
        gain * np.moveaxis(recorded, 2, 0),
        np.array([*gain * np.moveaxis(truth, 2, 0), weight]),
        np.array([*is_alike * _soft_labels(place, len(moving.LENGTHS)), is_still, is_other, fall * is_alike]),
    ]
    for axis in np.flatnonzero(random.random(2) < 0.5).tolist():
        made = [np.flip(each, axis + 1) for each in made]
        made[2][-1] *= -1
    return made[0], made[1], made[2]
