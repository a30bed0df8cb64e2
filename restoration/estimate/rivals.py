"""Blurs that the search for a kernel does not cover, each weighed against what that search found."""

from __future__ import annotations

from dataclasses import replace

from ..blur import kernels
from ..numerics.arrays import Array
from . import policy
from .detection.overview import OVERVIEW_PIXELS, Overview
from .gamma import likely_gamma
from .nonuniform import depth, moving_scene
from .pyramid import Pyramid, apply_gamma
from .selection.models import selector
from .spectral import KernelScorer, scoring_crop
from .types import Estimate, Verdict
from .uniform import double_image, seeing


def double_image_in(image: Pyramid) -> Estimate | None:
    """The likeliest double image, if the cepstrum has any peak that stands out."""
    found = []
    for echo in double_image.echoes(image):
        candidate = echo.candidate(selector().linear("double_share", echo.features))
        found.append(candidate.estimate(selector().probability("double_confidence", echo.features)))
    return max(found, key=lambda each: each.confidence, default=None)


def beside_double_image(
    image: Pyramid, double: Estimate, found: Estimate, is_settled: bool
) -> tuple[Estimate, bool]:
    """The better of a double image and the search's result, with the other as a runner-up."""

    def lead() -> float:
        plane, factor = scoring_crop(image, extent := kernels.extent(double.kernel) // 2)
        scorer = KernelScorer(apply_gamma(plane), int(extent / factor))
        own, rival = (scorer.scores(kernels.rescale(each.kernel, 1 / factor)) for each in (double, found))
        return own.combined - rival.combined

    if policy.prefers_double(double, found, lead):
        return _ahead_of(double, found), True
    return replace(found, alternatives=(double, *found.alternatives)), is_settled


def _ahead_of(best: Estimate, found: Estimate) -> Estimate:
    """``best``, with what was found before as its runners-up."""
    rivals = (replace(found, alternatives=(), _map=None), *found.alternatives)
    return replace(best, alternatives=tuple(each for each in rivals if each.model != "none"))


def for_measurement(pixels: Array, found: Estimate, is_settled: bool) -> Estimate:
    """The estimate for an instrument's data, which may show seeing, and where ``sparse`` stands in."""
    if found.model != "none" and likely_gamma(pixels, found.kernel) == 1:
        found = policy.without_learned(found)
    if is_settled:
        return found
    candidate, features = seeing.propose(pixels)
    moffat = candidate.estimate(selector().probability("seeing_confidence", features))
    if moffat.confidence < policy.MIN_CONFIDENCE["seeing"].plainly_blurred:
        is_offered = found.alternatives and moffat.confidence > policy.LIKELY_BLURRED
        return replace(found, alternatives=(moffat, *found.alternatives)) if is_offered else found
    return _ahead_of(moffat, found)


def beside_depth(
    found: Estimate, image: Pyramid, overview: Overview, chances: dict[Verdict, float]
) -> Estimate:
    """The better of the search's result and defocus that changes with depth."""
    factor = image.factor_for(OVERVIEW_PIXELS)
    candidate = depth.propose(overview, factor, found, chances)
    rating = selector().rate("depth", "depth", candidate.features)
    if not policy.prefers_depth(rating, found, candidate.diameter, candidate.span):
        return found
    return _in_place_of(candidate.estimate(rating.confidence), found)


def beside_motion(
    found: Estimate, image: Pyramid, overview: Overview, chances: dict[Verdict, float]
) -> Estimate:
    """The better of the search's result and the map of motion."""
    candidate = moving_scene.propose(overview, image.shape, found, chances)
    rated = selector(), candidate.features, policy.is_crop(image.shape)
    if not (candidate.is_visible and policy.prefers_motion(*rated, policy.rivals_motion(found, image.shape))):
        return found
    return _in_place_of(candidate.estimate(policy.motion_confidence(*rated)), found)


def _in_place_of(best: Estimate, found: Estimate) -> Estimate:
    """``best`` ahead of what was found. It is expected to gain more, so it is at least as sure."""
    confidence = best.confidence if found.model == "none" else max(best.confidence, found.confidence)
    return replace(_ahead_of(best, found), confidence=confidence, _map=found._map)
