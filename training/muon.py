"""The Muon optimiser (Jordan et al., 2024): momentum, with each matrix's step made orthogonal.

PyTorch has one, but it takes the matrices one by one, which here costs a seventh of the training time.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable
from typing import Any

import torch
from torch import Tensor

_MOMENTUM, _DECAY = 0.95, 0.1
_POLYNOMIAL, _ROUNDS = (3.4445, -4.775, 2.0315), 5  # drives every singular value to about one
_LIKE_ADAM = 0.2  # the root-mean-square step that Adam takes, so that both can share one rate


def _orthogonal(matrices: Tensor) -> Tensor:
    tall = matrices.shape[1] > matrices.shape[2]
    x, (a, b, c) = (matrices.mT if tall else matrices).bfloat16(), _POLYNOMIAL
    x = x / (x.norm(dim=(1, 2), keepdim=True) + 1e-7)
    for _ in range(_ROUNDS):
        square = x @ x.mT
        x = a * x + (b * square + c * square @ square) @ x
    return (x.mT if tall else x).float()


class Muon(torch.optim.Optimizer):
    def __init__(self, matrices: Iterable[Tensor], rate: float) -> None:
        super().__init__(list(matrices), {"lr": rate})

    @torch.no_grad()
    def step(self, closure: Any = None) -> None:
        alike, rate = defaultdict(list), self.param_groups[0]["lr"]
        for matrix in self.param_groups[0]["params"]:
            alike[matrix.shape].append(matrix)
        for shape, matrices in alike.items():
            gradients = torch.stack([matrix.grad for matrix in matrices])
            speed = self.state[matrices[0]].setdefault("speed", torch.zeros_like(gradients))
            steps = _orthogonal(gradients.lerp(speed.lerp_(gradients, 1 - _MOMENTUM), _MOMENTUM))
            for matrix, step in zip(matrices, steps, strict=True):
                matrix.mul_(1 - rate * _DECAY).sub_(step, alpha=rate * _LIKE_ADAM * max(shape) ** 0.5)
