"""Whole photographs, cut off by their frames, of the kinds that people bring."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.random import Generator

from benchmarks.blind import aligned_gain
from restoration.estimate import kernels
from restoration.methods.learned.physics import LUMA
from restoration.numerics.arrays import Array
from restoration.numerics.resample import resized
from restoration.simulate.rolling import rolled

from . import blurs, camera, scenes
from .scenes import log_uniform

_SIDE, _RIM = 384, 24  # the scene's side, and what the frame cuts off all round
_KINDS = {
    "sharp": 0.12,
    "shallow": 0.14,
    "even": 0.4,
    "small": 0.09,
    "drifting": 0.1,
    "traffic": 0.05,
    "rolling": 0.1,
}
_SLIGHT = 0.9  # pixels of standard deviation, under which a picture is neither sharp nor blurred


@dataclass(frozen=True, kw_only=True)
class Photograph:
    kind: str
    recorded: Array  # grey, in eight bits
    truth: Array  # for a soft background, which is wanted, the picture with it
    blurred: bool | None


def photograph(random: Generator, folders: Sequence[Path]) -> Photograph:
    kind, exact = str(random.choice(list(_KINDS), p=list(_KINDS.values()))), random.random() < 0.25
    scene = scenes.scene(random, scenes.photographs(folders), _SIDE, enlarged=0) @ LUMA[:, None]
    tone = camera.Tone() if random.random() < (0.85 if exact else 0.15) else camera.Tone.at_random(random)
    light = camera.lit(random, tone.light(scene), 0.15, 25)
    if random.random() < 0.6:
        light = camera.smoothed(light, random.uniform(0.3, 1.0))
    size, height = (
        log_uniform(random, *((3, 12), (12, 60))[int(random.random() < 0.7)]),
        camera.landscape(random, light.shape),
    )
    kernel = blurs.blur(random, {"small": min(size, 40), "rolling": size / 4}.get(kind, size))
    if kind == "shallow":
        kernel = blurs.lens_like(random, log_uniform(random, 4, 25))[0]
    blurred = light if kind == "sharp" else camera.convolved(light, kernel)
    if kind in ("shallow", "traffic"):
        share = (height - np.quantile(height, random.uniform(0.3, 0.8))) * log_uniform(random, 3, 60)
        blurred += share.clip(0, 1) * (light - blurred)
        light = blurred if kind == "shallow" else light
    elif kind == "drifting":
        other = camera.convolved(light, blurs.distorted(random, kernel, log_uniform(random, 0.5, 3)))
        blurred += (other - blurred) / (1 + np.exp(-2 * height))
    elif kind == "rolling":
        blurred = rolled(blurred, random.uniform(1.5, 5), random.uniform(0, 1, 2))
    if exact:
        recorded = tone.develop(blurred) + log_uniform(random, 0.002, 0.02) * random.normal(size=light.shape)
    elif kind == "small" and random.random() < 0.5:  # recorded smaller, and enlarged
        side = int(_SIDE / random.uniform(1.4, 2.5))
        recorded = resized(camera.processed(random, resized(blurred, (side, side)), tone), light.shape)
    else:
        recorded = camera.processed(random, blurred, tone)
    frame = np.s_[130:250, 70:310, 0] if kind == "small" else np.s_[_RIM:-_RIM, _RIM:-_RIM, 0]
    if recorded[frame].std() < 0.02:
        return photograph(random, folders)
    is_blurred = kind not in ("sharp", "shallow")
    unclear = is_blurred and kind != "rolling" and kernels.widths(kernel)[1] < _SLIGHT
    return Photograph(
        kind=kind,
        recorded=(np.rint(recorded[frame].clip(0, 1) * 255) / 255).astype(np.float32),
        truth=tone.develop(light)[frame].clip(0, 1),
        blurred=None if unclear else is_blurred,
    )


def gain_of(restored: Array, shot: Photograph) -> float:
    """Merely smoothing the noise of a picture that has no blur to undo is no gain."""
    gain = aligned_gain(restored, shot.recorded, shot.truth)
    return min(gain, 0) if shot.blurred is False else gain
