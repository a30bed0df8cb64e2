"""Whether a picture is sharp, partly blurred or blurred, by the models in ``weights/verdict.json``.

One logistic model judges each cell, and two more judge summaries of those. docs/models.md has the card.
"""

from __future__ import annotations

import json
from functools import cache
from typing import Any

import numpy as np
from scipy import ndimage, special

from ..numerics.arrays import Array
from . import WEIGHTS
from .detection.overview import Overview
from .selection.models import Selector
from .types import Features, Verdict

# The models were fitted with these, so a change means fitting again.
_MAX_LOG_ODDS = 5  # of one cell
_CLEAR_LOG_ODDS = 1  # either way, from which a cell counts as blurred or as sharp
_REGION = 0.043  # standard deviation of the window that averages cells, as a share of the picture's side
_SPOT = 0.025  # likewise, for a small subject
_FAINT = 0.02  # share of white: the contrast at which such a subject counts half
_PERCENTILES = 2, 10, 50, 90, 98
_MIN_SHARE = 0.01  # bounds a share's log odds


@cache
def models() -> Selector:
    """The shipped models."""
    return Selector(json.loads((WEIGHTS / "verdict.json").read_text()))


def picture_features(fitted: Selector, cells: dict[str, Any], observed: Array) -> Features:
    """Summaries of the log odds that each cell is blurred, from ``Overview.cell_features``."""
    odds = np.clip(fitted.linear("cell_blurred", cells), -_MAX_LOG_ODDS, _MAX_LOG_ODDS)
    seen, weights = observed >= observed.max() / 2, np.exp(cells["contrast"]) * (observed + 1e-6)

    def regions(values: Array) -> Array:
        return ndimage.gaussian_filter(values, _REGION * odds.size**0.5)[seen]

    def share(chosen: Array) -> float:
        found = np.average(chosen, weights=weights)
        return np.log((found + _MIN_SHARE) / (1 - found + _MIN_SHARE))

    def peak(values: Array) -> float:
        """How high the values get where there is both blur and contrast."""
        evidence = special.expit(odds) * np.exp(cells["contrast"] / 2) * values.clip(0)
        return np.sqrt(np.percentile(regions(evidence), _PERCENTILES[-1]))

    def spot(values: Array) -> float:
        """The highest mean of the values over a small subject, in which cells with contrast count most."""
        total, weight = ndimage.gaussian_filter(
            [weights * values, weights], (0, *[_SPOT * odds.size**0.5] * 2)
        )
        return (total / (weight + _FAINT))[seen].max()

    moving = special.expit(cells["moving"])
    mean, percentiles = np.average(odds, weights=weights), np.percentile(regions(odds), _PERCENTILES)
    features = {
        **{f"percentile_{n}": value for n, value in zip(_PERCENTILES, percentiles, strict=True)},
        "mean": mean,
        "spread": np.sqrt(np.average(np.square(odds - mean), weights=weights)),
        "blurred_share": share(odds > _CLEAR_LOG_ODDS),
        "sharp_share": share(odds < -_CLEAR_LOG_ODDS),
        "peak_excess_size": peak(cells["near_size"] - np.percentile(cells["near_size"][seen], 10)),
        "peak_coarse_size": peak(cells["coarse_size"] + 0.5),  # a sharp cell's is about -0.5
        "peak_moving": peak(moving),
        "peak_directed": peak(moving * cells["directedness"]),
        "most_moving": np.percentile(regions(cells["moving"]), _PERCENTILES[-1]),
        "spot_moving": spot(cells["moving"].clip(0)),
        "spot_directed": spot(moving * cells["directedness"]),
        "spot_blurred": spot(odds),
        "peak_anisotropy": peak(cells["anisotropy"]),
        "peak_coarse_anisotropy": peak(cells["coarse_anisotropy"]),
    }
    return {name: float(value) for name, value in features.items()}


def probabilities_from(fitted: Selector, features: Features) -> dict[Verdict, float]:
    """The probability of each verdict, from ``picture_features``."""
    whole, part = (fitted.probability(name, features) for name in ("all_blurred", "part_blurred"))
    return {"sharp": (1 - whole) * (1 - part), "partly blurred": (1 - whole) * part, "blurred": whole}


def probabilities(overview: Overview) -> dict[Verdict, float]:
    """The probability of each verdict, by the picture's looks alone."""
    features = picture_features(models(), overview.cell_features(), overview.observed())
    return probabilities_from(models(), features)
