"""Grey photographs in two layers, each sharp or blurred, with the size of the blur at every pixel."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.random import Generator
from PIL import Image
from scipy import ndimage

from restoration import psf
from restoration.blur import kernels
from restoration.estimate.detection.blur_size import network_target
from restoration.estimate.types import Verdict
from restoration.numerics.arrays import LUMA, Array
from restoration.numerics.resample import resized

from . import Folders, blurs, camera, choose, log_uniform, nights, scenes

_SIDES = 400, 480, 560  # pixels, of the scene
_RIM = 24  # pixels that the frame cuts off all round, with what a blur wraps round
_KINDS: dict[str, Verdict] = {
    "sharp": "sharp",
    "shallow": "partly blurred",  # a sharp subject before a soft background
    "wrong focus": "partly blurred",  # a soft subject before a sharp one
    "moving": "partly blurred",  # a still camera, and the subject moves
    "panned": "partly blurred",  # the camera follows the subject
    "even": "blurred",  # one kernel
    "missed": "blurred",  # two depths, and neither is in focus
}
_SHARES = dict(zip(_KINDS, (0.36, 0.11, 0.06, 0.21, 0.03, 0.17, 0.06), strict=True))
_PRINT = 0.06  # share of the scenes
_SKIES = 0.25  # share of the backgrounds,
_NIGHTS = 0.1  # likewise
_PHONES = 0.35  # share of the recordings
_MIN_CONTRAST = 0.04  # standard deviation of a layer, under which its blur cannot be seen


@dataclass(frozen=True, kw_only=True)
class Layered:
    """A grey ``(H, W)`` recording with its truth."""

    kind: str
    verdict: Verdict
    recorded: Array
    log_size: Array  # of the blur at each pixel, as ``network_target`` defines it


def _scene(random: Generator, folders: Folders, side: int) -> Array:
    """``(side, side)``, gamma-encoded: print, or a square of a picture that is sharp all over."""
    if random.random() < _PRINT:
        return scenes.scene(random, folders, side, kind="text") @ LUMA
    picture = scenes.source_picture(random, folders, scenes.SHALLOW)
    own = int(random.uniform(min(0.8 * side, *picture.size), min(picture.size)))
    left, top = (int(random.integers(n - own + 1)) for n in picture.size)
    part = picture.convert("L").resize(
        (side, side), Image.Resampling.LANCZOS, (left, top, left + own, top + own)
    )
    plane = np.asarray(part, np.float32)[:, :: random.choice([1, -1])] / 255
    return plane ** np.float32(log_uniform(random, 0.6, 1.3))


def hills(random: Generator, side: int, count: int) -> Array:
    """A smooth random field with about ``count`` hills each way."""
    return resized(random.standard_normal((count, count), np.float32), (side, side))


def with_sky(random: Generator, scene: Array) -> Array:
    """The scene under an empty sky or wall, which may have soft clouds or shading."""
    side = len(scene)
    down = np.linspace(0, 1, side, dtype=np.float32)[:, None]
    skyline = random.uniform(0.2, 0.75) + 0.04 * hills(random, side, 6)[0] + 0.01 * hills(random, side, 40)[0]
    clouds = sum(hills(random, side, count) * 3 / count for count in (3, 7, 16, 40, 100))
    sky = random.uniform(0.15, 0.9) + random.normal(0, 0.2) * down + log_uniform(random, 0.002, 0.04) * clouds
    return (scene + ((skyline - down) * side).clip(0, 1) * (sky.clip(0, 1) - scene)).astype(np.float32)


def outline(random: Generator, side: int, share: float) -> Array:
    """The coverage of a subject that fills this share of the scene."""
    offsets = np.indices((side, side), np.float32) / side - random.uniform(0.25, 0.75, (2, 1, 1))
    distance = np.hypot(offsets[0], offsets[1] * log_uniform(random, 0.5, 2.5))
    distance *= np.exp(0.25 * hills(random, side, 7) + 0.05 * hills(random, side, 25))
    return ((np.quantile(distance[::4, ::4], share) - distance) * side).clip(0, 1).astype(np.float32)


def _kernels(random: Generator, kind: str) -> tuple[Array, Array]:
    """The blur of the subject, and of the background."""
    disc = blurs.bokeh(random, log_uniform(random, 6, 32))[0]
    motion = psf.motion(log_uniform(random, 8, 60), random.normal(0, random.choice([8, 90])) % 180)
    even, slight = (
        blurs.blur(random, log_uniform(random, 8, 50)),
        blurs.bokeh(random, random.uniform(5, 10))[0],
    )
    return {
        "sharp": (kernels.DELTA, kernels.DELTA),
        "shallow": (kernels.DELTA, disc),
        "wrong focus": (disc, kernels.DELTA),
        "moving": (motion, kernels.DELTA),
        "panned": (kernels.DELTA, motion),
        "even": (even, even),
        "missed": (slight, disc),
    }[kind]


def _as_a_phone(random: Generator, encoded: Array) -> Array:
    """The plane with its faint texture smoothed away, as by Lee's filter, and its edges sharpened."""
    mean = ndimage.uniform_filter(encoded, 5)
    variance = ndimage.uniform_filter(np.square(encoded - mean), 5)
    clean = mean + (encoded - mean) * variance / (variance + log_uniform(random, 0.004, 0.025) ** 2)
    clean += random.uniform(0.2, 1.2) * (clean - ndimage.gaussian_filter(clean, random.uniform(0.8, 2)))
    return np.rint(clean.clip(0, 1) * 255) / 255


def layered(random: Generator, folders: Folders, kind: str = "") -> Layered:
    """A photograph of up to a quarter of a megapixel, of one of the ``_KINDS``."""
    kind, side = kind or choose(random, _SHARES), int(random.choice(_SIDES))
    tone, frame = camera.ToneCurve.at_random(random), np.s_[_RIM:-_RIM, _RIM:-_RIM]
    subject, ground = _scene(random, folders, side), _scene(random, folders, side)
    if random.random() < _SKIES:
        ground = with_sky(random, ground)
    if random.random() < 0.4:  # the outline cuts through one scene
        subject = ground
    cover = outline(random, side, log_uniform(random, *((0.012, 0.3) if kind == "moving" else (0.08, 0.55))))
    if min(subject[cover > 0.5].std(), ground[cover < 0.5].std()) < _MIN_CONTRAST:
        return layered(random, folders, kind)
    front, back = (tone.decode(each)[..., None] for each in (subject, ground))
    if random.random() < _NIGHTS:
        back = np.add(*nights.night_scene(random, back.repeat(3, 2), 20)).mean(2, keepdims=True)
    own, behind = _kernels(random, kind)
    front, back = camera.with_highlights(random, front, 0), camera.with_highlights(random, back, 0)
    spread = camera.convolved(cover[..., None], own)
    light = camera.convolved(front * cover[..., None], own) + (1 - spread) * camera.convolved(back, behind)
    light = camera.smoothed(light, random.uniform(0.2, 1))  # the lens, which no one calls a blur
    recorded = camera.processed(random, light, tone)[..., 0]
    if random.random() < _PHONES:
        recorded = _as_a_phone(random, recorded)
    near, far = (network_target(kernels.covariance(each))[0] for each in (own, behind))
    return Layered(
        kind=kind,
        verdict=_KINDS[kind],
        recorded=recorded[frame].astype(np.float32),
        log_size=np.where(spread[..., 0] > 0.5, near, far)[frame].astype(np.float32),
    )
