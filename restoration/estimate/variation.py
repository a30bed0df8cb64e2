"""Does the blur change across the frame? Each cell is searched and judged as a small picture of its own."""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial

import numpy as np

from ..numerics.arrays import Array, Box
from ..numerics.parallel import Step, side_by_side
from ..problem.monitor import Monitor
from . import cepstrum, edges, judge, kernels
from .found import Candidate, Field
from .judge import Verdict
from .photo import Photo

ROUND = 0.6  # a blur as round as this may be a soft background, which is wanted
_LARGEST, _WIDEST = 1_000_000, 45  # the picture is reduced to this many pixels, and the blur to this size
_LEAST_CELL, _BLURS_A_CELL, _MOST_CELLS, _LEAST_CELLS = 130, 3, 12, 4
_SEEN, _BLURS_SEEN = 190, 4  # a cell's kernel is read from a part this large, or this many blurs
_ALIKE = 0.85  # a cell's kernel this like the typical one is only a noisier copy of it
_LEAD = 0.3  # dB of merit by which a cell's own kernel must beat the typical one
_LEAST_SHARE = 0.3  # of the cells must have their own, for a field to be used


@dataclass(frozen=True, kw_only=True)
class Varying:
    field: Field
    surest: Array  # among the cells' own kernels
    confidence: float  # their mean


def _around(cell: Box, side: int, shape: tuple[int, ...]) -> Box:
    spans = []
    for span, length in zip(cell, shape, strict=True):
        size = min(max(span.stop - span.start, side), length)
        start = int(np.clip((span.start + span.stop - size) // 2, 0, length - size))
        spans.append(slice(start, start + size))
    return spans[0], spans[1]


def _own_blur(part: Photo, typical: Array | None, monitor: Monitor) -> Verdict | None:
    kernel, (rippled, *_) = edges.one_climb(part, monitor.part(0, 0.6)), cepstrum.propose(part)
    own = [Candidate(kernel=kernel), *([rippled.candidate] if rippled.score > cepstrum.FAINT else [])]
    own = [candidate for candidate in own if kernels.roundness(candidate.kernel) < ROUND]
    own = [each for each in own if typical is None or kernels.likeness(each.kernel, typical, 1) < _ALIKE]
    if not own:
        return None
    rivals = [] if typical is None else [Candidate(kernel=typical)]
    verdicts = judge.examine(part, own + rivals, judge.signs_of_blur(part.plane), monitor.part(0.6, 1).step)
    best = max(verdicts[: len(own)], key=lambda verdict: verdict.merit)
    beats = not rivals or best.merit > verdicts[-1].merit + _LEAD
    return best if beats and best.confidence >= judge.WORTH_IT else None


def field(photo: Photo, typical: Array | None, progress: Step) -> Varying | None:
    """None if the typical kernel does as well. Without one, a cell that finds none stays as it is."""
    size = 1 if typical is None else kernels.extent(typical)
    shrink = max((photo.plane.size / _LARGEST) ** 0.5, size / _WIDEST, 1)
    small, usual = photo.shrunk(shrink), None if typical is None else kernels.scaled(typical, 1 / shrink)
    side = max(_LEAST_CELL, _BLURS_A_CELL * size / shrink, (small.plane.size / _MOST_CELLS) ** 0.5)
    counts = [max(round(n / side), 1) for n in small.shape]
    if np.prod(counts) < _LEAST_CELLS:
        return None
    chosen = [kernels.POINT if typical is None else kernels.balanced(typical)] * int(np.prod(counts))

    def grid(shape: tuple[int, ...]) -> Field:
        rows, columns = (tuple(n * i // c for i in range(c + 1)) for n, c in zip(shape, counts, strict=True))
        return Field(shape=shape, rows=rows, columns=columns, kernels=tuple(chosen))

    seen, confidences = max(_SEEN, int(_BLURS_SEEN * size / shrink)), np.zeros(len(chosen))

    def read(index: int, cell: Box, step: Step) -> None:
        part = small.part(_around(cell, seen, small.shape)).best_part(seen)
        if own := _own_blur(part, usual, Monitor(step)):
            # Every kernel is centred on its light, so that neighbouring cells agree on where things are.
            chosen[index] = kernels.balanced(kernels.scaled(own.candidate.kernel, shrink))
            confidences[index] = own.confidence

    side_by_side([partial(read, i, cell) for i, (cell, _) in enumerate(grid(small.shape).cells())], progress)
    if np.mean(confidences > 0) < _LEAST_SHARE:
        return None
    surest, confidence = chosen[int(confidences.argmax())], float(confidences[confidences > 0].mean())
    return Varying(field=grid(photo.shape), surest=surest, confidence=confidence)
