"""The blur and the statistics that hold for a whole picture."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import cached_property

from ..numerics.arrays import Array
from .forecast import Forecast
from .noise import Statistics, measure

_CHROMA_CAUTION = 1.6  # colour differences hold less detail, and JPEG treats them worse


@dataclass(frozen=True)
class Problem:
    """What holds for the whole picture, however it is cut into channels and tiles.

    Values are scaled so that the picture spans about one. The statistics are measured on first
    use, because a filter with all its settings given has no need of them.
    """

    kernel: Array
    sample: Array  # a grey part of the blurred picture, to measure on
    given_noise: float | None = None
    colour_noise: float = 0.0  # what each channel has on top of the sample's
    chroma: bool = False  # whether the plane is a colour difference
    limits: tuple[float, float] = (0.0, 1.0)  # black and white
    origin: Problem | None = None  # one with the same sample and kernel, whose measurement this one shares

    @cached_property
    def _measured(self) -> Statistics:
        return self.origin._measured if self.origin else measure(self.sample, self.kernel)

    @property
    def noise_gain(self) -> float:
        """A channel's noise over the grey sample's: at most root 3, when the channels' are independent."""
        return (
            min(math.hypot(1, self.colour_noise / self._measured.noise), 3**0.5) if self.colour_noise else 1.0
        )

    @cached_property
    def statistics(self) -> Statistics:
        measured = self._measured
        if self.given_noise is not None:
            return replace(measured, noise=max(self.given_noise, 1e-6))
        return replace(measured, noise=measured.noise * self.noise_gain)

    @property
    def noise(self) -> float:
        return self.statistics.noise if self.given_noise is None else max(self.given_noise, 1e-6)

    def with_noise(self, noise: float) -> Problem:
        return replace(self, given_noise=noise, origin=self)

    def of_opponent(self, chroma: bool) -> Problem:
        """For brightness or a colour difference, which have less noise than each channel has."""
        return replace(self.with_noise(self.noise / self.noise_gain), chroma=chroma)

    @property
    def caution(self) -> float:
        """How many times the noise level this plane is smoothed for."""
        return _CHROMA_CAUTION if self.chroma else 1.0

    @cached_property
    def forecast(self) -> Forecast:
        return Forecast.of(self.kernel, self.statistics)
