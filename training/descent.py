"""The training loop that all the networks share."""

from __future__ import annotations

import ctypes
import sys
import time
from collections import defaultdict
from collections.abc import Callable
from pathlib import Path

import numpy as np
import torch
from torch import Tensor, nn

from .muon import Muon

Loss = Callable[[np.random.Generator], tuple[Tensor, dict[str, float]]]  # with figures to report

_RATE, _WARM_UP = 1e-3, 50  # after these steps the rate falls evenly to nothing
# Adam moves every weight of the last layer at once. At the full rate its answers jitter so much that the
# quickest gain is to silence the layers before it, and they never wake again.
_ADAM_SHARE = 0.15
_SAVE_EVERY = 500
_MMAP_THRESHOLD, _TRIM_THRESHOLD = -3, -1  # glibc's numbers for these settings


def descend(model: nn.Module, loss: Loss, steps: int, checkpoint: Path, pace: float = 1) -> None:
    """Carries on from the checkpoint, if there is one. A step's random numbers depend only on its number.

    ``pace`` multiplies the rate. A network that normalises its layers bears a far higher one.
    """
    torch.set_flush_denormal(True)
    if sys.platform == "linux":  # freed memory is kept for the next step, which saves a quarter of the time
        for setting in (_MMAP_THRESHOLD, _TRIM_THRESHOLD):
            ctypes.CDLL(None).mallopt(setting, 2**30)
    named = dict(model.named_parameters())
    inner = {n: p for n, p in named.items() if p.ndim == 2 and not {"head", "told"} & set(n.split("."))}
    optimisers = [
        Muon(inner.values(), _RATE),
        torch.optim.AdamW(
            [p for n, p in named.items() if n not in inner], _RATE, (0.9, 0.99), weight_decay=0, fused=True
        ),
    ]
    parts, done = [model, *optimisers], 0
    if checkpoint.exists():
        done, *states = torch.load(checkpoint)
        for part, state in zip(parts, states, strict=False):
            part.load_state_dict(state)
    began, recent = time.monotonic(), defaultdict(list)
    for step in range(done, steps):
        rate = pace * _RATE * min((step + 1) / _WARM_UP, 1 - step / steps)
        for optimiser, share in zip(optimisers, (1, _ADAM_SHARE), strict=True):
            optimiser.param_groups[0]["lr"] = rate * share
        total, figures = loss(np.random.default_rng(step))
        model.zero_grad()
        total.backward()
        if nn.utils.clip_grad_norm_(model.parameters(), 1.0).isfinite():
            for optimiser in optimisers:
                optimiser.step()
            for name, figure in figures.items():
                recent[name].append(figure)
        if (step + 1) % _SAVE_EVERY == 0 or step + 1 == steps:
            draft = checkpoint.with_suffix(".part")
            torch.save([step + 1, *(part.state_dict() for part in parts)], draft)
            draft.replace(checkpoint)
            means = ", ".join(f"{name} {np.mean(recent[name]):.2f}" for name in sorted(recent))
            print(
                f"{checkpoint.stem}: step {step + 1}, {means}; {time.monotonic() - began:.0f} s", flush=True
            )
            recent.clear()
