"""Telling a picture made of flat blocks, whose detail is gone for good, from a blurred one."""

from __future__ import annotations

import numpy as np

from ..numerics.arrays import Array

_LEAST_BLOCK, _LEAST_BLOCKS = 3.5, 6  # pixels in a block, and blocks each way
_AT_BORDERS = 0.9  # the share of all squared steps that lies on the blocks' borders
_LEAST_SHADES = 12  # a chart of squares has fewer, out of 64


def _period(plane: Array) -> float | None:
    """Of the steps between columns, if nearly all of them lie on evenly spaced lines."""
    steps = np.square(np.diff(plane, axis=1)).mean(axis=0)
    beside = np.maximum(np.roll(steps, 1), np.roll(steps, -1))
    borders = np.flatnonzero(steps > 4 * beside + 0.02 * steps.mean())
    if len(borders) < _LEAST_BLOCKS - 1 or steps[borders].sum() < _AT_BORDERS * steps.sum():
        return None
    gaps = np.diff(borders)
    period = float(np.median(gaps))
    return period if period >= _LEAST_BLOCK and np.mean(np.abs(gaps - period) <= 1) > 0.75 else None


def block_size(plane: Array) -> int | None:
    across = _period(plane)
    if across is None or (down := _period(plane.T)) is None or abs(across - down) > 1:
        return None
    return round(across) if len(np.unique(np.rint(64 * plane[::2, ::2]))) >= _LEAST_SHADES else None
