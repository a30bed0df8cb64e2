"""The default method: total variation finds the margin, then patches are made sparse in the DCT."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from ..arrays import Array
from ..problem import Canvas, Monitor, Problem
from . import linear, sliding_dct
from .total_variation import total_variation, usual_strength

_MARGIN_STEPS, _PATCH_STEPS = 17, 8
LEAST_NOISE = 3e-4  # below this, what limits the result is the margin's convergence and not the noise


def alternate(
    canvas: Canvas,
    estimate: Array,
    denoise: Callable[[Array, int], Array],
    weights: Array,
    monitor: Monitor,
    momentum: float = 0.4,
) -> Array:
    """Half-quadratic splitting with momentum: pull the estimate to the data, denoise it, repeat.

    The misfit counts only where the picture was observed, which is the same as filling the margin
    with the re-blurred estimate. A larger weight trusts the denoised estimate more.
    """
    previous = estimate
    for step, weight in enumerate(weights):
        guess = estimate - previous
        guess *= momentum
        guess += estimate
        misfit = canvas.blur(guess)
        np.subtract(canvas.data, misfit, out=misfit)
        if canvas.observed is not None:
            misfit *= canvas.observed
        guess += canvas.grid.inverse(linear.divide(canvas.grid.forward(misfit), canvas.transfer, weight))
        previous, estimate = estimate, denoise(guess, step)
        monitor.step((step + 1) / len(weights), estimate)
    # Shrinking always takes some true texture with the noise, so a little of what it took goes back.
    return estimate + np.float32(0.15) * (guess - estimate)


def sparse(canvas: Canvas, problem: Problem, monitor: Monitor, strength: float) -> Array:
    noise = max(problem.noise * strength, LEAST_NOISE)
    start = total_variation(
        canvas, problem, monitor.part(0, 0.5), 0.75 * usual_strength(noise), _MARGIN_STEPS
    )
    last = 0.055 * (noise / 0.01) ** 0.8
    levels = np.geomspace(max(0.075 * (noise / 0.01) ** 0.2, last), last, _PATCH_STEPS)

    def denoise(picture: Array, step: int) -> Array:
        every = 3 if step + 1 < _PATCH_STEPS else 1
        return sliding_dct.denoise(picture, levels[step], canvas.grid.mirrored, every, step)

    monitor.stopped = f"ran its {_MARGIN_STEPS + _PATCH_STEPS} steps"
    return alternate(canvas, start, denoise, 2.3 * (noise / levels) ** 2, monitor.part(0.5, 1))
