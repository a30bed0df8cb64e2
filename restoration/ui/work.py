"""The computing behind the pages: each result is made once, with progress, and stops when stale."""

from __future__ import annotations

import time
from collections.abc import Callable, Hashable, Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager, nullcontext
from dataclasses import dataclass, replace
from typing import Any, TypeVar

import streamlit as st

from .. import simulate, tiles
from ..arrays import Array, Box, Sliceable, grey
from ..boundaries import BOUNDARIES
from ..estimate.blur import SEARCH_SIDE, Estimate, estimate_blur
from ..estimate.region import informative_region
from ..files.stored import WHOLE, Stored
from ..methods import METHODS
from ..pipeline import Result, objection, prepare, restore
from ..problem import Progress
from ..simulate.camera import CAMERA
from . import memory, state
from .cache import digest
from .experiment import Experiment
from .server import WARMING
from .turns import turn

T = TypeVar("T")
INTERACTIVE, WINDOW = 1_100_000, 720  # above so many pixels, pages work on a window of this side


@contextmanager
def progress_bar(label: str) -> Iterator[Progress]:
    """Wait for a turn, and give a callback that shows progress and stops a stale run."""
    bar, shown = state.visit().progress_bar or st.empty(), time.monotonic() + 0.5
    visible = WARMING.is_set()
    if visible:
        bar.progress(0.0, "Warming up. After installing, this takes a few seconds…")

    def progress(done: float) -> None:
        nonlocal shown, visible
        state.stop_if_stale()
        still_running()
        if (now := time.monotonic()) > shown:
            shown, visible, left = now + 0.25, True, (now - start) * (1 - done) / max(done, 1e-3)
            bar.progress(min(done, 1.0), label + (f" · about {left:.0f} s left" if now - start > 2 else "…"))

    try:
        with turn(state.stop_if_stale) as still_running:
            start = time.monotonic()
            yield progress
    finally:
        if visible:
            bar.empty()


def room_for(shape: tuple[int, ...], options: Mapping[str, Any]) -> AbstractContextManager[None]:
    """Wait for the memory that a large restoration takes. Small ones are bounded by their turns."""
    if shape[0] * shape[1] <= INTERACTIVE:
        return nullcontext()
    rows = METHODS[options.get("method", "sparse")], BOUNDARIES[options.get("boundary", "unknown")]
    return memory.working(tiles.memory_needed(*rows, shape), state.stop_if_stale)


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
            with progress_bar(label) as progress:
                return compute(progress)

        return self.keep(watched)


@dataclass(frozen=True, eq=False)
class Photograph:
    """A blurred upload, of which only the parts in use become floats."""

    key: Key
    blurred: Stored
    truth: None = None


@dataclass(frozen=True, eq=False)
class Subject:
    """The picture to restore, and the truth if it was simulated."""

    key: Key
    blurred: Array
    truth: Array | None
    whole: Photograph | None = None  # what this is a window on


@dataclass(frozen=True, eq=False)
class Outcome:
    key: Key
    result: Result
    seconds: float


def sharp(experiment: Experiment, small: int | None = None) -> tuple[Key, Array]:
    """The picture as it was chosen or uploaded, or its best grey part of ``small`` pixels each way."""
    pixels: Sliceable
    if experiment.own:
        key, pixels = Key((experiment.own.key,), private=True), experiment.own.stored
    else:
        name, settings = experiment.scene
        key = Key(("scene",)).then(name, settings)
        pixels = key.keep(lambda: simulate.scene(name, **settings))
    if experiment.assumed == "own":  # a visitor's kernel is as private as their picture
        key = replace(key, private=True)
    if small is None:
        box = window(experiment)
        return (key.then(box), pixels[box]) if box else (key, pixels[WHOLE])
    key = key.then("small", small)
    return key, key.keep(lambda: grey(pixels[informative_region(pixels, small)]).copy())


