"""Candidates from the spectrum's zeros: straight motions and discs."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import islice

from .found import Candidate
from .photo import Photo
from .ripples import Ripples

_SIDE = 512  # of the part whose spectrum is read
# Scores at which no other source is needed; and below which a blur is not worth judging.
PLAIN, FAINT = 0.6, 0.2
_WIDEST, _BLURS_A_SIDE = 120, 2.5  # beyond either, the zeros lie too close together for one such part
_LEAST_SHRUNK_SIDE, _LEAST_SHRUNK_BLUR = 300, 12  # a reduced copy is worth reading from these sizes up
_FAR_WIDER = 1.3  # two scales that read the same blur differ by less


def _size(params: Mapping[str, float]) -> float:
    return params.get("length") or params["diameter"]


def in_full_size(params: dict[str, float], shrink: float) -> dict[str, float]:
    return {name: value if name == "angle" else value * shrink for name, value in params.items()}


def _at_each_scale(photo: Photo) -> Iterator[Candidate]:
    """The best motion and the best disc, from the finest scale to the coarsest."""
    shrink = 1
    while shrink == 1 or min(photo.shape) / shrink >= _LEAST_SHRUNK_SIDE:
        plane = photo.shrunk(shrink).best_part(_SIDE).plane
        ripples, widest = Ripples(plane), min(min(plane.shape) / _BLURS_A_SIDE, _WIDEST)
        longest = max(widest, min(max(plane.shape) / 4, _WIDEST))  # along a plate
        for model, (params, match) in (
            ("motion", ripples.best_motion(longest)),
            ("defocus", ripples.best_defocus(widest)),
        ):
            if shrink == 1 or _size(params) > _LEAST_SHRUNK_BLUR:
                yield replace(Candidate.simple(model, in_full_size(params, shrink)), zeros=match.score)
        shrink *= 2


def propose(photo: Photo) -> list[Candidate]:
    """The best motion and the best disc, the better one first; then any far wider ones that were seen.

    A part that is too small for a wide blur shows only that something was smoothed, and that can score well.
    """
    found, best, wider = sorted(_at_each_scale(photo), key=lambda each: -each.zeros), [], []
    for model in ("motion", "defocus"):
        first, *others = (each for each in found if each.model == model)
        rivals = (each for each in others if _size(each.params) > _FAR_WIDER * _size(first.params))
        best.append(first)
        wider += [each for each in islice(rivals, 1) if each.zeros > FAINT]
    return sorted(best, key=lambda each: -each.zeros) + wider
