"""The part of a large picture that says most about its blur and noise."""

from __future__ import annotations

import numpy as np
from scipy import ndimage

from ..numerics.arrays import Box, Sliceable, grey


def informative_region(pixels: Sliceable, side: int) -> Box:
    """The box of at most ``side`` pixels each way with the most edges, running in all directions."""
    height, width = min(side, pixels.shape[0]), min(side, pixels.shape[1])
    step = max(side // 32, 1)
    if max(pixels.shape[:2]) <= side or min(pixels.shape[:2]) < 3 * step:
        return slice(0, height), slice(0, width)
    down, across = np.gradient(grey(pixels[::step, ::step]).astype(np.float64))
    length = np.hypot(down, across) + 1e-12
    size = (height // step, width // step)
    # The structure tensor of square-rooted gradients, so that one hard edge does not decide.
    dd, aa, da = (
        ndimage.uniform_filter(product / length, size, mode="constant")
        for product in (down * down, across * across, down * across)
    )
    row, column = np.unravel_index(np.argmax(dd * aa - da**2), dd.shape)
    top = int(np.clip(row * step - height // 2, 0, pixels.shape[0] - height))
    left = int(np.clip(column * step - width // 2, 0, pixels.shape[1] - width))
    return slice(top, top + height), slice(left, left + width)
