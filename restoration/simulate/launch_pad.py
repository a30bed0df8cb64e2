"""The three layers of the scene with depth: a launch pad at dusk, a sign, and an astronaut.

Places are given in the pixels of ``layers.CANVAS``.
"""

from __future__ import annotations

import numpy as np
from PIL import Image, ImageDraw, ImageFilter

from ..numerics.arrays import Array
from .fonts import fitted_font
from .layers import CANVAS, pixels_and_alpha

_FINE = 3  # shapes are drawn this many times too large, for smooth edges
_SHORE = 372  # the row below which water mirrors the launch pad
_LAMP_RADIUS = 2.6
_LAMPS = ((52, 96), (84, 62), (338, 60), (372, 84), (410, 70), (452, 92), (500, 66), (548, 88), (586, 60))
# x,y in the photograph "astronaut", clockwise from her right elbow.
_OUTLINE = """
26,512 23,431 19,392 25,370 26,339 38,302 42,287 54,266 66,247 80,233 96,223 112,208 114,188 121,184 128,169
141,156 159,150 184,149 182,132 174,128 171,118 160,109 155,96 154,70 160,55 174,43 188,36 196,26 213,20
233,16 251,20 258,27 272,32 285,45 295,63 301,84 297,104 288,118 280,128 275,135 267,137 264,150 257,164
255,173 272,184 288,201 300,220 305,235 324,245 340,264 348,283 354,291 360,324 362,345 365,349 384,345
408,344 431,349 452,362 471,381 485,403 493,429 496,512
"""


def _launch_pad() -> Image.Image:
    from skimage import data

    land = data.rocket()[-_SHORE:]
    water = land[::-1][: CANVAS[1] - _SHORE] * (0.45, 0.5, 0.6)
    return Image.fromarray(np.vstack([land, water.astype(np.uint8)])).convert("RGBA")


def _sign() -> Image.Image:
    image = Image.new("RGBA", (_FINE * CANVAS[0], _FINE * CANVAS[1]))
    pen = ImageDraw.Draw(image)

    def box(*corners: float, fill: str, radius: float = 0) -> None:
        pen.rounded_rectangle([_FINE * place for place in corners], _FINE * radius, fill)

    def line(words: str, row: float, height: float, fill: str) -> None:
        font = fitted_font(words, _FINE * 160, _FINE * height)
        pen.text((_FINE * 492, _FINE * row), words, fill, font, "mm", stroke_width=height // 8)

    for left in (428, 548):
        box(left, 270, left + 8, CANVAS[1], fill="#8d9199")
        box(left + 5, 270, left + 8, CANVAS[1], fill="#565a63")
    box(396, 128, 588, 282, fill="#ece8dc", radius=11)
    box(401, 133, 583, 184, fill="#17603f", radius=7)
    line("LAUNCH PAD 40", 158, 22, "#f2efe4")
    line("Viewing area", 207, 22, "#1b1b1f")
    line("Gates close at 19:45", 238, 14, "#1b1b1f")
    line("Please keep behind the line", 263, 11, "#a3261c")
    return image


def _astronaut() -> Image.Image:
    from skimage import data

    photograph = Image.fromarray(data.astronaut())
    matte = Image.new("L", (_FINE * photograph.width, _FINE * photograph.height))
    corners = [_FINE * int(place) for place in _OUTLINE.replace(",", " ").split()]
    ImageDraw.Draw(matte).polygon(corners, 255)
    # Smoothing and a high threshold round the corners, and shave off the fringe of her own background.
    matte = matte.filter(ImageFilter.GaussianBlur(2 * _FINE)).point(lambda level: 255 * (level > 175))
    photograph.putalpha(matte.reduce(_FINE))
    return photograph.transform(CANVAS, Image.Transform.AFFINE, (1, 0, 34, 0, 1, -44))


def _lamps(size: tuple[int, int]) -> Array:
    """``(H, W, 1)``: how much of each pixel a lamp covers. However small, each covers one pixel fully."""
    scale, (rows, columns) = size[0] / CANVAS[0], np.ogrid[: size[1], : size[0]]
    distance = np.min([np.hypot(columns - round(x * scale), rows - round(y * scale)) for x, y in _LAMPS], 0)
    return (max(_LAMP_RADIUS * scale, 1) - distance).clip(0, 1).astype(np.float32)[..., None]


def layers(size: tuple[int, int]) -> list[tuple[Array, Array]]:
    """Each layer's ``(H, W, 3)`` pixels and ``(H, W, 1)`` alpha, far to near, for ``size = (W, H)``."""
    drawn = [pixels_and_alpha(image, size) for image in (_launch_pad(), _sign(), _astronaut())]
    far = drawn[0][0]
    far += _lamps(size) * (1 - far)
    return drawn
