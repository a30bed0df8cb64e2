"""A whole picture as the networks read its blur's size and its motion, and the features of each cell."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import ndimage, special

from ...numerics.arrays import Array
from ..blur_map import BlurMap
from ..pyramid import MIN_SIDE, Pyramid
from .blur_size import CELL, MIN_DEVIATION, BlurSizeMap
from .motion_map import MotionMap

OVERVIEW_PIXELS = 1_000_000  # a larger picture is downscaled to this size
_COARSE_FACTOR = 2.5  # a long light streak looks like a sharp line until the picture is downscaled this much
_UNOBSERVED = 1e-6  # the weight of a cell that was not recorded, so that no sum of weights is 0
# Of the blur map, that the map of motion gives. More tells blur from a sky better, but reads sizes worse.
_MOTION_SHARE = 0.5

# The models in ``weights/verdict.json`` were fitted with these, so a change means fitting again.
_MIN_CONTRAST = 0.004  # about one grey level
_MIN_CHANCE = 0.01  # bounds the log odds from the map of motion
_NEIGHBOURHOODS = {"near": 1.5, "far": 5.0}  # cells: standard deviations of Gaussian windows


@dataclass(frozen=True)
class Overview:
    """The networks' readings of a picture that is downscaled to at most ``OVERVIEW_PIXELS``."""

    image: Pyramid
    fine: BlurSizeMap
    coarse: BlurSizeMap

    @staticmethod
    def of(image: Pyramid) -> Overview:
        image = image.downscaled(image.factor_for(OVERVIEW_PIXELS))
        return Overview(image, BlurSizeMap.of(image.plane), BlurSizeMap.of(_coarse_level(image).plane))

    @cached_property
    def motion(self) -> MotionMap:
        return MotionMap.of(self.image)

    def _from_motion(self, values: Array) -> Array:
        """A value for each cell of the map of motion, at the middle of each of these cells."""
        places = (np.indices(self.fine.probabilities.shape[1:]) + 0.5) * CELL / self.motion.cell - 0.5
        return ndimage.map_coordinates(values, places, order=1, mode="nearest")

    def _in_cells(self, plane: Array) -> Array:
        """``(rows, columns, 8, 8)``: every second pixel each way of each cell, from a plane of the image."""
        (rows, columns), half = self.fine.probabilities.shape[1:], CELL // 2
        plane = np.pad(plane[::2, ::2], (0, half), "edge")  # a strip may be thinner than one cell
        return plane[: rows * half, : columns * half].reshape(rows, half, columns, half).swapaxes(1, 2)

    def observed(self) -> Array:
        """The share of each cell that was recorded."""
        if self.image.mask.observed is None:
            return np.ones(self.fine.probabilities.shape[1:], np.float32)
        return self._in_cells(self.image.mask.observed).mean((2, 3), dtype=np.float32)

    def cell_features(self) -> dict[str, Array]:
        """``(rows, columns)`` each. The network reads a sky as blurred, so its contrast must count too."""
        size, pixels = self.fine.log_size, self._in_cells(self.image.plane)
        zoom = np.divide(_coarse_level(self.image).shape, self.image.shape)

        def enlarged(coarse: Array) -> Array:
            return ndimage.affine_transform(coarse, zoom, (zoom - 1) / 2, size.shape, order=1, mode="nearest")

        contrast = pixels.std((2, 3)) + _MIN_CONTRAST
        features = {
            "size": size,
            "certainty": np.log(self.fine.certainty),
            "anisotropy": np.hypot(*self.fine.anisotropy),
            "coarse_size": enlarged(self.coarse.log_size),
            "coarse_certainty": enlarged(np.log(self.coarse.certainty)),
            "coarse_anisotropy": enlarged(np.hypot(*self.coarse.anisotropy)),
            "contrast": np.log(ndimage.uniform_filter(contrast, 3)),
        }
        for name, chance in ("moving", self.motion.moving), ("defocused", self.motion.diameters.sum(0)):
            features[name] = special.logit(self._from_motion(chance).clip(_MIN_CHANCE, 1 - _MIN_CHANCE))
        features["directedness"] = self._from_motion(self.motion.directions.max(0))
        weights = self.fine.certainty * contrast * (self.observed() + _UNOBSERVED)
        for name, sigma in _NEIGHBOURHOODS.items():
            total, weight = ndimage.gaussian_filter([weights * size, weights], (0, sigma, sigma))
            features[f"{name}_size"] = total / weight
        return features

    def blur_map(self, shape: tuple[int, ...], motion_share: float = _MOTION_SHARE) -> BlurMap:
        """The map for the picture of this shape from which the overview was made."""
        down, across = np.divide(shape[:2], self.image.shape).tolist()
        pixels = self._in_cells(self.image.plane)
        detail = sum(np.abs(np.diff(pixels, 2, axis)).mean((2, 3)) for axis in (2, 3))
        own, other = self.fine.log_size, self._from_motion(self.motion.log_size)
        return BlurMap(
            log_size=own + motion_share * (other - own) + np.float32(np.log(across)),
            weights=np.sqrt(self.fine.certainty) * (self.observed() + _UNOBSERVED),
            brightness=pixels.mean((2, 3)),
            log_detail=np.log(detail + _MIN_CONTRAST),
            floor=MIN_DEVIATION * across,
            cell=(CELL * down, CELL * across),
            scene=shape[:2],
            shape=shape[:2],
        )


def _coarse_level(image: Pyramid) -> Pyramid:
    return image.downscaled(min(_COARSE_FACTOR, min(image.shape) / MIN_SIDE))
