"""The kernel that best blurs some edges into a picture's. Training runs these lines on PyTorch's arrays."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..numerics.fourier import fast_size

# The weights were trained with these, so a change means training again.
_RIDGE = 0.015  # of the edges' energy
_STEPS = 30  # few, since each round starts from the last one's kernel
_LAGS, _DAMPING = 7.0, 0.3  # for the Newton step: how far the edges' likeness to themselves is believed


@dataclass(frozen=True, kw_only=True)
class Fit:
    """Least squares for a kernel in a window. Only correlations over it matter, so the grid is tiny."""

    forward: Callable[..., Any]  # both transforms take a shape after the array
    inverse: Callable[..., Any]
    target: Any
    response: Any
    newton: Any
    energy: Any
    side: int

    @staticmethod
    def of(transforms: Any, overlap: Any, shared: Any, side: int) -> Fit:
        """From the edges' correlation with themselves, and with the recording's, with lag 0 first."""
        small, window = fast_size(2 * side - 1), np.arange(side) - side // 2
        lags = np.rint(np.fft.fftfreq(small, 1 / small)).astype(int)
        energy = overlap[..., :1, :1] + 1e-6
        rows, columns = overlap.shape[-2:]
        overlap = overlap[..., lags % rows, :][..., lags % columns] / energy
        fade = np.exp(-np.add.outer(lags**2, lags**2) / (2 * _LAGS**2)).astype(np.float32)
        fade = overlap.new_tensor(fade) if hasattr(overlap, "new_tensor") else fade
        return Fit(
            forward=transforms.rfft2,
            inverse=transforms.irfft2,
            target=shared[..., window, :][..., window] / energy,
            response=transforms.rfft2(overlap).real + _RIDGE,
            newton=1 / (abs(transforms.rfft2(overlap * fade).real) + _DAMPING),
            energy=energy,
            side=side,
        )

    def _filtered(self, kernel: Any, response: Any) -> Any:
        shape = (response.shape[-2],) * 2
        return self.inverse(self.forward(kernel, shape) * response, shape)[..., : self.side, : self.side]

    def slope(self, kernel: Any) -> Any:
        return self.target - self._filtered(kernel, self.response)

    def pull(self, kernel: Any) -> Any:
        """About where the kernel would go next, if it could be negative."""
        return self._filtered(self.slope(kernel), self.newton)

    def solved(self, start: Any, stiffest: Any) -> Any:
        """Nowhere negative, by FISTA. ``stiffest`` is the largest value of the response."""
        kernel = guess = start
        for step in range(_STEPS):
            kernel, previous = (guess + self.slope(guess) / stiffest).clip(min=0), kernel
            guess = kernel + step / (step + 3) * (kernel - previous)
        return kernel


def correlations(
    transforms: Any, made: list[Any], view: list[Any], transfer: Any, steps: list[Any]
) -> tuple[Any, Any]:
    """What ``Fit.of`` takes.

    Args:
        made: The network's bold picture, its believed gradients down and across, and its trust.
        view: What was recorded, clipped and observed.
        steps: The spectra of a difference down, and across.
    """
    (bold, *edges, trust), (recorded, clipped, observed), shape = made, view, view[0].shape[-2:]
    misfit = (recorded - transforms.irfft2(transforms.rfft2(bold) * transfer, shape)) * observed
    unexplained = transforms.rfft2((misfit - clipped * misfit.clip(max=0)) * trust)
    spectra = [transforms.rfft2(edge * observed) for edge in edges]
    power = sum(s.real**2 + s.imag**2 for s in spectra)
    probe = sum(s.conj() * step for s, step in zip(spectra, steps, strict=True))
    return transforms.irfft2(power + 0j, shape), transforms.irfft2(
        power * transfer + probe * unexplained, shape
    )


def differences(frequencies: tuple[Any, Any]) -> list[Any]:
    return [(np.exp(2j * np.pi * f) - 1).astype(np.complex64) for f in frequencies]
