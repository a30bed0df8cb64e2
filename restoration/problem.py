"""What boundaries and methods are given, and how they report back."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property

from . import taps
from .arrays import Array, Box
from .estimate.noise import Statistics, measure
from .estimate.strength import Forecast
from .fourier import Grid

Progress = Callable[[float], object]


@dataclass(frozen=True)
class Problem:
    """What holds for the whole picture, however it is cut into channels and tiles.

    Values are scaled so that the picture spans about one. The statistics are measured on first
    use, because a filter with all its settings given has no need of them.
    """

    kernel: Array
    sample: Array  # a grey part of the blurred picture, to measure on
    given_noise: float | None = None
    colour_noise: float = 0.0  # what each channel has on top of the sample's
    chroma: bool = False  # whether the plane is a colour difference
    limits: tuple[float, float] = (0.0, 1.0)  # black and white

    @cached_property
    def _measured(self) -> Statistics:
        return measure(self.sample, self.kernel)

    @property
    def noise_gain(self) -> float:
        """A channel's noise over the grey sample's: at most root 3, when the channels' are independent."""
        return (
            min(math.hypot(1, self.colour_noise / self._measured.noise), 3**0.5) if self.colour_noise else 1.0
        )

    @cached_property
    def statistics(self) -> Statistics:
        measured = self._measured
        if self.given_noise is not None:
            return replace(measured, noise=max(self.given_noise, 1e-6))
        return replace(measured, noise=measured.noise * self.noise_gain)

    @property
    def noise(self) -> float:
        return self.statistics.noise if self.given_noise is None else max(self.given_noise, 1e-6)

    def of_opponent(self, chroma: bool) -> Problem:
        """For brightness or a colour difference, which have less noise than each channel has."""
        plane = replace(self, given_noise=self.noise / self.noise_gain, chroma=chroma)
        vars(plane)["_measured"] = self._measured  # the sample is the same, so it is not measured again
        return plane

    @property
    def caution(self) -> float:
        """Colour differences are smoothed more: they hold less detail, and JPEG treats them worse."""
        return 1.6 if self.chroma else 1.0

    @cached_property
    def forecast(self) -> Forecast:
        return Forecast.of(self.kernel, self.statistics)


@dataclass(frozen=True)
class Canvas:
    """One channel of the recorded frame, laid on a transform grid by a boundary."""

    data: Array
    grid: Grid
    kernel: Array
    transfer: Array  # the blur's spectrum on the grid
    frame: Box  # the way back to the frame
    observed: Array | None = None  # 1 where recorded and 0 where free; None if all is taken as given
    clipped: Array | None = None  # flat indices of pixels that were at least as bright as recorded
    blank: Array | None = None  # True on the part of the frame that the boundary gives up

    @staticmethod
    def of(data: Array, kernel: Array, frame: Box, *, mirrored: bool = False) -> Canvas:
        grid = Grid(data.shape, mirrored)
        return Canvas(data, grid, kernel, grid.transfer(kernel, data.dtype), frame)

    def blur(self, picture: Array, *, adjoint: bool = False) -> Array:
        """Convolve with the kernel on this grid, by whichever route is quicker."""
        if taps.are_few(self.kernel):
            return taps.convolve(picture, self.kernel, self.grid.mirrored, adjoint)
        return self.grid.filter(picture, self._back if adjoint else self.transfer)

    @cached_property
    def _back(self) -> Array:
        return self.transfer.conj()


Lay = Callable[[], Canvas]  # lays the problem's sample on a canvas, for a choice that needs one


@dataclass(frozen=True)
class Curve:
    """The evidence for an automatic setting: a point for each of its ``values``, and the one chosen."""

    x_title: str
    y_title: str
    x: Array
    y: Array
    values: Array
    chosen: int

    @property
    def choice(self) -> float:
        return float(self.values[self.chosen])


@dataclass
class Monitor:
    """A method's way to report its progress, its notes and why it stopped."""

    progress: Progress | None = None
    watch: Callable[[Array], object] | None = None  # is shown each iterate, on the canvas
    notes: list[str] = field(default_factory=list)
    stopped: str = "solved directly"

    def step(self, done: float, iterate: Array | None = None) -> None:
        if self.watch and iterate is not None:
            self.watch(iterate)
        if self.progress:
            self.progress(done)

    def part(self, start: float, stop: float) -> Monitor:
        """A monitor for one stage, whose progress fills this share of the whole."""
        return Monitor(lambda done: self.step(start + done * (stop - start)), self.watch, self.notes)

    def note(self, text: str) -> None:
        if text not in self.notes:
            self.notes.append(text)
