"""Running a lesson's functions on the visitor's scene and settings, each once."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ....numerics.arrays import Array
from ....problem.monitor import Progress
from ...experiment.record import Experiment
from ...session import jobs, state, subjects, turns
from ...session.cache import Cache
from ...session.jobs import Key
from .outline import Function, Lesson

LEAST_SIDE = 200


@contextmanager
def _unwatched(label: str) -> Iterator[Progress]:
    with turns.turn(lambda: None) as still_running:
        yield lambda done: still_running()


@dataclass(frozen=True, kw_only=True)
class Bench:
    lesson: Lesson
    experiment: Experiment  # whose picture the scene is
    key: Key
    scene: Array
    cache: Cache
    working: Callable[[str], AbstractContextManager[Progress]] = jobs.progress_bar
    waiting: Callable[[], object] = state.stop_if_stale

    @staticmethod
    def of(lesson: Lesson, experiment: Experiment) -> Bench:
        """A sample stands in for a picture that is too small or too flat."""
        key, scene = subjects.sharp(experiment, lesson.side)
        if min(scene.shape) < LEAST_SIDE or np.ptp(scene) < 0.05:
            return Bench.of(lesson, experiment.but({"source": "sample"}))
        return Bench(
            lesson=lesson, experiment=experiment, key=key, scene=scene, cache=state.cache(key.private)
        )

    def apart(self) -> Bench:
        """For a download, which is made outside the visitor's session."""
        return replace(self, working=_unwatched, waiting=lambda: None)

    def run(self, function: Function) -> Any:
        lesson, needs = self.lesson, self.lesson.needs(function)
        values = {name.partition(".")[2]: self.experiment[name] for name in lesson.knobs(function)}

        def compute() -> Any:
            given = (
                values
                | {"scene": self.scene}
                | {name: self.run(step) for name, step in needs.items() if step}
            )
            with self.working("Working it out") as progress:
                return function(**{name: given.get(name, progress) for name in needs})

        key = self.key.then(lesson.prefix, function.__name__, values)
        return self.cache.get(key.parts, compute, self.waiting)
