"""Train the networks that read a map of motion, and undo a subject's."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
import torch
from numpy.random import Generator
from torch import Tensor, nn

from restoration.estimate import WEIGHTS as READER_WEIGHTS
from restoration.estimate.detection import motion_map
from restoration.methods.learned.moving import OTHER, STILL
from restoration.methods.learned.solver import WEIGHTS
from restoration.numerics.arrays import Array

from ..loop import Batch, export, options_for, prefetched, train
from ..shards import Shards, on_disk
from .crops import RECTIFIED_CROP, reader_crop, rectified_crop
from .networks import MotionReader, MotionRemover
from .storage import plate_sample, scene_sample

_SAMPLES = {"SCENES": 4_000, "PLATES": 1_500}
_STEPS = {"READER": 18_000, "REMOVER": 15_000}
_PLATES = 0.12  # share of the crops
_DECAY = 0.7  # share of the steps over which the learning rate falls
_ERROR_FLOOR = 0.012  # share of white: a smaller error is not worth chasing
_FALL_WEIGHT = 0.4  # decibels that one nat of the fall's likelihood is worth; one of the classes' is worth 1
_FIRST_WEIGHT = 0.3  # of the gain before the last U-Net


def _stacked(crops: list[tuple[Array, ...]]) -> list[Array]:
    return [np.array(each, np.float32) for each in zip(*crops, strict=True)]


def _reader_batch(scenes: Shards, plates: Shards, random: Generator) -> list[Array]:
    shards, count = (plates, 8) if random.random() < _PLATES else (scenes, 6)
    return _stacked([reader_crop(random, shards) for _ in range(count)])


def _reader_loss(network: Callable[[Tensor], Tensor], planes: Tensor, labels: Tensor) -> Batch:
    sizes = [labels.shape[1] - motion_map.DIRECTIONS, motion_map.DIRECTIONS]
    (kinds, directions), (kind, direction) = network(planes).split(sizes, 1), labels.split(sizes, 1)
    logs = kinds.log_softmax(1)
    still = logs[:, : -len(motion_map.LENGTHS)].logsumexp(1)
    losses = {
        "kind": -((kind * logs).sum(1) + (1 - kind.sum(1)) * still).mean(),
        "direction": -(direction * directions.log_softmax(1)).sum(1).mean(),
    }
    return sum(losses.values()), {name: loss.item() for name, loss in losses.items()}


def _remover_batch(scenes: Shards, plates: Shards, random: Generator) -> list[Array]:
    return _stacked(
        [rectified_crop(random, plates if random.random() < _PLATES else scenes) for _ in range(8)]
    )


def _remover_loss(
    network: Callable[[Tensor], tuple[Tensor, ...]], recorded: Tensor, truth: Tensor, labels: Tensor
) -> Batch:
    change, logits, fall, first = network(recorded)

    def error_db(image: Tensor) -> Tensor:
        errors = truth[:, 3:] * (image - truth[:, :3]).square()
        return 10 * (errors.mean((1, 2, 3)) + _ERROR_FLOOR**2).log10().mean()

    before, is_alike, log_scale = error_db(recorded), labels[:, :STILL].sum(1), fall[:, 1].clamp(-2, 2)
    figures = {
        "gain": before - error_db(recorded + change),
        "first": before - error_db(recorded + first),
        "entropy": -(labels[:, :-1] * logits.log_softmax(1)).sum(1).mean(),
        "fall": (is_alike * ((fall[:, 0] - labels[:, -1]).abs() * (-log_scale).exp() + log_scale)).mean(),
    }
    gain = figures["gain"] + _FIRST_WEIGHT * figures["first"]
    total = figures["entropy"] + _FALL_WEIGHT * figures["fall"] - gain
    return total, {name: figure.item() for name, figure in figures.items()}


def _fit(
    network: nn.Module,
    make: Callable[[Generator], list[Array]],
    loss: Callable[..., Batch],
    steps: int,
    path: Path,
) -> None:
    compiled, batch = torch.compile(network, dynamic=False), prefetched(make)
    train(network, lambda rng: loss(compiled, *map(torch.from_numpy, batch(rng))), steps, path, decay=_DECAY)


def main() -> None:
    parser = options_for("motion", None, _SAMPLES, _STEPS)
    parser.add_argument("--only", choices=["reader", "remover"], help="so that two cores can train one each")
    options = parser.parse_args()
    work, (reader_steps, remover_steps) = options.work, options.steps
    scenes = on_disk(partial(scene_sample, folders=options.folders), work / "moving", options.samples[0])
    plates = on_disk(partial(plate_sample, folders=options.folders), work / "plates", options.samples[1])
    torch.set_num_threads(1)
    if options.only != "remover":
        torch.manual_seed(0)
        reader, batches = MotionReader(), partial(_reader_batch, scenes, plates)
        _fit(reader, batches, _reader_loss, reader_steps, work / "motion_map.pt")
        export(reader, (options.out or READER_WEIGHTS) / "motion_map-0.onnx", planes=(3, 64, 96))
    if options.only != "reader":
        torch.manual_seed(0)
        remover, batches = MotionRemover(RECTIFIED_CROP[1]), partial(_remover_batch, scenes, plates)
        _fit(remover, batches, _remover_loss, remover_steps, work / "moving.pt")
        shapes = {"planes": (3, 32, 48), "prior": (OTHER + 1, 16, 24)}
        export(remover, (options.out or WEIGHTS) / "moving-0.onnx", **shapes)


if __name__ == "__main__":
    main()
