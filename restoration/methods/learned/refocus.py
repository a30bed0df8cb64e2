"""Blind removal of defocus that changes with depth, by one network run from coarse to fine (docs/focus.md).

At each level of a pyramid it is given Wiener deconvolutions under several discs, and the level above's
answer. It returns the picture in focus, and a distribution over the circle of confusion at each place.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import lru_cache
from itertools import product

import numpy as np
from scipy import fft

from ... import psf
from ...blur.defocus import STEPS_AN_OCTAVE
from ...numerics import network, ram
from ...numerics.arrays import Array, luma, planes_of
from ...numerics.fourier import Grid
from ...numerics.parallel import Step, parallel_map
from ...numerics.resample import resized, shrunk_shape
from ...problem.monitor import Monitor
from ...problem.tone import delinearise, linearise
from .solver import WEIGHTS

# The network was trained with these, so a change means training again.
DISCS = 2.6 * 2 ** (np.arange(8) / STEPS_AN_OCTAVE)  # diameters in pixels; wider blurs fall to coarser levels
CLASSES = 21  # of the circle of confusion, one for each of ``blur.defocus.to_steps``
LEVELS = 3  # of the pyramid, at least
_WIENER_WEIGHT = 0.012  # of the squared gradient: about (noise / gradient) ** 2 in a photograph
_GAMMA = 1.6  # under a camera's, since the shadows ring less
_TOE = 0.12  # share of white

_SECOND_SCALE = 2**0.5  # by which the second pass's copy is smaller: half way between two levels
_COARSEST = 640  # pixels along the top level, at most
_HALO = 48  # pixels round a tile, for the filters' ringing and the network's reach
_LARGE = 4_000_000  # pixels of a level, from which what each tile freed is given back at once
_BYTES_A_PIXEL = 700  # of a tile while the network runs on it


@lru_cache(2)
def _wiener_filters(shape: tuple[int, ...]) -> Array:
    grid = Grid(shape, mirrored=True)
    otfs = np.array([grid.otf(psf.defocus(diameter)) for diameter in DISCS])
    return otfs / (otfs**2 + _WIENER_WEIGHT * grid.laplacian())


def with_filter_bank(planes: Array) -> Array:
    """``(3, H, W)`` RGB planes, and then the change in luma from deconvolving each of ``DISCS``."""
    light = luma(np.moveaxis(linearise(planes, _GAMMA, _TOE), 0, 2))
    bank = fft.idctn(fft.dctn(light) * _wiener_filters(planes.shape[1:]), axes=(1, 2), overwrite_x=True)
    return np.concatenate([planes, delinearise(bank, _GAMMA, _TOE) - delinearise(light, _GAMMA, _TOE)])


def halved(planes: Array) -> Array:
    """The means of 2 x 2 blocks along the last two axes, whose lengths must be even."""
    rows = planes[..., ::2, :] + planes[..., 1::2, :]
    return (rows[..., ::2] + rows[..., 1::2]) / 4


def _level(
    planes: Array, above: tuple[Array, Array], monitor: Monitor, is_finest: bool
) -> tuple[Array, Array]:
    """One level's change to ``(3, H, W)`` planes, and its ``(CLASSES, H / 2, W / 2)`` probabilities.

    Both are those of the ``_padded`` planes. The finest level gives only the probabilities'
    ``_median_and_spread``, which saves memory.
    """
    (session,) = network.load(WEIGHTS, "refocus")
    height, width = (n + -n % network.STRIDE for n in planes.shape[1:])
    change = np.empty((3, height, width), np.float32)
    count, dtype = (2, np.float32) if is_finest else (CLASSES, np.float16)
    depths = np.empty((count, height // 2, width // 2), dtype)

    def run(tile: tuple[tuple[int, int], ...], step: Step) -> None:
        wide = [(max(start - _HALO, 0), stop + _HALO) for start, stop in tile]
        own = [(start - first, stop - first) for (start, stop), (first, _) in zip(tile, wide, strict=True)]
        inputs = {
            "planes": with_filter_bank(_padded(planes[_box(wide, 1)])),
            "coarse_change": above[0][_box(wide, 2)],
            "coarse_chances": above[1][_box(wide, 4)].astype(np.float32),
        }
        made = session.run(None, {name: np.ascontiguousarray(each)[None] for name, each in inputs.items()})
        change[_box(tile, 1)], chances = made[0][0][_box(own, 1)], made[1][0][_box(own, 2)]
        depths[_box(tile, 2)] = _median_and_spread(chances) if is_finest else chances
        if height * width > _LARGE:
            ram.release_freed()

    tiles = list(product(network.cuts(height, 2 if height > 8 * _HALO else 1), network.cuts(width, 1)))
    largest = max(math.prod(stop - start + 2 * _HALO for start, stop in tile) for tile in tiles)
    parallel_map(run, tiles, monitor.step, _BYTES_A_PIXEL * largest)
    return change, depths


def _box(spans: Sequence[tuple[int, int]], scale: int) -> tuple[slice, ...]:
    """All planes within these rows and columns, in an array that is ``scale`` times smaller."""
    return slice(None), *(slice(start // scale, stop // scale) for start, stop in spans)


def _median_and_spread(chances: Array) -> Array:
    """The median and the standard deviation of ``(CLASSES, H, W)`` probabilities, in classes."""
    below, median, first, second = np.zeros((4, *chances.shape[1:]), np.float32)
    for index, chance in enumerate(chances):
        median += ((0.5 - below) / (chance + 1e-6)).clip(0, 1)
        below += chance
        first += index * chance
        second += index**2 * chance
    return np.array([(median - 0.5).clip(0), np.sqrt((second / below - (first / below) ** 2).clip(0))])


def _padded(planes: Array) -> Array:
    return np.pad(planes, [(0, 0), *((0, -n % network.STRIDE) for n in planes.shape[1:])], "symmetric")


def coarse_to_fine(pixels: Array, monitor: Monitor) -> tuple[Array, Array, Array]:
    """One pass over a gamma-encoded ``(H, W, 3)`` photograph, with white at 1, to bring all into focus.

    Returns:
        The ``(H, W, 3)`` change to it. Then the circle of confusion and its standard deviation, both as
        ``blur.defocus.to_steps`` counts and at half the resolution.
    """
    count = max(LEVELS, 1 + math.ceil(math.log2(max(pixels.shape[:2]) / _COARSEST)))
    pyramid = [np.moveaxis(pixels, 2, 0).astype(np.float32, copy=False)]
    for _ in range(count):
        pyramid.append(halved(_padded(pyramid[-1])))
    change = np.zeros_like(pyramid.pop())
    depths = np.zeros((CLASSES, change.shape[1] // 2, change.shape[2] // 2), np.float16)
    for index in reversed(range(count)):
        (rows, columns), part = pyramid[-1].shape[1:], monitor.part(4 ** -(index + 1), 4**-index)
        change, depths = _level(pyramid.pop(), (change, depths), part, is_finest=not index)
        change, depths = change[:, :rows, :columns], depths[:, : -(-rows // 2), : -(-columns // 2)]
    return np.moveaxis(change, 0, 2), depths[0], depths[1]


def refocus(pixels: Array, monitor: Monitor) -> tuple[Array, Array, Array]:
    """As ``coarse_to_fine``, but the change is the mean of that and a second pass's, on a smaller copy.

    The copy's levels lie between the picture's and it is upside down, so the two passes err differently.
    """
    small = resized(pixels[::-1], shrunk_shape(pixels.shape, _SECOND_SCALE), lanczos=True)
    share = 1 / (1 + _SECOND_SCALE**2)
    small = coarse_to_fine(small, monitor.part(0, share))[0][::-1].astype(np.float16)
    change, steps, spread = coarse_to_fine(pixels, monitor.part(share, 1))
    for own, other in zip(planes_of(change), planes_of(small), strict=True):
        own += resized(other, own.shape, lanczos=True)
        own /= 2
    return change, steps, spread
