"""Free-form candidates from the picture's edges, coarse to fine (Cho and Lee, 2009).

A wrong turn at a coarse scale is seldom mended at a finer one. Coarse scales are cheap, so several climbs
set out, and only the one with most promise at a middling scale goes on.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial

import numpy as np

from ..numerics.arrays import Array
from ..numerics.parallel import Step, side_by_side
from ..problem.monitor import Monitor
from . import kernels
from .gamma import likely_gamma
from .photo import Photo
from .ripples import Ripples
from .rounds import GROWTH, advance
from .views import Guess

UNKNOWN_GAMMA = 1.5  # between light and a camera's curve
_STEP = 2**0.5  # from one scale to the next
# Each climb's first side in pixels, and its gamma. They meet at the last side.
_STARTS, _MEETING = ((60, UNKNOWN_GAMMA), (120, UNKNOWN_GAMMA), (85, 1.0), (45, 1.0)), 230
_LEAST_SIDE, _PART_START = 32, 90
# For the forecast gain, the misfit and the ripples; from ``python -m training.search.meeting``.
_PROMISE = np.array([0.039, -0.024, 0.0083])
_SIDE, _BLURS_A_SIDE = 400, 6  # a finer scale is read on its best part: this large, or this many blurs
_LONGEST, _THICKEST = 85, 11  # in pixels: a kernel beyond either gains nothing from a finer scale
_LAST_ROUNDS = 4  # once the kernel is good enough to tell the gamma
_ROUNDS = {100: 5, 140: 4, np.inf: 2}  # at a scale of up to this side


@dataclass(frozen=True, kw_only=True)
class Climbed:
    kernel: Array  # at the scale where the climb ended
    shrink: float  # the picture's size over that scale's

    def in_full_size(self) -> Array:
        return kernels.balanced(kernels.scaled(self.kernel, self.shrink))


def _level(photo: Photo, side: float) -> int:
    """How many steps it takes to reduce the picture to about this side."""
    own = min(photo.plane.size**0.5, 1.5 * min(photo.shape))
    return max(round(np.log(own / side) / np.log(_STEP)), 0)


def _rounds(guess: Guess, step: Step, count: int | None = None) -> Guess:
    side = guess.view.observed.sum() ** 0.5
    count = count or next(rounds for most, rounds in _ROUNDS.items() if side <= most)
    for index in range(count):
        guess = advance(guess, Monitor(step).part(index / count, (index + 1) / count).step).guess
    return guess


def _set_out(photo: Photo, levels: range, gamma: float, monitor: Monitor) -> Array:
    guess = None
    for index, level in enumerate(levels):
        small = photo.shrunk(_STEP**level)
        size = min(int(_STEP * kernels.extent(guess.kernel)) if guess else 1, min(small.shape))
        view = small.view(size + GROWTH, gamma)
        step = monitor.part(index / len(levels), (index + 1) / len(levels)).step
        guess = _rounds(guess.carried_to(view) if guess else Guess.fresh(view), step)
    assert guess is not None
    return guess.kernel


def arrivals(photo: Photo, meeting: int, monitor: Monitor) -> list[tuple[Array, Array]]:
    """Each climb's kernel at the level where they meet, with the signs that it is right."""
    coarsest = _level(photo, _LEAST_SIDE)
    starts = list(
        dict.fromkeys((max(_level(photo, side), min(meeting + 1, coarsest)), g) for side, g in _STARTS)
    )
    # Each copy is made from a finer one, so they are made in order, and not as the threads come to them.
    small, *_ = (photo.shrunk(_STEP**level) for level in range(meeting, max(starts)[0] + 1))
    ripples, arrived = Ripples(small.best_part(_SIDE).plane), {}

    def one(index: int, step: Step) -> None:
        (first, gamma), part, kernel = starts[index], Monitor(step), kernels.POINT
        if first > meeting:
            kernel = kernels.scaled(
                _set_out(photo, range(first, meeting, -1), gamma, part.part(0, 0.7)), _STEP
            )
        guess = Guess.fresh(small.view(kernels.extent(kernel) + GROWTH, UNKNOWN_GAMMA), kernel)
        last = advance(_rounds(guess, part.part(0.7, 0.9).step, 1), part.part(0.9, 1).step)
        signs = [
            last.plain_error_db - last.error_db,
            last.misfit_db,
            ripples.kernel(last.guess.kernel).sigmas,
        ]
        arrived[index] = last.guess.kernel, np.array(signs)

    side_by_side([partial(one, index) for index in range(len(starts))], monitor.step)
    return [arrived[index] for index in range(len(starts))]


def _at_scale(photo: Photo, shrink: float, kernel: Array, gamma: float = UNKNOWN_GAMMA) -> Guess:
    size = kernels.extent(kernel)
    part = photo.shrunk(shrink).best_part(max(_SIDE, _BLURS_A_SIDE * size))
    return Guess.fresh(part.view(size + GROWTH, gamma), kernel)


def climb(photo: Photo, monitor: Monitor) -> Climbed:
    level = meeting = _level(photo, _MEETING)
    kernel = max(arrivals(photo, meeting, monitor.part(0, 0.5)), key=lambda each: each[1] @ _PROMISE)[0]
    finer = monitor.part(0.5, 0.85)
    while level > 0 and kernels.extent(kernel) <= _LONGEST and kernels.thickness(kernel) <= _THICKEST:
        step, level = finer.part(1 - level / meeting, 1 - (level - 1) / meeting).step, level - 1
        kernel = _rounds(_at_scale(photo, _STEP**level, kernels.scaled(kernel, _STEP)), step).kernel
    gamma = likely_gamma(photo.shrunk(_STEP**level).plane, kernels.trimmed(kernel))
    last = _at_scale(photo, _STEP**level, kernel, gamma)
    kernel = _rounds(last, monitor.part(0.85, 1).step, _LAST_ROUNDS).kernel
    return Climbed(kernel=kernels.trimmed(kernel), shrink=_STEP**level)


def one_climb(photo: Photo, monitor: Monitor) -> Array:
    """For a small part of a picture, where several would take too long."""
    return kernels.trimmed(_set_out(photo, range(_level(photo, _PART_START), -1, -1), UNKNOWN_GAMMA, monitor))


def polish(photo: Photo, start: Climbed, monitor: Monitor) -> Climbed:
    """A few more rounds, for a kernel from elsewhere."""
    shrink = start.shrink * max(kernels.extent(start.kernel) / _LONGEST, 1)
    guess = _at_scale(photo, shrink, kernels.scaled(start.kernel, start.shrink / shrink))
    return Climbed(kernel=kernels.trimmed(_rounds(guess, monitor.step, 3).kernel), shrink=shrink)
