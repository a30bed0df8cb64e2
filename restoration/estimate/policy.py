"""When one click acts on a blur: every threshold, and the rules that read them.

The thresholds are where acting about breaks even on simulations, with a loss counted half as much again as a
gain. docs/finding.md names the commands that print those tables.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..blur import kernels
from ..blur.defocus import to_steps
from .pyramid import MIN_SIDE
from .selection.models import Rating, Selector
from .types import PARTLY_BLURRED, Estimate, Features, Verdict, field_of, left_blurred, where_for


class Thresholds(NamedTuple):
    """The least confidence to act on, by how blurred the picture looks. A sharp one has most to lose."""

    looks_sharp: float
    likely_blurred: float
    plainly_blurred: float


MIN_CONFIDENCE = {
    "mild": Thresholds(0.9, 0.4, 0.35),  # parametric or slight, so it does little harm when it is wrong
    "free_form": Thresholds(0.9, 0.7, 0.5),
    "free_form_in_crop": Thresholds(0.9, 0.7, 0.7),  # under ``CROP_PIXELS``, which it fits by chance
    "linear_flow": Thresholds(0.8, 0.8, 0.5),  # a soft background can pass for it,
    "camera_roll": Thresholds(0.8, 0.6, 0.6),  # but has no flip asymmetry to pass for this
    "seeing": Thresholds(0.8, 0.8, 0.8),
}
# Those are for ``learned``, which holds back where a kernel is wrong. Any other method rings, and needs this.
MIN_CONFIDENCE_WITHOUT_LEARNED = 0.75

# A double image has a confidence of its own. A shake that pauses twice has the same peak, and a free form
# suits that better, so it must also lead any blur that the search accepts, in ``Scores.combined``.
MIN_DOUBLE_CONFIDENCE = 0.8
MIN_DOUBLE_LEAD = 0.05
PLAINLY_DOUBLE = 0.97  # from here the picture is not searched: no other simulation reached it

# Refocusing all of a picture. ``training.search.fit_refocus`` prints the table for the first three.
MIN_DEPTH_CONFIDENCE = 0.8  # where the search found no blur
MIN_DEPTH_LEAD = 0.6  # dB over the blur that it found; under this, pictures with one blur lose on balance
MAX_DISC_EXCESS = 1.5  # steps by which a disc may exceed the blur of the sharpest tenth, where it rings
MAP_ERROR = 1.0  # steps; a map that is this far under a kernel everywhere has misread the picture

# Undoing what the map of motion shows. ``training.search.fit_motion`` prints the tables.
MIN_MOTION_CONFIDENCE = 0.7  # where the search found no blur,
MIN_MOTION_LEAD = 0.6  # and dB over one that it found
MIN_CROP_MOTION_CONFIDENCE = 0.4  # likewise in a crop, which was cut out to be read,
MIN_CROP_MOTION_OVER_FREE_FORM = 0.8  # but as a confidence, since no lead can be predicted there

# Probabilities that the picture is blurred.
PLAINLY_SHARP = 0.15  # up to here it is not searched
LIKELY_BLURRED = 0.5
CALLED_BLURRED = 0.6  # at least, when a blur was found but is only offered
PLAINLY_BLURRED = 0.9  # from here its verdict is "blurred", whatever a part looks like

# The least confidence of a guess that is offered for a picture that is left as it is, by its verdict.
MIN_OFFERED: dict[Verdict, float] = {
    "sharp": MIN_CONFIDENCE["mild"].plainly_blurred,  # the least that one click ever acts on
    "partly blurred": 0.2,  # a guess may suit the part, which the confidence does not count
    "blurred": 0,
}

PROVING_ASYMMETRY = 0.6  # a flip asymmetry that hardly a sharp simulation shows, crops aside
SLIGHT_EXTENT = 10  # pixels, under which a free-form kernel is mild
CROP_PIXELS = 60_000  # any smaller picture counts as a "crop": it has models of its own, and no field

# A field is sought only while the best uniform kernel's confidence is under these.
UNRIVALLED = {"linear_flow": 0.8, "camera_roll": 0.97}
UNRIVALLED_IF_EVEN = 0.6  # for a blur that is round, or has clear zeros, and so is the same everywhere
EVEN_ZERO_SCORE = 0.55
MIN_MEAN_WHITTLE_SCORE = 0.3  # over all patches: under this, even a sure kernel suits only a part


def is_crop(shape: tuple[int, ...]) -> bool:
    """Whether a picture of this shape is as small as a cropped number plate."""
    return shape[0] * shape[1] < CROP_PIXELS


def rate_uniform(selector: Selector, features: Features, in_crop: bool) -> Rating:
    """The rating of a uniform candidate, from its own features and the picture's."""
    is_mild = features["is_parametric"] or features["log_size"] < np.log(SLIGHT_EXTENT)
    kind = "mild" if is_mild else "free_form_in_crop" if in_crop else "free_form"
    return selector.rate("crop" if in_crop else "uniform", kind, features)


