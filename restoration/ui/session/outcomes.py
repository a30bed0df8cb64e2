"""What is found in a subject, and what is restored from it. Each is computed once."""

from __future__ import annotations

import time
from dataclasses import dataclass
from typing import Any

from ...boundaries import BOUNDARIES
from ...estimate.blur import estimate_blur
from ...estimate.found import Estimate, field_of, within
from ...files.stored import WHOLE
from ...methods import METHODS
from ...numerics.arrays import Array
from ...pipeline.choices import objection, prepare
from ...pipeline.restoring import Result, restore
from ...problem.curve import Curve
from ...tables import Settings
from ..experiment.record import Experiment
from .cache import digest
from .jobs import Key, progress_bar, room_for
from .subjects import Subject


@dataclass(frozen=True, eq=False)
class Outcome:
    key: Key
    result: Result
    seconds: float
    options: Settings  # what ``restore`` was asked for


def whole_estimate(subject: Subject) -> Estimate:
    """For the whole photograph, of which the subject may be a window."""
    source = subject.whole or subject

    def search() -> Estimate:
        with room_for(source.blurred.shape, {}), progress_bar("Looking for the blur") as progress:
            return estimate_blur(source.blurred[WHOLE], progress=progress)

    return source.key.then("estimate").keep(search)


def estimate(subject: Subject) -> Estimate:
    found = whole_estimate(subject)
    return within(found, subject.window, subject.blurred.shape) if subject.window else found


def varies(subject: Subject) -> bool:
    return field_of(estimate(subject), subject.blurred.shape) is not None


def assumed_blur(experiment: Experiment, subject: Subject) -> Array | Estimate:
    if experiment.assumed == "auto":
        return estimate(subject)
    return experiment.kernel("assumed")


def kernel_of(blur: Array | Estimate) -> Array:
    return blur.kernel if isinstance(blur, Estimate) else blur


def assumed_kernel(experiment: Experiment, subject: Subject) -> Array:
    return kernel_of(assumed_blur(experiment, subject))


def solve(subject: Subject, blur: Array | Estimate, **options: Any) -> Outcome:
    how_found = isinstance(blur, Estimate) and (blur.model, field_of(blur, subject.blurred.shape) is None)
    key = subject.key.then(digest(kernel_of(blur)), how_found, sorted(options.items()))

    def timed() -> Outcome:
        with room_for(subject.blurred.shape, options), progress_bar("Restoring") as progress:
            start = time.perf_counter()
            result = restore(subject.blurred, blur, progress=progress, **options)
            return Outcome(key=key, result=result, seconds=time.perf_counter() - start, options=options)

    return key.keep(timed)


def measured_noise(subject: Subject, kernel: Array) -> float:
    return subject.key.then("noise", digest(kernel)).keep(lambda: prepare(subject.blurred, kernel).noise)


def outcome(experiment: Experiment, subject: Subject) -> Outcome:
    return solve(subject, assumed_blur(experiment, subject), **experiment.options)


def curve(subject: Subject, outcome: Outcome) -> Curve | None:
    """The evidence for the method's automatic setting, if it has any to show."""
    kernel = outcome.result.kernel
    return outcome.key.then("curve").keep(lambda: prepare(subject.blurred, kernel, **outcome.options).curve())


def refusal(experiment: Experiment, subject: Subject) -> str | None:
    rows = METHODS[experiment["method"]], BOUNDARIES[experiment["boundary"]]
    return objection(*rows, assumed_kernel(experiment, subject))
