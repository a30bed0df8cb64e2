"""A scene in layers, each under a blur of its own, composited with soft occlusion."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np
from PIL import Image

from ..blur.operators import BlurOperator
from ..numerics.arrays import Array, Box, as_pixels, signed_power
from ..tables import Entry, Setting, Settings
from .camera import CAMERA, Recording, captured, scene_light

CANVAS = (640, 448)  # the width and height at which layers are drawn
_BLEED = 32  # pixels of the canvas that lie beyond each side of the frame
_PAPER_WHITE = 250  # of 255: only lamps are pure white, so that the camera brightens nothing else
WIDTH = Setting(
    name="size",
    title="Size (px)",
    help="The width.",
    default=576,
    kind=int,
    limits=(64, 2048),
    usual=(128, 1024),
    step=32,
)
CAMERA_DEFAULTS = {"gamma": 2.2, "lamps": 12.0}
# A layered scene always goes on beyond the frame, and brings its own blur.
LAYERED_CAMERA = replace(
    CAMERA,
    settings=tuple(
        replace(setting, default=CAMERA_DEFAULTS.get(setting.name, setting.default))
        for setting in CAMERA.settings
        if setting.name not in ("frame", "roll")
    ),
)


@dataclass(frozen=True, kw_only=True)
class LayeredScene(Entry):
    """A row of ``LAYERED_SCENES``. Its first setting is the one that most changes the blur."""

    record: Callable[..., Recording]  # a public function of its settings and ``LAYERED_CAMERA``'s
    invitation: str  # the words of its button in the app
    wipe_at: float = 0.5  # share of the width: a divider there leaves the subject on its right


@dataclass(frozen=True)
class Layer:
    """One surface of a scene, including the parts of it that nearer layers hide."""

    light: Array  # (H, W, 3), linear
    alpha: Array  # (H, W, 1): the share of each pixel that the surface covers
    blur: BlurOperator | None = None  # None leaves it sharp


def composite(layers: Iterable[Layer]) -> Array:
    """The linear light from layers that are given from far to near.

    Each is laid over what lies behind it as ``k * (alpha light) + (1 - k * alpha) behind``, so a blurred
    outline is partly transparent. Within a blur's ``margins`` of the edge, light from outside is missing.
    """
    behind: Array = np.zeros((), np.float32)
    for layer in layers:
        light, alpha = layer.alpha * layer.light, layer.alpha
        if layer.blur is not None:
            light, alpha = layer.blur.forward(light), layer.blur.forward(alpha)
        behind = light + (1 - alpha) * behind
    return behind.clip(0)  # the FFT's rounding can fall below black


def canvas_and_frame(width: int) -> tuple[tuple[int, int], Box]:
    """For a picture of this width, the ``(W, H)`` of its layers, and the part of them that is recorded."""
    scale = width / (CANVAS[0] - 2 * _BLEED)
    height, bleed = round(scale * (CANVAS[1] - 2 * _BLEED)), math.ceil(scale * _BLEED)
    frame = slice(bleed, bleed + height), slice(bleed, bleed + width)
    return (width + 2 * bleed, height + 2 * bleed), frame


def pixels_and_alpha(image: Image.Image, size: tuple[int, int]) -> tuple[Array, Array]:
    """An RGBA drawing resampled to ``size = (W, H)``, as ``(H, W, 3)`` pixels and ``(H, W, 1)`` alpha."""
    values = np.asarray(image.resize(size, Image.Resampling.LANCZOS))
    return as_pixels(values[..., :3].clip(max=_PAPER_WHITE)), as_pixels(values[..., 3:])


def record_layers(
    drawn: Sequence[tuple[Array, Array]], blurs: Sequence[BlurOperator | None], frame: Box, camera: Settings
) -> Recording:
    """The recording of each ``(pixels, alpha)``, from far to near, under its own blur."""
    sharp = (Layer(signed_power(pixels, camera["gamma"]), alpha) for pixels, alpha in drawn)
    blurred = (
        Layer(scene_light(pixels, camera), alpha, blur)
        for (pixels, alpha), blur in zip(drawn, blurs, strict=True)
    )
    truth = signed_power(composite(sharp)[frame], 1 / camera["gamma"])
    return captured(composite(blurred)[frame], truth, camera)
