"""Sharp scenes that repeat without a seam, so that a blur of any size can wrap round them."""

from __future__ import annotations

import string
from collections.abc import Sequence
from functools import cache
from pathlib import Path

import numpy as np
from font_source_sans_pro import font_files_ttf
from numpy.random import Generator
from PIL import Image, ImageDraw, ImageFont
from scipy import ndimage

from restoration import read_image
from restoration.numerics.arrays import Array

SIDE = 128
_SEAM = 16  # opposite edges fade into each other over this many pixels
_SCREENSHOTS = ("2a760bf1", "3140d643", "4cd6910a", "86127fbd", "bb7344a2", "ebfd571f", "ef576c4e")  # in CLIC


def log_uniform(random: Generator, low: float, high: float) -> float:
    return float(np.exp(random.uniform(np.log(low), np.log(high))))


@cache
def photographs(folders: Sequence[Path]) -> list[Image.Image]:
    paths = sorted(path for folder in folders for path in folder.iterdir())
    wanted = [path for path in paths if not path.stem.endswith(_SCREENSHOTS)]
    return [
        Image.fromarray(np.rint(read_image(p).pixels * 255).astype(np.uint8)).convert("RGB") for p in wanted
    ]


def _crop(random: Generator, pictures: list[Image.Image], drawn: int, enlarged: float = 0.0) -> Array:
    """A share of ``enlarged`` are so, since a large photograph is soft from pixel to pixel."""
    picture = pictures[random.integers(len(pictures))]
    zoom = (1.0, log_uniform(random, 1, 2.5), log_uniform(random, 0.35, 1))[
        random.choice(3, p=(0.4, 0.6 - enlarged, enlarged))
    ]
    side = min(round(drawn * zoom), *picture.size)
    left, top = (int(random.integers(n - side + 1)) for n in picture.size)
    part = picture.resize((drawn, drawn), Image.Resampling.LANCZOS, (left, top, left + side, top + side))
    return np.asarray(part, np.float32) / 255


def _photograph(random: Generator, pictures: list[Image.Image], drawn: int, enlarged: float) -> Array:
    """The busiest of a few crops, in other colours and contrast."""
    crops = [_crop(random, pictures, drawn, enlarged) for _ in range(random.integers(1, 5))]
    scene = max(crops, key=lambda crop: np.abs(crop[3:, 3:, 1] - crop[:-3, :-3, 1]).mean())
    if random.random() < 0.3:
        scene = scene[..., random.permutation(3)]
    if random.random() < 0.6:
        scene = scene ** log_uniform(random, 0.55, 1.3)
    if random.random() < 0.3:
        scene = (scene - scene.min()) / max(np.ptp(scene), 0.4)
    return 1 - scene if random.random() < 0.08 else scene


def _colour(random: Generator, low: float = 0, high: float = 1) -> tuple[int, ...]:
    shade = random.uniform(low, high) + random.normal(size=3) * random.choice([0, 0.05, 0.25])
    return tuple(int(255 * value) for value in shade.clip(0, 1))


def _write(random: Generator, image: Image.Image, ink: tuple[int, ...], lines: int) -> None:
    size, fonts = log_uniform(random, 18, min(0.45 * image.width, 190)), sorted(font_files_ttf.values())
    font = ImageFont.truetype(fonts[random.integers(len(fonts))], size)
    letters = list(
        (string.ascii_lowercase + "eeattoin" + " " * 6, string.ascii_uppercase + string.digits + "   ")[
            int(random.random() < 0.3)
        ]
    )
    words = "\n".join(
        "".join(random.choice(letters, int(2.5 * image.width / size) + 2))
        for _ in range(min(lines, int(image.height / size) + 1))
    )
    place = (-size / 2, random.uniform(0.1, 0.7) * image.height if lines == 1 else -size / 2)
    ImageDraw.Draw(image).text(place, words, ink, font, spacing=random.uniform(0.1, 0.7) * size)


def _poster(random: Generator, image: Image.Image, paper: tuple[int, ...]) -> None:
    """Words of many sizes and inks, and here and there a pen's stroke."""
    pen, fonts = ImageDraw.Draw(image), sorted(font_files_ttf.values())
    font, top = fonts[random.integers(len(fonts))], -10.0
    while top < image.height:
        size, left = log_uniform(random, 16, min(0.3 * image.width, 170)), -random.uniform(0, 40)
        face = ImageFont.truetype(font, size)
        while left < image.width:
            word = "".join(random.choice(list(string.ascii_letters), random.integers(2, 8)))
            if random.random() < 0.75:
                pen.text(
                    (left, top), word, _colour(random, *((0, 0.7) if sum(paper) > 380 else (0.4, 1))), face
                )
            left += face.getlength(word) + size / 3
        top += size * random.uniform(0.8, 1.3)
    for _ in range(random.choice([0, 0, 6])):
        speed = ndimage.gaussian_filter1d(random.normal(size=(120, 2)), 5, axis=0) * 25
        path = random.uniform(0, image.width, 2) + speed.cumsum(axis=0)
        pen.line(path.ravel().tolist(), _colour(random), int(random.integers(2, 8)), "curve")


