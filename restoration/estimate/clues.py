"""Quick measures of how well a picture bears a kernel out. All are 0 for no blur.

A kernel's spectrum has a size and a phase. ``ripples`` weighs the size, and ``crispness`` the phase. Undoing
the right phase gathers each edge's echoes into the edge, and undoing a wrong one scatters them further.
"""

from __future__ import annotations

from functools import cached_property

import numpy as np
from scipy import fft, ndimage

from ..numerics.arrays import Array
from ..numerics.fourier import Grid, fast_size, squared
from . import kernels
from .spectrum import Cost, Spectrum, gradients, self_likeness

# What each of ``Clues.signs`` adds to a kernel's likeness to the truth; see ``training.search.meeting``.
PROMISE = np.array([0.25, 0.03, 0.1])
_SPECTRUM_SIDE, _SIZES_A_SIDE = 256, 5
_SMOOTHING = 1.3  # the spectrum is levelled so finely, in its own steps, that its ripples go too
_BAND = 0.13  # cycles per pixel; higher frequencies are mostly noise
_CALM = 0.1  # of the mean square gradient: anything under it counts as flat
# Of a kernel's gain nearby: under this its phase is not followed, which keeps the slope finite.
_SOFT_ZERO = 0.1
_PER_UNIT = 10  # brings crispness to about the range of ripples


class Clues:
    def __init__(self, plane: Array, size: int = 0) -> None:
        """``size`` is that of the kernels to come, if it is known."""
        steps = gradients(plane)
        self.shape, self.likeness = plane.shape, self_likeness(steps)
        self.spectrum = Spectrum(self.likeness, max(_SPECTRUM_SIDE, _SIZES_A_SIDE * size))
        self._grid = Grid(tuple(map(fast_size, plane.shape)))
        steps = [self._grid.forward(step) for step in steps]
        level = ndimage.gaussian_filter(sum(map(squared, steps)), _SMOOTHING, mode=("wrap", "nearest"))
        weight = np.exp(-((self._grid.radius() / _BAND) ** 2) / 2) / np.sqrt(level + 1e-12)
        self._steps = [step * weight.astype(np.float32) for step in steps]
        self._surprise, self._clutter = self.spectrum.surprise(kernels.POINT), self._cluttered(np.ones(()))

    @cached_property
    def power(self) -> Array:
        """The gradient's whole spectrum."""
        return fft.fft2(self.likeness).real.clip(0)

    def _cluttered(self, turn: Array) -> float:
        squares = sum(np.square(self._grid.inverse(step * turn.astype(np.complex64))) for step in self._steps)
        return float(np.log(squares / (np.mean(squares) + 1e-20) + np.float32(_CALM)).mean())

    def ripples(self, kernel: Array) -> float:
        """By how much it lessens the spectrum's surprise, as a logarithm. A true blur reaches about 1."""
        return float(np.log((self._surprise + 1e-6) / (self.spectrum.surprise(kernel) + 1e-6)))

    def _phase(self, kernel: Array) -> Array:
        transfer = self._grid.transfer(kernel)
        return transfer / (np.abs(transfer) + 1e-9)

    def crispness(self, kernel: Array) -> float:
        return _PER_UNIT * (self._clutter - self._cluttered(self._phase(kernel).conj()))

    def handedness(self, kernel: Array) -> float:
        """Its crispness over its half turn's. Any long kernel scatters some edges, which cancels here."""
        phase = self._phase(kernel)
        return _PER_UNIT * (self._cluttered(phase) - self._cluttered(phase.conj()))

    def signs(self, kernel: Array) -> Array:
        """Ripples, crispness and handedness."""
        crispness = self.crispness(kernel)
        return np.array([self.ripples(kernel), crispness, crispness - self.crispness(kernel[::-1, ::-1])])

    def right_way_round(self, kernel: Array) -> Array:
        """It, or its half turn."""
        return kernel if self.handedness(kernel) >= 0 else kernel[::-1, ::-1]

    def clutter_near(self, start: Array) -> Cost:
        """What crispness lessens, in a form that has a slope."""
        grid, wide = self._grid, [2 * (n // max(start.shape)) + 1 for n in self._grid.shape]
        floor = _SOFT_ZERO * ndimage.uniform_filter(
            squared(grid.transfer(start)), wide, mode=("wrap", "nearest")
        )
        floor = floor.clip(1e-8)

        def cost(kernel: Array) -> tuple[float, Array]:
            transfer = grid.forward(kernel)
            size = 1 / np.sqrt(squared(transfer) + floor)
            turn = transfer.conj() * size
            undone = [grid.inverse(step * turn) for step in self._steps]
            squares = np.square(undone[0]) + np.square(undone[1])
            squares /= (mean := squares.mean() + np.float32(1e-20))
            pull = 1 / (squares + np.float32(_CALM))
            pull -= (pull * squares).mean()
            shared = sum(grid.forward(pull * z).conj() * s for z, s in zip(undone, self._steps, strict=True))
            slope = grid.inverse((shared - (shared * turn).real * turn.conj()) * size)
            slope = slope[: len(kernel), : kernel.shape[1]] * (2 / (mean * slope.size))
            return float(np.log(squares + np.float32(_CALM)).mean(dtype=float)), slope

        return cost
