"""Candidates from the spectrum alone: the path of a shake whose ripples are the picture's.

This needs no edges, so it serves for print and foliage.
"""

from __future__ import annotations

import numpy as np

from ..numerics.arrays import Array
from ..numerics.parallel import Step
from . import sways
from .clues import PROMISE, Clues
from .fitting import to_ripples

_SHORTEST, _LONGER, _LONGEST = 9, 1.3, 0.24  # pixels; from each length to the next; a share of the side
_AS_MUCH = 0.01  # rounding alone moves a promise by this share


def of_each_length(clues: Clues, progress: Step) -> list[tuple[Array, Array]]:
    """Each with the signs that it is right."""
    count = max(int(np.log(_LONGEST * np.prod(clues.shape) ** 0.5 / _SHORTEST) / np.log(_LONGER) + 1.5), 1)
    found = []
    for index in range(count):
        length = _SHORTEST * _LONGER**index
        path = sways.of_length([clues.power], sways.NO_ARM, length).at(sways.NO_ARM).kernel(0, length)
        kernel = clues.right_way_round(to_ripples(clues, path))
        found.append((kernel, clues.signs(kernel)))
        progress((index + 1) / count)
    return found


def propose(clues: Clues, progress: Step) -> Array:
    """Of several that promise as much, the one tried at the least length has the finest points."""
    found = [(kernel, signs @ PROMISE) for kernel, signs in of_each_length(clues, progress)]
    best = max(promise for _, promise in found)
    return next(kernel for kernel, promise in found if promise >= best - _AS_MUCH * abs(best))
