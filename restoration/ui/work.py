"""The computing behind the pages: each result is made once, with progress, and stops when stale."""

from __future__ import annotations

import time
from collections.abc import Callable, Hashable
from dataclasses import dataclass
from typing import Any, TypeVar

import streamlit as st

from .. import simulate
from ..arrays import Array, grey
from ..estimate.region import informative_region
from ..files.picture import Picture
from ..pipeline import Result, prepare, restore
from ..problem import Progress
from ..simulate.camera import CAMERA
from . import state
from .cache import digest
from .experiment import Experiment
from .server import WARMING

T = TypeVar("T")


@dataclass(frozen=True)
class Key:
    """Names a result by everything that it depends on."""

    parts: tuple[Hashable, ...]
    private: bool = False

    def then(self, *more: object) -> Key:
        return Key((*self.parts, repr(more)), self.private)

    def keep(self, compute: Callable[[], T]) -> T:
        return state.cache(self.private).get(self.parts, compute, state.stop_if_stale)

    def run(self, label: str, compute: Callable[[Progress], T]) -> T:
        """Like ``keep``, for long work: it gets a callback that shows progress and cancels."""

        def watched() -> T:
            bar, start = st.session_state["progress_bar"], time.monotonic()
            shown = start + 0.3
            if WARMING.is_set():
                shown += 0.01
                bar.progress(0.0, "Warming up. After installing, this takes a few seconds…")

            def progress(done: float) -> None:
                nonlocal shown
                state.stop_if_stale()
                if (now := time.monotonic()) > shown + 0.2:
                    shown, left = now, (now - start) * (1 - done) / max(done, 1e-3)
                    bar.progress(done, label + (f" · about {left:.0f} s left" if now - start > 2 else "…"))

            try:
                return compute(progress)
            finally:
                if shown > start + 0.3:
                    bar.empty()

        return self.keep(watched)


@dataclass(frozen=True, eq=False)
class Subject:
    """The picture to restore, and the truth if it was simulated."""

    key: Key
    blurred: Array
    truth: Array | None


@dataclass(frozen=True, eq=False)
class Outcome:
    key: Key
    result: Result
    seconds: float


def sharp(experiment: Experiment, small: int | None = None) -> tuple[Key, Array]:
    """The picture as it was chosen or uploaded, or its best grey part of ``small`` pixels each way."""
    if experiment.own:
        key, pixels = Key((experiment.own.key,), private=True), experiment.own.picture.pixels
    else:
        name, settings = experiment.scene
        key = Key(("scene",)).then(name, settings)
        pixels = key.keep(lambda: simulate.scene(name, **settings))
    if small is None:
        return key, pixels
    key = key.then("small", small)
    return key, key.keep(lambda: grey(pixels[informative_region(pixels, small)]).copy())


def photograph(key: Key, scene: Array, kernel: Array, **camera: Any) -> Subject:
    key = key.then(digest(kernel), camera)
    recording = key.keep(lambda: simulate.record(scene, kernel, **camera))
    return Subject(key, recording.blurred, recording.truth)


def subject(experiment: Experiment, small: int | None = None) -> Subject:
    key, pixels = sharp(experiment, small)
    if not experiment.simulated:
        return Subject(key, pixels, None)
    return photograph(key, pixels, experiment.kernel("blur"), **experiment.settings("camera", CAMERA))


def solve(subject: Subject, kernel: Array, **options: Any) -> Outcome:
    key = subject.key.then(digest(kernel), sorted(options.items()))

    def timed(progress: Progress) -> Outcome:
        start = time.perf_counter()
        result = restore(subject.blurred, kernel, progress=progress, **options)
        return Outcome(key, result, time.perf_counter() - start)

    return key.run("Restoring", timed)


def measured_noise(subject: Subject, kernel: Array, gamma: float | None) -> float:
    key = subject.key.then("noise", digest(kernel), gamma)
    return key.keep(lambda: prepare(subject.blurred, kernel, gamma=gamma).noise)


def assumed_kernel(experiment: Experiment, subject: Subject) -> Array:
    return experiment.kernel("assumed")


def recipe(experiment: Experiment, subject: Subject) -> tuple[Array, dict[str, Any]]:
    """The kernel and the keywords that ``restore`` is called with."""
    kernel, options = assumed_kernel(experiment, subject), experiment.options
    if experiment.simulated and experiment["camera.gamma"] != 1:
        options.setdefault("gamma", experiment["camera.gamma"])
    if experiment["smoothing"]:
        noise = (
            options["noise"] if "noise" in options else measured_noise(subject, kernel, options.get("gamma"))
        )
        options["noise"] = noise * experiment.noise_factor
    return kernel, options


def outcome(experiment: Experiment, subject: Subject) -> Outcome:
    kernel, options = recipe(experiment, subject)
    return solve(subject, kernel, **options)


def saved_like(experiment: Experiment, image: Array) -> Picture | None:
    """The upload whose depth, profile and transparency a download keeps."""
    if not experiment.own:
        return None
    picture = experiment.own.picture
    if picture.pixels.shape == image.shape:
        return picture
    return Picture(**{**vars(picture), "alpha": None})
