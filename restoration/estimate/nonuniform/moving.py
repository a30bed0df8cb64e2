"""The motion of the subject at a point, and its outline (docs/motion.md).

The map of motion gives rough guesses. Each is refined by the network that undoes motion, which sees ghosts
wherever a length is wrong, and the one that it finds most sharply wins.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from ...blur.motion import Motion
from ...methods.learned import moving
from ...numerics.arrays import Array
from ...numerics.parallel import Step, parallel_map
from ..detection.motion_map import DIRECTIONS, LENGTHS, MotionMap
from ..subject import Point

GAP = 0.03  # share of the longer side: parts that are closer, as on each side of a pole, are one subject
_TAP_REACH = 0.025  # standard deviation of a tap, as a share of the longer side
_SUBJECT_REACH = 0.1  # likewise, of the part of a subject from which its motion is read
_MOVING = 0.35  # the probability from which a cell of the map counts as part of a moving subject
_ALIKE_OCTAVES, _ALIKE_RADIANS = 0.7, 0.3  # by which two motions may differ, and be undone together
_STARTS = 1, 0.6, 1.65  # times the map's length, from which the motion is refined
_ROUNDS = 3  # of refinement, at most,
_SETTLED = 0.025  # or until it changes by less than this ``Motion.distance``
_LONGER = 0.1  # ``Reading.sharpness`` for each nat of length, since too short a motion leaves fewer ghosts
_MOVED = 0.2  # the probability from which a tapped subject moved. A tap itself suggests a blur
_HOPELESS = 0.3  # the ``Reading.sharpness`` under which a subject is beyond help
_DISTINCT = 0.1  # ``Motion.distance`` between two guesses
_GUESSES = 4
_ROW = 0.8  # mean error of a fall, in rectified rows, under which it is believed no more


@dataclass(frozen=True, kw_only=True)
class Reading:
    """A motion, with how well the picture bears it out."""

    motion: Motion
    support: float  # the subject's mean probability of moving about so
    sharpness: float  # its mean probability of having its likeliest length, within a class either way


def around(found: MotionMap, point: Point, reach: float) -> Array:
    """A Gaussian weight for each cell, whose deviation is this share of the longer side."""
    y, x = (np.indices(found.moving.shape, np.float32) + 0.5) * found.cell
    deviation = max(reach * max(found.moving.shape), 1) * found.cell
    return np.exp(-((x - point[0]) ** 2 + (y - point[1]) ** 2) / (2 * deviation**2))


def chances_at(found: MotionMap, point: Point) -> tuple[float, float]:
    """The probabilities that what lies round a point moved, and that it is still but out of focus."""
    weights = around(found, point, _TAP_REACH)
    moved, soft = (
        float(np.average(each.sum(0), weights=weights)) for each in (found.lengths, found.diameters)
    )
    return moved, soft


def tapped_cells(found: MotionMap, point: Point) -> Array:
    """True on the cells round a point."""
    return around(found, point, _TAP_REACH) > np.exp(-2)


def joined(inside: Array, seeds: Array, gap: float) -> Array:
    """What is ``inside`` and joined to the seeds, across gaps of up to this many elements."""
    labels, _ = ndimage.label(ndimage.maximum_filter(inside | seeds, 1 + 2 * round(gap / 2)))
    return inside & np.isin(labels, labels[seeds])


def subject_cells(found: MotionMap, point: Point) -> Array:
    """True on the cells round a point, and on those that move and are joined to them."""
    near = tapped_cells(found, point)
    return joined(near | (found.moving > _MOVING), near, GAP * max(near.shape))


def agreement(found: MotionMap, motion: Motion) -> Array:
    """Each cell's probability of having about this motion."""
    octaves = np.log2(found.factor * LENGTHS / motion.length)
    turns = np.arange(DIRECTIONS) * np.pi / DIRECTIONS + np.radians(motion.angle)
    length = np.tensordot(np.exp(-((octaves / _ALIKE_OCTAVES) ** 4)), found.lengths, 1)
    return length * np.tensordot(np.exp(-((np.sin(turns) / _ALIKE_RADIANS) ** 4)), found.directions, 1)


def densest(found: MotionMap, weights: Array, shape: tuple[int, ...]) -> Point:
    """The point of a picture of this shape where these cells weigh most, and are sure of a direction."""
    density = ndimage.gaussian_filter(weights * found.directions.max(0), 3, mode="constant")
    place = (np.array(np.unravel_index(density.argmax(), density.shape)) + 0.5) * found.cell
    y, x = np.minimum(place, np.subtract(shape[:2], 1)).tolist()
    return x, y


