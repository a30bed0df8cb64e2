"""Candidates from the spectrum alone: the path of a shake whose ripples are the picture's.

This needs no edges, so it serves for print and foliage. Many paths are drawn at random at each length,
and the likeliest are bent and weighted until they fit: first the lowest frequencies, then more.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy import fft, ndimage

from ..numerics.arrays import Array
from ..numerics.parallel import Step
from .band import POINTS, Band, Paths, band_of, explained
from .clues import PROMISE, Clues
from .fitting import to_ripples

_WAVES, _DRAWN = 6, 2000  # the waves that bend a path, and how many paths are drawn
_SHORTEST, _LONGER, _LONGEST = 9, 1.3, 0.24  # pixels; from each length to the next; a share of the side
_HIGHEST = 0.42  # cycles per pixel
_MOMENTUM, _BENDING, _WEIGHTING = 0.7, 0.006, 0.03  # a step moves points this share of the length
_STIFF, _EVEN = 0.15, 0.98  # each step also straightens a path, and evens its light out
_SMOOTH = ndimage.gaussian_filter1d(np.eye(POINTS, dtype=np.float32), 1.1)


@dataclass(frozen=True)
class _Heat:
    ripples: float  # how many are read, from the origin outwards
    runners: int
    steps: int


_HEATS = (
    _Heat(ripples=4, runners=80, steps=25),
    _Heat(ripples=7, runners=20, steps=25),
    _Heat(ripples=12, runners=4, steps=20),
)


@cache
def _drawn(ripples: float) -> tuple[Paths, Array]:
    """The same paths every time, with their ripples."""
    random, moments, waves = np.random.default_rng(0), np.linspace(0, 1, POINTS), np.arange(1, _WAVES + 1)
    places = random.normal(size=(_DRAWN, 2, _WAVES)) / waves**1.5 @ np.cos(np.pi * np.outer(waves, moments))
    places += random.normal(size=(_DRAWN, 2, 1)) * (2 * moments - 1)
    places *= (
        random.uniform(1 / _LONGER, 1.1, (_DRAWN, 1, 1)) / np.hypot(*np.ptp(places, axis=2).T)[:, None, None]
    )
    paths = Paths(places.astype(np.float32), np.zeros((_DRAWN, POINTS), np.float32))
    return paths, band_of(ripples).of(paths)


def _run(paths: Paths, band: Band, seen: Array, steps: int) -> tuple[Paths, Array]:
    def unit(slope: Array) -> Array:
        slope = slope @ _SMOOTH
        return slope / (np.sqrt(np.square(slope).mean(tuple(range(1, slope.ndim)), keepdims=True)) + 1e-12)

    speed = Paths(np.zeros_like(paths.places), np.zeros_like(paths.light))
    for step in range(steps):
        slopes, pace = band.slopes(paths, seen), 1 - step / steps
        speed = Paths(
            _MOMENTUM * speed.places + unit(slopes.places), _MOMENTUM * speed.light + unit(slopes.light)
        )
        places = paths.places + _BENDING * pace * speed.places
        places += _STIFF * (places @ _SMOOTH - places)
        paths = Paths(places, _EVEN * (paths.light + _WEIGHTING * pace * speed.light))
    return paths, explained(band.of(paths), seen)


def _of_length(power: Array, length: float) -> Array:
    most = round(_HIGHEST * length)
    paths, own = _drawn(min(_HEATS[0].ripples, most))
    for heat in _HEATS:
        band = band_of(min(heat.ripples, most))
        seen = band.seen(power, length)
        if heat is _HEATS[0]:
            scores = explained(own, seen)
        paths, scores = _run(paths.best(scores, heat.runners), band, seen, heat.steps)
        if heat.ripples >= most:
            break
    return paths.kernel(int(scores.argmax()), length)


def of_each_length(clues: Clues, progress: Step) -> list[tuple[Array, Array]]:
    """Each with the signs that it is right."""
    count = max(int(np.log(_LONGEST * np.prod(clues.shape) ** 0.5 / _SHORTEST) / np.log(_LONGER) + 1.5), 1)
    power, found = fft.fft2(clues.likeness).real.clip(0), []
    for index in range(count):
        kernel = clues.right_way_round(to_ripples(clues, _of_length(power, _SHORTEST * _LONGER**index)))
        found.append((kernel, clues.both(kernel)))
        progress((index + 1) / count)
    return found


def propose(clues: Clues, progress: Step) -> Array:
    return max(of_each_length(clues, progress), key=lambda each: each[1] @ PROMISE)[0]
