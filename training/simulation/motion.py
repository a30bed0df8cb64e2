"""Colour photographs in which things move, or the camera does, with the motion at every pixel.

A *flow* is ``(2, H, W)``: the pixels that each point travels, down and across, during the exposure. Layers
are averaged along their flows in linear light, and composited from the back. The truth is mid-exposure.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from numpy.random import Generator
from PIL import Image, ImageDraw
from scipy import ndimage

from restoration.numerics.arrays import Array
from restoration.numerics.parallel import compiled
from restoration.numerics.resample import resized

from . import Folders, camera, choose, log_uniform, scenes
from .depth import Lens, layer_content, layer_coverage
from .layers import hills, outline, with_sky

_RIM = 24  # pixels that the frame cuts off all round
_LENGTHS = 4.0, 64.0  # pixels, of a subject's motion
_DIAMETERS = 2.5, 40.0  # pixels, of a layer that is out of focus
# Without landscapes, a network takes a road's or a floor's foreshortened texture for a motion.
_KINDS = {"subjects": 0.4, "landscape": 0.3, "camera": 0.12, "panned": 0.03, "still": 0.15}
_SHAPES = {"blob": 0.27, "vehicle": 0.25, "figure": 0.28, "ragged": 0.2}
_LABELLED = 0.3  # the share of a pixel's light from which a moving layer gives it its flow


@dataclass(frozen=True, kw_only=True)
class MotionShot:
    """An eight-bit ``(H, W, 3)`` recording with its truth."""

    kind: str
    recorded: Array
    truth: Array  # with no motion, through the same lens and camera but with no noise
    flow: Array
    diameters: Array  # (H, W): the circle of confusion in pixels, or NaN if the scene may itself be soft
    layers: Array  # (H, W): which layer the truth shows, counted from 0 at the back


@dataclass(frozen=True, kw_only=True)
class _Layer:
    light: Array  # (H, W, 3)
    cover: Array
    flow: Array
    diameter: float = 0.0


@compiled
def _swept(planes: Array, flow: Array, bend: Array, near: Array) -> Array:
    """The mean of ``(H, W, 4)`` planes along each ``near`` pixel's path, which ``bend`` makes a parabola."""
    height, width = near.shape
    mean = np.zeros_like(planes)
    for y, x in np.ndindex(height, width):
        if not near[y, x]:
            continue
        down, across = flow[0, y, x], flow[1, y, x]
        count = int(1.1 * np.hypot(down, across)) + 1
        for index in range(count):
            time = (index + 0.5) / count - 0.5
            along, aside = time + bend[0] * (time**2 - 1 / 12), bend[1] * (time**2 - 1 / 12)
            row = min(max(y - along * down - aside * across, 0), height - 1.001)
            column = min(max(x - along * across + aside * down, 0), width - 1.001)
            top, left = int(row), int(column)
            v, u = np.float32(row - top), np.float32(column - left)
            for c in range(4):
                upper = planes[top, left, c] + u * (planes[top, left + 1, c] - planes[top, left, c])
                lower = planes[top + 1, left, c] + u * (
                    planes[top + 1, left + 1, c] - planes[top + 1, left, c]
                )
                mean[y, x, c] += upper + v * (lower - upper)
        for c in range(4):
            mean[y, x, c] /= count
    return mean


def swept(random: Generator, planes: Array, flow: Array) -> Array:
    """Premultiplied ``(H, W, 4)`` light and coverage under this flow. Some paths curve, or change speed."""
    if not (longest := float(np.abs(flow).max())):
        return planes
    near = ndimage.maximum_filter(planes[..., 3] > 1e-3, int(1.3 * longest) + 3)
    bend = random.choice([0, 0.08, 0.3]) * random.normal(size=2) * (1, 0.6)
    return _swept(np.ascontiguousarray(planes, np.float32), flow.astype(np.float32), bend, near)


def translation(random: Generator, length: float) -> Array:
    """``(2, 1, 1)``: a flow of this length, which is most often about level."""
    angle = random.normal(0, random.choice([0.06, 0.3, 3, 3]))
    return length * np.array([np.sin(angle), np.cos(angle)]).reshape(2, 1, 1)


def _flow(random: Generator, cover: Array, mean: Array, rigid: bool) -> Array:
    """A flow about ``mean`` that changes across the layer, as when it turns, comes nearer or bends."""
    side, places = len(cover), np.argwhere(cover[::4, ::4] > 0.5) * 4.0
    middle, radius = places.mean(0), np.hypot(*places.std(0)) + 10
    offsets = (np.indices(cover.shape, np.float32) - middle[:, None, None]) / radius
    change = np.tensordot(random.normal(size=(2, 2)), offsets.clip(-2, 2), 1)
    if not rigid:
        change += 0.6 * np.array([hills(random, side, int(side / radius) + 2) for _ in range(2)])
    amount = random.choice([0, 0.03, 0.1] if rigid else [0.05, 0.12, 0.25]) * np.hypot(*mean.ravel())
    speed = np.exp(random.choice([0, 0, 0.2]) * np.tensordot(random.normal(size=2), offsets.clip(-2, 2), 1))
    return (speed * mean + amount * change).astype(np.float32)


