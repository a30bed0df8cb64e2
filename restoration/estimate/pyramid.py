"""The image pyramid on which a blur is estimated: the picture's luminance, at any scale."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np

from ..numerics.arrays import Array, Box, luma, value_range
from ..numerics.resample import resized, shrunk_shape
from ..problem.dust import remove_dust
from ..problem.mask import UNMASKED, Mask
from ..problem.problem import informative_region
from ..problem.tone import SATURATION_LEVEL

MIN_SIDE = 48  # pixels: a smaller picture cannot show its blur

# The networks were trained with these, so a change means training again.
NEUTRAL_GAMMA = 1.5  # used while the true one is unknown: between linear light and a camera's 2.2
_WHITE = 0.9  # a dim picture is brightened until its 99th percentile is this,
_MAX_GAIN = 8.0  # but by no more than this factor
_PEDESTAL = 0.08  # added before a gamma is applied, so that edges in the shadows keep some contrast


def normalise_exposure(plane: Array) -> Array:
    """The plane, brightened if it is dim."""
    return plane * np.float32(np.clip(_WHITE / max(np.percentile(plane[::3, ::3], 99), 1e-6), 1, _MAX_GAIN))


def apply_gamma(plane: Array, gamma: float = NEUTRAL_GAMMA) -> Array:
    """``(plane + pedestal) ** gamma``, rescaled so that 0 and 1 stay where they are."""
    if gamma == 1:
        return plane
    black, white = _PEDESTAL**gamma, (1 + _PEDESTAL) ** gamma
    return ((plane + _PEDESTAL).clip(0) ** gamma - black) / (white - black)


@dataclass(frozen=True, eq=False)
class Pyramid:
    """A grey picture that keeps the downscaled copies which were asked of it."""

    plane: Array  # (H, W) float32, from black at 0 to about 1, still gamma-encoded
    mask: Mask = UNMASKED  # the plane is inpainted where it is unobserved
    _levels: dict[float, Pyramid] = field(default_factory=dict, repr=False)

    @staticmethod
    def of(
        pixels: Array, limits: tuple[float, float] | None = None, observed: Array | None = None
    ) -> Pyramid:
        """From ``(H, W)`` or ``(H, W, 3)`` values, whose range is ``limits``. A large offset is removed."""
        low, high = limits or value_range(pixels)
        plane = remove_dust(luma(pixels), np.zeros(1))  # as if the blur were wide
        black = low if low < 0 or low > 3 * (high - low) else 0.0
        mask = Mask(observed).with_saturation(
            pixels, SATURATION_LEVEL if SATURATION_LEVEL <= high <= 1 else None
        )
        white = 1.0 if 0.1 < high - black <= 1 or high == black else high - black
        plane = normalise_exposure(np.asarray((plane - black) / white, np.float32))
        return Pyramid(plane, mask)

    @property
    def shape(self) -> tuple[int, ...]:
        return self.plane.shape

    def downscaled(self, factor: float) -> Pyramid:
        """The level whose sides are ``factor`` times shorter."""
        if factor == 1:
            return self
        if factor not in self._levels:
            source = self.downscaled(2 ** max(int(np.log2(factor)) - 1, 0))  # at least twice as fine
            shape = shrunk_shape(self.shape, factor)
            self._levels[factor] = Pyramid(resized(source.plane, shape), source.mask.resized(shape))
        return self._levels[factor]

    def factor_for(self, pixels: int) -> float:
        """The downscaling factor, of at least 1, that leaves this many pixels."""
        return max((self.plane.size / pixels) ** 0.5, 1)

    def crop(self, box: Box) -> Pyramid:
        return Pyramid(self.plane[box], self.mask[box])

    def best_crop(self, side: int) -> Pyramid:
        """The crop of about this side that has the most detail."""
        return self.crop(informative_region(self.plane, side, self.mask.observed))
