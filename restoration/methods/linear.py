"""Linear filters: each is a pure function from the blur's spectrum H to its own."""

from __future__ import annotations

import numpy as np

from ..arrays import Array
from ..fourier import Grid, squared
from ..parallel import compiled, over_rows
from ..problem import Canvas, Monitor, Problem
from ..tables import Settings

EXACT_ZERO = 1e-12  # what is left of a true zero of H after a float64 transform
_NOTHING = np.float32(EXACT_ZERO**2)
WEIGHTS = np.logspace(-12, 4, 97)


@compiled
def _divide(start: int, stop: int, spectrum: Array, transfer: Array, penalty: Array) -> None:
    for i in range(start, stop):
        s, h, p = spectrum[i], transfer[i], penalty[i % len(penalty)]
        for j in range(len(h)):
            total = h[j].real * h[j].real + h[j].imag * h[j].imag + p[j]
            s[j] *= np.conj(h[j]) * (np.float32(total > _NOTHING) / max(total, _NOTHING))


def divide(spectrum: Array, transfer: Array, penalty: Array | float) -> Array:
    """Multiply a spectrum in place by ``conj(H) / (|H|^2 + penalty)``, or by zero where that is 0 / 0."""
    penalties = np.empty(np.shape(penalty) or (1, transfer.shape[1]), transfer.real.dtype)
    penalties[:] = np.minimum(penalty, 1e30)
    over_rows(_divide, transfer.shape, spectrum, transfer, penalties)
    return spectrum


def regularised(transfer: Array, penalty: Array | float) -> Array:
    """The filter ``conj(H) / (|H|^2 + penalty)``."""
    return divide(np.ones_like(transfer), transfer, penalty)


def _restore(canvas: Canvas, penalty: Array | float) -> Array:
    return canvas.grid.inverse(divide(canvas.grid.forward(canvas.data), canvas.transfer, penalty))


def pseudo_inverse_response(transfer: Array, threshold: float) -> Array:
    return np.where(np.abs(transfer) > threshold, regularised(transfer, 0), 0)


def tikhonov_response(transfer: Array, grid: Grid, strength: float) -> Array:
    return regularised(transfer, strength * grid.laplacian(transfer.real.dtype) ** 2)


def inverse(canvas: Canvas, problem: Problem, monitor: Monitor) -> Array:
    if (squared(canvas.transfer) <= EXACT_ZERO**2).any():
        monitor.note("The blur wiped some frequencies out completely. They are left at zero.")
    return _restore(canvas, 0)


def wiener(canvas: Canvas, problem: Problem, monitor: Monitor, k: float | None) -> Array:
    """With ``k``, a constant ratio of noise to signal; without, the estimated spectra (Jiang 13)."""
    if k is not None:
        return _restore(canvas, k)
    ratio = problem.noise**2 / problem.statistics.signal(canvas.grid.radius())
    ratio[0, 0] = 0
    return _restore(canvas, ratio)


def tikhonov(canvas: Canvas, problem: Problem, monitor: Monitor, strength: float) -> Array:
    return canvas.grid.filter(canvas.data, tikhonov_response(canvas.transfer, canvas.grid, strength))


def choose_tikhonov(problem: Problem, settings: Settings) -> Settings:
    forecast = problem.forecast
    return {
        "strength": forecast.best(WEIGHTS, lambda s: tikhonov_response(forecast.transfer, forecast.grid, s))
    }