def proves_blur(rating: Rating, in_crop: bool) -> bool:
    """Whether the kernel's phase shows a shake, whatever the picture looks like."""
    return rating.features["flip_asymmetry"] > PROVING_ASYMMETRY and not in_crop


def blur_probability(selector: Selector, rating: Rating, in_crop: bool) -> float:
    """The probability that the picture is blurred, now that this uniform kernel may have proved it."""
    return max(
        selector.probability("blurred", rating.features), PLAINLY_BLURRED * proves_blur(rating, in_crop)
    )


def is_plausible(rating: Rating, blurred: float) -> bool:
    """Whether the blur would be acted on, were the picture at least likely to be blurred."""
    least = MIN_CONFIDENCE[rating.kind]
    return rating.confidence >= (
        least.plainly_blurred if blurred >= PLAINLY_BLURRED else least.likely_blurred
    )


def is_accepted(rating: Rating, blurred: float) -> bool:
    """Whether one click acts on this blur. ``blurred`` is the probability that the picture is."""
    if blurred > LIKELY_BLURRED:
        return is_plausible(rating, blurred)
    return rating.confidence >= MIN_CONFIDENCE[rating.kind].looks_sharp


def rank(selector: Selector, rating: Rating, in_crop: bool) -> tuple[bool, float]:
    """The key by which uniform candidates are sorted: the best has the highest."""
    return is_plausible(rating, blur_probability(selector, rating, in_crop)), rating.value


def is_field_sought(
    kind: str, best: Rating, mean_whittle_score: Callable[[], float], has_gaps: bool = False
) -> bool:
    """Whether this kind of field might beat the best uniform kernel, and is worth its time."""
    if has_gaps and best.features["zero_score"] >= EVEN_ZERO_SCORE:
        return False  # inpainting fills the zeros unevenly, which passes for a blur that changes
    is_curved, is_round = kind == "camera_roll", best.features["roundness"] > kernels.ROUND
    is_even = is_round or best.features["zero_score"] >= EVEN_ZERO_SCORE
    # Linear motions cannot better an even blur. Curved ones can, unless it is parametric.
    is_settled = is_even and (best.features["is_parametric"] or not is_curved)
    if best.confidence < (UNRIVALLED_IF_EVEN if is_settled else UNRIVALLED[kind]):
        return True
    return is_curved and not (is_round and is_settled) and mean_whittle_score() < MIN_MEAN_WHITTLE_SCORE


def choose(best: Rating, fields: list[Rating], blurred: float) -> Rating | None:
    """The blur to act on: the best accepted field that beats the uniform kernel, that kernel, or none."""
    uniform = best if is_accepted(best, blurred) else None
    accepted = [
        field for field in fields if is_accepted(field, blurred) and (field.lead_db > 0 or not uniform)
    ]
    return max(accepted, key=lambda field: field.value, default=uniform)


def is_motion_sought(found: Estimate, shape: tuple[int, ...], has_gaps: bool) -> bool:
    """Whether the map of motion might explain a picture better than the search has."""
    in_crop = is_crop(shape)
    if found.model == "none":
        return found.verdict != "sharp" or in_crop  # a dim plate can look sharp
    if has_gaps:  # a kernel's solver leaves them out, where the map's would read what was inpainted
        return False
    is_elongated = kernels.roundness(found.kernel) <= kernels.ROUND or field_of(found, shape) is not None
    return is_elongated and not (in_crop and found.params)  # there, a straight motion does as well as the map


def rivals_motion(found: Estimate, shape: tuple[int, ...]) -> bool:
    """Whether the map of motion has a kernel to beat. In a crop, a likely free form counts as one too."""
    is_likely = any(not each.params and each.confidence > LIKELY_BLURRED for each in found.alternatives[:1])
    return found.model != "none" or (is_likely and is_crop(shape))


def motion_confidence(selector: Selector, features: Features, in_crop: bool) -> float:
    """The probability that all of the picture moved, and that the map of motion helps it."""
    return selector.probability("crop_motion_confidence" if in_crop else "motion_confidence", features)


