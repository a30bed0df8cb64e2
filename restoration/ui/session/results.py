"""An observation's blur estimate, drafts and restorations, each computed once and cached."""

from __future__ import annotations

import time
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from PIL import Image

from ...blur.operators import ColourBlur, KernelField, as_operator
from ...boundaries import BOUNDARIES
from ...errors import RestorationError
from ...estimate.api import estimate_blur
from ...estimate.types import Estimate, field_of, where_for, within
from ...files.stored import WHOLE
from ...methods import METHODS
from ...numerics.arrays import Array, grey
from ...numerics.parallel import one_core
from ...pipeline.choices import incompatibility
from ...pipeline.deconvolution import plan_for
from ...pipeline.plan import Plan
from ...pipeline.refocusing import FocusReading
from ...pipeline.restoring import Result
from ...problem.monitor import Progress
from ...problem.overlays import MaskedImage
from ...problem.parameter_choice import Curve
from ...tables import Settings
from ..experiment.model import Experiment
from .cache import digest
from .inputs import FullImage, Observation
from .jobs import Key, progress_bar, reserve_memory, run_in_background
from .scheduler import SEARCHES, SHORT_JOBS
from .tiling import to_uint8

DRAFT_STEP = 2  # the downscaling factor of a quick draft


@dataclass(frozen=True, eq=False)
class Solution:
    """One call of ``restore``: its result, cache key, duration and options."""

    key: Key
    result: Result
    seconds: float
    options: Settings  # what ``restore`` was asked for


def _search_key(observation: Observation) -> Key:
    return (observation.full_image or observation).key.child("estimate")


def is_searched(observation: Observation) -> bool:
    """Whether the blur estimate is in the cache already."""
    return _search_key(observation).is_cached


def full_estimate(observation: Observation) -> Estimate:
    """The blind estimate of the blur, made on the full image even if the observation is a window."""
    image, key = observation.full_image or observation, _search_key(observation)
    pixels, masking = image.blurred, image.masking

    def search(progress: Progress) -> Estimate:
        with reserve_memory(pixels.shape, {}, lambda: progress(0)):
            return estimate_blur(pixels[WHOLE], progress=progress, **masking.keywords())

    return key.cached(lambda: run_in_background(SEARCHES, key, "Looking for the blur", search))


def estimate(observation: Observation) -> Estimate:
    """The blind estimate of the blur, with any kernel field cropped to the observation's window."""
    found = full_estimate(observation)
    return within(found, observation.window, observation.blurred.shape) if observation.window else found


def is_nonuniform(observation: Observation) -> bool:
    """Whether the estimated blur varies across the picture."""
    return field_of(estimate(observation), observation.blurred.shape) is not None


def assumed_blur(experiment: Experiment, observation: Observation) -> Array | Estimate:
    """The blur to deconvolve: the blind estimate, or the kernel that the visitor chose."""
    if experiment.assumed == "auto":
        return estimate(observation)
    return experiment.kernel("assumed")


def kernel_of(blur: Array | Estimate) -> Array:
    """One 2-D kernel that stands for the blur: a field's typical one, or the mean of the colours'."""
    return blur.kernel if isinstance(blur, Estimate) else grey(blur)


def assumed_kernel(experiment: Experiment, observation: Observation) -> Array:
    return kernel_of(assumed_blur(experiment, observation))


def key_of(observation: Observation | FullImage, blur: Array | Estimate | None, options: Settings) -> Key:
    """The cache key of a restoration. One with no blur has ``where`` among its options."""
    how_found = isinstance(blur, Estimate) and (
        blur.model,
        where_for(blur),
        field_of(blur, observation.blurred.shape) is None,
    )
    kernel = None if blur is None else digest(blur.kernel if isinstance(blur, Estimate) else blur)
    return observation.key.child(kernel, how_found, sorted(options.items()))


def solve(
    observation: Observation, blur: Array | Estimate | None, field: FocusReading | None = None, **options: Any
) -> Solution:
    """Restore an observation in the foreground, or return the cached solution. ``field`` only saves time."""
    key = key_of(observation, blur, options)

    def timed() -> Solution:
        with reserve_memory(observation.blurred.shape, options), progress_bar("Restoring") as progress:
            start = time.perf_counter()
            result = observation.masking.restore(
                observation.blurred, blur, field=field, progress=progress, **options
            )
            return Solution(key=key, result=result, seconds=time.perf_counter() - start, options=options)

    return key.cached(timed)


def solve_experiment(experiment: Experiment, observation: Observation) -> Solution:
    """``solve`` with the experiment's blur and options."""
    return solve(observation, assumed_blur(experiment, observation), **experiment.options)


def downscaled_blur(
    blur: Array | Estimate, step: int, shape: tuple[int, ...], small: tuple[int, ...]
) -> Array | Estimate:
    """The blur of an image of ``shape``, after that is downscaled by ``step`` to ``small``."""
    smaller = as_operator(blur, shape).downscaled(step).cropped(0, 0, small)
    if isinstance(blur, Estimate):
        return replace(
            blur, kernel=smaller.kernel, _field=smaller if isinstance(smaller, KernelField) else None
        )
    return smaller.kernels if isinstance(smaller, ColourBlur) else smaller.kernel


def quick_draft(experiment: Experiment, observation: Observation) -> Array | None:
    """A rough half-size restoration that needs no slot. None unless the real one faces a long queue.

    For a short one the draft is not worth its cost, which would lengthen everyone's wait.
    """
    blur, options = assumed_blur(experiment, observation), experiment.options
    is_slow = METHODS[options["method"]].slow  # the others are as quick as a draft
    if not (SHORT_JOBS.is_congested and is_slow) or key_of(observation, blur, options).is_cached:
        return None
    small = np.asarray(Image.fromarray(to_uint8(observation.blurred)).reduce(DRAFT_STEP))
    kernel = downscaled_blur(kernel_of(blur), DRAFT_STEP, observation.blurred.shape, small.shape)
    with one_core(), suppress(RestorationError):
        masking = replace(observation.masking, finds=False).reduced(DRAFT_STEP)
        return masking.restore(small, kernel, method="total-variation", iterations=5).image
    return None


def planned(blurred: Array, solution: Solution) -> tuple[MaskedImage, Plan]:
    """The part of a picture that a solution fitted, and its plan with one kernel."""
    scene = MaskedImage.of(blurred, solution.result.mask)
    options = {name: value for name, value in solution.options.items() if name not in ("where", "outline")}
    return scene, plan_for(scene, kernel_of(solution.result.kernel), **options)


def parameter_curve(observation: Observation, solution: Solution) -> Curve | None:
    """The curve from which the method chose its regularisation, such as the L-curve, or None."""
    return solution.key.child("curve").cached(lambda: planned(observation.blurred, solution)[1].curve())


def why_incompatible(experiment: Experiment, observation: Observation) -> str | None:
    """Why the experiment's method, boundary and blur cannot be combined, or None if they can."""
    rows = METHODS[experiment["method"]], BOUNDARIES[experiment["boundary"]]
    return incompatibility(*rows, assumed_kernel(experiment, observation))
