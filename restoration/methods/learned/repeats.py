"""Where the model is exact, parts that look alike add what the network cannot see from so near."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from scipy import ndimage

from ...numerics.arrays import Array
from ...problem.canvas import Canvas
from ...problem.givens import Problem
from ...problem.monitor import Monitor
from ..patch_groups import Schedule, refined
from .start import noise_of

_EXACT = 0.8  # with this share of plain grain in what is unexplained, the model is taken to hold
_FITS, _AROUND = 2.5, 9  # it does so where the misfit has under this many times the noise's power, nearby
# ``python -m training.tune`` finds these again.
_FIRST_LEVEL = 0.045  # low, since the estimate has little left to clean
_SHARE = 0.95  # of the groups' change
_BEYOND = 0.3  # groups err as the bold start does, so this much of its difference is taken away again
_WEIGHT = 1.9  # as in ``nonlocal``, but a little nearer to the data
_MORE_MISFIT = 0.5  # in the noise's power: less than this may be noise that the bold start has fitted
_STEPS = 3


def with_repeats(estimate: Array, bold: Array, canvas: Canvas, problem: Problem, monitor: Monitor) -> Array:
    """The network may take stripes for ringing, so it yields where only ``bold`` explains the data."""
    if problem.gamma != 1 or problem.grain_share < _EXACT:
        return estimate
    noise, observed = noise_of(problem), 1 if canvas.observed is None else canvas.observed

    def misfit(picture: Array) -> Array:
        squares = np.square((canvas.data - canvas.blur(picture)) * observed / np.float32(noise))
        return ndimage.uniform_filter(squares, _AROUND)

    ours, bolds = misfit(estimate), misfit(bold)
    fits = (np.minimum(ours, bolds) < _FITS).astype(np.float32)
    yielding = ndimage.uniform_filter(fits * (ours - bolds - _MORE_MISFIT).clip(0, _MORE_MISFIT), _AROUND)
    estimate = estimate + (yielding * (2 / _MORE_MISFIT)).clip(0, 1) * (bold - estimate)
    trusted = replace(canvas, observed=fits * observed)
    grouped = refined(trusted, problem, monitor, estimate, noise, Schedule(_FIRST_LEVEL, _STEPS, _WEIGHT))
    mixed = estimate + np.float32(_SHARE) * (grouped - estimate) + np.float32(_BEYOND) * (estimate - bold)
    return estimate + ndimage.uniform_filter(fits, _AROUND) * (mixed - estimate)
