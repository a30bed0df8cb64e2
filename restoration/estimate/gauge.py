"""Is it blurred, and where? With no kernel: a small network's reading, and the edges' steepness."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from ..numerics.arrays import Array
from ..numerics.network import load
from ..problem.noise import quietest_noise
from . import WEIGHTS

# The weights were trained with these, so a change means training again.
CELL = 8  # pixels each way, for one reading
LEAST_WIDTH = 0.6  # added in squares to every width, so that a sharp part's logarithm is finite
_STRIDE, _RIM = 32, 16
_AROUND = 3  # cells that are read together, since one alone is easily fooled
_GRAIN, _FAR = 0.5, 8  # pixels: smoothing against noise, and the longer step
_DIRECTIONS, _BLOCK, _BOLDEST = (
    ((1, 0), (0, 1), (1, 1), (1, -1)),
    40,
    0.95,
)  # the last is a quantile of blocks
_STREAK, _MOST_STREAKS = 0.25, 0.5  # a thin line this much above its ground; if so many, they are the picture
_PLAIN_EDGE, _LEAST_EDGE = (
    25,
    0.08,
)  # a block counts if it has steps of this many times the noise, and this large
_DOUBTS = (-1.5, 3)  # no cell is believed so much that it drowns the others


def reading_of(covariance: Array) -> float:
    """What the gauge should say of a blur: the logarithm of its standard deviation along its length."""
    return float(np.log(np.linalg.eigvalsh(covariance)[1] + LEAST_WIDTH**2) / 2)


@dataclass(frozen=True)
class Readings:
    values: Array  # as ``reading_of`` gives them, for each cell
    weights: Array  # how sure each cell is; they sum to one

    @staticmethod
    def of(plane: Array) -> Readings:
        padded = np.pad(plane, [(_RIM, _RIM + -n % _STRIDE) for n in plane.shape], "symmetric").astype(
            np.float32
        )
        answer = load(WEIGHTS, "gauge")[0].run(None, {"planes": padded[None, None]})[0][0]
        values, doubt = answer[:, _RIM // CELL :, _RIM // CELL :][
            :, : len(plane) // CELL, : plane.shape[1] // CELL
        ]
        weights = np.exp(-2 * doubt.clip(*_DOUBTS))
        pooled = ndimage.uniform_filter(weights, _AROUND)
        return Readings(ndimage.uniform_filter(values * weights, _AROUND) / pooled, pooled / pooled.sum())

    def under(self, share: float) -> float:
        """The reading that this share of the picture stays under."""
        return float(np.quantile(self.values, share, weights=self.weights, method="inverted_cdf"))

    def distance(self, reading: float) -> float:
        return float((np.abs(self.values - reading) * self.weights).sum())


def steepness(plane: Array) -> tuple[float, float]:
    """The boldest step over one pixel against the boldest over several, in the direction where that is least.

    A sharp edge makes its whole rise at once, in every direction (Delbracio et al., 2021). The logarithm is
    given for the whole picture, and for its steepest blocks. Lamps' streaks are steep too, and are left out.
    """
    smooth = ndimage.gaussian_filter(plane, _GRAIN)
    streaks = ndimage.maximum_filter(ndimage.white_tophat(smooth, _FAR + 3) > _STREAK, 2 * _FAR + 1)
    used = np.pad(~streaks[_FAR:-_FAR, _FAR:-_FAR] | (streaks.mean() > _MOST_STREAKS), _FAR)
    side = min(_BLOCK, *plane.shape)
    rows, columns = (n // side for n in plane.shape)
    boldest = np.zeros((2, len(_DIRECTIONS), rows * columns))
    for reach, direction in np.ndindex(boldest.shape[:2]):
        shift = np.multiply(_DIRECTIONS[direction], (1, _FAR)[reach])
        steps = (np.abs(np.roll(smooth, shift, (0, 1)) - smooth) * used)[: rows * side, : columns * side]
        boldest[reach, direction] = steps.reshape(rows, side, columns, side).max(axis=(1, 3)).ravel()
    near, far = boldest + 1e-4
    near = near / np.hypot(*np.transpose(_DIRECTIONS))[:, None] ** 0.5
    whole = np.log(np.quantile(near, _BOLDEST, axis=1) / np.quantile(far, _BOLDEST, axis=1)).min()
    plain = far.min(axis=0) > max(_PLAIN_EDGE * quietest_noise(plane), _LEAST_EDGE)
    blocks = np.log(near / far).min(axis=0)[plain]
    return float(whole), float(np.quantile(blocks, _BOLDEST) if plain.any() else whole)
