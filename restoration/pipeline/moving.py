"""Restoring what moved: its motions, the network's change under each, and the outline they find."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import ndimage, special

from .. import psf
from ..blur.motion import Motion
from ..estimate.detection.motion_map import MotionMap
from ..estimate.nonuniform import moving
from ..estimate.subject import Point
from ..methods.learned.moving import remove_motion
from ..numerics.arrays import Array, Box, widened
from ..numerics.blending import weighted
from ..numerics.parallel import Step
from ..numerics.resample import resized
from ..problem.monitor import Monitor

# ``python -m training.sweep motion`` tests these.
_SUBJECT_TRIES = 2  # further motions that are sought in a subject, as a turning car or a runner has
_SCENE_TRIES = 8  # and motions in a whole scene
_LEAST_REST = 0.06  # share of what moves that must be left over for a further motion to be sought,
_SUBJECT_SHARPNESS, _SCENE_SHARPNESS = 0.5, 0.25  # and the ``Reading.sharpness`` that it needs
_PART_REACH = 0.07  # standard deviation of the place in which it is read, as a share of the longer side
_ALIKE = 0.15  # the probability from which a cell elsewhere is tried with it too
_MAP_WEIGHT = 0.8  # of the map's log odds, which are added to those of the network that undoes the motion,
_BIAS = 0.7  # with this
_MIN_CHANCE = 0.02  # bounds them
_CORRECTED = 5  # log odds for or against the motion, where the visitor corrected the outline
_MATTE = 0.6  # the probability from which a pixel belongs to the subject
_SPILL = 0.5  # lengths of the motion by which the outline is widened along it, for the smear's faint ends
_SAMPLES = 5  # of the outline's grid, along the motion's length; but never finer than 2 pixels
_CONTEXT = 3  # lengths of the motion that are restored round the map's idea of the subject


@dataclass(frozen=True, kw_only=True, eq=False)
class MovingPart:
    """The part of a subject that has about one motion. Its arrays are half floats that cover ``box``."""

    motion: Motion
    box: Box
    change: Array  # (h, w, 3)
    matte: Array  # the probability that a pixel moves so, and is joined to the subject
    fit: Array  # how exactly it moves so
    reach: Array  # 1 as far as its smear goes, and fading to exactly 0


def _box_of(cells: Array, cell: float, motion: Motion, outline: Array | None, shape: tuple[int, ...]) -> Box:
    """The pixels of these cells and of what the visitor added, with room round them."""
    corners = np.argwhere(cells) * cell
    if outline is not None:
        corners = np.vstack([corners, np.argwhere(outline[::4, ::4] > 0) * 4])
    (top, left), (bottom, right) = corners.min(0).astype(int), (corners.max(0) + cell).astype(int)
    return widened(np.s_[top:bottom, left:right], int(_CONTEXT * motion.length + 2 * cell), shape)


def _fade(box: Box, shape: tuple[int, ...], width: float) -> Array:
    """A window that falls to 0 over this many pixels at each side of a box, unless that is the picture's."""
    ramps = []
    for side, size in zip(box, shape, strict=False):
        places = np.arange(side.start, side.stop, dtype=np.float32)
        first, last = side.start or -np.inf, side.stop - 1 if side.stop < size else np.inf
        ramps.append((np.minimum(places - first, last - places) / width).clip(0, 1))
    return np.outer(*ramps)


def _reach(chance: Array, seeds: Array, motion: Motion, gap: float) -> Array:
    """The ``MovingPart.reach`` of what moves and is joined to the seeds. Gaps are in pixels."""
    step = max(motion.length / _SAMPLES, 2)
    grid = tuple(max(round(n / step), 1) for n in chance.shape)
    inside = moving.joined(resized(chance, grid) > _MATTE, resized(seeds, grid) > 0.25, gap / step)
    line = psf.motion(2 * _SPILL * motion.length / step, motion.angle) > 0
    smear = ndimage.binary_dilation(ndimage.binary_dilation(inside, line)).astype(np.float32)
    return (1.2 * resized(ndimage.gaussian_filter(smear, 0.7), chance.shape) - 0.1).clip(0, 1)


def _in_cells(values: Array, box: Box, found: MotionMap) -> Array:
    """The values that cover a box, at the middle of each cell; 0 outside it."""
    places = (np.indices(found.moving.shape) + 0.5) * found.cell - np.reshape(
        [s.start for s in box], (2, 1, 1)
    )
    return ndimage.map_coordinates(values.astype(np.float32), places, order=0)


