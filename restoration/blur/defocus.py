"""Defocus that changes with depth: a disc whose diameter, the circle of confusion, differs at each pixel."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from scipy import ndimage

from .. import psf
from ..errors import RestorationError
from ..numerics.arrays import Array
from ..numerics.resample import resized, shrunk_shape
from .operators import Term, VaryingBlur, window_about, window_on

STEPS_AN_OCTAVE = 3  # of the scale on which diameters are read and compared
_FLOOR = 1.6  # pixels, added in quadrature: far smaller diameters cannot be told from none
MAX_DIAMETER = 200  # pixels
_ALIKE = 2  # steps: a pixel whose blur differs by more from a disc's is left out of that disc's fit,
_MIXED_BAND = 2  # as are this many pixels beside it. ``training.sweep defocus_map`` tests both
_SAMPLES = 256  # along each side of a map, from which its typical diameter is taken


def to_steps(diameters: ArrayLike) -> Array:
    """Diameters in pixels on a logarithmic scale that starts at 0, for no blur."""
    return STEPS_AN_OCTAVE * np.log2(np.hypot(diameters, _FLOOR) / _FLOOR)


def to_diameters(steps: ArrayLike) -> Array:
    """The inverse of ``to_steps``."""
    return _FLOOR * np.sqrt((np.exp2(np.multiply(steps, 2 / STEPS_AN_OCTAVE)) - 1).clip(0))


def disc(diameter: float) -> Array:
    """The kernel of a circle of confusion, which is the identity up to a pixel."""
    return psf.defocus(diameter) if diameter > 1 else np.ones((1, 1))


@dataclass(frozen=True, eq=False)
class DefocusMap(VaryingBlur):
    """A disc for each pixel, interpolated between the two nearest whole ``to_steps``."""

    diameters: Array  # (H, W), in pixels

    @cached_property
    def typical_diameter(self) -> float:
        """The median of those that are blurred at all, or 0."""
        sample = self.diameters[:: -(-max(self.diameters.shape) // _SAMPLES)].astype(np.float32)
        return round(float(np.median(blurred)), 1) if (blurred := sample[sample > _FLOOR]).size else 0.0

    @property
    def kernel(self) -> Array:  # type: ignore[override]
        return disc(min(self.typical_diameter, min(self.diameters.shape) / 4))

    def windows(self, shape: tuple[int, ...], context: float = 0) -> Iterator[Term]:
        steps = to_steps(self.diameters.astype(np.float32))
        for step in range(int(steps.min()), int(np.ceil(steps.max())) + 1):
            if (weight := (1 - np.abs(steps - step)).clip(0)).any():
                box = window_about(weight, kernel := disc(float(to_diameters(step))), context)
                is_alike = np.abs(steps[box] - step) < _ALIKE
                unmixed = ndimage.minimum_filter(is_alike, 2 * _MIXED_BAND + 1) if context else None
                yield Term(kernel, box, weight[box].copy(), observed=unmixed)

    def terms(self, shape: tuple[int, ...]) -> Iterator[Term]:
        return self.windows(shape)

    def cropped(self, top: int, left: int, shape: tuple[int, ...]) -> Self:
        return replace(self, diameters=window_on(self.diameters, top, left, shape))

    def downscaled(self, factor: float) -> Self:
        small = resized(self.diameters, shrunk_shape(self.diameters.shape, factor))
        return replace(self, diameters=small.clip(0) / factor)

    def as_data(self) -> Mapping[str, Any]:
        return {"diameters": self.diameters}

    @staticmethod
    def from_data(data: Mapping[str, Any], shape: tuple[int, ...]) -> DefocusMap:
        """The map that ``as_data`` described, for a picture of this shape."""
        diameters = np.asarray(data["diameters"])
        if diameters.shape != shape[:2]:
            raise RestorationError(
                f"The map of diameters has the shape {diameters.shape}. It needs the picture's, {shape[:2]}."
            )
        if diameters.dtype.kind not in "fiu" or not 0 <= diameters.min() <= diameters.max() <= MAX_DIAMETER:
            raise RestorationError(f"The map's diameters must be numbers of pixels from 0 to {MAX_DIAMETER}.")
        return DefocusMap(diameters)
