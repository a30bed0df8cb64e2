"""How well each straight smear suits one small part of a picture, as read by a network from its cepstrum."""

from __future__ import annotations

import numpy as np
from scipy import fft, ndimage

from ..numerics.arrays import Array
from ..numerics.fourier import Grid, fast_size, squared
from ..numerics.network import load
from . import WEIGHTS
from .gauge import LEAST_WIDTH, SIZES, Readings
from .spectrum import gradients

# The weights were trained with these, so a change means training again.
LONGEST = 32  # pixels each way
DOWN, ACROSS = np.mgrid[-LONGEST : LONGEST + 1, -LONGEST : LONGEST + 1].astype(
    np.float32
)  # each smear's reach
LENGTH = np.hypot(DOWN, ACROSS)
_SHOWN = (LENGTH < LONGEST) / (LENGTH**2 + 2) + 1e-7
PRIOR = _SHOWN / _SHOWN.sum()  # how often training shows each smear
_BANDS = (0.07, 0.15, 0.35)  # cycles per pixel
_OVERLAP = 4  # a smear and its opposite are one, so the network sees half of the table and this much more
_ASTRAY = 0.15  # however sure it is, a part may be lying


def _by_the_gauge(readings: Readings) -> list[Array]:
    variance = LENGTH**2 / 12 + LEAST_WIDTH**2
    chances = np.log([readings.mean(chance) + 0.01 for chance in readings.chances]) + 2
    slant = np.array([readings.mean(each) for each in readings.slant])
    along = (slant[0] * (ACROSS**2 - DOWN**2) + slant[1] * 2 * DOWN * ACROSS) / (LENGTH**2 + 2)
    return [np.interp(np.log(variance) / 2, SIZES, chances), 2 * along, 0 * along + np.hypot(*slant)]


def seen_by_network(plane: Array, readings: Readings) -> Array:
    """At each lag: the cepstrum in three bands, the gradient's likeness to itself, and the gauge's view."""
    grid = Grid((fast_size(max(*plane.shape, 3 * LONGEST)),) * 2)
    power, radius = sum(squared(fft.rfft2(step, grid.shape)) for step in gradients(plane)), grid.radius()
    level = np.log(power / (np.mean(power) + 1e-20) + 1e-5)
    rings = (radius * grid.shape[0] / 6).astype(int)
    usual = np.bincount(rings.ravel(), level.ravel()) / np.bincount(rings.ravel())
    level -= np.interp(radius * grid.shape[0] / 6 - 0.5, range(len(usual)), usual)
    bands = [np.exp(-((radius / band) ** 2) / 2) for band in _BANDS]
    spectra = [level * band / np.sqrt(np.mean(band**2)) for band in bands]
    spectra.append(np.exp(level.clip(max=4) / 2) * bands[-1] * 2)
    lags = np.ix_(*[np.arange(-LONGEST, LONGEST + 1)] * 2)
    seen = [np.arcsinh(fft.irfft2(s, grid.shape)[lags] * grid.shape[0] / 2) for s in spectra]
    seen += [*_by_the_gauge(readings), np.log(LENGTH + 1) - 2.5, np.exp(-np.minimum(DOWN**2, ACROSS**2))]
    return np.array(seen, np.float32)[:, LONGEST - _OVERLAP :]


def lower_half(answer: Array) -> Array:
    return answer[..., _OVERLAP:, :]


def scores(plane: Array, readings: Readings) -> Array:
    """The logarithm of how much likelier this part makes each smear."""
    half = lower_half(
        load(WEIGHTS, "smears")[0].run(None, {"planes": seen_by_network(plane, readings)[None]})[0]
    )
    odds = np.where(LENGTH < LONGEST, np.vstack([half[0, 0, :0:-1, ::-1], half[0, 0]]), -np.inf)
    odds = np.exp(odds - odds.max())
    return np.log(ndimage.gaussian_filter(odds / np.sum(odds * PRIOR), 0.5) + _ASTRAY)
