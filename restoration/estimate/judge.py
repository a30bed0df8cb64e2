"""Which candidate is best, and will it help? Each is used to restore one part, and judged by the result."""

from __future__ import annotations

import json
from dataclasses import dataclass
from functools import cache, partial

import numpy as np
from scipy import special

from ..numerics.arrays import Array
from ..numerics.parallel import Step, side_by_side
from . import WEIGHTS, kernels
from .edges import UNKNOWN_GAMMA
from .found import Candidate
from .gauge import Readings, reading_of, steepness
from .photo import Photo
from .ripples import Ripples
from .rounds import advance
from .views import Guess

Signs = dict[str, float]
WORTH_IT = 0.6  # the least confidence to act on: harm counts for half as much again as a miss
UNMISTAKABLE = 0.7  # a score of the ripples
_MOST_MISFIT = 5.0  # dB above the rivals' least
_PIECE = 0.6  # a candidate under this share of the size of one with plainer ripples is a piece of that one
_SIDE, _BLURS_A_SIDE, _WIDEST = 320, 5, 50  # the part that is restored, at a scale where no blur is wider


@cache
def _fitted() -> dict[str, Signs]:
    """The sums that ``python -m training.search.judging`` fits, by name."""
    return json.loads((WEIGHTS / "judge.json").read_text())


def total(weights: Signs, signs: Signs) -> float:
    return sum(weight * (1 if name == "always" else signs[name]) for name, weight in weights.items())


def chance(name: str, signs: Signs) -> float:
    return float(special.expit(total(_fitted()[name], signs)))


def signs_of_blur(plane: Array) -> Signs:
    """What the gauge says of the whole picture. Beyond these bounds a blur is no more certain."""
    readings, (whole, best) = Readings.of(plane), steepness(plane)
    return {
        "steepness": max(whole, -1.7),
        "steepest part": max(best, -1.5),
        "sharpest spot": min(readings.under(0.02), 0.7),
        "uneven": readings.distance(readings.under(0.5)),
    }


@dataclass(frozen=True, kw_only=True)
class Verdict:
    candidate: Candidate
    signs: Signs
    is_piece: bool  # any smaller blur explains the picture more closely, which says nothing for it

    @property
    def merit(self) -> float:
        """In dB, to be compared among the candidates for one picture."""
        return total(_fitted()["merit"], self.signs)

    @property
    def confidence(self) -> float:
        """Ripples that are unmistakable need no other sign, which at night can all be against them."""
        return max(
            chance("gain", self.signs), chance("unmistakable", {}) * (self.signs["ripples"] >= UNMISTAKABLE)
        )


def examine(photo: Photo, candidates: list[Candidate], blur_signs: Signs, progress: Step) -> list[Verdict]:
    """The first candidate, which should be the likeliest, sets the scale."""
    sizes = [kernels.extent(candidate.kernel) for candidate in candidates]
    shrink = max(sizes[0] / _WIDEST, max(sizes) / (3 * _WIDEST), 1)
    part = photo.shrunk(shrink).best_part(max(_SIDE, int(_BLURS_A_SIDE * sizes[0] / shrink)))
    view = part.view(int(max(sizes) / shrink), UNKNOWN_GAMMA)
    ripples, before = Ripples(part.plane), Readings.of(part.plane)
    found: list[Signs] = [{} for _ in candidates]

    def restore_with(index: int, step: Step) -> None:
        kernel = kernels.scaled(candidates[index].kernel, 1 / shrink)
        first = advance(Guess.fresh(view, kernel), lambda done: step(done / 2), mend=False)
        last = advance(first.guess, lambda done: step(0.5 + done / 2), mend=False)
        match = ripples.kernel(kernel)
        found[index] = blur_signs | {
            "misfit": last.misfit_db,
            "trust": last.trust,
            "off the gauge": before.distance(reading_of(kernels.covariance(kernel))),
            "ripples": match.score,
            "ripples' sigmas": float(np.arcsinh(match.sigmas / 5)),
            "size": float(np.log(min(sizes[index], 30))),
            "round": kernels.roundness(candidates[index].kernel),
        }

    side_by_side([partial(restore_with, index) for index in range(len(candidates))], progress)
    lengths = np.array([kernels.widths(candidate.kernel)[1] for candidate in candidates])
    scores = np.array([signs["ripples"] for signs in found])
    pieces = ((lengths[:, None] < _PIECE * lengths) & (scores[:, None] < scores)).any(axis=1)
    # The misfit means something only beside the rivals'.
    least = min(signs["misfit"] for signs, piece in zip(found, pieces, strict=True) if not piece)
    for signs in found:
        signs["misfit"] = float(np.clip(signs["misfit"] - least, 0, _MOST_MISFIT))
    judged = zip(candidates, found, pieces, strict=True)
    return [Verdict(candidate=c, signs=signs, is_piece=bool(piece)) for c, signs, piece in judged]
