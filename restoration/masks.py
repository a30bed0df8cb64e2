"""Masks that are painted with a brush, and the text that holds their strokes."""

from __future__ import annotations

import re
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from PIL import Image, ImageDraw

from .errors import RestorationError
from .numerics.arrays import Array
from .numerics.masks import as_mask

__all__ = ["painted", "painted_outline"]

MAX_WIDTH = 999  # pixels
_STROKE = re.compile(r"(out|back) [1-9][0-9]{0,2}( [0-9]{1,5} [0-9]{1,5})+")


@dataclass(frozen=True, kw_only=True)
class Stroke:
    """A line of one width with round ends, through the centres of some pixels."""

    is_back: bool  # it paints pixels back in, and not out
    width: int  # pixels
    points: list[tuple[int, int]]  # x and y, from the top left


def parse(strokes: str) -> list[Stroke]:
    """The strokes in a text, as ``painted`` describes it."""
    parsed: list[Stroke] = []
    for words in filter(None, map(str.split, strokes.split("/"))):
        if not _STROKE.fullmatch(" ".join(words)):
            raise RestorationError(
                f"Stroke {len(parsed) + 1} of the mask cannot be read. Each is 'out' or 'back', a width from "
                f"1 to {MAX_WIDTH} and pairs of whole numbers, such as: out 9 10 50 90 50/back 5 40 50."
            )
        width, *numbers = map(int, words[1:])
        points = list(zip(numbers[::2], numbers[1::2], strict=True))
        parsed.append(Stroke(is_back=words[0] == "back", width=width, points=points))
    return parsed


def painted(shape: tuple[int, ...], strokes: str, start: ArrayLike | None = None) -> Array:
    """The ``(H, W)`` mask that the app's brush paints: False where it paints out, and True where back.

    Args:
        shape: The picture's shape.
        strokes: Each is "out" or "back", the brush's width, and points as ``x y``, all in whole pixels from
            the top left. A slash comes between strokes, and a later one covers an earlier.
        start: The mask that is painted on, or one value for all of it. Left out, it is True everywhere.

    >>> painted((3, 5), "out 1 0 1 4 1/back 1 2 1").astype(int)
    array([[1, 1, 1, 1, 1],
           [0, 0, 1, 0, 0],
           [1, 1, 1, 1, 1]])
    """
    if start is None or np.ndim(start) == 0:
        layer = Image.new("1", (shape[1], shape[0]), start is None or bool(start))
    else:
        layer = Image.fromarray(as_mask(start, shape))
    pen = ImageDraw.Draw(layer)
    for stroke in parse(strokes):
        pen.line(stroke.points, stroke.is_back, stroke.width)
        pen.point(stroke.points, stroke.is_back)
        for point in stroke.points:
            pen.circle(point, (stroke.width - 1) // 2, stroke.is_back)
    return np.frombuffer(layer.tobytes("raw", "L"), np.uint8).reshape(shape[:2]) > 0


def painted_outline(shape: tuple[int, ...], strokes: str) -> Array:
    """The ``outline`` for ``restore`` that the app's brush paints, as an ``(H, W)`` array of int8.

    Args:
        shape: The picture's shape.
        strokes: As for ``painted``. "back" gives 1, for part of a subject, and "out" gives -1, for no part.

    >>> painted_outline((1, 5), "back 1 0 0 2 0/out 1 2 0 3 0").tolist()
    [[1, 1, -1, -1, 0]]
    """
    return painted(shape, strokes, False).astype(np.int8) - ~painted(shape, strokes)