def _peak(histogram: Array, is_circular: bool = False) -> float:
    """The place of a histogram's highest three bins, as their centroid."""
    mode, offsets = "wrap" if is_circular else "constant", np.arange(-1, 2)
    top = int(ndimage.convolve1d(histogram, [1, 2, 1], mode=mode).argmax())
    near = np.pad(histogram, 1, mode)[top + 1 + offsets] + 1e-12  # type: ignore[call-overload]
    return top + float(offsets @ near / near.sum())


def _between(classes: Array, place: float) -> float:
    """The value at this place among classes in a geometric series."""
    return float(classes[0] * (classes[1] / classes[0]) ** place)


def first_guess(found: MotionMap, weights: Array) -> Motion:
    """The map's motion over these cells. Those that are sure of their direction count most."""
    weights = weights * found.directions.max(0)
    direction = _peak(np.tensordot(found.directions, weights * found.moving, 2), is_circular=True)
    agreeing = np.roll(found.directions, 1 - round(direction), 0)[:3].sum(0)
    length = found.factor * _between(LENGTHS, _peak(np.tensordot(found.lengths, weights * agreeing, 2)))
    angle = np.pi * direction / DIRECTIONS
    return Motion.along(length * np.array([np.sin(angle), np.cos(angle)]))


def _read(pixels: Array, point: Point, motion: Motion, weights: Array, cell: float) -> Reading:
    """One round of refinement, over cells of this side with these weights."""
    seen = moving.close_up(pixels, point, motion)
    inside = ((seen.places >= 0) & (seen.places < np.reshape(pixels.shape[:2], (2, 1, 1)))).all(0)
    own = inside * ndimage.map_coordinates(weights, seen.places / cell - 0.5, order=1, mode="nearest") + 1e-12
    alike = seen.chances.sum(0)
    peaks = ndimage.convolve1d(seen.chances, [0.5, 1, 0.5], 0, mode="constant").max(0)
    length = _between(moving.LENGTHS, _peak(np.tensordot(seen.chances, own * peaks**4, 2)))
    fall = np.average(seen.fall, weights=own * (alike + 1e-6) / (seen.fall_error**2 + _ROW**2) ** 2)
    return Reading(
        motion=Motion.along(seen.to_picture @ (fall, length)),
        support=float(np.average(alike, weights=own)),
        sharpness=float(np.average(peaks, weights=own)),
    )


def refined(pixels: Array, point: Point, start: Motion, weights: Array, cell: float) -> Reading:
    """The motion that a rough one settles on, in a gamma-encoded ``(H, W, 3)`` photograph."""
    for _ in range(_ROUNDS):
        reading = _read(pixels, point, start, weights, cell)
        if reading.motion.distance(start) < _SETTLED:
            break
        start = reading.motion
    return reading


def readings(pixels: Array, found: MotionMap, point: Point, progress: Step) -> list[Reading]:
    """The motions that the subject at a point may have, the likeliest first."""
    weights = subject_cells(found, point) * around(found, point, _SUBJECT_REACH)
    guess, weights = first_guess(found, weights), weights * found.moving
    starts = [Motion.along(share * guess.vector) for share in _STARTS]
    settled = parallel_map(
        lambda start, _: refined(pixels, point, start, weights, found.cell), starts, progress
    )
    return sorted(settled, key=lambda each: -each.sharpness - _LONGER * np.log(each.motion.length))


def has_moved(found: MotionMap, point: Point) -> bool:
    """Whether the subject at a point moved, and is not merely sharp or out of focus."""
    moved, soft = chances_at(found, point)
    return moved > max(soft, _MOVED)


def is_beyond_help(best: Reading) -> bool:
    """Whether even the best straight motion fits too badly to gain much."""
    return best.sharpness < _HOPELESS


def other_guesses(ranked: list[Reading]) -> tuple[Motion, ...]:
    """Motions that are worth a look besides the first: its rivals, and then a shorter and a longer one."""
    best, kept = ranked[0].motion, [ranked[0].motion]
    nearby = (Motion.along(share * best.vector) for share in (0.85, 1.18, 0.5, 2))
    for motion in (*(each.motion for each in ranked), *nearby):
        if min(map(motion.distance, kept)) > _DISTINCT:
            kept.append(motion)
    return tuple(kept[1 : 1 + _GUESSES])
