"""Colour photographs of scenes with depth, through a lens whose defocus differs from pixel to pixel.

A scene is a stack of layers, blurred in linear light and composited from the back with soft occlusion.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from numpy.random import Generator
from PIL import Image
from scipy import fft, ndimage

from restoration.numerics.arrays import Array
from restoration.numerics.fourier import Grid

from . import Folders, camera, choose, log_uniform, scenes
from .layers import hills, outline

_RIM = 16  # pixels that the frame cuts off all round
_DIAMETERS = 2.5, 60.0  # pixels, of a layer that is out of focus
_IN_FOCUS = 0.22  # share of the layers
_SLOPING = 0.45  # likewise
_NODE_RATIO = 1.25  # between the diameters, plus 2 pixels, at which a sloping layer is blurred
_CONTENTS = {"photograph": 0.77, "text": 0.09, "leaves": 0.14}
_SHAPES = {"blob": 0.3, "regions": 0.35, "polygons": 0.2, "wires": 0.15}
_MOSTLY_SOFT = "bulb", "haze", "pixel", "dog", "mc2", "mc3", "rain"  # source pictures (model-labelled)


@dataclass(frozen=True, kw_only=True)
class DepthShot:
    """An eight-bit ``(H, W, 3)`` recording with its truth."""

    recorded: Array
    truth: Array  # in focus, through the same camera but with no noise
    layers: Array  # (H, W): which layer the truth shows, counted from 0 at the back
    diameters: Array  # (H, W): the circle of confusion, in pixels, of the layer that the truth shows


@dataclass(frozen=True, kw_only=True)
class Lens:
    """The shape of a lens's defocus PSF."""

    squeeze: Array  # a 2 x 2 matrix of determinant 1, for astigmatism and the cat's eye
    blades: int  # of the aperture; 0 if it is round
    angle: float  # of the blades, in radians
    rim: float  # the log of the rim's brightness over the centre's, from spherical aberration
    softness: float  # the edge's width, as a share of the radius

    @staticmethod
    def at_random(random: Generator) -> Lens:
        squeeze = np.eye(2) + random.choice([0.02, 0.05, 0.11]) * random.normal(size=(2, 2))
        return Lens(
            squeeze=squeeze / np.sqrt(abs(np.linalg.det(squeeze))),
            blades=int(random.choice([0, 0, 0, 0, 6, 7, 8, 9])),
            angle=random.uniform(0, 2 * np.pi),
            rim=random.normal(-0.1, 0.6),
            softness=log_uniform(random, 0.04, 1.2),
        )

    def kernel(self, diameter: float) -> Array:
        """The PSF, whose edge is at half its height at this diameter."""
        reach = int(diameter * (0.7 + self.softness / 3)) + 1
        y, x = np.tensordot(self.squeeze, np.indices((2 * reach + 1,) * 2) - reach, 1)
        radius = 2 * np.hypot(y, x) / max(diameter, 1)
        if self.blades:
            sector = 2 * np.pi / self.blades
            radius *= np.cos((np.arctan2(y, x) + self.angle) % sector - sector / 2) / np.sinc(1 / self.blades)
        edge = ((1 - radius) / max(2 / max(diameter, 1), self.softness) + 0.5).clip(0, 1)
        kernel = edge * np.exp(self.rim * radius.clip(0, 1) ** 2)
        return kernel / kernel.sum()

    def defocused(self, planes: Array, diameters: Array) -> Array:
        """Periodic ``(C, H, W)`` planes, each pixel of which is blurred at its own diameter."""
        place = np.log(diameters + 2) / np.float32(np.log(_NODE_RATIO))
        low, high = float(place.min()), float(place.max())
        nodes = np.linspace(low, high, int(np.ceil(high - low)) + 1).tolist()
        spectra, grid, result = fft.rfft2(planes), Grid(planes.shape[1:]), np.zeros_like(planes)
        for node in nodes:
            weight = (1 - np.abs(place - node) / (nodes[1] - low)).clip(0) if high > low else 1
            result += weight * fft.irfft2(spectra * grid.otf(self.kernel(_NODE_RATIO**node - 2)))
        return result


def _photograph(random: Generator, folders: Folders, side: int, soft: bool) -> Array:
    """A source picture, mirrored where it is too small. Unless ``soft``, one with soft parts is reduced."""
    if soft:
        picture, zoom = scenes.source_picture(random, folders), log_uniform(random, 1, 3.5)
    elif random.random() < 0.3:
        picture, zoom = scenes.source_picture(random, folders, _MOSTLY_SOFT), log_uniform(random, 0.4, 0.7)
    else:
        picture = scenes.source_picture(random, folders, (*scenes.SHALLOW, *_MOSTLY_SOFT))
        zoom = log_uniform(random, 0.6, 1.9)
    width, height = (min(side / zoom, length) for length in picture.size)
    left, top = random.uniform(0, (picture.width - width, picture.height - height))
    size = min(round(width * zoom), side), min(round(height * zoom), side)
    part = np.asarray(picture.resize(size, Image.Resampling.LANCZOS, (left, top, left + width, top + height)))
    part = np.pad(part, ((0, side - size[1]), (0, side - size[0]), (0, 0)), "symmetric")
    part = np.rot90(part, int(random.integers(4))) if random.random() < 0.3 else part
    part = part[..., random.permutation(3)] if random.random() < 0.25 else part
    levels = np.linspace(0, 1, 256, dtype=np.float32) ** np.float32(log_uniform(random, 0.5, 1.2))
    return levels[part]


