"""The path of a camera that may also roll, fitted to the ripples in one part of a picture or in several.

Many paths are drawn at random, and the likeliest are bent and weighted until they fit: first the lowest
frequencies, then more. A roll adds to each part's path in proportion to that part's arm (Whyte et al., 2012).
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy import ndimage

from ..numerics.arrays import Array
from .band import POINTS, Band, Paths, band_of, explained

NO_ARM = np.zeros((1, 2), np.float32)  # for a picture that is read as one part
_WAVES, _DRAWN = 6, 2000  # the waves that bend a path, and how many paths are drawn
_DRAWN_LENGTHS = (0.77, 1.1)
_HIGHEST = 0.42  # cycles per pixel
_MOMENTUM, _BENDING, _WEIGHTING = 0.7, 0.006, 0.03  # a step moves points this share of the length
_STIFF, _EVEN = 0.15, 0.98  # each step also straightens a path, and evens its light out
_SAY_OF_BEST = 0.3  # before it has a roll, a path may suit only one part
_THINNING = 0.75  # more parts cost more and mislead less, so the runners are divided by this power of them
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


@dataclass(frozen=True)
class Sways:
    moves: Array  # (path; down, across or roll; point), in units of the length that is tried
    light: Array  # (path, point), as logarithms

    def best(self, scores: Array, count: int) -> Sways:
        chosen = np.argsort(-scores)[:count]
        return Sways(self.moves[chosen], self.light[chosen])

    def at(self, arms: Array) -> Paths:
        """Each path as each part sees it. An arm is how far a unit of roll moves a part, down and across."""
        places = self.moves[:, None, :2] + self.moves[:, None, 2:] * arms[:, :, None]
        return Paths(places.reshape(-1, 2, POINTS), self.light.repeat(len(arms), axis=0))

    def slopes(self, band: Band, seen: Array, arms: Array) -> Sways:
        """The way in which the parts' ripples are better explained."""
        each = band.slopes(self.at(arms), np.tile(seen, (len(self.moves), 1)))
        places, light = (
            each.places.reshape(-1, *arms.shape, POINTS),
            each.light.reshape(-1, len(arms), POINTS),
        )
        roll = np.einsum("npat,pa->nt", places, arms)[:, None]
        return Sways(np.concatenate([places.sum(axis=1), roll], axis=1), light.sum(axis=1))


@cache
def _drawn(ripples: float) -> tuple[Sways, Array]:
    """The same paths every time, with their ripples."""
    random, moments, waves = np.random.default_rng(0), np.linspace(0, 1, POINTS), np.arange(1, _WAVES + 1)
    places = random.normal(size=(_DRAWN, 2, _WAVES)) / waves**1.5 @ np.cos(np.pi * np.outer(waves, moments))
    places += random.normal(size=(_DRAWN, 2, 1)) * (2 * moments - 1)
    places *= (
        random.uniform(*_DRAWN_LENGTHS, (_DRAWN, 1, 1)) / np.hypot(*np.ptp(places, axis=2).T)[:, None, None]
    )
    moves = np.pad(places, ((0, 0), (0, 1), (0, 0))).astype(np.float32)
    sways = Sways(moves, np.zeros((_DRAWN, POINTS), np.float32))
    return sways, band_of(ripples).of(sways.at(NO_ARM))


def _run(sways: Sways, band: Band, seen: Array, arms: Array, steps: int) -> tuple[Sways, Array]:
    def unit(slope: Array, numbers: int) -> Array:
        slope = slope @ _SMOOTH
        squares = np.square(slope).sum(tuple(range(1, slope.ndim)), keepdims=True)
        return slope / (np.sqrt(squares / numbers) + 1e-12)

    speed = Sways(np.zeros_like(sways.moves), np.zeros_like(sways.light))
    for step in range(steps):
        slopes, pace = sways.slopes(band, seen, arms), 1 - step / steps
        slopes.moves[:, 2] = slopes.moves[:, 2] @ _SMOOTH @ _SMOOTH  # a roll shows faintly, so it is stiffer
        speed = Sways(
            _MOMENTUM * speed.moves + unit(slopes.moves, (2 + bool(arms.any())) * POINTS),
            _MOMENTUM * speed.light + unit(slopes.light, POINTS),
        )
        moves = sways.moves + _BENDING * pace * speed.moves
        moves += _STIFF * (moves @ _SMOOTH - moves)
        sways = Sways(moves, _EVEN * (sways.light + _WEIGHTING * pace * speed.light))
    scores = explained(band.of(sways.at(arms)), np.tile(seen, (len(sways.moves), 1)))
    return sways, scores.reshape(-1, len(arms)).mean(axis=1)


def of_length(powers: list[Array], arms: Array, length: float) -> Sways:
    """The one that best explains these parts' power spectra, or its half turn."""
    most = round(_HIGHEST * length)
    sways, own = _drawn(min(_HEATS[0].ripples, most))
    for heat in _HEATS:
        band = band_of(min(heat.ripples, most))
        seen = np.array([band.seen(power, length) for power in powers])
        if heat is _HEATS[0]:
            each = np.array([explained(own, part) for part in seen])
            scores = each.mean(axis=0) + _SAY_OF_BEST * each.max(axis=0)
        runners = int(np.ceil(heat.runners / len(arms) ** _THINNING))
        sways, scores = _run(sways.best(scores, runners), band, seen, arms, heat.steps)
        if heat.ripples >= most:
            break
    return sways.best(scores, 1)
