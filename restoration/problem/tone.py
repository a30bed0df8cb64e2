"""From recorded values to light and back, without blowing up the shadows."""

from __future__ import annotations

import numpy as np

from ..numerics.arrays import Array, power

CLIPPED_FROM = 0.985  # JPEG leaves a clipped area a few levels short of white


def to_light(values: Array, gamma: float, toe: float) -> Array:
    """``values ** gamma``, which below ``toe`` runs straight on along its tangent.

    The plain curve is level at black, so the way back turns the least error there into a bright wave.
    """
    if gamma <= 1 or not toe:
        return power(values, gamma)
    return np.maximum(values, toe) ** gamma + gamma * toe ** (gamma - 1) * np.minimum(values - toe, 0)


def from_light(light: Array, gamma: float, toe: float) -> Array:
    if gamma <= 1 or not toe:
        return power(light, 1 / gamma)
    knee = toe**gamma
    return np.maximum(light, knee) ** (1 / gamma) + np.minimum(light - knee, 0) / (gamma * toe ** (gamma - 1))