def _light(random: Generator, content: Array, tone: camera.ToneCurve) -> Array:
    """A layer's light. Many have plain parts, as paint, cloth, walls and skies do."""
    side = len(content)
    if random.random() < 0.35:
        colour = random.random() ** 1.3 + random.choice([0.03, 0.2]) * random.normal(size=3)
        plain = colour.clip(0.02, 1) * np.exp(0.12 * hills(random, side, 5))[..., None]
        field = hills(random, side, int(random.integers(3, 12))) + random.normal(0, 0.6)
        share = (field * log_uniform(random, 1, 80)).clip(0, random.uniform(0.75, 1))[..., None]
        content = (content + share * (plain - content)).clip(0, 1)
    decoded = tone.decode(np.linspace(0, 1, 1024))[(content * 1023).astype(np.int16)]
    return camera.with_highlights(random, decoded, 0.07, 30)


def _landscape(random: Generator, folders: Folders, side: int, soft: bool) -> Array:
    """A picture or a plain wall, over a floor whose foreshortened texture looks much like a level motion."""
    horizon, squeeze = int(random.uniform(0, 0.6) * side), log_uniform(random, 1.5, 5)
    texture = layer_content(random, folders, side, soft=True)
    texture = np.pad(texture, ((0, int(squeeze * side)), (0, 0), (0, 0)), "symmetric")
    floor = resized(texture[: int(squeeze * (side - horizon))], (side - horizon, side))
    floor = floor.mean((0, 1)) + log_uniform(random, 0.05, 1) * (floor - floor.mean((0, 1)))
    grain = camera.smoothed(random.standard_normal((*floor.shape[:2], 1), np.float32), 0.5)
    above = layer_content(random, folders, side, soft)
    if random.random() < 0.4:
        above = with_sky(random, above.mean(2))[..., None] * random.uniform(0.7, 1.1, 3)
    return np.vstack([above[:horizon], floor + log_uniform(random, 0.001, 0.05) * grain]).clip(0, 1)


def _drawn(side: int, points: Array, width: float = 0) -> Array:
    """The coverage of a polygon, or of a line of this width with round ends. Points are (x, y)."""
    pen, doubled = ImageDraw.Draw(image := Image.new("L", (2 * side,) * 2)), (2 * points).tolist()
    if width:
        pen.line(doubled, 255, int(2 * width) + 1)
        for point in doubled:
            pen.circle(point, width, 255)
    else:
        pen.polygon(doubled, 255)
    return np.asarray(image.reduce(2), np.float32) / 255


def _turning(side: int, pivot: Array, radians: float, reach: float) -> Array:
    """The flow of a turn about an (x, y), which grows no further beyond ``reach``."""
    y, x = (np.indices((side, side), np.float32) - pivot[::-1, None, None]).clip(-reach, reach)
    return (radians * np.array([x, -y])).astype(np.float32)


def _parts(random: Generator, content: Array, mean: Array) -> Iterator[tuple[Array, Array]]:
    """The coverage and flow of a subject's body, and then of its wheels or limbs."""
    side, shape, length = len(content), choose(random, _SHAPES), float(np.hypot(*mean.ravel()))
    middle, size = random.uniform(0.2, 0.8, 2) * side, log_uniform(random, 0.14, 0.6) * side
    if shape == "vehicle":
        roof = np.sort(random.uniform(-1, 1, 4))
        x, y = np.r_[-1, -1, roof, 1, 1], np.array([0.35, -0.05, -0.1, -0.45, -0.45, -0.1, 0, 0.35])
        cover = _drawn(side, middle + size * np.c_[x, y * random.uniform(0.8, 1.6)])
    elif shape == "figure":
        spine = middle + size * np.array([[0, -0.5], [0, 0.1]]) + 0.06 * size * random.normal(size=(2, 2))
        head = _drawn(side, spine[[0, 0]] - (0, 0.3 * size), 0.26 * size)
        cover = np.maximum(_drawn(side, spine, random.uniform(0.3, 0.55) * size), head)
    else:
        cover = (
            outline(random, side, 2 * (size / side) ** 2)
            if shape == "blob"
            else layer_coverage(random, content)
        )
    if cover[::4, ::4].max() <= 0.5:
        return
    yield cover, (flow := _flow(random, cover, mean, rigid=shape != "figure" and random.random() < 0.8))
    if shape == "vehicle":
        for hub in middle + size * np.array([[-0.6, 0.38], [0.6, 0.38]]):
            spin = _turning(side, hub, min(length / (0.2 * size), 1), 0.25 * size)
            yield _drawn(side, np.array([hub, hub]), 0.4 * size), flow + spin
    if shape == "figure":
        for joint in spine[random.permutation([0, 0, 1, 1])[:3]]:
            limb = joint + size * np.cumsum([[0, 0], *random.normal((0, 0.35), 0.25, (2, 2))], 0)
            swing = _turning(side, joint, 0.6 * random.normal() * length / size, size)
            yield _drawn(side, limb, random.uniform(0.1, 0.22) * size), flow + swing


