"""Undoing a subject's motion before a still scene, by a network that is told it roughly (docs/motion.md).

The picture is rectified first, so that the network only ever meets a level motion of about ``LENGTH``
pixels. It reads the true length at each place, and deconvolves only the edges that moved.
"""

from __future__ import annotations

from dataclasses import dataclass
from itertools import product

import numpy as np

from ...blur.motion import Motion
from ...numerics import network
from ...numerics.arrays import Array, Box, widened
from ...numerics.parallel import Step, parallel_map
from ...numerics.rectification import Rectification
from ...numerics.resample import resized, shrunk_shape
from .solver import WEIGHTS

# The network was trained with these, so a change means training again.
LENGTH = 16  # pixels, of the motion once it is rectified
LENGTHS = LENGTH * 2 ** (np.arange(-4, 5) / 6)  # its first classes; then come these two
STILL, OTHER = len(LENGTHS), len(LENGTHS) + 1  # no motion, and one of another length or direction
_WHITE, _MAX_GAIN = 0.8, 6  # a dim subject is brightened until its 99th percentile is this, by at most this

_LONGEST = 40  # pixels: for a longer motion the picture is reduced, since it has no fine detail left
_TILE = 40  # lengths of the motion along a tile's side, at most
_HALO = 2.5  # likewise, round a tile
_BYTES_A_PIXEL = 900  # of a rectified tile while the network runs on it
_FALL = 2.0  # rectified rows by which a motion may be off level, for it to fit half as well
_CLOSE_UP = 160, 288  # rectified pixels that are read about a point
_GIVEN_LENGTH = 1 - np.square(np.arange(-4, 5)) / 2  # log odds for ``LENGTHS``, if the visitor gave one


def exposure_gain(pixels: Array) -> float:
    """The factor by which the network's input is brightened."""
    return float(np.clip(_WHITE / max(np.quantile(pixels[::2, ::2], 0.99), 1e-6), 1, _MAX_GAIN))


def _run(rectified: Array, gain: float, prior: Array | None = None) -> tuple[Array, Array, Array]:
    """The ``(H, W, 3)`` change; and at half size, the classes' probabilities, and the fall and its error."""
    (session,), planes = network.load(WEIGHTS, "moving"), np.moveaxis(rectified * np.float32(gain), 2, 0)
    prior = np.zeros((OTHER + 1, 1, 1)) if prior is None else prior
    inputs = {"planes": planes, "prior": prior}
    change, chances, fall = session.run(
        None, {name: np.ascontiguousarray(each, np.float32)[None] for name, each in inputs.items()}
    )
    return np.moveaxis(change[0], 0, 2) / np.float32(gain), chances[0], fall[0]


def _reduced(pixels: Array, motion: Motion) -> tuple[Array, float]:
    """The pixels at the size at which this motion is undone, and how many times smaller that is."""
    factor = max(motion.length / _LONGEST, 1)
    return resized(pixels, shrunk_shape(pixels.shape, factor), lanczos=True), factor


@dataclass(frozen=True, kw_only=True)
class CloseUp:
    """What the network reads round a point, in a grid of places."""

    places: Array  # (2, ...): their rows and columns in the picture, which may lie outside it
    chances: Array  # (len(LENGTHS), ...): that a place moves about as assumed, with each of those lengths
    fall: Array  # rectified rows that its motion falls,
    fall_error: Array  # and their mean error
    to_picture: Array  # the matrix that takes a rectified (down, across) to the picture's


def close_up(pixels: Array, point: tuple[float, float], motion: Motion) -> CloseUp:
    """Read a gamma-encoded ``(H, W, 3)`` photograph round an (x, y), assuming about this motion."""
    reach = max(_CLOSE_UP) * max(motion.length / LENGTH, 1) / 2
    x, y = map(int, point)
    box = widened(np.s_[y : y + 1, x : x + 1], int(reach), pixels.shape)
    (part, factor), corner = _reduced(pixels[box], motion), np.array([side.start for side in box])
    view = Rectification.about(motion.vector / factor, LENGTH, (point[::-1] - corner) / factor, _CLOSE_UP)
    _, chances, (fall, log_error) = _run(rectified := view.forward(part), exposure_gain(rectified))
    return CloseUp(
        places=view.places(2) * factor + corner[:, None, None],
        chances=chances[:STILL],
        fall=fall,
        fall_error=np.exp(log_error.clip(-2, 2)),
        to_picture=factor * np.linalg.inv(view.matrix),
    )


def _prior(view: Rectification, odds: Array, is_given: bool) -> Array:
    """The log odds that are added to the network's classes."""
    prior = np.zeros((OTHER + 1, *(n // 2 for n in view.shape)), np.float32)
    prior[:STILL] = is_given * _GIVEN_LENGTH[:, None, None] + view.forward(odds[..., None])[::2, ::2, 0]
    return prior


def remove_motion(
    pixels: Array, motion: Motion, odds: Array, progress: Step, is_given: bool = False
) -> tuple[Array, Array, Array]:
    """Undo about this motion, wherever a gamma-encoded ``(H, W, 3)`` photograph shows it.

    Args:
        pixels: The photograph, with white at 1.
        motion: Lengths from two thirds of this one to half as much again are read and undone too.
        odds: ``(H, W)`` log odds that a pixel moves so, from other evidence than the network's own.
        progress: Gets the share done.
        is_given: The motion's length is believed more than the network's reading of it.

    Returns:
        The change to the photograph; the ``(H, W)`` probability that each pixel moves about so; and that
        probability lowered where the direction is a little off. All are half floats.
    """
    small, factor = _reduced(pixels, motion)
    known = resized(odds, small.shape)
    made, gain = np.empty((*small.shape[:2], 5), np.float16), exposure_gain(small)
    length = motion.length / factor
    side, halo = int(_TILE * min(length, LENGTH)), int(_HALO * max(length, LENGTH / 2))

    def run(tile: Box, step: Step) -> None:
        wide = widened(tile, halo, small.shape)
        view = Rectification.covering(motion.vector / factor, LENGTH, wide, network.STRIDE)
        change, chances, (fall, _) = _run(view.forward(small), gain, _prior(view, known, is_given))
        alike = chances[:STILL].sum(0)
        made[tile][..., :3] = view.back(change, tile)
        made[tile][..., 3:] = view.back(np.dstack([alike, alike / (1 + (fall / _FALL) ** 2)]), tile)

    rows, columns = (
        [slice(part[0], part[-1] + 1) for part in np.array_split(range(n), -(-n // side))]
        for n in made.shape[:2]
    )
    parallel_map(run, list(product(rows, columns)), progress, _BYTES_A_PIXEL * 2 * (_TILE * LENGTH) ** 2)
    made = resized(made, pixels.shape, lanczos=True).astype(np.float16, copy=False)
    return made[..., :3], made[..., 3].clip(0, 1), made[..., 4].clip(0, 1)
