"""McDonnell's edge extensions (chapter 4): low polynomials carry the picture past its frame."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from scipy import ndimage

from ..numerics.arrays import Array
from ..problem.canvas import Canvas
from ..problem.givens import Problem
from .padding import whole


def _outward_slopes(plane: Array, gap: int, noise: float) -> tuple[Array, Array]:
    """The slopes at which rows leave by the right and the left edge, as columns.

    A polynomial multiplies an error in a slope by the gap, so noisy slopes are smoothed along the
    edge (McDonnell 4.3), and measured over more than the last two pixels.
    """
    roughness = noise * gap
    run = int(np.clip(30 * roughness, 1, max(min(gap // 3, plane.shape[1] - 1), 1)))
    slopes = np.stack([plane[:, -1] - plane[:, -1 - run], plane[:, 0] - plane[:, run]]) / run
    if roughness > 0.005:
        slopes = ndimage.gaussian_filter1d(slopes, min(15 * roughness, gap / 4), axis=1, mode="nearest")
    return slopes[0][:, None], slopes[1][:, None]


def bridge(plane: Array, gap: int, noise: float) -> Array:
    """The cubic that joins each row's right end to its left, matching values and slopes."""
    right, left = _outward_slopes(plane, gap, noise)
    t = np.arange(1, gap + 1) / (gap + 1)
    blend = t**2 * (3 - 2 * t)
    tangents = (gap + 1) * t * (1 - t) * (right * (1 - t) + left * t)
    return plane[:, -1:] * (1 - blend) + plane[:, :1] * blend + tangents


def _fall_to_zero(plane: Array, gap: int, noise: float) -> Array:
    """From each end, the parabola with that end's value and slope that reaches zero past the gap."""
    right, left = _outward_slopes(plane, gap, noise)
    t = np.arange(1, gap + 1) / (gap + 1)
    ends = ((plane[:, -1:], right), (plane[:, :1], left))
    after, before = (value * (1 - t**2) + slope * (gap + 1) * t * (1 - t) for value, slope in ends)
    return np.hstack([after, before[:, ::-1]])


def _extended(plane: Array, problem: Problem, fill: Callable[[Array, int, float], Array]) -> Canvas:
    data = plane
    for size in problem.kernel.shape[::-1]:
        if size > 1:
            data = np.hstack([data, fill(data, size - 1, problem.noise).astype(data.dtype)])
        data = data.T
    return Canvas.of(np.ascontiguousarray(data), problem.kernel, whole(plane))


def overlap(plane: Array, problem: Problem) -> Canvas:
    return _extended(plane, problem, bridge)


def extend(plane: Array, problem: Problem) -> Canvas:
    return _extended(plane, problem, _fall_to_zero)
