"""The three networks of the search."""

from __future__ import annotations

import torch
from torch import Tensor, nn
from torch.nn import functional

from restoration.methods.learned.physics import usual_error

from ..learned.network import Block, Convolution, Design, Level, Stage, doubled, fine_detail

WIDTHS = (32, 64, 64, 64)  # those of ``learned``, whose first stage is the place to start from
_SOFTNESS = 0.008  # of a kernel's usual height: below this its values fade to nothing


def _in_bfloat16(module: nn.Module) -> torch.autocast:
    return torch.autocast("cpu", torch.bfloat16, enabled=module.training)


class Sharpener(nn.Module):
    """From a rough kernel to a sharp guess, the edges in it that can be believed, and its likely error."""

    def __init__(self) -> None:
        super().__init__()
        self.stage = Stage(Design(stages=1, widths=WIDTHS))
        self.head = Convolution(WIDTHS[0], 4 + 4 + 3, gain=0.01, bias=True)

    def forward(self, planes: Tensor, hints: Tensor, memory: Tensor) -> tuple[Tensor, Tensor, Tensor]:
        """The planes made are the guess, the log squared errors of it and of the recording, a bolder picture
        for fitting the kernel, and that one's believed gradients. Untrained, those are the cartoon's own."""
        drawn, salience, unit = planes[:, 2:3], planes[:, -1:], usual_error(hints[:, :1])
        sharp, trust, memory = self.stage(planes[:, :-1], hints, memory)
        with _in_bfloat16(self):
            answer = self.head(memory)
        answer = answer.float().contiguous()
        fine, coarse = functional.pixel_shuffle(answer[:, :8], 2), doubled(answer[:, 8:]) / 2
        bold = drawn + torch.sigmoid(2 * coarse[:, 2:] - 2) * (sharp - drawn) + unit * fine[:, :1] / 2
        belief = torch.sigmoid(fine[:, 1:] + 3 * salience)
        edges = [(bold.roll(-1, axis) - bold) * belief for axis in (2, 3)]
        return torch.cat([sharp, coarse[:, :2] + 2 * unit.log(), bold, *edges], 1), trust, memory


class Shaper(nn.Module):
    """From a kernel and the data's pulls on it to the next kernel. It knows what blurs look like."""

    def __init__(self) -> None:
        super().__init__()
        self.look, self.body = Convolution(5, 16, gain=0.7, bias=True), Level(16, 32, 32, 32, finest=True)
        self.head = Convolution(16, 4, gain=0.01, bias=True)

    def forward(self, planes: Tensor, hints: Tensor) -> Tensor:
        """From the last kernel, the fitted one and its pull; with the edges' energy and newness as hints."""
        height = planes[:, :1].square().sum((2, 3), keepdim=True)
        told = torch.cat([(hints[:, :1] * height).clamp(1e-2, 10).log() / 2 + 0.5, hints[:, 1:] - 0.5], 1)
        planes = planes / height
        seen = torch.cat([4 * functional.softsign(1.5 * planes), told + 0 * planes[:, :2]], 1)
        with _in_bfloat16(self):
            answer = self.head(self.body(self.look(seen.contiguous(memory_format=torch.channels_last))))
        answer = answer.float().contiguous() / 2
        kernel = planes[:, 1:2] + (answer[:, :3] * planes).sum(1, keepdim=True)
        kernel = functional.softplus((kernel + 0.2 * answer[:, 3:] - 0.02) / _SOFTNESS) + 1e-9
        return kernel / kernel.sum((2, 3), keepdim=True)


class Gauge(nn.Module):
    """How blurred each cell of 8 pixels is, with no kernel. See ``restoration.estimate.gauge``."""

    def __init__(self) -> None:
        super().__init__()
        self.layers = nn.Sequential(
            Convolution(10, 24, 2, 2, bias=True),
            Block(24),
            Convolution(24, 48, 2, 2),
            Block(48),
            Convolution(48, 64, 2, 2),
            Level(64, 48, 48),
        )
        self.head = Convolution(64, 2, 1, gain=0.01, bias=True)

    def forward(self, planes: Tensor) -> Tensor:
        """It is shown how steep and how bent the picture is in four directions, which is slow to learn."""
        seen = [functional.softsign(20 * fine_detail(planes)), planes - 0.5]
        for down, across in ((1, 0), (0, 1), (1, 1), (1, -1)):
            before, after = (planes.roll((n * down, n * across), (2, 3)) for n in (1, -1))
            seen += [
                (after - before).abs().add(0.006).log() + 3.5,
                (after + before - 2 * planes).abs().add(0.006).log() + 4,
            ]
        inputs = torch.cat(seen, 1).contiguous(memory_format=torch.channels_last)
        with _in_bfloat16(self):
            return self.head(self.layers(inputs)).float()
