"""The networks behind ``estimate.detection.motion_map`` and ``methods.learned.moving``."""

from __future__ import annotations

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional

from restoration.estimate.detection import motion_map
from restoration.methods.learned.moving import LENGTHS, OTHER

from ..networks import Convolution, UNet, channels_last, mixed_precision, upsampled

_LEAK = 0.1  # of the activations; with none, most units of the coarse levels die
_WIDTHS = (32, 48, 64, 80), (32, 48, 64), (32, 48)  # of the three U-Nets, at a half, a quarter ... size
_KNEE = 0.025  # share of white; larger differences are compressed, so that an edge does not drown the rest
_PEDESTAL = 0.1  # light is taken as the square of a value plus this: a gamma of about 1.7
_REACH = 48  # pixels each way, of a filter; a Wiener filter's tails are faded out within it
_WEIGHTS = 0.008, 0.001  # of the squared gradient in the Wiener filters: cautious, and bold
_CLASSES = OTHER + 1


class MotionReader(nn.Module):
    """For each cell, the logits of the blur's kind and size, and then of its direction."""

    def __init__(self) -> None:
        super().__init__()
        outputs = 1 + len(motion_map.DIAMETERS) + len(motion_map.LENGTHS) + motion_map.DIRECTIONS
        layers: list[nn.Module] = []
        for inputs, width, size, stride in (3, 32, 6, 2), (32, 48, 4, 2), (48, 48, 3, 1), (48, 64, 4, 2):
            layers += [Convolution(inputs, width, size, stride), nn.BatchNorm2d(width), nn.LeakyReLU(_LEAK)]
        self.layers = nn.Sequential(*layers, UNet(64, 80, 96, finest=False, leak=_LEAK))
        self.head = Convolution(64, outputs, 1, gain=0.1, bias=True)

    def forward(self, planes: Tensor) -> Tensor:
        with mixed_precision(self):
            return 2 * self.head(self.layers(channels_last(planes))).float()


def _taps() -> dict[str, np.ndarray]:
    """``(lengths, taps)`` of each bank. "change" takes a row's differences to the change that deblurs it."""
    places = np.fft.fftfreq(1024, 1 / 1024)
    boxes = (LENGTHS[:, None] / 2 + 0.5 - np.abs(places)).clip(0, 1) / LENGTHS[:, None]
    otfs, gradient = np.fft.fft(boxes).real, 4 * np.sin(np.pi * places / 1024) ** 2
    near = np.arange(-_REACH, _REACH + 1)
    banks = {"blur": boxes[:, near]}
    for name, weight in zip(("cautious", "bold"), _WEIGHTS, strict=True):
        taps = np.fft.ifft(otfs / (otfs**2 + weight * gradient)).real[:, near] * np.cos(near / 32) ** 2
        banks[name] = taps + (1 - taps.sum(1, keepdims=True)) * boxes[:, near]
    return banks | {"change": (banks["cautious"] - (near == 0)).cumsum(1)}


class _RowFilters(nn.Module):
    """Convolves each row with one filter for each length: ``(batch, C, lengths, H, W)``."""

    def __init__(self, taps: np.ndarray, width: int) -> None:
        super().__init__()
        own = torch.tensor(taps, dtype=torch.float32)
        self.register_buffer("taps", own.flip(1)[:, None, None], persistent=False)
        impulses = torch.eye(width)[:, None, None]
        matrices = functional.conv2d(impulses, self.taps, padding=(0, _REACH))[:, :, 0].transpose(0, 1)
        self.register_buffer("matrices", matrices.contiguous(), persistent=False)

    def forward(self, planes: Tensor) -> Tensor:
        if self.training:  # far quicker, but for one width only
            return torch.einsum("bchw,lwv->bclhv", planes, self.matrices)
        each = [functional.conv2d(plane, self.taps, padding=(0, _REACH)) for plane in planes.split(1, 1)]
        return torch.stack(each, 1)


def _compressed(differences: Tensor) -> Tensor:
    return differences / (differences.abs() / 5 + _KNEE)


def _light(values: Tensor) -> Tensor:
    return (values.clamp(min=0) + _PEDESTAL).square()


def _change(values: Tensor, light_change: Tensor) -> Tensor:
    """The change in the values from a change in their light, which stops short of black."""
    return (_light(values) + light_change).clamp(min=_PEDESTAL**2 / 4).sqrt() - _light(values).sqrt()


def _differences(planes: Tensor) -> Tensor:
    return planes - torch.cat([planes[..., :1], planes[..., :-1]], -1)


