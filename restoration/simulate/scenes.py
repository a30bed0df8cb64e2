"""Sharp scenes: the free photographs inside scikit-image's wheel, and drawn test charts."""

from __future__ import annotations

import textwrap
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from PIL import Image, ImageDraw
from scipy import ndimage

from ..numerics.arrays import Array, as_pixels
from ..tables import Entry, Setting, look_up, refuse_unknown_settings, table
from .depth import DEPTH
from .fonts import fitted_font, font_for
from .moving import MOVING

_SIZE = Setting(
    name="size",
    title="Size (px)",
    help="The longer side.",
    default=512,
    kind=int,
    limits=(64, 2048),
    usual=(128, 1024),
    step=32,
)
_DARK, _LIGHT = 0.1, 0.9  # the ink and the paper of a drawn chart
_KERB = 0.74  # of the street's height


@dataclass(frozen=True, kw_only=True)
class Scene(Entry):
    draw: Callable[..., Array]


def _photograph(name: str, title: str, loader: str, credit: str) -> Scene:
    def load() -> Array:
        from skimage import data

        return as_pixels(getattr(data, loader)()[:560, :640])

    return Scene(name=name, title=title, explanation=credit, group="Photographs", draw=load)


def _plate(size: int, words: str) -> Array:
    width, height = 2 * size, 2 * (size * 5 // 8)  # drawn at double size, for smooth edges
    paint = np.linspace((70, 105, 150), (15, 30, 55), height)[:, None] * np.linspace(1.2, 0.6, width)[:, None]
    image = Image.fromarray(paint.astype(np.uint8))
    pen = ImageDraw.Draw(image)

    def box(*corners: float, fill: str, **outline: Any) -> None:
        pen.rounded_rectangle(tuple(np.multiply(corners, (width, height) * 2)), size // 30, fill, **outline)

    box(-0.1, 0.06, 0.16, 0.22, fill="#c22d2d")
    box(0.84, 0.06, 1.1, 0.22, fill="#e8a13a")
    box(0.28, 0.2, 0.72, 0.235, fill="#cfd6dd")
    box(-0.1, 0.82, 1.1, 1.1, fill="#15171a")
    box(0.14, 0.35, 0.86, 0.67, fill="#eeeadc", outline="#101010", width=max(size // 70, 1))
    words = " ".join(words.split())
    font = fitted_font(words, 0.62 * width, 0.17 * height)
    pen.text((width / 2, 0.51 * height), words, "#141414", font, "mm", stroke_width=size // 200)
    return as_pixels(np.asarray(image.reduce(2)))


def _text(size: int, words: str) -> Array:
    lines = textwrap.fill(words, max(12, int(2 * len(words) ** 0.5)))
    image = Image.new("L", (size, size * 3 // 4), int(255 * _LIGHT))
    font = fitted_font(lines, 0.86 * image.width, 0.8 * image.height)
    centre, spacing = (image.width / 2, image.height / 2), getattr(font, "size", 8) / 4
    ImageDraw.Draw(image).text(centre, lines, int(255 * _DARK), font, "mm", spacing)
    return as_pixels(np.asarray(image))


def _chart(pattern: Callable[[Array, Array], Array]) -> Callable[[int], Array]:
    """A scene from a function of (down, across) on the unit square, averaged over each pixel."""

    def draw(size: int) -> Array:
        places = (np.arange(2 * size, dtype=np.float32) + 0.5) / (2 * size)
        fine = np.broadcast_to(pattern(places[:, None], places), (2 * size,) * 2).astype(np.float32)
        return _DARK + (_LIGHT - _DARK) * fine.reshape(size, 2, size, 2).mean(axis=(1, 3))

    return draw


def _stars(size: int) -> Array:
    random, sky = np.random.default_rng(7), np.zeros((size, size), np.float32)
    rows, columns = random.integers(size, size=(2, size * size // 1800))
    sky[rows, columns] = 0.6 + 8 * random.random(len(rows)) ** 3
    return np.minimum(ndimage.gaussian_filter(sky, 1.1), 1)


def _street(size: int) -> Array:
    """A street at night. Only its lamps are pure white, so that the camera can make them far brighter."""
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


def _words(default: str, most: int) -> Setting:
    return Setting(
        name="words",
        title="Words",
        help="Your own, in plain Latin letters.",
        default=default,
        kind=str,
        limits=(0, most),
    )


def _drawn(name: str, title: str, explanation: str, draw: Callable[..., Array], *more: Setting) -> Scene:
    return Scene(
        name=name, title=title, explanation=explanation, group="Drawn", settings=(*more, _SIZE), draw=draw
    )


SCENES = table(
    _photograph("coffee", "Coffee", "coffee", "Rachel Michetti, CC0."),
    _photograph("astronaut", "Astronaut", "astronaut", "NASA, public domain."),
    _photograph("camera", "Photographer (grey)", "camera", "Lav Varshney, CC0."),
    _photograph("cat", "Cat", "chelsea", "Stefan van der Walt, CC0."),
    _photograph("rocket", "Rocket", "rocket", "SpaceX, public domain."),
    _photograph("galaxies", "Galaxies", "hubble_deep_field", "NASA, public domain."),
    _drawn("plate", "Number plate", "Can you read it afterwards?", _plate, _words("KX 47 RST", 14)),
    _drawn(
        "text",
        "Text",
        "Dark letters on a light page.",
        _text,
        _words(
            "A real picture stops at its frame, but the Fourier transform believes that it repeats for ever.",
            300,
        ),
    ),
    _drawn(
        "spokes",
        "Spoke chart",
        "Detail in every direction, finer towards the centre.",
        _chart(lambda y, x: np.sin(36 * np.arctan2(y - 0.5, x - 0.5)) > 0),
    ),
    _drawn(
        "bars", "Bars", "Stripes that narrow from left to right.", _chart(lambda y, x: np.sin(20 * 20**x) > 0)
    ),
    _drawn(
        "checkerboard",
        "Checkerboard",
        "Sharp edges both ways.",
        _chart(lambda y, x: (np.floor(10 * y) + np.floor(10 * x)) % 2),
    ),
    _drawn("night", "Street at night", "Turn up the camera's Lamps to make them draw streaks.", _street),
    _drawn("stars", "Stars", "Points on black: each shows the blur itself.", _stars),
    _drawn("step", "Step", "Dark on the left, light on the right.", _chart(lambda y, x: x > 0.5)),
    _drawn("ramp", "Ramp", "No detail at all, yet its two edges differ.", _chart(lambda y, x: x)),
)
LAYERED_SCENES = table(DEPTH, MOVING)  # these have no one kernel, so each makes its own recording


def scene(name: str, **settings: Any) -> Array:
    """A sharp test picture, by name.

    Args:
        name: Among the photographs "coffee", "astronaut", "camera", "cat", "rocket" and "galaxies", or the
            drawings "plate", "text", "spokes", "bars", "checkerboard", "night", "stars", "step" and "ramp".
        settings: A drawing takes ``size``, its longer side in pixels (512 by default). "plate" and "text"
            also take ``words``.

    Returns:
        An ``(H, W)`` or ``(H, W, 3)`` array of floats in 0..1.

    >>> scene("plate", words="AB 12", size=256).shape
    (160, 256, 3)
    """
    entry = look_up(SCENES, name, "scene")
    refuse_unknown_settings(settings, entry)
    return entry.draw(**entry.pick(settings))
