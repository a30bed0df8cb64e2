"""Defocus that changes with depth, as a candidate for one click when nothing is in focus (docs/focus.md)."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy import ndimage

from ...blur import kernels
from ...blur.defocus import to_diameters, to_steps
from ...methods.learned.refocus import coarse_to_fine
from ...problem.monitor import Monitor
from ..detection.overview import Overview
from ..types import Candidate, Estimate, Features, Verdict

# The models were fitted with these, so a change means fitting again.
_PERCENTILES = 1, 10, 50, 90
_REGION = 0.02  # standard deviation of the window that averages the map, as a share of the picture's side
_MAX_STEPS = 9  # beyond this, a wider blur says no more about whether there is one
_MIN_DIAMETER = 2  # pixels, of the disc that stands for the map


@dataclass(frozen=True)
class DepthCandidate:
    """What the defocus network reads in a picture's overview."""

    features: Features
    diameter: float  # the typical one, in the whole picture's pixels
    span: tuple[float, float]  # those under which a tenth and nine tenths of the picture lie

    def estimate(self, confidence: float) -> Estimate:
        found = Candidate.parametric("defocus", {"diameter": self.diameter}).estimate(confidence)
        return replace(found, _where="all")


def propose(
    overview: Overview, factor: float, rival: Estimate, chances: dict[Verdict, float]
) -> DepthCandidate:
    """Read a picture's overview, which is ``factor`` times smaller. The search found ``rival`` there."""
    plane, observed = overview.image.plane, overview.image.mask.observed
    change, steps, spread = coarse_to_fine(np.broadcast_to(plane[..., None], (*plane.shape, 3)), Monitor())
    weights = (spread**2 + 0.5) ** -2 * (1 if observed is None else observed[::2, ::2] + 1e-6)
    total, weight = ndimage.gaussian_filter([weights * steps, weights], (0, *[_REGION * steps.size**0.5] * 2))
    levels = np.percentile(total / weight, _PERCENTILES, weights=weight, method="inverted_cdf")
    diameter = max(factor * float(to_diameters(levels[2])), _MIN_DIAMETER)
    has_rival, fine = rival.model != "none", overview.fine
    mismatch = abs(to_steps(4 * kernels.deviations(rival.kernel)[1]) - to_steps(diameter))
    features = {
        **{f"percentile_{n}": min(level, _MAX_STEPS) for n, level in zip(_PERCENTILES, levels, strict=True)},
        "range": np.sqrt(levels[3] - levels[1]),
        "spread": np.log(np.average(spread, weights=weights)),
        "change": np.log(np.sqrt(np.square(change).mean()) + 0.003),
        "anisotropy": np.sqrt(fine.mean(np.hypot(*fine.anisotropy))),
        "all_blurred": chances["blurred"],
        "rival_confidence": rival.confidence * has_rival,
        "rival_roundness": kernels.roundness(rival.kernel) * has_rival,
        "rival_mismatch": np.sqrt(mismatch) * has_rival,
    }
    narrow, wide = (factor * to_diameters(levels[[1, 3]])).tolist()
    return DepthCandidate(
        {name: float(value) for name, value in features.items()}, round(diameter, 1), (narrow, wide)
    )
