"""A drawn street at night. Only its lamps are pure white, so the camera can make them far brighter."""

from __future__ import annotations

import numpy as np
from PIL import Image, ImageDraw

from ..numerics.arrays import Array, as_pixels
from .fonts import font_for

_KERB = 0.74  # of the height


def street(size: int) -> Array:
    width, height = 2 * size, 2 * (size * 3 // 4)  # drawn at double size, for smooth edges
    random = np.random.default_rng(3)
    image = Image.fromarray(
        np.linspace((8, 12, 34), (60, 48, 66), height)[:, None].repeat(width, 1).astype(np.uint8)
    )
    pen, scale = ImageDraw.Draw(image), np.array([width, height] * 2)

    def box(*corners: float, fill: tuple[int, ...] | str) -> None:
        pen.rectangle((scale * corners).tolist(), fill)

    def lamp(x: float, y: float, radius: float) -> None:
        pen.circle((x * width, y * height), max(radius * width, 2.5), "white")

    for left in np.arange(0, 1, 0.17):
        top, shade = random.uniform(0.15, 0.5), int(random.integers(28, 70))
        box(left, top, left + 0.155, _KERB, fill=(shade + 6, shade, shade + 4))
        for x in left + np.arange(0.015, 0.14, 0.035):
            for y in np.arange(top + 0.03, _KERB - 0.1, 0.065):
                glow = random.uniform(0.4, 1) if random.random() < 0.3 else random.uniform(0.05, 0.12)
                box(x, y, x + 0.02, y + 0.036, fill=tuple(int(glow * v) for v in (190, 160, 100)))
    box(0, _KERB, 1, 1, fill="#24242a")
    box(0, _KERB, 1, _KERB + 0.02, fill="#55524e")
    for x in np.arange(0.03, 1, 0.2):
        box(x, 0.9, x + 0.1, 0.912, fill="#9a968a")
    box(0.36, 0.64, 0.64, 0.72, fill="#5c1420")
    pen.text((width / 2, 0.68 * height), "OPEN LATE", "#d8c8a8", font_for("OPEN LATE", 0.045 * width), "mm")
    for x, y in ((0.1, 0.52), (0.31, 0.56), (0.7, 0.5), (0.9, 0.57)):
        box(x - 0.002, y, x + 0.002, _KERB + 0.04, fill="#0c0c0e")
        lamp(x, y, 0.005)
    for x, y in ((0.2, 0.09), (0.58, 0.12), (0.83, 0.08), (0.22, 0.84), (0.74, 0.83)):
        lamp(x, y, 0.004)
    return as_pixels(np.asarray(image.reduce(2)))
