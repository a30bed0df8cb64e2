"""``estimate_blur``: detect blur, propose kernels, rate them, and decide whether to act."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from ..blur import kernels
from ..numerics.arrays import Array, value_range
from ..numerics.masks import recorded, searched
from ..numerics.parallel import Step, single_threaded_blas
from ..problem.monitor import Monitor, Progress
from ..problem.overlays import MaskedImage
from ..problem.problem import informative_region
from ..problem.tone import is_measurement
from . import detection, policy, rivals, selection, uniform, verdict
from .blur_map import BlurMap
from .detection.overview import OVERVIEW_PIXELS, Overview
from .gamma import CAMERA_GAMMA
from .nonuniform import FieldCandidate, camera_roll, linear_flow
from .pyramid import MIN_SIDE, Pyramid
from .selection.models import Rating, selector
from .types import Candidate, Estimate, Features, Verdict, cropped, left_blurred, no_blur

FIELDS = {"linear_flow": linear_flow.propose, "camera_roll": camera_roll.propose}
_CLOSE_UP = 640  # pixels each way, which are read at full size
_HIDES_BLUR = 1.4  # a downscaling factor that can hide a blur worth undoing
_FLAT = 1e-5  # share of white
_LENS_UNEVENNESS = 0.12  # share of its extent by which a round kernel is smoothed before it is compared
_NAMESAKE = 0.92  # the similarity from which a parametric blur describes a free-form one well
_REDUNDANT = 0.95  # a runner-up more similar to a better one of its model is not worth offering


@dataclass(frozen=True)
class RatedCandidate:
    candidate: Candidate
    rating: Rating


def is_crop(image: Pyramid) -> bool:
    """Whether the picture is as small as a cropped number plate."""
    return policy.is_crop(image.shape)


def detect(image: Pyramid, overview: Overview | None = None) -> Features:
    """The picture's blur features: from its overview, or at full size if that looks sharp only when small."""
    features = detection.blur_features(overview or Overview.of(image))
    looks_sharp = selector().probability("blurred", features) <= policy.LIKELY_BLURRED
    if looks_sharp and image.factor_for(OVERVIEW_PIXELS) > _HIDES_BLUR:
        return detection.blur_features(Overview.of(image.best_crop(_CLOSE_UP)))
    return features


def rate(image: Pyramid, candidates: list[Candidate], detected: Features, step: Step) -> list[RatedCandidate]:
    """The uniform candidates with their ratings, the best first."""
    features, in_crop = selection.features_of(image, candidates, step), is_crop(image)
    ratings = (policy.rate_uniform(selector(), own | detected, in_crop) for own in features)
    rated = map(RatedCandidate, candidates, ratings)
    return sorted(rated, key=lambda each: policy.rank(selector(), each.rating, in_crop), reverse=True)


def propose_field(kind: str, image: Pyramid, best: RatedCandidate, step: Step) -> FieldCandidate | None:
    """A field of this kind, whose features include those of the best uniform kernel, which it must beat."""
    rival = best.rating
    is_plausible = policy.is_plausible(rival, policy.blur_probability(selector(), rival, is_crop(image)))
    if not (found := FIELDS[kind](image, best.candidate.kernel, is_plausible, step)):
        return None
    context = {f"uniform_{name}": value for name, value in rival.features.items()} | {
        "uniform_log_odds": float(np.clip(special.logit(rival.confidence), -3, 3)),
        "blur_log_odds": float(np.clip(selector().linear("blurred", rival.features), -2, 4)),
    }
    return replace(found, features=found.features | context)


def _fields(image: Pyramid, best: RatedCandidate, monitor: Monitor) -> dict[str, FieldCandidate]:
    overall = partial(camera_roll.mean_whittle_score, image, best.candidate.kernel)
    given = best.rating, overall, image.mask.observed is not None
    kinds = [kind for kind in FIELDS if not is_crop(image) and policy.is_field_sought(kind, *given)]
    steps = (monitor.part(index / len(kinds), (index + 1) / len(kinds)).step for index in range(len(kinds)))
    found = {kind: propose_field(kind, image, best, step) for kind, step in zip(kinds, steps, strict=True)}
    return {kind: field for kind, field in found.items() if field}


def _named(best: Estimate, others: list[Estimate]) -> Estimate:
    """A free-form kernel that is all but parametric takes that model and those numbers, and stays itself."""
    if best.params:
        return best
    is_round = kernels.roundness(best.kernel) > kernels.ROUND
    same = [each for each in others if each.params and (each.model != "motion") == is_round]
    smoothing = max(_LENS_UNEVENNESS * kernels.extent(best.kernel) * is_round, 1)
    alike = [each for each in same if kernels.similarity(each.kernel, best.kernel, smoothing) > _NAMESAKE]
    namesake = max(alike, key=lambda each: kernels.similarity(each.kernel, best.kernel), default=best)
    return replace(best, model=namesake.model, params=namesake.params)


