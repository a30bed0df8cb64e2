"""Restoring one moving subject: its motions, the network's change under each, and the outline they find."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from .. import psf
from ..blur.motion import Motion
from ..estimate.detection.motion_map import MotionMap
from ..estimate.nonuniform import moving
from ..estimate.subject import Point
from ..methods.learned.moving import remove_motion
from ..numerics.arrays import Array, Box, widened
from ..numerics.blending import weighted
from ..numerics.resample import resized
from ..problem.monitor import Monitor

# ``python -m training.sweep motion`` tests these.
_MOTIONS = 3  # that one subject may have, as a turning car or a runner does
_LEAST_PART = 0.06  # share of the subject that must be left over for a further motion to be sought,
_LEAST_SUPPORT = 0.5  # and the ``Reading.support`` that it needs
_MATTE = 0.4  # the probability from which a pixel belongs to the subject
_SPILL = 0.7  # lengths of the motion by which the outline is widened along it, for the smear's faint ends
_GAP = 0.03  # share of the longer side: parts that are closer, as on each side of a pole, are one subject
_SAMPLES = 5  # of the outline's grid, along the motion's length; but never finer than 2 pixels
_CONTEXT = 3  # lengths of the motion that are restored round the map's idea of the subject


@dataclass(frozen=True, kw_only=True, eq=False)
class MovingPart:
    """The part of a subject that has about one motion. Its arrays are half floats that cover ``box``."""

    motion: Motion
    box: Box
    change: Array  # (h, w, 3)
    matte: Array  # the probability that a pixel moves so, and is joined to the subject
    reach: Array  # 1 as far as its smear goes, and fading to exactly 0


def _box_of(cells: Array, cell: float, motion: Motion, outline: Array | None, shape: tuple[int, ...]) -> Box:
    """The pixels of these cells and of what the visitor added, with room round them."""
    corners = np.argwhere(cells) * cell
    if outline is not None:
        corners = np.vstack([corners, np.argwhere(outline[::4, ::4] > 0) * 4])
    (top, left), (bottom, right) = corners.min(0).astype(int), (corners.max(0) + cell).astype(int)
    return widened(np.s_[top:bottom, left:right], int(_CONTEXT * motion.length + 2 * cell), shape)


def _joined(chance: Array, seeds: Array, motion: Motion, gap: float) -> tuple[Array, Array]:
    """The ``matte`` and ``reach`` of what moves and is joined to the seeds. Gaps are in pixels."""
    step = max(motion.length / _SAMPLES, 2)
    grid = tuple(max(round(n / step), 1) for n in chance.shape)
    inside, seeded = resized(chance, grid) > _MATTE, resized(seeds, grid) > 0.25
    labels, _ = ndimage.label(ndimage.maximum_filter(inside | seeded, 1 + 2 * round(gap / step / 2)))
    inside &= np.isin(labels, labels[seeded])
    line = psf.motion(2 * _SPILL * motion.length / step, motion.angle) > 0
    smear = ndimage.binary_dilation(ndimage.binary_dilation(inside, line)).astype(np.float32)
    reach = (1.2 * resized(ndimage.gaussian_filter(smear, 0.7), chance.shape) - 0.1).clip(0, 1)
    return (chance * reach).astype(np.float16), reach.astype(np.float16)


def _in_cells(values: Array, box: Box, found: MotionMap) -> Array:
    """The values that cover a box, at the middle of each cell; 0 outside it."""
    places = (np.indices(found.moving.shape) + 0.5) * found.cell - np.reshape(
        [s.start for s in box], (2, 1, 1)
    )
    return ndimage.map_coordinates(values.astype(np.float32), places, order=0)


def _part(
    pixels: Array,
    found: MotionMap,
    cells: Array,
    point: Point,
    motion: Motion,
    outline: Array | None,
    is_given: bool,
    monitor: Monitor,
) -> MovingPart:
    box = _box_of(cells, found.cell, motion, outline, pixels.shape)
    known = None if outline is None else outline[box]
    change, chance = remove_motion(pixels[box], motion, monitor.step, known, is_given)
    y, x = np.ogrid[box]
    gap = _GAP * max(pixels.shape[:2])
    seeds = (np.abs(x - point[0]) < gap) & (np.abs(y - point[1]) < gap)
    if known is not None:
        seeds, chance = seeds | (known > 0), np.where(known, known > 0, chance)
    matte, reach = _joined(chance, seeds, motion, gap)
    return MovingPart(motion=motion, box=box, change=change, matte=matte, reach=reach)


def parts_of(
    pixels: Array,
    found: MotionMap,
    point: Point,
    motion: Motion,
    outline: Array | None,
    is_given: bool,
    monitor: Monitor,
) -> Iterator[MovingPart]:
    """The subject at a point of a gamma-encoded ``(H, W, 3)`` photograph, under this motion.

    Unless that ``is_given``, what it leaves of the subject follows under motions of its own.
    """
    cells, tried = moving.subject_cells(found, point), [motion]
    yield (part := _part(pixels, found, cells, point, motion, outline, is_given, monitor.part(0, 0.6)))
    rest = whole = cells * found.moving
    for index in range(0 if is_given else _MOTIONS - 1):
        rest = rest * (1 - _in_cells(part.matte, part.box, found)) ** 2
        if rest.sum() < _LEAST_PART * whole.sum():
            return
        density = ndimage.gaussian_filter(rest * found.directions.max(0), 2)
        row, column = np.unravel_index(density.argmax(), rest.shape)
        place = (
            min((column + 0.5) * found.cell, pixels.shape[1] - 1),
            min((row + 0.5) * found.cell, len(pixels) - 1),
        )
        weights = rest * moving.around(found, place, 0.05)
        reading = moving.refined(pixels, place, moving.first_guess(found, weights), weights, found.cell)
        if reading.support < _LEAST_SUPPORT or min(map(reading.motion.distance, tried)) < 0.15:
            rest = rest * (1 - moving.around(found, place, 0.05))
            continue
        tried.append(reading.motion)
        own, step = (
            moving.subject_cells(found, place) & (rest > 0.2),
            monitor.part(0.6 + 0.2 * index, 0.8 + 0.2 * index),
        )
        own[row, column] = True
        yield (part := _part(pixels, found, own, place, reading.motion, outline, False, step))


def blended(parts: list[MovingPart], shape: tuple[int, ...]) -> tuple[Array, Array, list[Array]]:
    """The parts' change to a picture of this shape; its ``(H, W)`` share; and each part's matte.

    Where parts overlap, the one that is likeliest there counts most.
    """
    change, (total, share) = np.zeros((*shape[:2], 3), np.float32), np.zeros((2, *shape[:2]), np.float32)
    votes = []
    for part in parts:
        nearby = ndimage.uniform_filter(part.matte.astype(np.float32), 1 + int(part.motion.length / 2)).clip(
            0
        )
        votes.append(part.reach * (nearby**3 + 1e-4))
        change[part.box] += weighted(part.change, votes[-1])
        total[part.box] += votes[-1]
        share[part.box] = np.maximum(share[part.box], part.reach)
    total[total == 0], mattes = 1, []
    for part, vote in zip(parts, votes, strict=True):
        mattes.append(np.zeros(shape[:2], np.float16))
        mattes[-1][part.box] = part.matte * vote / total[part.box]
    change /= total[..., None]
    return change, share, mattes
