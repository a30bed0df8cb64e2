"""The level of a dark sky, below which a restoration has no business to go."""

from __future__ import annotations

import numpy as np

from ..numerics.arrays import Array, planes_of

_DARK = 0.02  # a sky is there if half the picture lies within this share of the span from its darkest part


def sky_floor(pixels: Array, span: float) -> Array | None:
    """For each channel, a little under the sky's own noise. None if there is no such sky.

    Light only adds to the sky, so the dip that deblurring digs round a star is known to be wrong.
    """
    step = max(max(pixels.shape[:2]) // 128, 1)
    darkest, dark, usual = np.percentile(planes_of(pixels[::step, ::step]), (1, 10, 50), axis=(1, 2))
    if (usual - darkest).max() > _DARK * span:
        return None
    return np.minimum(darkest, 2 * dark - usual).astype(pixels.dtype)