def _to_offer(rated: list[RatedCandidate]) -> list[Estimate]:
    """The candidates as estimates, without redundant ones unless too few would be left."""
    offered, redundant = list[Estimate](), list[Estimate]()
    for found in (each.candidate.estimate(each.rating.confidence) for each in rated):
        similarities = (
            kernels.similarity(e.kernel, found.kernel, 1) for e in offered if e.model == found.model
        )
        (redundant if max(similarities, default=0) > _REDUNDANT else offered).append(found)
    offered += redundant[: max(uniform.MIN_CANDIDATES - len(offered), 0)]
    return [_named(offered[0], offered[1:]), *offered[1:]]


def _search(image: Pyramid, overview: Overview, monitor: Monitor) -> tuple[Estimate, bool]:
    """The estimate for ``learned``, and whether any other model of the blur is ruled out."""
    if np.ptp(image.plane) < _FLAT:  # there were only sharp specks, which the pyramid leaves out
        return no_blur(1), True
    if side := detection.pixelation(image.best_crop(_CLOSE_UP).plane):
        reason = f"The picture is pixelated, in blocks of about {side} px. No deblurring undoes that."
        return left_blurred(0, reason), True
    double = rivals.double_image_in(image)  # it can look sharp, so it is sought in any picture
    if double and double.confidence >= policy.PLAINLY_DOUBLE:
        return double, True
    searched = _search_if_blurred(image, overview, monitor)
    if double and double.confidence > policy.LIKELY_BLURRED:
        return rivals.beside_double_image(image, double, *searched)
    return searched


def _search_if_blurred(image: Pyramid, overview: Overview, monitor: Monitor) -> tuple[Estimate, bool]:
    blurred = selector().probability("blurred", detected := detect(image, overview))
    monitor.step(0.05)
    if blurred <= policy.PLAINLY_SHARP or not (found := uniform.candidates(image, monitor.part(0.05, 0.5))):
        return no_blur(1 - blurred), False
    rated = rate(image, found, detected, monitor.part(0.5, 0.6).step)
    best, offered = rated[0].rating, tuple(_to_offer(rated))
    blurred = policy.blur_probability(selector(), best, is_crop(image))
    fields = _fields(image, rated[0], monitor.part(0.6, 0.75))
    ratings = [selector().rate(kind, kind, field.features) for kind, field in fields.items()]
    chosen, is_shake = policy.choose(best, ratings, blurred), policy.proves_blur(best, is_crop(image))
    if chosen is best:
        return replace(offered[0], alternatives=offered[1:]), is_shake
    if chosen:
        field = fields[chosen.kind].estimate(chosen.confidence, monitor.part(0.75, 1).step)
        return replace(field, alternatives=offered), is_shake
    # Detection can be fooled, so a picture for which a candidate came near is not called sharp.
    doubt = max(blurred, *(rating.confidence for rating in (best, *ratings)))
    leave = left_blurred if blurred >= policy.PLAINLY_BLURRED else no_blur
    return leave(1 - doubt, alternatives=offered), False


def _with_verdict(
    found: Estimate, image: Pyramid, overview: Overview, chances: dict[Verdict, float]
) -> Estimate:
    """The estimate with its map, and a verdict by the picture's looks unless the search has shown a blur."""
    blur_map = overview.blur_map(image.shape)
    if found.verdict == "blurred":
        return replace(found, _map=blur_map)
    if np.ptp(image.plane) < _FLAT:
        return replace(found, _map=BlurMap.zeros(image.shape))
    found = policy.judged(found, chances)
    # The network reads a sky or a wall as blurred, which in a sharp picture it is unlikely to be.
    presence = 1 - chances["sharp"] if found.verdict == "sharp" else 1
    return replace(found, _map=replace(blur_map, presence=presence))


def _search_within(
    scene: MaskedImage, monitor: Monitor, shape: tuple[int, ...], limits: tuple[float, float]
) -> Estimate:
    """The estimate from the observed part of a picture of this shape, whose values lie within ``limits``."""
    image = Pyramid.of(scene.pixels, limits, scene.mask.observed)
    found, is_settled = _search(image, overview := Overview.of(image), monitor)
    if is_measurement(scene.pixels, scene.pixels[informative_region(scene.pixels, _CLOSE_UP)]):
        found, is_settled = rivals.for_measurement(scene.pixels, found, is_settled), True
    found = _with_verdict(found, image, overview, chances := verdict.probabilities(overview))
    if not is_settled and policy.is_motion_sought(found, image.shape, image.mask.observed is not None):
        found = rivals.beside_motion(found, image, overview, chances)
    if not is_settled and policy.is_depth_sought(found, image.shape):
        found = rivals.beside_depth(found, image, overview, chances)
    top, left = (side.start for side in scene.box)
    return cropped(found, -top, -left, shape)