def _leaves(random: Generator, image: Image.Image) -> None:
    """Shapes of every size that hide one another, whose edges have a photograph's statistics."""
    pen, (low, high) = ImageDraw.Draw(image), sorted(random.uniform(-0.2, 1.2, 2))
    for radius in np.sort(random.uniform(0.005, 0.25, int(log_uniform(random, 10, 250))) ** -1)[::-1]:
        x, y = random.uniform(0, image.width, 2)
        shape, colour = random.integers(4), _colour(random, low, high)
        if shape == 0:
            pen.circle((x, y), radius, colour)
        elif shape == 1:
            pen.rectangle(
                (x, y, x + radius * random.uniform(0.2, 4), y + radius * random.uniform(0.2, 4)), colour
            )
        elif shape == 2:
            pen.polygon((np.array([x, y]) + 2 * radius * random.normal(size=(3, 2))).ravel().tolist(), colour)
        else:  # a wire, or the bars of a fence
            along, apart = random.normal(size=2) * 70, random.normal(size=2) * 9
            for bar in range(random.choice([1, 1, 8])):
                start = np.array([x, y]) + bar * apart
                pen.line([*start, *(start + along)], colour, int(random.integers(1, 7)))


def _drawn(random: Generator, pictures: list[Image.Image], drawn: int, text: bool) -> Array:
    """Drawn at twice the size, and often with a photograph's texture over it."""
    paper, ink = (_colour(random, 0.5, 1.25), _colour(random, -0.1, 0.4))[
        :: 1 if random.random() < 0.75 else -1
    ]
    image = Image.new("RGB", (2 * drawn,) * 2, paper if text else _colour(random))
    if text:
        if random.random() < 0.3:
            _poster(random, image, paper)
        else:
            _write(random, image, ink, 99 if random.random() < 0.8 else 1)
        if random.random() < 0.25:  # a sign, with its surround
            corners = np.array([0, 0, 1, 1]) * image.width
            ImageDraw.Draw(image).rectangle(
                corners.tolist(), outline=_colour(random), width=int(random.uniform(0.08, 0.22) * image.width)
            )
    else:
        _leaves(random, image)
    if random.random() < 0.5:
        image = image.rotate(random.normal() * 8, Image.Resampling.BICUBIC, fillcolor=paper)
    scene = np.asarray(image.reduce(2), np.float32) / 255
    if random.random() < 0.5:
        scene = ndimage.gaussian_filter(scene, (softness := random.uniform(0.3, 1), softness, 0))
    share = random.uniform(0, 0.2 if text else 0.6) * (random.random() < 0.7)
    return (1 - share) * scene + share * _crop(random, pictures, drawn)


def _woven(random: Generator, scene: Array) -> Array:
    """Patches of wavy stripes, as on cloth and tiles, which look much like ringing and must be kept."""
    bends, patches = (ndimage.gaussian_filter(random.normal(size=scene.shape[:2]), 14) for _ in range(2))
    weave = np.zeros(scene.shape[:2])
    for _ in range(random.integers(1, 3)):
        turn, period = random.uniform(0, np.pi), log_uniform(random, 3, 14)
        along = np.tensordot([np.sin(turn), np.cos(turn)], np.indices(weave.shape), 1)
        weave += np.sin(2 * np.pi * (along + random.uniform(0, 5) * bends / bends.std()) / period)
    weave *= random.uniform(0.05, 0.35) * (3 * patches / patches.std() + 1).clip(0, 1)
    return (scene * (1 + weave[..., None])).clip(0, 1).astype(np.float32)


def _stars(random: Generator, drawn: int) -> Array:
    sky, count = np.zeros((drawn, drawn), np.float32), int(log_uniform(random, 3, 150))
    sky[tuple(random.integers(drawn, size=(2, count)))] = np.exp(random.uniform(-4, 2.5, count))
    sky = ndimage.gaussian_filter(sky, random.uniform(0, 0.9)) + log_uniform(random, 0.003, 0.15)
    return np.dstack([sky] * 3)


def scene(
    random: Generator, pictures: list[Image.Image], side: int = SIDE, enlarged: float = 0.2, kind: str = ""
) -> Array:
    """A square in colour, as a screen would show it."""
    drawn = side + _SEAM
    kind = kind or random.choice(["photograph", "text", "leaves", "stars"], p=(0.7, 0.19, 0.1, 0.01))
    if kind == "photograph":
        pixels = _photograph(random, pictures, drawn, enlarged)
        pixels = _woven(random, pixels) if random.random() < 0.07 else pixels
    else:
        pixels = _stars(random, drawn) if kind == "stars" else _drawn(random, pictures, drawn, kind == "text")
    fade = (np.sin(np.linspace(0, np.pi / 2, _SEAM, dtype=np.float32)) ** 2)[:, None, None]
    for _ in range(2):
        pixels = np.vstack([fade * pixels[:_SEAM] + (1 - fade) * pixels[side:], pixels[_SEAM:side]]).swapaxes(
            0, 1
        )
    return pixels
