"""Subjects that moved before a scene: each has a straight motion, and a matte that says where it holds."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Self

import numpy as np

from .. import psf
from ..errors import RestorationError
from ..numerics.arrays import Array
from ..numerics.resample import resized, shrunk_shape
from .defocus import DefocusMap
from .operators import Term, VaryingBlur, window_about, window_on

LENGTH_LIMITS = 4, 400  # pixels, of a subject's motion


class Motion(NamedTuple):
    """A uniform straight motion, as ``psf.motion`` takes it."""

    length: float  # pixels
    angle: float  # degrees, anticlockwise from the right

    @staticmethod
    def along(vector: Array) -> Motion:
        """From the pixels travelled down and across, to a tenth of a pixel and of a degree."""
        length = np.clip(np.hypot(*vector), *LENGTH_LIMITS)
        angle = np.degrees(np.arctan2(-vector[0], vector[1]))
        return Motion(round(float(length), 1), round(float(angle) % 180, 1) % 180)

    @property
    def vector(self) -> Array:
        """The pixels travelled down and across."""
        return self.length * np.array([-np.sin(np.radians(self.angle)), np.cos(np.radians(self.angle))])

    def distance(self, other: Motion) -> float:
        """How far apart two motions' vectors are, either way round, as a share of their mean length."""
        apart = min(np.hypot(*(self.vector - sign * other.vector)) for sign in (1, -1))
        return float(2 * apart / (self.length + other.length))


@dataclass(frozen=True, eq=False)
class MovingSubjects(VaryingBlur):
    """Motions within their ``(H, W)`` mattes, whose sum is at most 1, and a map of defocus elsewhere."""

    still: DefocusMap
    motions: tuple[Motion, ...]
    mattes: tuple[Array, ...]

    @property
    def kernel(self) -> Array:  # type: ignore[override]
        (length, angle), shape = self.motions[0], self.mattes[0].shape
        return psf.motion(min(length, min(shape) / 2), angle)

    def windows(self, shape: tuple[int, ...], context: float = 0) -> Iterator[Term]:
        rest = 1 - np.array(self.mattes, np.float32).sum(0)
        for window in self.still.windows(shape, context):
            yield replace(window, weight=window.weight * rest[window.box])
        for motion, matte in zip(self.motions, self.mattes, strict=True):
            if matte.any():
                box = window_about(matte, kernel := psf.motion(*motion), context)
                weight = matte[box].astype(np.float32)
                yield Term(kernel, box, weight, observed=weight > 0.5 if context else None)

    def terms(self, shape: tuple[int, ...]) -> Iterator[Term]:
        return self.windows(shape)

    def cropped(self, top: int, left: int, shape: tuple[int, ...]) -> Self:
        mattes = tuple(window_on(matte, top, left, shape) for matte in self.mattes)
        return replace(self, still=self.still.cropped(top, left, shape), mattes=mattes)

    def downscaled(self, factor: float) -> Self:
        return replace(
            self,
            still=self.still.downscaled(factor),
            motions=tuple(Motion(length / factor, angle) for length, angle in self.motions),
            mattes=tuple(resized(m, shrunk_shape(m.shape, factor)).clip(0, 1) for m in self.mattes),
        )

    def as_data(self) -> Mapping[str, Any]:
        return {
            **self.still.as_data(),
            "motions": list(map(tuple, self.motions)),
            "mattes": list(self.mattes),
        }

    @staticmethod
    def from_data(data: Mapping[str, Any], shape: tuple[int, ...]) -> MovingSubjects:
        """The blur that ``as_data`` described, for a picture of this shape."""
        still = DefocusMap.from_data({"diameters": np.zeros(shape[:2], np.float16), **data}, shape)
        try:
            motions = tuple(Motion(*map(float, each)) for each in data["motions"])
            mattes = np.array(data["mattes"], np.float32)
        except (KeyError, TypeError, ValueError):
            motions, mattes = (), np.zeros(0, np.float32)
        is_whole = mattes.shape == (len(motions), *shape[:2])
        if not (is_whole and mattes.min() >= 0 and mattes.sum(0).max() < 1.01):
            raise RestorationError(
                "'motions' takes pairs of a length and an angle, and 'mattes' a map for each, of the "
                f"picture's shape {shape[:2]}. The mattes must be at least 0, and add up to at most 1."
            )
        return MovingSubjects(still, motions, tuple(mattes))
