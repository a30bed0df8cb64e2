"""The map of motion as a candidate for one click: a moving camera among people, or a dim number plate."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy import ndimage, special

from ... import psf
from ...blur import kernels
from ...blur.motion import Motion
from ...numerics.arrays import Array
from ..detection.overview import Overview
from ..types import Candidate, Estimate, Features, Verdict, field_of
from . import moving

# The models were fitted with these, so a change means fitting again.
_REGION = 0.04  # standard deviation of the window that averages the map, as a share of the picture's side
_REACH = 0.25  # likewise of the part from which the typical motion is read, of the longer side
_PERCENTILES = 10, 50
_MIN_CHANCE = 0.02  # bounds the log odds

_MIN_ALONG = 0.005  # share of the gradients' energy: stripes have this along a direction that is 4° off


@dataclass(frozen=True)
class MotionCandidate:
    """What the networks for motion read in a picture's overview."""

    features: Features
    motion: Motion  # the typical one, in the whole picture's pixels
    is_visible: bool  # False for stripes that run along it, which any such motion leaves as they are

    def estimate(self, confidence: float) -> Estimate:
        found = Candidate.parametric("motion", self.motion._asdict()).estimate(confidence)
        return replace(found, _where="motion")


def _motion_like(kernel: Array, factor: float) -> Motion:
    """The straight motion with a kernel's spread along its major axis, ``factor`` times smaller."""
    variances, axes = np.linalg.eigh(kernels.covariance(kernel))
    return Motion.along(axes[:, 1] * np.sqrt(12 * max(variances[1], 1)) / factor)


def _is_visible(plane: Array, motion: Motion) -> bool:
    gradients = np.array(np.gradient(plane))
    along = np.tensordot(motion.vector / motion.length, gradients, 1)
    return bool(np.square(along).sum() > _MIN_ALONG * np.square(gradients).sum())


def propose(
    overview: Overview, shape: tuple[int, ...], rival: Estimate, chances: dict[Verdict, float]
) -> MotionCandidate:
    """Read the overview of a picture of this shape, in which the search found ``rival``."""
    plane, found = overview.image.plane, overview.motion
    factor, sure = shape[1] / plane.shape[1], found.directions.max(0)
    place = moving.densest(found, found.moving, plane.shape)
    weights = found.moving * moving.around(found, place, _REACH)
    pixels = np.broadcast_to(plane[..., None], (*plane.shape, 3))
    reading = moving.refined(pixels, place, guess := moving.first_guess(found, weights), weights, found.cell)
    typical = Motion.along(factor * reading.motion.vector)
    regions = ndimage.gaussian_filter(found.moving, _REGION * sure.size**0.5)
    odds = special.logit(np.percentile(regions, _PERCENTILES).clip(_MIN_CHANCE, 1 - _MIN_CHANCE))

    def agreement(motion: Motion) -> float:
        return float(np.average(moving.agreement(found, motion), weights=sure))

    rivalry = {
        "confidence": rival.confidence,
        "doubt": np.sqrt(1 - rival.confidence),
        "agreement": agreement(_motion_like(rival.kernel, factor)),
        "similarity": kernels.similarity(rival.kernel, psf.motion(*typical), factor),
        "roundness": kernels.roundness(rival.kernel),
        "is_straight": rival.model == "motion",
        "is_field": field_of(rival, shape) is not None,
    }
    features = {
        **{f"moving_{n}": value for n, value in zip(_PERCENTILES, odds, strict=True)},
        "directedness": np.average(sure, weights=found.moving + 1e-6),
        "evenness": agreement(reading.motion),
        "support": reading.support,
        "sharpness": reading.sharpness,
        "drift": np.sqrt(reading.motion.distance(guess)),
        "log_length": np.log(reading.motion.length),
        "all_blurred": chances["blurred"],
        **{f"rival_{name}": value * (rival.model != "none") for name, value in rivalry.items()},
    }
    return MotionCandidate(
        {name: float(value) for name, value in features.items()}, typical, _is_visible(plane, typical)
    )