def photograph(key: Key, scene: Array, kernel: Array, **camera: Any) -> Subject:
    key = key.then(digest(kernel), camera)
    recording = key.keep(lambda: simulate.record(scene, kernel, **camera))
    return Subject(key, recording.blurred, recording.truth)


def subject(experiment: Experiment, small: int | None = None) -> Subject:
    key, pixels = sharp(experiment, small)
    if experiment.own and not experiment.simulated:
        return Subject(key, pixels, None, Photograph(Key((experiment.own.key,), True), experiment.own.stored))
    return photograph(key, pixels, experiment.kernel("blur"), **experiment.settings("camera", CAMERA))


def estimate(subject: Subject) -> Estimate:
    source = subject.whole or subject

    def search(progress: Progress) -> Estimate:
        return estimate_blur(
            source.blurred[informative_region(source.blurred, SEARCH_SIDE)], progress=progress
        )

    return source.key.then("estimate").run("Looking for the blur", search)


def assumed_blur(experiment: Experiment, subject: Subject) -> Array | Estimate:
    if experiment.assumed == "auto":
        return estimate(subject)
    return experiment.kernel("assumed")


def kernel_of(blur: Array | Estimate) -> Array:
    return blur.kernel if isinstance(blur, Estimate) else blur


def assumed_kernel(experiment: Experiment, subject: Subject) -> Array:
    return kernel_of(assumed_blur(experiment, subject))


def solve(subject: Subject, blur: Array | Estimate, **options: Any) -> Outcome:
    key = subject.key.then(digest(kernel_of(blur)), isinstance(blur, Estimate), sorted(options.items()))

    def timed() -> Outcome:
        with room_for(subject.blurred.shape, options), progress_bar("Restoring") as progress:
            start = time.perf_counter()
            result = restore(subject.blurred, blur, progress=progress, **options)
            return Outcome(key, result, time.perf_counter() - start)

    return key.keep(timed)


def measured_noise(subject: Subject, kernel: Array, gamma: float | str | None) -> float:
    key = subject.key.then("noise", digest(kernel), gamma)
    return key.keep(lambda: prepare(subject.blurred, kernel, gamma=gamma).noise)


def recipe(experiment: Experiment, subject: Subject) -> tuple[Array | Estimate, dict[str, Any]]:
    """The blur and the keywords that ``restore`` is called with."""
    blur, options = assumed_blur(experiment, subject), experiment.options
    if experiment["smoothing"]:
        if "noise" not in options:
            options["noise"] = measured_noise(subject, kernel_of(blur), options["gamma"])
        options["noise"] *= experiment.noise_factor
    return blur, options


def outcome(experiment: Experiment, subject: Subject) -> Outcome:
    blur, options = recipe(experiment, subject)
    return solve(subject, blur, **options)


def refusal(experiment: Experiment, subject: Subject) -> str | None:
    rows = METHODS[experiment["method"]], BOUNDARIES[experiment["boundary"]]
    return objection(*rows, assumed_kernel(experiment, subject))


def window(experiment: Experiment) -> Box | None:
    """The part of a large upload that the pages work on."""
    shape = experiment.own.stored.shape if experiment.own else (0, 0)
    if shape[0] * shape[1] <= INTERACTIVE:
        return None
    top, left = (
        max(n - WINDOW, 0) * experiment[f"crop.{axis}"] // 100 for n, axis in zip(shape, "yx", strict=False)
    )
    return slice(top, min(top + WINDOW, shape[0])), slice(left, min(left + WINDOW, shape[1]))


def same_part(other: Stored, subject: Subject) -> Array:
    """Of another picture of the same view, the part that the subject shows."""
    box = window(state.experiment()) if subject.whole else None
    height, width = subject.blurred.shape[:2]
    return other[box or (slice(0, 2 * height), slice(0, 2 * width))]


def part(subject: Subject | Photograph, box: Box) -> Subject:
    truth = None if subject.truth is None else subject.truth[box]
    return Subject(subject.key.then(box), subject.blurred[box], truth)
