"""McDonnell's chapters 6 and 7: how good a small filter is, and how finely a blur must be sampled."""

from __future__ import annotations

import numpy as np
from scipy import signal

from ..methods.finite import design
from ..numerics.arrays import Array


def filter_merits(kernel: Array, size: int, tradeoff: float, criterion: str) -> tuple[Array, float, float]:
    """The resultant of unit energy, its peak s0, and the noise amplification C_n (6.25) at unit gain."""
    taps = design(kernel, size, tradeoff, criterion)
    resultant = signal.convolve(taps, kernel)
    return resultant, float(resultant.max()), float(np.linalg.norm(taps) / max(abs(resultant.sum()), 1e-12))


def filter_taps(kernel: Array, size: int, tradeoff: float, criterion: str) -> Array:
    """As the method "finite-filter" applies them: they add up to one."""
    taps = design(kernel, size, tradeoff, criterion)
    return taps / taps.sum()


def picket_fence(places: Array, offset: float) -> Array:
    """Equation 7.15: a point between samples, restored as if the picture were band-limited."""
    return np.sinc(places - offset)


def line_segment(places: Array, offset: float) -> Array:
    """Equation 7.24: the same point, when the blur is straight between its samples."""
    return np.maximum(1 - np.abs(places - offset), 0)


def defocus_profile(x: Array, diameter: float) -> Array:
    """A disc seen from the side, with unit area."""
    return 4 / (np.pi * diameter) * np.sqrt(np.maximum(1 - (2 * x / diameter) ** 2, 0))


def sampled_profile(diameter: float, spacing: float) -> tuple[Array, Array]:
    count = int(diameter / 2 / spacing) + 1
    places = spacing * np.arange(-count, count + 1)
    return places, defocus_profile(places, diameter)


def pseudo_noise(x: Array, blur: Array, places: Array, samples: Array) -> float:
    """Equation 7.26: the area between a blur and the straight lines through its samples."""
    return float(np.trapezoid(np.abs(blur - np.interp(x, places, samples, 0, 0)), x))


def restored_pseudo_noise(diameter: float, spacing: float) -> tuple[float, float]:
    """The pseudo-noise of a sampled defocus, and the same after the filter amplifies it (7.28)."""
    x, (places, samples) = np.linspace(-diameter, diameter, 2001), sampled_profile(diameter, spacing)
    level = pseudo_noise(x, defocus_profile(x, diameter), places, samples)
    _, _, amplification = filter_merits(
        samples[None] / samples.sum(), 2 * len(samples) + 1, 0.01, "mcdonnell"
    )
    return level, level * amplification


def coarsest_spacing(spacings: Array, levels: Array, allowed: float) -> float | None:
    """The widest spacing up to which the amplified pseudo-noise stays within what is allowed."""
    fine = np.maximum.accumulate(levels) <= allowed
    return float(spacings[fine][-1]) if fine.any() else None
