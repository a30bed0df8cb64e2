"""Number plates as a roadside camera crops them: dim or burnt out, denoised, and often enlarged."""

from __future__ import annotations

import string

import numpy as np
from numpy.random import Generator
from PIL import Image, ImageDraw

from restoration.methods import sliding_dct
from restoration.numerics.arrays import Array
from restoration.numerics.resample import resized

from . import Folders, camera, choose, log_uniform, scenes
from .depth import Lens
from .motion import MotionShot, swept, translation

_RIM = 40  # pixels that the frame cuts off all round
_KINDS = {"moving": 0.8, "defocus": 0.08, "sharp": 0.12}
_EXPOSURES = {(0.008, 0.1): 0.4, (0.1, 1.2): 0.35, (1.2, 7): 0.25}  # the paper's light, with white at 1
_COLOURS = (  # ink and paper
    ((235, 235, 235), (25, 60, 170)),
    ((20, 20, 20), (225, 225, 220)),
    ((20, 20, 20), (225, 185, 40)),
    ((20, 25, 20), (140, 220, 160)),
    ((225, 225, 225), (25, 25, 25)),
)


def _plate(random: Generator) -> Image.Image:
    """RGB, and in the fourth channel the bolts' heads."""
    font, bold = scenes.typeface(random, plain=True), int(random.integers(4))
    words = list(random.choice(list(string.ascii_uppercase + 2 * string.digits), random.integers(5, 9)))
    words.insert(int(random.integers(1, 4)), str(random.choice(["", " ", "-", "·"])))
    ink, paper = _COLOURS[choose(random, dict(enumerate([0.4, 0.3, 0.12, 0.1, 0.08])))]
    width = int(font.getlength(text := "".join(words)) + random.uniform(20, 90))
    height = int(random.integers(95, 150))
    pen = ImageDraw.Draw(plate := Image.new("RGBX", (width, height), (*paper, 0)))
    pen.text((width / 2, height / 2), text, (*ink, 0), font, "mm", stroke_width=bold)
    pen.rounded_rectangle((3, 3, width - 3, height - 3), 8, outline=(*ink, 0), width=int(random.integers(6)))
    inset, radius = random.uniform(0.08, 0.3), random.uniform(2, 7)
    for y in (10, height - 10)[: random.integers(3)]:
        for x in inset * width, (1 - inset) * width:
            pen.circle((x, y), radius, (200, 200, 200, int(random.integers(256))))
    return plate


def _light(random: Generator, folders: Folders, shape: tuple[int, int], tone: camera.ToneCurve) -> Array:
    """A tilted plate on a car, unevenly lit, with glints on its bolts."""
    plate, (rows, columns) = _plate(random), shape
    width = (columns - 2 * _RIM) * random.uniform(0.6, 1.05)
    height = min(width / random.uniform(1.9, 4.7), rows - 2 * _RIM)
    plate = plate.resize((int(width), int(height)), Image.Resampling.LANCZOS)
    matrix = np.eye(2) + random.choice([0.03, 0.1]) * random.normal(size=(2, 2)) * [[0, 1.5], [1, 0]]
    offset = np.divide(plate.size, 2) - matrix @ (columns / 2, rows / 2) + random.normal(0, 4, 2)
    placed, cover = (
        np.asarray(each.transform((columns, rows), Image.Transform.AFFINE, [*np.c_[matrix, offset].flat], 3))
        / np.float32(255)
        for each in (plate, Image.new("L", plate.size, 255))
    )
    car = scenes.scene(random, folders, max(shape), enlarged=0.5)[:rows, :columns].clip(0, 1)
    car = tone.decode(random.uniform(0, 0.35) + car * log_uniform(random, 0.03, 0.65))
    light = car + cover[..., None] * (tone.decode(placed[..., :3]) - car)
    light += placed[..., 3:] * log_uniform(random, 0.3, 30)
    shading = resized(random.standard_normal((2, 3), np.float32), shape) * random.choice([0.1, 0.4, 0.9])
    tint = np.exp(0.2 * random.normal(size=3))
    return light * np.exp(shading)[..., None] * tint * log_uniform(random, *choose(random, _EXPOSURES))


def _recorded(random: Generator, light: Array, tone: camera.ToneCurve, factor: float) -> Array:
    """The light as recorded ``factor`` times smaller, then denoised, stored and enlarged."""
    small = resized(light, tuple(int(n / factor) for n in light.shape[:2])).clip(0)
    level = log_uniform(random, 0.002, 0.025)
    noise = camera.smoothed(random.standard_normal(small.shape, np.float32), random.uniform(0.2, 1))
    encoded = (tone.encode(small) + level * noise / noise.std()).clip(0, 1).astype(np.float32)
    if random.random() < 0.7:
        strength, planes = level * random.uniform(1.5, 5), np.moveaxis(encoded, 2, 0)
        encoded = np.dstack([sliding_dct.denoise(plane.copy(), strength, every=2) for plane in planes])
    stored = camera.stored(random, camera.sharpening(random)(encoded)) / np.float32(255)
    return camera.stored(random, resized(stored, light.shape))


def plate_shot(random: Generator, folders: Folders, shape: tuple[int, int] = (112, 224)) -> MotionShot:
    """A crop of this even height and width, most often with a motion of up to a quarter of its width."""
    kind, tone, frame = (
        choose(random, _KINDS),
        camera.ToneCurve.at_random(random),
        np.s_[_RIM:-_RIM, _RIM:-_RIM],
    )
    drawn, factor = (shape[0] + 2 * _RIM, shape[1] + 2 * _RIM), max(log_uniform(random, 0.7, 3), 1)
    light = camera.smoothed(_light(random, folders, drawn, tone), factor * random.uniform(0.3, 0.9))
    diameter = log_uniform(random, 5, 24) if kind == "defocus" else 0.0
    if diameter:
        light = camera.convolved(light, Lens.at_random(random).kernel(diameter)).clip(0)
    length = shape[1] * random.uniform(0.03, 0.28) * (kind == "moving")
    flow = translation(random, length) * np.ones(drawn)
    blurred = swept(random, np.dstack([light, np.ones(drawn)]), flow)[..., :3]
    return MotionShot(
        kind=kind,
        recorded=_recorded(random, blurred[frame].astype(np.float32), tone, factor),
        truth=np.rint(tone.encode(light[frame]).clip(0, 1) * 255).astype(np.uint8),
        flow=flow[:, *frame].astype(np.float32),
        diameters=np.full(shape, diameter or np.nan, np.float32),
        layers=np.zeros(shape, np.uint8),
    )
