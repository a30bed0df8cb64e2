"""A plate of digits, and a reader who knows exactly how each is printed."""

from __future__ import annotations

import numpy as np
from PIL import Image, ImageDraw

from ..numerics.arrays import Array
from ..simulate.fonts import font_for

_CELL, _RIM, _FINER = (22, 12), 32, 4  # in pixels; and how much finer the drawing is


def _printed(digit: str) -> Array:
    cell = Image.new("L", (_FINER * _CELL[1], _FINER * _CELL[0]), 220)
    ImageDraw.Draw(cell).text(
        (cell.width / 2, cell.height / 2), digit, 30, font_for(digit, 19 * _FINER), "mm"
    )
    return np.asarray(cell.reduce(_FINER), np.float32) / 255


def plate(digits: str) -> Array:
    """Dark digits on a light ground, with room for a level motion of up to 60 pixels."""
    return np.pad(
        np.hstack(list(map(_printed, digits))), ((16, 16), (2 * _RIM,) * 2), constant_values=220 / 255
    )


def read_digits(pixels: Array, count: int) -> str:
    """In each place of a plate, the digit that is most like it. The frame may have been cut evenly."""
    top, left = (pixels.shape[0] - _CELL[0]) // 2, (pixels.shape[1] - count * _CELL[1]) // 2
    cells = np.split(pixels[top : top + _CELL[0], left : left + count * _CELL[1]], count, axis=1)
    prints = np.array([_printed(str(digit)).ravel() for digit in range(10)])
    prints -= prints.mean(axis=1, keepdims=True)
    prints /= np.linalg.norm(prints, axis=1, keepdims=True)
    return "".join(str(np.argmax(prints @ cell.ravel())) for cell in cells)
