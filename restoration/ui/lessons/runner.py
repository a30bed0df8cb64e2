"""Calling a lesson's functions with the visitor's scene and controls, and caching their results."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ...numerics.arrays import Array
from ...problem.monitor import Progress
from ..experiment.model import Experiment
from ..session import inputs, jobs, scheduler, state
from ..session.cache import Cache
from ..session.jobs import Key
from .spec import Function, Lesson, Variant

MIN_SIDE = 200  # pixels that the lessons need each way
_MIN_CONTRAST = 0.05  # of white, from darkest to brightest


@contextmanager
def _without_progress_bar(label: str) -> Iterator[Progress]:
    with scheduler.slot(lambda: None) as heartbeat:
        yield lambda done: heartbeat()


@dataclass(frozen=True, kw_only=True)
class Runner:
    """A lesson, bound to one experiment and its sharp grey scene."""

    lesson: Lesson
    experiment: Experiment  # whose picture the scene is
    key: Key
    scene: Array
    cache: Cache
    reporting: Callable[[str], AbstractContextManager[Progress]] = jobs.progress_bar
    waiting: Callable[[], object] = state.stop_if_stale

    @staticmethod
    def of(lesson: Lesson, experiment: Experiment) -> Runner:
        """A runner on the experiment's picture, or on a sample if that is too small or too flat."""
        experiment = experiment.updated({"layered": None})  # which has no one sharp picture to blur
        # A lesson with its own picture has the same results for every visitor, so they share one key.
        key, scene = inputs.source_image(Experiment() if lesson.own_picture else experiment, lesson.side)
        if min(scene.shape) < MIN_SIDE or np.ptp(scene) < _MIN_CONTRAST:
            return Runner.of(lesson, experiment.updated({"source": "sample"}))
        return Runner(
            lesson=lesson, experiment=experiment, key=key, scene=scene, cache=state.cache(key.private)
        )

    @property
    def picture_title(self) -> str:
        """The title of the picture in the figures. It may hold a visitor's words, so escape it."""
        return self.lesson.own_picture or self.experiment.picture_title

    def detached(self) -> Runner:
        """A copy that touches no session state, for a download's thread."""
        return replace(self, reporting=_without_progress_bar, waiting=lambda: None)

    def run(self, function: Function, variant: Variant | None = None) -> Any:
        """The function's result, with its arguments supplied by name: from ``variant``, else the controls."""
        lesson, arguments, variant = self.lesson, self.lesson.arguments(function), variant or {}
        controls = {name.partition(".")[2]: name for name in lesson.controls_of(function)}
        values = {n: variant[n] if n in variant else self.experiment[full] for n, full in controls.items()}

        def compute() -> Any:
            given = values | {"scene": self.scene}
            given |= {name: self.run(step, variant) for name, step in arguments.items() if step}
            with self.reporting("Working it out") as progress:
                return function(**{name: given.get(name, progress) for name in arguments})

        key = self.key.child(lesson.prefix, function.__name__, values)
        return self.cache.get(key.parts, compute, self.waiting)
