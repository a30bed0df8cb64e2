"""Refining a nearly right kernel, pixel by pixel, by L-BFGS-B on the spectral costs.

Edges give a kernel's shape but miss its faint parts, and a restoration rings for want of them.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from scipy import ndimage, optimize

from ...blur import kernels
from ...boundaries.margin import completed
from ...numerics.arrays import Array
from ..gamma import likely_gamma
from ..pyramid import Pyramid, apply_gamma
from ..spectral import KernelScorer
from ..spectral.whittle import Cost
from ..types import ScaledKernel

_SUPPORT = 0.03  # share of the peak from which a pixel is part of the kernel's support
_DILATION = 0.1  # share of the extent by which that may grow; further light would copy the scene's repeats
_MIN_DILATION = 2  # pixels
_DARK_MOBILITY = 0.03  # the preconditioner of a dark pixel, where the brightest has 1
_FIRST_STEP = 0.03  # share of the kernel's Euclidean norm
_HAZE = 0.015  # share of the peak under which light is pruned afterwards
_PHASE_WEIGHT = 1.0  # of the phase cost, beside the Whittle divergence
_FLIP_SHARE = 0.3  # the phase cost alone would shorten a kernel, so this share of the flip's is subtracted
_STEPS = 12  # with more, a kernel drifts towards the scene's own spectral structure
_PASSES = 2
_CROP = 760  # pixels each way


def _minimise(cost_near: Callable[[Array], Cost], start: Array, widest: int) -> Array:
    """The non-negative kernel of unit sum, near the support of ``start``, that lowers the cost."""
    reach = max(round(_DILATION * kernels.extent(start)), _MIN_DILATION)
    kernel = np.pad(start, reach).astype(np.float32)
    if max(kernel.shape) > widest:
        return start
    free, cost = ndimage.distance_transform_edt(kernel < _SUPPORT * kernel.max()) <= reach, cost_near(kernel)
    near = ndimage.gaussian_filter(kernel, reach / 2)[free]
    units = np.sqrt(near / near.max() + _DARK_MOBILITY) * _FIRST_STEP * np.linalg.norm(kernel)
    first, kernel = kernel[free] / units, np.zeros_like(kernel)

    def preconditioned(values: Array) -> tuple[float, Array]:
        total = values @ units + 1e-12
        kernel[free] = values * units / total
        value, gradient = cost(kernel)
        return value, (gradient[free] - gradient[free] @ kernel[free]) * units / total

    options, bounds = (
        {"maxiter": _STEPS, "maxfun": _STEPS + 3, "gtol": 0, "ftol": 0},
        optimize.Bounds(0, np.inf),
    )
    found = optimize.minimize(
        preconditioned, first, method="L-BFGS-B", jac=True, bounds=bounds, options=options
    )
    kernel[free] = found.x * units
    return kernels.trim(kernels.prune(kernel, _HAZE)) if kernel.sum() > 0 else start


def refine_magnitude(scorer: KernelScorer, kernel: Array) -> Array:
    """The kernel refined on the Whittle divergence alone, which is quick and blind to a flip."""
    return _minimise(scorer.whittle.cost_near, kernel, min(scorer.whittle.grid.shape))


def _refine_magnitude_and_phase(scorer: KernelScorer, kernel: Array) -> Array:
    def cost_near(start: Array) -> Cost:
        magnitude_cost, phase_cost = (
            scorer.whittle.cost_near(start),
            scorer.phase_cost_near(start, _FLIP_SHARE),
        )

        def cost(kernel: Array) -> tuple[float, Array]:
            (magnitude, gradient), (phase, phase_gradient) = magnitude_cost(kernel), phase_cost(kernel)
            return magnitude + _PHASE_WEIGHT * phase, gradient + _PHASE_WEIGHT * phase_gradient

        return cost

    return _minimise(cost_near, kernel, min(*scorer.whittle.grid.shape, *scorer.shape))


def refine(image: Pyramid, start: ScaledKernel, *, has_zeros: bool = False) -> ScaledKernel:
    """The kernel refined on both costs, in linear light as far as it shows the gamma.

    Smooth inpainting fills the spectrum's zeros, and the kernel would follow. So if it plainly ``has_zeros``,
    the unobserved pixels are first completed under it. Under a rougher kernel, that would confirm its errors.
    """
    crop, kernel = image.downscaled(start.factor).best_crop(_CROP), start.kernel
    plane = completed(crop.plane, crop.mask.observed if has_zeros else None, kernel)
    scorers: dict[float, KernelScorer] = {}
    for _ in range(_PASSES):
        if (gamma := likely_gamma(plane, kernel)) not in scorers:
            scorers[gamma] = KernelScorer(apply_gamma(plane, gamma), kernels.extent(kernel))
        kernel = _refine_magnitude_and_phase(scorers[gamma], kernel)
    return ScaledKernel(kernel, start.factor)
