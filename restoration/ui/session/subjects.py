"""The picture that a page works on: a sample, a simulated photograph of it, or part of an upload."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

from ... import simulate
from ...files.stored import WHOLE, Stored
from ...numerics.arrays import Array, Box, Sliceable
from ...simulate.camera import CAMERA
from ...theory import detail
from ..experiment.record import Experiment
from . import state
from .cache import digest
from .jobs import INTERACTIVE, Key

WINDOW = 720  # the side of the window on a large picture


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
    window: Box | None = None  # and where, unless it shows all of it

    @property
    def large(self) -> Photograph | None:
        """The photograph, if this is only a window on it."""
        return self.whole if self.window else None

    @property
    def source(self) -> Subject | Photograph:
        """All of the picture."""
        return self.large or self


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
    return key, key.keep(lambda: detail(pixels, small))


def photograph(key: Key, scene: Array, kernel: Array, **camera: Any) -> Subject:
    key = key.then(digest(kernel), camera)
    recording = key.keep(lambda: simulate.record(scene, kernel, **camera))
    return Subject(key=key, blurred=recording.blurred, truth=recording.truth)


def subject(experiment: Experiment, small: int | None = None) -> Subject:
    key, pixels = sharp(experiment, small)
    if experiment.own and not experiment.simulated:
        return Subject(
            key=key,
            blurred=pixels,
            truth=None,
            whole=Photograph(Key((experiment.own.key,), True), experiment.own.stored),
            window=None if small else window(experiment),
        )
    return photograph(key, pixels, experiment.kernel("blur"), **experiment.settings("camera", CAMERA))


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
    return Subject(key=subject.key.then(box), blurred=subject.blurred[box], truth=truth)
