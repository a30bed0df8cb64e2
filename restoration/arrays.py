"""Arrays on the way in: their types, and the checks that every picture and kernel passes."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .errors import RestorationError

Array = NDArray[Any]
Box = tuple[slice, slice]
Margins = tuple[tuple[int, int], tuple[int, int]]  # (top, bottom), (left, right)


def _numbers(values: ArrayLike, what: str) -> Array:
    try:
        array = np.asarray(values)
    except ValueError as error:
        raise RestorationError(f"The {what} has rows of different lengths. Give a full rectangle.") from error
    if array.dtype.kind not in "buif":
        raise RestorationError(
            f"The {what} must be an array of real numbers, but it is {type(values).__name__} "
            f"holding {array.dtype}. To open a file, use read_image(path).pixels."
        )
    return array


def as_pixels(image: ArrayLike) -> Array:
    """A grey or colour picture as floats. Integers are scaled by their type's range to 0..1."""
    pixels = _numbers(image, "picture")
    if pixels.ndim == 3 and pixels.shape[2] == 4:
        raise RestorationError("The picture has four channels. Leave out its transparency: pixels[..., :3].")
    if not (pixels.ndim == 2 or (pixels.ndim == 3 and pixels.shape[2] in (1, 3))) or not pixels.size:
        raise RestorationError(
            f"The picture has the shape {pixels.shape}. Give (height, width) for grey "
            "or (height, width, 3) for colour."
        )
    if pixels.dtype.kind in "ui":
        kind = np.iinfo(pixels.dtype)
        # A 64-bit type's range would sink ordinary values below what float32 can tell apart.
        low = kind.min if pixels.min() < 0 and kind.bits <= 16 else 0
        scaled = pixels.astype(np.float32)
        scaled -= low
        scaled /= float(kind.max) - low
        return scaled
    return pixels if pixels.dtype in (np.float32, np.float64) else pixels.astype(np.float32)


def value_range(pixels: Array) -> tuple[float, float]:
    """The darkest and brightest values, refusing any that is not a number."""
    low, high = float(pixels.min()), float(pixels.max())
    if not np.isfinite(high - low):
        count = int(np.count_nonzero(~np.isfinite(pixels)))
        raise RestorationError(
            f"The picture holds {count} values that are not numbers (NaN or infinity). "
            "Replace them first, for instance with their neighbours' average."
        )
    return low, high


def as_kernel(kernel: ArrayLike) -> Array:
    """A blur kernel in float64 that sums to one. A plain list of numbers is a horizontal blur."""
    weights = np.atleast_2d(_numbers(kernel, "blur kernel")).astype(np.float64)
    if weights.ndim != 2 or not weights.size:
        raise RestorationError(f"The blur kernel has the shape {weights.shape}. Give one table of numbers.")
    if not np.isfinite(weights).all():
        raise RestorationError("The blur kernel holds values that are not numbers. Replace them with zero.")
    if weights.sum() <= 1e-6 * np.abs(weights).sum():
        raise RestorationError(
            "The blur kernel adds up to zero or less, so it lets no light through. "
            "Give a kernel that is bright on a dark ground."
        )
    return weights / weights.sum()


def check_fit(kernel: Array, shape: tuple[int, ...]) -> None:
    """Refuse a blur that is larger than the picture."""
    if kernel.shape[0] > shape[0] or kernel.shape[1] > shape[1]:
        raise RestorationError(
            f"The blur ({kernel.shape[1]} × {kernel.shape[0]} pixels) is larger than the picture "
            f"({shape[1]} × {shape[0]}). Choose a smaller blur or a larger picture."
        )


def reach(kernel: Array) -> Margins:
    """How far beyond each edge of the frame lies scene that the blur carries into it."""
    rows, columns = kernel.shape
    return ((rows - 1) // 2, rows // 2), ((columns - 1) // 2, columns // 2)


def inside(shape: tuple[int, ...], margins: Margins) -> Box:
    """The part of an array that is left when the margins are cut off."""
    (top, bottom), (left, right) = margins
    return slice(top, shape[0] - bottom), slice(left, shape[1] - right)


def planes_of(pixels: Array) -> Array:
    """A view of a picture as (channels, height, width)."""
    return pixels[None] if pixels.ndim == 2 else np.moveaxis(pixels, 2, 0)


def grey(pixels: Array) -> Array:
    """The mean of the channels."""
    if pixels.ndim == 2:
        return pixels
    return pixels[..., 0] if pixels.shape[2] == 1 else (pixels[..., 0] + pixels[..., 1] + pixels[..., 2]) / 3


def power(pixels: Array, exponent: float) -> Array:
    """Apply a gamma curve, mirrored below zero so that overshoots survive it."""
    return pixels if exponent == 1 else np.copysign(np.abs(pixels) ** exponent, pixels)
