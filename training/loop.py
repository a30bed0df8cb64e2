"""The training loop that all the networks share, from the command line to the ONNX file."""

from __future__ import annotations

import ctypes
import sys
import time
from argparse import ArgumentParser
from collections import defaultdict
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from functools import lru_cache
from pathlib import Path
from typing import TypeVar

import numpy as np
import onnx
import torch
from torch import Tensor, nn

from restoration.numerics.arrays import Array

from . import command_line

T = TypeVar("T")
Batch = tuple[Tensor, dict[str, float]]  # one batch's loss, and figures to report

_RATE = 1e-3  # the peak learning rate, which falls linearly to zero at the last step
_WARM_UP = 50  # steps
# Of that rate. At the full one Adam makes the head's output so noisy that the layers before it die.
_ADAM_SHARE = 0.15
_ADAM_LAYERS = {"head", "condition"}  # Muon takes every other matrix
_SAVE_EVERY = 500  # steps
_MALLOC_SETTINGS = -3, -1  # glibc's M_MMAP_THRESHOLD and M_TRIM_THRESHOLD
_MIN_HALVED = 1000  # numbers in a tensor, from which it is stored as half floats


def options_for(
    name: str, weights: Path | None, samples: dict[str, int], steps: dict[str, int]
) -> ArgumentParser:
    """The options of a command that trains networks, with these default counts by name."""
    parser = command_line(name, "Train networks (docs/models.md). After a stop, it carries on.")
    parser.add_argument("--work", type=Path, required=True, help="for samples and checkpoints: up to 12 GB")
    parser.add_argument("--out", type=Path, default=weights, help="default: the package's own weights")
    for flag, counts in (("--samples", samples), ("--steps", steps)):
        parser.add_argument(flag, type=int, nargs=len(counts), default=[*counts.values()], metavar=(*counts,))
    return parser


def stacked(pairs: Iterable[tuple[Array, Array]]) -> tuple[Tensor, Tensor]:
    """A batch as two float tensors. Vectors become ``(batch, n, 1, 1)``."""
    first, second = (torch.from_numpy(np.array(each, np.float32)) for each in zip(*pairs, strict=True))
    return first, second[..., None, None] if second.ndim == 2 else second


def prefetched(make: Callable[[np.random.Generator], T]) -> Callable[[np.random.Generator], T]:
    """``make``, for a loss in ``train``. Each step's batch is made in a thread during the step before."""
    pool = ThreadPoolExecutor(1)
    ordered = lru_cache(2)(lambda seed: pool.submit(make, np.random.default_rng(seed)))

    def take(random: np.random.Generator) -> T:
        seed = random.bit_generator.seed_seq.entropy  # type: ignore[attr-defined]
        current, _ = ordered(seed), ordered(seed + 1)
        return current.result()

    return take


def train(
    model: nn.Module,
    loss: Callable[[np.random.Generator], Batch],
    steps: int,
    path: Path,
    rate: float = 1,
    decay: float = 1,
    until: int | None = None,
) -> None:
    """Minimise the loss with Muon and Adam, resuming from the checkpoint at ``path`` if there is one.

    A step's random numbers depend only on its number. ``rate`` multiplies the learning rate, which falls
    over the last share ``decay`` of the steps. After the step ``until`` it stops, for another call to go on.
    """
    torch.set_flush_denormal(True)
    if sys.platform == "linux":  # freed memory is kept for the next step, which saves a quarter of the time
        for setting in _MALLOC_SETTINGS:
            ctypes.CDLL(None).mallopt(setting, 2**30)
    named = dict(model.named_parameters())
    matrices = {n: p for n, p in named.items() if p.ndim == 2 and _ADAM_LAYERS.isdisjoint(n.split("."))}
    others = [p for n, p in named.items() if n not in matrices]
    optimisers = [
        torch.optim.Muon(matrices.values(), adjust_lr_fn="match_rms_adamw"),
        torch.optim.AdamW(others, betas=(0.9, 0.99), weight_decay=0, fused=True),
    ]
    parts, done = [model, *optimisers], 0
    if path.exists():
        done, *states = torch.load(path)
        for part, state in zip(parts, states, strict=True):
            part.load_state_dict(state)
    began, recent = time.monotonic(), defaultdict(list)
    for step in range(done + 1, (until or steps) + 1):
        schedule = min(step / _WARM_UP, 1, (1 - (step - 1) / steps) / decay)
        for optimiser, share in zip(optimisers, (1, _ADAM_SHARE), strict=True):
            optimiser.param_groups[0]["lr"] = _RATE * rate * schedule * share
        total, figures = loss(np.random.default_rng(step - 1))
        model.zero_grad()
        total.backward()
        if nn.utils.clip_grad_norm_(model.parameters(), 1.0).isfinite():
            for optimiser in optimisers:
                optimiser.step()
            for name, figure in figures.items():
                recent[name].append(figure)
        if step % _SAVE_EVERY == 0 or step == (until or steps):
            torch.save([step, *(part.state_dict() for part in parts)], draft := path.with_suffix(".part"))
            draft.replace(path)
            means = ", ".join(f"{name} {np.mean(recent[name]):.2f}" for name in sorted(recent))
            print(f"{path.stem}: step {step}, {means}; {time.monotonic() - began:.0f} s", flush=True)
            recent.clear()


def export(network: nn.Module, path: Path, **shapes: tuple[int, int, int]) -> None:
    """Write an ONNX file whose large weights are half floats.

    ``shapes`` are examples of the inputs; all but the hints may then have any height and width. By default
    they are those of a stage, as ``restoration.numerics.network.Network`` runs it.
    """
    if not shapes:
        shapes = {"planes": (network.inputs, 32, 48), "hints": (4, 1, 1), "memory": (network.width, 16, 24)}
    example = tuple(torch.ones(1, *shape) for shape in shapes.values())
    path.parent.mkdir(parents=True, exist_ok=True)
    axes = {name: {2: f"{name}_rows", 3: f"{name}_columns"} for name in shapes if name != "hints"}
    older = {"dynamo": False, "opset_version": 17}  # the newer exporter writes source paths into the model
    torch.onnx.export(network.eval(), example, path, input_names=list(shapes), dynamic_axes=axes, **older)
    graph, made = (model := onnx.load(path)).graph, network(*example)
    channels = (made if isinstance(made, Tensor) else made[0]).shape[1]
    graph.output[0].type.tensor_type.shape.dim[1].dim_value = channels
    for tensor in graph.initializer:
        values, name = onnx.numpy_helper.to_array(tensor), tensor.name
        if values.dtype == np.float32 and values.size >= _MIN_HALVED:
            tensor.CopyFrom(onnx.numpy_helper.from_array(values.astype(np.float16), f"{name}.half"))
            widen = onnx.helper.make_node("Cast", [tensor.name], [name], to=onnx.TensorProto.FLOAT)
            graph.node.insert(0, widen)
    onnx.save(model, path)
