"""Training the gauge, which reads the blur's size from place to place."""

from __future__ import annotations

from pathlib import Path

import numpy as np
import torch
from numpy.random import Generator
from torch import Tensor

from restoration.estimate.gauge import CELL, reading_of
from restoration.estimate.views import brightened
from restoration.numerics.arrays import Array
from restoration.numerics.resample import resized

from ..descent import descend
from ..shards import SHARD, Shards
from . import samples
from .networks import Gauge

_SIDE, _BATCH = 64, 28


def _example(random: Generator, shards: Shards) -> tuple[Array, Array]:
    (planes, hints), index = shards[int(random.integers(len(shards)))], random.integers(SHARD)
    planes, hints = planes[index][[samples.RECORDED, samples.SHARE]], hints[index]
    planes = np.rot90(
        np.roll(planes, random.integers(samples.SIDE, size=2), (1, 2)), int(random.integers(4)), (1, 2)
    )
    recorded, share = planes.astype(np.float32, order="C")
    side = int(random.choice([samples.SIDE, 128, 96], p=(0.6, 0.2, 0.2)))
    plane = resized(brightened(recorded), (side, side))[:_SIDE, :_SIDE]
    share = resized(share, (side // CELL,) * 2)[: _SIDE // CELL, : _SIDE // CELL].clip(0, 1)
    first, second = (
        reading_of(hints[at].reshape(2, 2) * (side / samples.SIDE) ** 2)
        for at in (samples.FIRST, samples.SECOND)
    )
    return plane[None], first + share * (second - first)


def fit(shards: Shards, steps: int, checkpoint: Path) -> Gauge:
    torch.manual_seed(0)
    gauge = Gauge()

    def loss(random: Generator) -> tuple[Tensor, dict[str, float]]:
        examples = zip(*(_example(random, shards) for _ in range(_BATCH)), strict=True)
        planes, truth = (torch.from_numpy(np.array(each, np.float32)) for each in examples)
        answer = gauge(planes)
        off, doubt = (answer[:, 0] - truth).abs(), answer[:, 1] - 1
        return ((off + 0.05) / doubt.exp() + doubt).mean(), {"off": off.mean().item()}

    descend(gauge, loss, steps, checkpoint)
    return gauge