@dataclass(frozen=True, kw_only=True)
class MotionUndoer:
    """Undoes motions in a gamma-encoded ``(H, W, 3)`` photograph, whose map of motion was ``found``."""

    pixels: Array
    found: MotionMap
    outline: Array | None = None  # the visitor's corrections

    def _in_pixels(self, values: Array, box: Box) -> Array:
        """A box of the picture, from a value for each cell of the map."""
        scale = 1 / self.found.cell
        offset, shape = [(side.start + 0.5) * scale - 0.5 for side in box], self.pixels[box].shape[:2]
        return ndimage.affine_transform(
            values.astype(np.float32), [scale] * 2, offset, shape, order=1, mode="nearest"
        )

    def _part(
        self, cells: Array, seeds: Array, motion: Motion, step: Step, is_given: bool = False
    ) -> MovingPart:
        """What moves so in and round these cells of the map, and is joined to those that are ``seeds``."""
        box = _box_of(cells, self.found.cell, motion, self.outline, self.pixels.shape)
        chances = moving.agreement(self.found, motion)
        map_odds = special.logit(ndimage.gaussian_filter(chances, 1).clip(_MIN_CHANCE, 1 - _MIN_CHANCE))
        odds, seeds = (self._in_pixels(each, box) for each in (_MAP_WEIGHT * map_odds + _BIAS, seeds))
        known = np.zeros((1, 1), np.int8) if self.outline is None else self.outline[box]
        odds = np.where(known, np.float32(_CORRECTED) * known, odds)
        change, chance, fit = remove_motion(self.pixels[box], motion, odds, step, is_given)
        chance, gap = np.where(known, known > 0, chance), moving.GAP * max(self.pixels.shape[:2])
        reach = _reach(chance, (seeds > 0.5) | (known > 0), motion, gap)
        reach *= _fade(box, self.pixels.shape, motion.length)
        matte, reach = (each.astype(np.float16) for each in (chance * reach, reach))
        return MovingPart(motion=motion, box=box, change=change, matte=matte, fit=fit, reach=reach)

    def _further(
        self, whole: Array, parts: list[MovingPart], tries: int, least: float, monitor: Monitor
    ) -> list[MovingPart]:
        """These parts, and more for what they leave of the cells that have the weights ``whole``.

        A motion is kept if its ``Reading.sharpness`` is over ``least``.
        """
        found, rest = self.found, whole
        for part in parts:
            rest = rest * _left_by(part, found)
        for index in range(tries):
            if rest.sum() < _LEAST_REST * whole.sum():
                break
            place = moving.densest(found, rest, self.pixels.shape)
            weights = rest * (near := moving.around(found, place, _PART_REACH))
            reading = moving.refined(
                self.pixels, place, moving.first_guess(found, weights), weights, found.cell
            )
            if reading.sharpness > least:
                alike = ndimage.gaussian_filter(rest * moving.agreement(found, reading.motion), 2) > _ALIKE
                cells = (alike | (near > 0.8)) & (whole > 0)
                step = monitor.part(index / tries, (index + 1) / tries).step
                parts = [*parts, self._part(cells, cells, reading.motion, step)]
                rest = rest * _left_by(parts[-1], found)
            rest = rest * (1 - near)
        return parts

    def subject(self, point: Point, motion: Motion, is_given: bool, monitor: Monitor) -> list[MovingPart]:
        """The subject at a point. Unless its motion ``is_given``, its parts may get their own."""
        cells, seeds = moving.subject_cells(self.found, point), moving.tapped_cells(self.found, point)
        first = self._part(cells, seeds, motion, monitor.part(0, 0.6).step, is_given)
        tries = 0 if is_given else _SUBJECT_TRIES
        return self._further(
            cells * self.found.moving, [first], tries, _SUBJECT_SHARPNESS, monitor.part(0.6, 1)
        )

    def everything(self, monitor: Monitor) -> list[MovingPart]:
        """All that moves, as under a moving camera."""
        return self._further(self.found.moving, [], _SCENE_TRIES, _SCENE_SHARPNESS, monitor)


def _left_by(part: MovingPart, found: MotionMap) -> Array:
    """The share of each cell that a part does not explain."""
    return (1 - _in_cells(part.fit * part.reach, part.box, found)) ** 2


def blended(parts: list[MovingPart], shape: tuple[int, ...]) -> tuple[Array, Array, list[Array]]:
    """The parts' change to a picture of this shape; its ``(H, W)`` share; and each part's matte.

    Where parts overlap, the one that is likeliest there counts most.
    """
    change, (total, share) = np.zeros((*shape[:2], 3), np.float32), np.zeros((2, *shape[:2]), np.float32)
    votes = []
    for part in parts:
        nearby = ndimage.uniform_filter(part.fit.astype(np.float32), 1 + int(part.motion.length / 2))
        votes.append(part.reach * (nearby.clip(0) ** 3 + 1e-4))
        change[part.box] += weighted(part.change, votes[-1])
        total[part.box] += votes[-1]
        share[part.box] = np.maximum(share[part.box], part.reach)
    total[total == 0], mattes = 1, []
    for part, vote in zip(parts, votes, strict=True):
        mattes.append(np.zeros(shape[:2], np.float16))
        mattes[-1][part.box] = part.matte * vote / total[part.box]
    change /= total[..., None]
    return change, share, mattes
