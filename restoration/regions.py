"""Restoring parts of a picture, each with its own blur (McDonnell 4.4)."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .errors import RestorationError
from .numerics.arrays import Array, Box, as_pixels
from .pipeline.restoring import restore

Rectangle = tuple[int, int, int, int]  # left, top, width, height
_FEATHER = 6


def box_of(rectangle: Rectangle, shape: tuple[int, ...]) -> Box:
    left, top, width, height = map(int, rectangle)
    if min(left, top) < 0 or min(width, height) < 1 or left + width > shape[1] or top + height > shape[0]:
        raise RestorationError(
            f"The region of {width} × {height} pixels at ({left}, {top}) does not lie inside the picture "
            f"({shape[1]} × {shape[0]}). Move it or make it smaller."
        )
    return slice(top, top + height), slice(left, left + width)


def paste_within(shown: Array, view: Box, shape: tuple[int, ...], part: Array, rectangle: Rectangle) -> None:
    """As ``paste``, where ``shown`` is only the ``view`` on a picture of this ``shape``."""
    ramps, in_part, in_view = [], [], []
    for side, seen, length in zip(box_of(rectangle, shape), view, shape, strict=False):
        start, stop = max(side.start, seen.start), min(side.stop, seen.stop)
        if start >= stop:
            return
        place = np.arange(start, stop)
        inwards = np.minimum(
            place - side.start + 1 if side.start else np.inf,
            side.stop - place if side.stop < length else np.full(len(place), np.inf),
        )
        ramps.append(np.minimum(inwards / _FEATHER, 1))
        in_part.append(slice(start - side.start, stop - side.start))
        in_view.append(slice(start - seen.start, stop - seen.start))
    part, under = part[tuple(in_part)], shown[tuple(in_view)]
    weight = np.outer(*ramps).reshape(part.shape[:2] + (1,) * (part.ndim - 2))
    under += (weight * (part - under)).astype(under.dtype)


def paste(whole: Array, part: Array, rectangle: Rectangle) -> None:
    """Blend a part in over a few pixels, except along the picture's own frame."""
    paste_within(whole, (slice(0, whole.shape[0]), slice(0, whole.shape[1])), whole.shape, part, rectangle)


def restore_regions(
    image: ArrayLike, regions: Iterable[tuple[Rectangle, ArrayLike | None]], **options: Any
) -> Array:
    """The picture with each region restored on its own, and the rest left as it is.

    Args:
        regions: Pairs of ``(left, top, width, height)`` and a kernel, or None to estimate it there.
        options: As for ``restore``.
    """
    pixels = as_pixels(image)
    whole = pixels.copy()
    for rectangle, kernel in regions:
        box = box_of(rectangle, pixels.shape)
        paste(whole, restore(pixels[box], kernel, **options).image, rectangle)
    return whole
