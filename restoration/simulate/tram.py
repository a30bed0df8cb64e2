"""The two layers of the scene with a moving object: a street of houses, and a tram.

Places are given in the pixels of ``layers.CANVAS``.
"""

from __future__ import annotations

import numpy as np
from PIL import Image, ImageDraw

from ..numerics.arrays import Array
from .fonts import fitted_font
from .layers import CANVAS, pixels_and_alpha

_FINE = 3  # shapes are drawn this many times too large, for smooth edges
_PAVEMENT = 322  # the row on which the houses stand
_RAIL = 384  # and the tram
_GLASS = "#27394a"
_CREAM = "#f1ead6"
_INK = "#1d1b1c"
# Each house's left side, width, top, colour, and the words over its shop with their board's colour.
_HOUSES = (
    (14, 112, 92, "#c96a55", "BAKERY", "#23483c"),
    (126, 108, 126, "#6d9db5", "BOOKS & MAPS", "#6e2430"),
    (234, 104, 78, "#dcc9a8", "CYCLES", "#27405e"),
    (338, 100, 118, "#7ea088", "FLOWERS", "#4d3552"),
    (438, 100, 68, "#c98f95", "CAMERAS", "#27405e"),
    (538, 102, 104, "#8d93b3", "TEA", "#23483c"),
)


