"""A cartoon of the sharp picture, with few but perfect edges: an L0 penalty on its gradient.

The method is that of Xu, Zheng and Jia (2013).
"""

from __future__ import annotations

import numpy as np

from ..numerics.arrays import Array
from ..numerics.fourier import Grid, squared
from ..numerics.parallel import compiled

# The weights were trained with these, so a change means training again.
_TIGHTEST, _TIGHTENING = 20.0, 2.8  # the tie between the picture and its thresholded gradient, and its growth
_EDGES = 2.0  # a kernel needs this many times its side times the picture's side in edge pixels (Cho and Lee)


@compiled
def _strong_edges(picture: Array, bar: np.floating) -> Array:
    """The adjoint of the gradient, applied to just those gradients whose square is above the bar."""
    rows, columns = picture.shape
    down, across = np.empty((2, rows, columns + 1), np.float32)
    for i in range(rows):
        here, below, right = picture[i], picture[(i + 1) % rows], np.roll(picture[i], -1)
        d, a = down[i], across[i, 1:]
        for j in range(columns):
            dy, dx = below[j] - here[j], right[j] - here[j]
            keep = np.float32(dy * dy + dx * dx > bar)
            d[j], a[j] = keep * dy, keep * dx
        across[i, 0] = across[i, columns]
    out = np.empty_like(picture)
    for i in range(rows):
        above, d, left, a, o = down[i - 1], down[i], across[i], across[i, 1:], out[i]
        for j in range(columns):
            o[j] = above[j] - d[j] + left[j] - a[j]
    return out


def cartoon(data: Array, transfer: Array, weight: float) -> Array:
    """Minimise the misfit plus ``weight`` times the number of pixels that have any gradient."""
    grid = Grid(data.shape)
    target, gain, rough = transfer.conj() * grid.forward(data), squared(transfer), grid.laplacian()
    estimate, tie = data, 2 * weight
    while tie < _TIGHTEST:
        spectrum = grid.forward(_strong_edges(estimate, np.float32(weight / tie)))
        spectrum *= tie
        spectrum += target
        spectrum *= 1 / (gain + np.float32(tie) * rough)
        estimate, tie = grid.inverse(spectrum), tie * _TIGHTENING
    return estimate


def salience(picture: Array, observed: Array, blur: int) -> Array:
    """The logarithm of each gradient over the least that the classical search would use for this blur."""
    strength = np.sqrt(sum(np.square(np.roll(picture, -1, axis) - picture) for axis in (0, 1))) * observed
    seen, area = strength[::2, ::2].ravel(), float(observed.sum())
    count = int(min(_EDGES * max(blur, 7) * area**0.5, area / 4) / 4) + 1
    return np.log(strength / (np.partition(seen, -count)[-count] + 1e-4) + 0.1).clip(max=1.5)
