"""A restoration with every choice made, ready to run on a picture or on any piece of it."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, partial, reduce

import numpy as np

from ..boundaries import Boundary
from ..boundaries.margin import fill_margin
from ..boundaries.padding import periodic
from ..methods import Method
from ..numerics.arrays import Array, Box, planes_of, power
from ..numerics.parallel import Step, side_by_side
from ..problem.canvas import Canvas
from ..problem.curve import Curve
from ..problem.dust import without_dust
from ..problem.givens import Problem
from ..problem.monitor import Monitor
from ..tables import Settings

# Brightness and two colour differences, orthogonal and equally long, so that noise stays white in each.
_OPPONENT = (np.array([[1, 1, 1], [1, 0, -1], [1, -2, 1]]) * np.sqrt([[1.0], [1.5], [0.5]])).astype(
    np.float32
)


def _mix(matrix: Array, planes: list[Array]) -> list[Array]:
    return [a * planes[0] + b * planes[1] + c * planes[2] for a, b, c in matrix]


@dataclass(frozen=True, kw_only=True)
class Plan:
    problem: Problem
    method: Method
    method_settings: Settings
    boundary: Boundary
    boundary_settings: Settings
    gamma: float
    scale: float  # the picture's span in linear light
    dust: bool = False
    clip_level: float | None = None  # recorded values from here up may have been brighter

    @property
    def noise(self) -> float:
        """In the picture's own linear scale."""
        return self.problem.noise * self.scale

    @cached_property
    def _opponent_problems(self) -> list[Problem]:
        return [self.problem.of_opponent(chroma=i > 0) for i in range(3)]

    def lay(self, plane: Array, problem: Problem, monitor: Monitor) -> Canvas:
        """The canvas that the method is given."""
        if self.method.own_edges:
            return periodic(plane, problem)
        canvas = self.boundary.lay(plane, problem, **self.boundary_settings)
        return canvas if self.method.solves_margin else fill_margin(canvas, problem, monitor)

    def lay_sample(self) -> Canvas:
        return self.lay(self.problem.sample, self.problem, Monitor())

    def curve(self) -> Curve | None:
        """The evidence for the method's automatic setting, if it has any to show."""
        return (
            self.method.curve(self.problem, self.method_settings, self.lay_sample)
            if self.method.curve
            else None
        )

    def run(
        self, pixels: Array, monitor: Monitor, watch: Callable[[Array], object] | None = None
    ) -> tuple[Array, Array | None]:
        """The restored pixels and their blank band. ``watch`` is shown a grey picture's iterates."""
        dtype = np.float64 if self.method.precise(self.method_settings) else np.float32
        if self.dust:
            pixels = without_dust(pixels, self.problem.kernel, monitor)
        clipped = None
        if self.clip_level is not None and self.method.opponent:
            clipped = np.nonzero(reduce(np.maximum, planes_of(pixels)) >= self.clip_level)
        planes = list(planes_of(power(pixels, self.gamma)))
        opponent = self.method.opponent and len(planes) == 3
        problems = self._opponent_problems if opponent else [self.problem] * len(planes)
        if opponent:
            planes = _mix(_OPPONENT / np.float32(3), planes)
        blanks = []

        def solve(i: int, step: Step) -> None:
            part = Monitor(step, notes=monitor.notes)
            plane = np.multiply(planes[i], 1 / self.scale, order="C").astype(dtype, copy=False)
            canvas = self.lay(plane, problems[i], part)
            if clipped is not None and i == 0:
                places = [index + box.start for index, box in zip(clipped, canvas.frame, strict=True)]
                canvas = replace(canvas, clipped=np.ravel_multi_index(places, canvas.data.shape))
            if watch:
                part.watch = partial(self._show, watch, canvas.frame)
            solved = self.method.solve(canvas, problems[i], part, **self.method_settings)[canvas.frame]
            planes[i] = solved.astype(pixels.dtype, order="C", copy=False)
            planes[i] *= self.scale
            blanks.append(canvas.blank)
            if i == 0:
                monitor.stopped = part.stopped

        side_by_side([partial(solve, i) for i in range(len(planes))], monitor.step)
        if opponent:
            planes = _mix(_OPPONENT.T, planes)
        return power(planes[0] if pixels.ndim == 2 else np.dstack(planes), 1 / self.gamma), blanks[0]

    def _show(self, watch: Callable[[Array], object], frame: Box, iterate: Array) -> None:
        watch(power(iterate[frame] * self.scale, 1 / self.gamma))