class _Drawing:
    """A transparent canvas with a few shapes."""

    def __init__(self) -> None:
        self.image = Image.new("RGBA", (_FINE * CANVAS[0], _FINE * CANVAS[1]))
        self._pen = ImageDraw.Draw(self.image)

    def box(self, left: float, top: float, width: float, height: float, fill: str, radius: float = 0) -> None:
        corners = [round(_FINE * place) for place in (left, top, left + width, top + height)]
        self._pen.rounded_rectangle(corners, round(_FINE * radius), fill)

    def disc(self, x: float, y: float, radius: float, fill: str) -> None:
        self._pen.circle((_FINE * x, _FINE * y), _FINE * radius, fill)

    def polygon(self, *corners: float, fill: str) -> None:
        self._pen.polygon([_FINE * place for place in corners], fill)

    def words(self, words: str, x: float, y: float, width: float, height: float, fill: str) -> None:
        font = fitted_font(words, _FINE * width, _FINE * height)
        self._pen.text((_FINE * x, _FINE * y), words, fill, font, "mm", stroke_width=height // 7)

    def textured(self, photograph: Array, strength: float) -> Image.Image:
        """The drawing at the canvas's size, lit from above, with the grain of a grey photograph."""
        values = np.asarray(self.image.reduce(_FINE), np.float32)
        grain = np.tile(photograph / photograph.mean(), (1, 2))[: CANVAS[1], : CANVAS[0]]
        light = (1 + strength * (grain - 1)) * np.linspace(1.04, 0.92, CANVAS[1])[:, None]
        values[..., :3] *= light[..., None]
        return Image.fromarray(values.clip(0, 255).astype(np.uint8))


def _house(street: _Drawing, left: int, width: int, top: int, wall: str, shop: str, board: str) -> None:
    street.box(left + 20, top - 30, 9, 20, "#8a6a5c")
    street.polygon(
        left, top, left + 14, top - 19, left + width - 14, top - 19, left + width, top, fill="#9c4a33"
    )
    street.box(left, top, width, _PAVEMENT - top, wall)
    street.box(left, top, width, 4, _CREAM)
    street.box(left, top, 1.5, _PAVEMENT - top, "#5c5049")
    for y in range(_PAVEMENT - 108, top + 8, -42):
        for x in left + (np.arange(3) + 0.5) * width / 3:
            street.box(x - 10, y, 20, 31, _CREAM, 1)
            for across, down in np.ndindex(2, 2):
                street.box(x - 7.5 + 8.2 * across, y + 2.5 + 12 * down, 6.6, 10.5, _GLASS)
            street.box(x - 12, y + 21, 24, 0.8, _INK)
            for bar in range(-12, 13, 4):
                street.box(x + bar - 0.3, y + 21, 0.5, 10, _INK)
    street.box(left + 7, _PAVEMENT - 68, width - 14, 68, board)
    street.words(shop, left + width / 2, _PAVEMENT - 57, width - 26, 11, _CREAM)
    street.box(left + width - 32, _PAVEMENT - 45, 19, 43, "#b08a55")
    street.box(left + width - 29, _PAVEMENT - 41, 13, 20, _GLASS)
    street.box(left + 13, _PAVEMENT - 45, width - 51, 33, _GLASS)
    for index, x in enumerate(range(left + 17, left + width - 45, 9)):
        height = 7 + (5 * index + left) % 11
        street.box(x, _PAVEMENT - 14 - height, 6, height, ("#d9a441", "#c8cfc9", "#b5533f")[index % 3], 1)


def _street() -> Image.Image:
    from skimage import data

    street, random = _Drawing(), np.random.default_rng(5)
    for house in _HOUSES:
        _house(street, *house)
    street.box(0, _PAVEMENT, CANVAS[0], 16, "#c4bcae")
    street.box(0, _PAVEMENT + 16, CANVAS[0], CANVAS[1], "#4c4946")
    top, height = _PAVEMENT + 19.0, 4.0
    while top < CANVAS[1]:  # rows of cobbles, which grow as they come nearer
        for left in np.arange(-random.uniform(0, 2.4 * height), CANVAS[0], 2.4 * height):
            grey = int(random.integers(104, 146))
            street.box(left, top, 2.4 * height - 1.4, height - 1.3, f"rgb({grey + 6},{grey + 2},{grey})", 1)
        top, height = top + height, height * 1.06
    for row in (_RAIL - 16, _RAIL):
        street.box(0, row, CANVAS[0], 4, "#2c2a2a")
        street.box(0, row, CANVAS[0], 1.2, "#cfd2d6")
    sky = np.linspace((84, 142, 204, 255), (330, 310, 270, 255), CANVAS[1]).clip(0, 255).astype(np.uint8)
    behind = Image.fromarray(sky[:, None].repeat(CANVAS[0], 1))
    return Image.alpha_composite(behind, street.textured(data.gravel(), 0.14))


def _tram() -> Image.Image:
    from skimage import data

    tram, left, length, top = _Drawing(), 262, 304, _RAIL - 140
    middle = left + length / 2
    for x in (middle - 62, middle + 62):
        tram.disc(x, _RAIL - 15, 16, "#232225")
    tram.box(middle - 98, top + 112, 196, 20, "#38363a", 5)
    tram.box(middle - 66, top - 22, 132, 26, _INK, 3)
    tram.words("28  OLD HARBOUR", middle, top - 11, 118, 12, _CREAM)
    tram.box(left + 4, top, length - 8, 24, "#8c3a2c", 11)
    tram.box(left, top + 11, length, 58, _CREAM, 4)
    tram.box(left, top + 62, length, 58, "#eeb21f", 6)
    tram.box(left, top + 61, length, 3, "#8c3a2c")
    tram.box(left - 4, top + 115, length + 8, 6, _INK, 2)
    coats = ("#b5533f", None, "#5f93b0", "#d9a441", None, "#7ea088", "#c8cfc9")
    for x, coat in zip(left + 9 + 41.8 * np.arange(len(coats)), coats, strict=True):
        tram.box(x, top + 18, 35, 38, _GLASS, 4)
        tram.polygon(x + 3, top + 42, x + 3, top + 31, x + 13, top + 20, x + 23, top + 20, fill="#48627a")
        if coat:
            tram.box(x + 9, top + 45, 20, 11, coat, 4)
            tram.disc(x + 18.5, top + 37, 6.6, "#3a2a22")
            tram.disc(x + 20, top + 39, 5.4, "#c99873")
    tram.words("CITY TRAMWAYS", middle, top + 81, 200, 19, _INK)
    tram.words("Every 12 minutes until 23:40", middle, top + 103, 190, 12, "#7a1f18")
    for x in (left + 25, left + length - 25):
        tram.disc(x, top + 89, 17, "#8c3a2c")
        tram.words("574", x, top + 89, 25, 12, _CREAM)
    return tram.textured(data.gravel().T, 0.04)


def layers(size: tuple[int, int]) -> list[tuple[Array, Array]]:
    """Each layer's ``(H, W, 3)`` pixels and ``(H, W, 1)`` alpha, far to near, for ``size = (W, H)``."""
    return [pixels_and_alpha(image, size) for image in (_street(), _tram())]