def _layers(
    random: Generator, folders: Folders, side: int, tone: camera.ToneCurve, kind: str, soft: bool
) -> Iterator[_Layer]:
    """The scene from the back: the background, subjects, and still things among or before them."""
    whole, still = np.ones((side, side), np.float32), np.zeros((2, side, side), np.float32)
    travel = translation(random, log_uniform(random, 3, 45))
    drift = _flow(random, whole, travel, rigid=True) if kind in ("camera", "panned") else still

    def diameter(share: float) -> float:
        return log_uniform(random, *_DIAMETERS) if random.random() < share else 0.0

    backdrop = (_landscape if kind == "landscape" else layer_content)(random, folders, side, soft)
    is_still, light = kind == "still", _light(random, backdrop, tone)
    yield _Layer(light=light, cover=whole, flow=drift, diameter=diameter(0.55 if is_still else 0.12))
    for index in range(choose(random, {1: 0.5, 2: 0.35, 3: 0.15})):
        is_moving = kind in ("subjects", "camera", "landscape") and random.random() < (0.5 if index else 1)
        if is_moving and random.random() < 0.55:  # a busy one, whose own softness misleads no label
            light = _light(random, scenes.scene(random, folders, side, enlarged=0).clip(0, 1), tone)
        elif random.random() < 0.85:  # otherwise the outline cuts through one picture
            light = _light(random, layer_content(random, folders, side, soft), tone)
        mean = translation(random, log_uniform(random, *_LENGTHS) * is_moving)
        if kind == "camera":  # near things move further
            mean = 0.5 * mean + travel * log_uniform(random, 0.7, 2)
        own = diameter(0.55 if is_still else 0.1)
        for cover, flow in _parts(random, light, mean):
            yield _Layer(light=light, cover=cover, flow=flow, diameter=min(own, 6) if is_moving else own)


def motion_shot(random: Generator, folders: Folders, side: int = 384, kind: str = "") -> MotionShot:
    """A photograph of one of the ``_KINDS``, by default at random. ``side`` must be even."""
    drawn, frame, kind = side + 2 * _RIM, np.s_[_RIM:-_RIM, _RIM:-_RIM], kind or choose(random, _KINDS)
    tone, lens, soft = camera.ToneCurve.at_random(random), Lens.at_random(random), random.random() < 0.2
    if random.random() < 0.2:  # frames of a video, averaged as they are
        tone = replace(tone, gamma=random.uniform(1, 1.8))
    sharp, blurred = np.zeros((2, drawn, drawn, 3), np.float32)
    flow, diameters, layers = (
        np.zeros((2, drawn, drawn), np.float32),
        *np.zeros((2, drawn, drawn), np.float32),
    )
    for index, layer in enumerate(_layers(random, folders, drawn, tone, kind, soft)):
        planes = np.dstack([layer.light * layer.cover[..., None], layer.cover]).astype(np.float32)
        if layer.diameter:
            planes = camera.convolved(planes, lens.kernel(layer.diameter))
        moved = swept(random, planes, layer.flow)
        sharp = planes[..., :3] + (1 - planes[..., 3:]) * sharp
        blurred = moved[..., :3] + (1 - moved[..., 3:]) * blurred
        seen = moved[..., 3] > (_LABELLED if moved is not planes else 0.5)
        np.copyto(flow, layer.flow, where=seen)
        diameters[seen], layers[layer.cover > 0.5] = layer.diameter or (np.nan if soft else 0), index
    softness = random.uniform(0.5, 1.4) if soft else random.uniform(0.1, 0.7)
    truth, light = (camera.smoothed(each[frame].clip(0), softness) for each in (sharp, blurred))
    sharpened = camera.sharpening(random)
    return MotionShot(
        kind=kind,
        recorded=camera.stored(random, sharpened(camera.exposed(random, light, tone))),
        truth=np.rint(sharpened(tone.encode(truth).clip(0, 1)).clip(0, 1) * 255).astype(np.uint8),
        flow=flow[:, *frame],
        diameters=diameters[frame],
        layers=layers[frame].astype(np.uint8),
    )
