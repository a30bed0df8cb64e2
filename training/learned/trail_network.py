"""The network that gathers trails, and its training."""

from __future__ import annotations

from pathlib import Path

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional

from ..descent import descend
from ..shards import SHARD, Shards
from .network import Convolution, Level, doubled
from .trail_samples import SIDE

WIDTHS, PLANES = (32, 64, 80, 80), 16
_BATCH, _CROP = 10, 144
_SMALL = 0.08  # a difference of this size is seen at half its weight, so that a lamp does not drown the rest
_GOOD_ENOUGH = 3e-3  # an error below which a sample hardly counts any more


class Gatherer(nn.Module):
    def __init__(self) -> None:
        super().__init__()
        self.look = Convolution(PLANES + 2, WIDTHS[0], 4, 2, gain=0.7)
        self.told = Convolution(4, WIDTHS[0], 1, gain=0.3, bias=True)
        self.body = Level(*WIDTHS, finest=True)
        self.head = Convolution(WIDTHS[0], 4 * 7 + 3, gain=0.01, bias=True)

    def forward(self, planes: Tensor, hints: Tensor, memory: Tensor) -> tuple[Tensor, Tensor, Tensor]:
        """See ``restoration.methods.learned.trails``. It answers as a ``Stage`` does, with full trust."""
        restored, recorded, early, late, rest = planes.split([3, 3, 3, 3, 4], 1)
        offers = [each - restored for each in (recorded, early, late)]
        errors = torch.cat([*offers, rest[:, 1:2]], 1)
        plain = [recorded.mean(1, keepdim=True), late.mean(1, keepdim=True), rest[:, :1], rest[:, 2:]]
        seen = torch.cat([errors / (errors.abs() / 2 + _SMALL), 3 * restored - 1, *plain], 1)
        noise, grain, gamma, spread = hints.split(1, 1)
        told = torch.cat([noise.log() + 4, gamma - 1.5, spread.log() - 1.5, grain.log() + 1.5], 1)
        with torch.autocast("cpu", torch.bfloat16, enabled=self.training):
            seen = seen.contiguous(memory_format=torch.channels_last)
            memory = self.body(self.look(seen) + self.told(told) + 0.5 * memory)
            answer = self.head(memory)
        answer = answer.float().contiguous() / 2
        fine, smooth = functional.pixel_shuffle(answer[:, :-3], 2), doubled(answer[:, -3:])
        # The last share fades a trail into a plain colour, for where no offer shows what lay behind it.
        offers.append(smooth / 4 + 0.2 - restored)
        for index, offer in enumerate(offers):
            restored = restored + fine[:, index : index + 1] * offer
        return restored + _SMALL * fine[:, 4:], torch.ones_like(fine[:, :1]), memory


def _batch(shards: Shards, random: np.random.Generator) -> tuple[Tensor, Tensor]:
    crops, hints = [], []
    for shard, index in random.integers((len(shards), SHARD), size=(_BATCH, 2)):
        top, left = random.integers(SIDE - _CROP + 1, size=2)
        crop = torch.from_numpy(np.array(shards[shard][0][index, :, top : top + _CROP, left : left + _CROP]))
        crop = crop.flip([axis for axis in (1, 2) if random.random() < 0.5])
        crops.append(crop.mT if random.random() < 0.5 else crop)
        hints.append(shards[shard][1][index])
    return torch.stack(crops).float(), torch.from_numpy(np.array(hints))[..., None, None]


def _decibels(estimate: Tensor, truth: Tensor, observed: Tensor) -> Tensor:
    """The mean of two errors. Squares see the lamps, and absolute values the dark scene between them."""
    error = (estimate - truth - 0.9 * (estimate - 1).clamp(min=0) * (truth >= 1)).abs() * observed
    share = observed.mean((1, 2, 3)) + 1e-3
    squares, sizes = error.square().mean((1, 2, 3)) / share, error.mean((1, 2, 3)) / share
    return 5 * (squares + _GOOD_ENOUGH**2).log10() + 10 * (sizes + _GOOD_ENOUGH).log10()


def fit(shards: Shards, steps: int, checkpoint: Path) -> Gatherer:
    torch.manual_seed(0)
    model = Gatherer()
    run, score = torch.compile(model, dynamic=False), torch.compile(_decibels, dynamic=False)

    def loss(random: np.random.Generator) -> tuple[Tensor, dict[str, float]]:
        planes, hints = _batch(shards, random)
        truth, observed = planes[:, PLANES:], planes[:, PLANES - 1 : PLANES]
        errors = score(run(planes[:, :PLANES], hints, torch.zeros(()))[0], truth, observed)
        return errors.mean(), {"gain": (score(planes[:, :3], truth, observed) - errors).mean().item()}

    descend(model, loss, steps, checkpoint, pace=2)
    return model.eval()
