"""Candidates from the spectrum's zeros: straight motions and discs."""

from __future__ import annotations

from dataclasses import replace

from .found import Candidate
from .photo import Photo
from .ripples import Ripples

_SIDE = 512  # of the part whose spectrum is read
# Scores at which no other source is needed; and below which a blur is not worth judging.
PLAIN, FAINT = 0.6, 0.2
_WIDEST, _BLURS_A_SIDE = 120, 2.5  # beyond either, the zeros lie too close together for one such part
_LEAST_SHRUNK_SIDE, _LEAST_SHRUNK_BLUR = 300, 12  # a reduced copy is worth reading from these sizes up


def in_full_size(params: dict[str, float], shrink: float) -> dict[str, float]:
    return {name: value if name == "angle" else value * shrink for name, value in params.items()}


def propose(photo: Photo) -> list[Candidate]:
    """The best motion and the best disc, the better one first."""
    best: dict[str, Candidate] = {}
    shrink = 1
    while shrink == 1 or min(photo.shape) / shrink >= _LEAST_SHRUNK_SIDE:
        plane = photo.shrunk(shrink).best_part(_SIDE).plane
        ripples, widest = Ripples(plane), min(min(plane.shape) / _BLURS_A_SIDE, _WIDEST)
        longest = max(widest, min(max(plane.shape) / 4, _WIDEST))  # along a plate
        for model, (params, match) in (
            ("motion", ripples.best_motion(longest)),
            ("defocus", ripples.best_defocus(widest)),
        ):
            size = params["length" if model == "motion" else "diameter"]
            if model not in best or (match.score > best[model].zeros and size > _LEAST_SHRUNK_BLUR):
                best[model] = replace(
                    Candidate.simple(model, in_full_size(params, shrink)), zeros=match.score
                )
        shrink *= 2
    return sorted(best.values(), key=lambda found: -found.zeros)