def layer_content(random: Generator, folders: Folders, side: int, soft: bool) -> Array:
    """``(side, side, 3)``, gamma-encoded."""
    kind = choose(random, _CONTENTS)
    if kind == "photograph":
        return _photograph(random, folders, side, soft)
    return scenes.scene(random, folders, side, kind=kind).clip(0, 1)


def layer_coverage(random: Generator, content: Array) -> Array:
    """A layer's matte: a blob, regions of its own picture, boxes, or thin things such as twigs and fences."""
    side, kind, share = len(content), choose(random, _SHAPES), random.uniform(0.15, 0.6)
    if kind == "blob":
        return outline(random, side, share)
    y, x = np.indices((side, side), np.float32)
    if kind == "regions":
        height = content @ random.normal(size=3).astype(np.float32)
        height = ndimage.gaussian_filter(height, log_uniform(random, 1, 5))
        height += height.std() * random.uniform(0.5, 2) * hills(random, side, 4)
        height -= np.quantile(height[::4, ::4], 1 - share)
        return (height / (np.hypot(*np.gradient(height)) + 1e-9) + 0.5).clip(0, 1)

    def across() -> Array:
        """The signed distance from a line, which is often about upright or level."""
        angle = random.integers(4) * np.pi / 2 + random.normal(0, random.choice([0.05, 1]))
        top, left = random.uniform(0.15 * side, 0.85 * side, 2).tolist()
        return (y - top) * float(np.sin(angle)) + (x - left) * float(np.cos(angle))

    if kind == "polygons":
        corners = (np.minimum(across(), across()) for _ in range(random.integers(1, 4)))
        return np.max(list(corners), 0).clip(0, 1)
    cover = np.zeros_like(x)
    for _ in range(random.integers(1, 4)):
        period = log_uniform(random, 20, 300)
        distance = np.abs((across() + random.choice([0, 25]) * hills(random, side, 5)) % period - period / 2)
        cover = np.maximum(cover, (log_uniform(random, 1, 0.2 * period) - distance).clip(0, 1))
    return cover.astype(np.float32)


def _diameters(random: Generator, side: int) -> Array:
    """A layer's circle of confusion at each pixel. One that slopes may pass through the focus."""
    middle = random.uniform(0, 1.5) if random.random() < _IN_FOCUS else log_uniform(random, *_DIAMETERS)
    signed = np.full((side, side), middle, np.float32)
    if random.random() < _SLOPING:
        slope = np.tensordot(random.normal(size=2), np.indices((side, side)) / side - 0.5, 1)
        signed += (middle + 5) * log_uniform(random, 0.1, 0.7) * (slope + 0.15 * hills(random, side, 5))
    return np.abs(signed)


def depth_shot(
    random: Generator, folders: Folders, side: int = 448, subject: int | None = None, soft: bool = False
) -> DepthShot:
    """A photograph of one to three layers. ``side`` must be even.

    With a ``subject``, only that layer is in focus in the truth. A ``soft`` one is like a large photograph
    seen at full size: even in focus it has little fine detail, and the lens's PSF is often peaked.
    """
    drawn, frame = side + 2 * _RIM, np.s_[:, _RIM:-_RIM, _RIM:-_RIM]
    tone, lens = camera.ToneCurve.at_random(random), Lens.at_random(random)
    if soft:
        tone = replace(tone, gamma=random.uniform(1.4, 2.4))
        lens = replace(lens, rim=random.normal(-0.8, 1), softness=log_uniform(random, 0.1, 1.6))
    decoded = tone.decode(np.linspace(0, 1, 1024))
    sharp, blurred, diameters = np.zeros((3, 3, drawn, drawn), np.float32)
    content, layers = layer_content(random, folders, drawn, soft), np.zeros((drawn, drawn), np.uint8)
    for index in range(choose(random, {1: 0.3, 2: 0.5, 3: 0.2})):
        if index and random.random() < 0.7:  # otherwise the outline cuts through one picture
            content = layer_content(random, folders, drawn, soft)
        light = camera.with_highlights(random, decoded[(content * 1023).astype(np.int16)], 0.06, 30)
        cover = layer_coverage(random, content) if index else np.ones((drawn, drawn), np.float32)
        layer, own = (
            np.array([*np.moveaxis(light, 2, 0) * cover, cover], np.float32),
            _diameters(random, drawn),
        )
        spread = lens.defocused(layer, own)
        shown = layer if subject in (None, index) else spread
        sharp, blurred = shown[:3] + (1 - shown[3]) * sharp, spread[:3] + (1 - spread[3]) * blurred
        diameters, layers[cover > 0.5] = np.where(cover > 0.5, own, diameters), index
    # The softness of the lens and the sensor at best focus, which no one calls a blur.
    softness = random.uniform(0.6, 1.7) if soft else random.uniform(0.2, 0.8)
    truth, light = (
        camera.smoothed(np.dstack(list(each[frame])).clip(0), softness) for each in (sharp, blurred)
    )
    sharpened = camera.sharpening(random)
    return DepthShot(
        recorded=camera.stored(random, sharpened(camera.exposed(random, light, tone))),
        truth=np.rint(sharpened(tone.encode(truth).clip(0, 1)).clip(0, 1) * 255).astype(np.uint8),
        layers=layers[frame[1:]],
        diameters=diameters[frame][0],
    )