class _Stage(nn.Module):
    """A U-Net at half resolution that carries on from the last one's hidden state."""

    def __init__(self, inputs: int, widths: tuple[int, ...], outputs: int, gain: float) -> None:
        super().__init__()
        self.stem, self.body = (
            Convolution(inputs, widths[0], 4, 2, gain=0.7, bias=True),
            UNet(*widths, leak=_LEAK),
        )
        self.head = Convolution(widths[0], outputs, gain=gain, bias=True)

    def forward(self, features: list[Tensor], state: Tensor | float) -> tuple[Tensor, Tensor]:
        planes = channels_last(torch.cat(features, 1).detach())
        with mixed_precision(self):
            state = self.body(self.stem(planes) + state / 2)
            return self.head(state).float().contiguous(), state


class MotionRemover(nn.Module):
    """Three U-Nets on a picture that is rectified, so that its subject's motion is level and of one length.

    The first reads the length at each place, and which edges belong to the subject. Only those edges are
    deconvolved, so the still scene does not ring. The second refines that. The third corrects the result
    by its residual. It returns the change; the probabilities of the classes (in training, their logits); and
    the *fall*, the rows by which the motion is not level, with the log of its mean error. Training also gets
    the second U-Net's change.
    """

    def __init__(self, width: int) -> None:
        super().__init__()
        self.filters = nn.ModuleDict({name: _RowFilters(taps, width) for name, taps in _taps().items()})
        self.reader = _Stage(3 + 2 + 2 * len(LENGTHS), _WIDTHS[0], _CLASSES + 2 + 4, 0.1)
        self.refiner = _Stage(10, _WIDTHS[1], 4 * 6, 0.01)
        self.corrector = _Stage(10, _WIDTHS[2], 4 * 6, 0.01)

    def _read(self, recorded: Tensor) -> tuple[Tensor, Tensor]:
        grey = recorded.mean(1, keepdim=True)
        bank = _change(grey, self.filters["change"](_differences(_light(grey)))[:, 0])
        sparsity = (_differences(grey + bank).square() + 3e-5).log() / 2  # a wrong length leaves ghosts
        edges = 2 * torch.cat([_differences(grey), _differences(grey.transpose(2, 3)).transpose(2, 3)], 1)
        features = [2 * recorded - 1, _compressed(edges), _compressed(bank) / 2]
        return self.reader([*features, sparsity - sparsity.mean(1, keepdim=True)], 0.0)

    def forward(self, recorded: Tensor, prior: Tensor | float = 0.0) -> tuple[Tensor, ...]:
        output, state = self._read(recorded)
        logits, fall, gate = (2 * output).split([_CLASSES, 2, 4], 1)
        logits = logits + prior
        chances = logits.detach().softmax(1)
        lengths = upsampled(logits[:, : len(LENGTHS)].detach().softmax(1))[:, None]
        moving = upsampled(chances[:, : len(LENGTHS)].sum(1, keepdim=True))

        def mixed(name: str, planes: Tensor) -> Tensor:
            return (lengths * self.filters[name](planes)).sum(2)

        near = functional.max_pool2d(moving, (1, 9), 1, (0, 4))
        edges = _differences(_light(recorded)) * torch.sigmoid(
            functional.pixel_shuffle(gate, 2) + 4 * near - 2
        )
        wiener = _change(recorded, mixed("change", edges))
        errors = torch.cat([wiener, 2 * _differences(recorded + wiener * near)], 1)
        output, state = self.refiner(
            [_compressed(errors), 2 * (recorded + wiener * near) - 1, 2 * moving - 1], state
        )
        colours, gains, trust = functional.pixel_shuffle(output / 4, 2).split([3, 2, 1], 1)
        first = (
            (0.7 * near + gains[:, :1]) * wiener + gains[:, 1:] * _differences(recorded) + 4 * _KNEE * colours
        )

        restored = (recorded + first).detach()
        light, seen = (_light(each).mean(1, keepdim=True) for each in (restored, recorded))
        flat = self.filters["blur"](torch.ones_like(light[:1, :, :1]))  # under 1 near the ends
        residual = moving * (seen - (lengths * self.filters["blur"](light) / flat).sum(2))
        trusted, grey = residual * torch.sigmoid(8 * trust + 1), restored.mean(1, keepdim=True)
        updates = torch.cat([_change(grey, mixed(name, trusted)) for name in ("cautious", "bold")], 1)
        errors = torch.cat(
            [2 * updates, 4 * residual, 2 * _differences(restored), first.mean(1, keepdim=True)], 1
        )
        output, _ = self.corrector([_compressed(errors), 2 * restored - 1], state)
        colours, gains, own = functional.pixel_shuffle(output / 4, 2).split([3, 2, 1], 1)
        change = (1 + own) * first + ((gains + 0.1) * updates).sum(1, keepdim=True) + 2 * _KNEE * colours
        return (change, logits, fall, first) if self.training else (change, chances, fall)
