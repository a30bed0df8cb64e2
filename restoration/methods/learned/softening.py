"""Where the model is rough, the result is left as soft as a sharp photograph is.

A kernel that was estimated takes in some of the scene's own softness, and so comes out thick. Undoing all
of it draws edges that are crisper than the camera's, and not surely in their place.
"""

from __future__ import annotations

import numpy as np
from scipy import ndimage

from ...numerics.arrays import Array
from ...problem.givens import Problem

# ``python -m training.softening`` finds the radii again.
_GIRTHS, _RADII = (0.55, 0.85), (0.4, 0.65)  # in pixels: for a thin kernel, and for a thick one
_ROUGH, _EXACT = 0.4, 0.7  # shares of plain grain in what is unexplained, between which it fades out
_AROUND = 9


def girth(kernel: Array) -> float:
    """The standard deviation across a streak. One that is a pixel wide has 0.5."""
    steps = sum(np.square(np.diff(np.pad(kernel, 1), axis=axis)).sum() for axis in (0, 1))
    return float(np.sqrt(np.square(kernel).sum() / steps / 2))


def is_drawn(kernel: Array) -> bool:
    """One that equals its half turn came from a formula, so its thickness is its own."""
    return bool(np.abs(kernel - kernel[::-1, ::-1]).max() <= 1e-4 * kernel.max())


def radius_for(problem: Problem) -> float:
    roughness = np.interp(problem.grain_share, (_ROUGH, _EXACT), (1, 0))
    return float(
        roughness * np.interp(0 if is_drawn(problem.kernel) else girth(problem.kernel), _GIRTHS, _RADII)
    )


def softened(estimate: Array, recorded: Array, radius: float) -> Array:
    """Only detail that restoring added is softened, so a part that was sharp stays as it is."""
    if radius == 0:
        return estimate
    detail, had = (plane - ndimage.gaussian_filter(plane, radius, radius=2) for plane in (estimate, recorded))
    added, whole = (ndimage.uniform_filter(np.square(each), _AROUND) for each in (detail - had, detail))
    return estimate - (added / (np.abs(whole) + np.float32(1e-12))).clip(0, 1) * detail