def prefers_motion(selector: Selector, features: Features, in_crop: bool, has_rival: bool) -> bool:
    """Whether one click undoes what the map of motion shows, in place of what the search found."""
    confidence = motion_confidence(selector, features, in_crop)
    if in_crop:
        return confidence >= (MIN_CROP_MOTION_OVER_FREE_FORM if has_rival else MIN_CROP_MOTION_CONFIDENCE)
    if has_rival:
        return selector.linear("motion_lead", features) > MIN_MOTION_LEAD
    return confidence >= MIN_MOTION_CONFIDENCE


def is_depth_sought(found: Estimate, shape: tuple[int, ...]) -> bool:
    """Whether defocus that changes with depth might explain a picture better than the search has."""
    is_varying = field_of(found, shape) or where_for(found)
    return found.verdict != "sharp" and not is_crop(shape) and not is_varying


def is_motion_enough(found: Estimate, diameter: float) -> bool:
    """Whether the search found a motion or a shake that is as long as the defocus is read to be wide."""
    is_elongated = found.model != "none" and kernels.roundness(found.kernel) <= kernels.ROUND
    return is_elongated and 4 * kernels.deviations(found.kernel)[1] >= diameter


def disc_excess(found: Estimate, span: tuple[float, float]) -> float:
    """The steps by which a round kernel is too wide for a part, of a map whose diameters have this ``span``.

    It is 0 for any other kernel; for a slight one, which rings little and under which the map is least sure;
    and where the map does not bear the kernel out in some other part.
    """
    diameter = 4 * kernels.deviations(found.kernel)[1]
    if diameter < SLIGHT_EXTENT or kernels.roundness(found.kernel) <= kernels.ROUND:
        return 0.0
    narrow, wide = to_steps(diameter) - to_steps(span)
    return float(narrow) if wide < MAP_ERROR else 0.0


def prefers_depth(rating: Rating, found: Estimate, diameter: float, span: tuple[float, float]) -> bool:
    """Whether one click refocuses the picture, in place of what the search found."""
    if found.model == "none":
        return rating.confidence >= MIN_DEPTH_CONFIDENCE
    if disc_excess(found, span) > MAX_DISC_EXCESS:
        return True
    return rating.lead_db > MIN_DEPTH_LEAD and not is_motion_enough(found, diameter)


def prefers_double(double: Estimate, found: Estimate, lead: Callable[[], float]) -> bool:
    """Whether one click acts on a double image, in place of what the search found."""
    return double.confidence >= MIN_DOUBLE_CONFIDENCE and (found.model == "none" or lead() > MIN_DOUBLE_LEAD)


def under_screen(estimate: Estimate, period: float, shape: tuple[int, ...]) -> Estimate:
    """The estimate for a halftone, whose dots are its real pixels: a blur that they cannot show is none."""
    width = 4 * kernels.deviations(estimate.kernel)[1]  # a disc's diameter
    if estimate.model == "none" or (width > period and min(shape[:2]) >= MIN_SIDE * period):
        return estimate
    return left_blurred(1 - CALLED_BLURRED, "", (replace(estimate, alternatives=()), *estimate.alternatives))


def without_learned(estimate: Estimate) -> Estimate:
    """The estimate for a method that does not hold back: an unsure blur is only offered."""
    if estimate.model == "none" or estimate.confidence >= MIN_CONFIDENCE_WITHOUT_LEARNED:
        return estimate
    reason = (
        f"Not sure. The best guess ({estimate.title}) would ring badly here if it were wrong, so the picture "
        "is left as it is."
    )
    offered = replace(estimate, alternatives=())
    doubt = max(estimate.confidence, CALLED_BLURRED)
    return left_blurred(1 - doubt, reason, (offered, *estimate.alternatives))


def judged(left: Estimate, chances: dict[Verdict, float]) -> Estimate:
    """An estimate of no blur, with the likeliest verdict."""
    verdict = max(chances, key=chances.__getitem__)
    if verdict == "sharp":
        return left
    confidence = min(left.confidence, chances["sharp"])
    if verdict == "blurred":
        return left_blurred(confidence, alternatives=left.alternatives)
    reason = f"{PARTLY_BLURRED} To sharpen a part, tap it in the app, or give its point as 'where'."
    return replace(left, confidence=confidence, reason=reason, _verdict=verdict)


def without_idle_guesses(found: Estimate, shape: tuple[int, ...]) -> Estimate:
    """The estimate for a picture of this shape, with only the runners-up that suit its verdict.

    A crop keeps them all: its verdict is the least sure, and it was cut out to be read.
    """
    least = MIN_OFFERED[found.verdict] if not is_crop(shape) else 0
    return replace(found, alternatives=tuple(each for each in found.alternatives if each.confidence >= least))