def _search_among_marks(
    search: Callable[[MaskedImage, Monitor], Estimate],
    scene: MaskedImage,
    less_marks: Callable[[Array | None], MaskedImage | None],
    monitor: Monitor,
) -> Estimate:
    """The estimate for a scene on which marks may mislead the search, though only its kernel can prove them.

    So what looks like scratches is left out on trial, if the rest then looks blurred. And a failed search is
    repeated without any marks that its best guess shows.
    """
    suspected = less_marks(None)
    if (
        suspected
        and selector().probability("blurred", detect(Pyramid.of(suspected.pixels))) > policy.LIKELY_BLURRED
    ):
        found, monitor = search(suspected, monitor.part(0, 0.6)), monitor.part(0.6, 1)
        if found.model != "none" and less_marks(found.kernel):
            return found
    found = search(scene, monitor)
    if found.model == "none" and found.alternatives and (proved := less_marks(found.alternatives[0].kernel)):
        again = search(proved, monitor.part(0.75, 1))
        return found if again.model == "none" else again
    return found


def _unjudged(reason: str, shape: tuple[int, ...]) -> Estimate:
    return replace(no_blur(0, reason), _map=BlurMap.zeros(shape))


def estimate_blur(
    image: ArrayLike,
    *,
    mask: ArrayLike | None = None,
    overlays: ArrayLike = True,
    progress: Progress | None = None,
) -> Estimate:
    """Estimate a picture's kernel (PSF) from the picture alone, as in blind deconvolution.

    It finds linear motion, defocus, Gaussian softness and camera shake, which may change across the picture;
    a double image; and a telescope's seeing in an instrument's data. docs/finding.md gives the method.

    Args:
        image: ``(H, W)``, ``(H, W, 3)`` or a Pillow image, of at least 48 pixels each way.
        mask: ``(H, W)``, True where the scene was recorded, as for ``restore``.
        overlays: First find and leave out a frame inside the picture, and scratches. A mask is False on
            pixels that are scene, whatever is found there. A halftone screen or interlacing is
            filtered out.
        progress: Called with the share done, from 0 to 1. Raising in it cancels the work.

    Returns:
        The estimate. Its model is "none" for a sharp or partly blurred picture, and for a blurred one that
        no candidate would surely help. Its ``verdict`` tells those apart, and its ``blur_map`` shows where
        the blur is. Any ``alternatives`` are worth a look.
    """
    (pixels, observed), monitor = recorded(image, mask, []), Monitor(progress)
    scene, (finds, spared) = MaskedImage.of(pixels, observed), searched(overlays, observed, pixels.shape)
    low, high = value_range(scene.pixels)
    if min(scene.pixels.shape[:2]) < MIN_SIDE:
        reason = f"The picture is too small to show its blur: it needs {MIN_SIDE} pixels each way."
        return _unjudged(reason, pixels.shape)
    if high - low <= 1e-6 * max(abs(low), abs(high)):
        return _unjudged("The picture is one flat colour, so it has no blur to find.", pixels.shape)

    def less(inner: MaskedImage) -> MaskedImage | None:
        """What a finder left of the scene, if that is less and can still be searched."""
        is_less = inner is not scene and min(inner.pixels.shape[:2]) >= MIN_SIDE
        return inner.sparing(pixels, spared) if is_less else None

    def less_marks(kernel: Array | None) -> MaskedImage | None:
        return less(scene.without_marks(kernel, CAMERA_GAMMA, Monitor())) if finds else None

    if finds:
        scene = (less(scene.without_frame(None, Monitor())) or scene).without_patterns(None, Monitor())
    search = partial(_search_within, shape=pixels.shape, limits=(low, high))
    with single_threaded_blas():
        found = _search_among_marks(search, scene, less_marks, monitor)
    monitor.step(1)
    if scene.period:
        found = policy.under_screen(found, scene.period, scene.pixels.shape)
    if scene.pattern and found.model == "none":
        reason = f"No clear blur was found, so only the {scene.pattern} is removed."
        found = replace(found, reason=reason, _has_pattern=True)
    return policy.without_idle_guesses(found, scene.pixels.shape)
