"""The default method: total variation finds the margin, then patches are made sparse in the DCT."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from scipy import fft

from ..numerics.arrays import Array
from ..numerics.fourier import squared
from ..problem.canvas import Canvas
from ..problem.givens import Problem
from ..problem.monitor import Monitor
from . import linear, sliding_dct
from .total_variation import minimise, usual_strength

LEAST_NOISE = 3e-4  # below this, what limits the result is the margin's convergence and not the noise


def alternate(
    canvas: Canvas,
    estimate: Array,
    denoise: Callable[[Array, int], Array],
    weights: Array,
    monitor: Monitor,
    momentum: float = 0.4,
    returned: float = 0.15,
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
        if canvas.clipped is not None:
            misfit.flat[canvas.clipped] = misfit.take(canvas.clipped).clip(0)
        guess += canvas.grid.inverse(linear.divide(canvas.grid.forward(misfit), canvas.transfer, weight))
        previous, estimate = estimate, denoise(guess, step)
        monitor.step((step + 1) / len(weights), estimate)
    # Shrinking always takes some true texture with the noise, so a little of what it took goes back.
    return estimate + np.float32(returned) * (guess - estimate)


def subband_shares(problem: Problem, weight: float) -> Array:
    """How to scale the level for each of a patch's 8 x 8 coefficients.

    The pull to the data colours the noise: it is strongest where |H|^2 equals the weight, and absent
    where H is nothing. Coefficients that get little of it need less shrinking.
    """
    forecast = problem.forecast
    basis, gain = fft.dct(np.eye(8), norm="ortho", axis=0), squared(forecast.transfer)
    down, across = squared(fft.fft(basis, len(gain))), squared(fft.rfft(basis, forecast.grid.shape[1]))
    noise = np.einsum("uv,lv->ul", 4 * weight * gain / (gain + weight) ** 2, across / across.sum(1)[:, None])
    shares = np.einsum("ku,ul->kl", down / down.sum(1)[:, None], noise)
    return ((shares + 0.05) / 0.65) ** 0.27


def sparse(canvas: Canvas, problem: Problem, monitor: Monitor, strength: float) -> Array:
    noise = max(problem.noise * strength * problem.caution, LEAST_NOISE)
    margin_steps, patch_steps = (7, 3) if problem.chroma else (17, 8)
    start = minimise(canvas, monitor.part(0, 0.5), 0.75 * usual_strength(noise), margin_steps)
    last = 0.055 * (noise / 0.01) ** 0.8
    levels = np.geomspace(max(0.075 * (noise / 0.01) ** 0.2, last), last, patch_steps)
    weights = 2.3 * (noise / levels) ** 2

    def denoise(picture: Array, step: int) -> Array:
        every = 3 if step + 1 < patch_steps else 1 + problem.chroma
        return sliding_dct.denoise(
            picture, levels[step] * subband_shares(problem, weights[step]), canvas.grid.mirrored, every, step
        )

    monitor.stopped = f"ran its {margin_steps + patch_steps} steps"
    return alternate(canvas, start, denoise, weights, monitor.part(0.5, 1))
