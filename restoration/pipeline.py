"""``restore``: check, estimate, frame, solve, crop, report."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import tiles
from .arrays import Array, as_kernel, as_pixels, check_fit, grey, power, value_range
from .boundaries import BOUNDARIES, Boundary
from .dust import without_dust
from .errors import RestorationError
from .estimate.blur import Estimate, estimate_blur, likely_gamma
from .estimate.noise import colour_noise
from .estimate.region import informative_region
from .methods import METHODS, Method
from .plan import Plan
from .problem import Monitor, Problem, Progress
from .tables import Entry, Setting, Settings, look_up, refuse_strangers

NOISE = Setting(
    "noise", "Noise level", "Its standard deviation; white is 1.", usual=(1e-4, 0.2), limits=(0, 1e300)
)
GAMMA = Setting(
    "gamma", "Gamma", "Values are raised to this power to give light.", 1.0, float, (0.2, 5), (1, 3), 0.1
)
DUST = Setting("dust", "Remove dust and hot pixels", "Specks too sharp to be part of the scene.", False, bool)
HIGHLIGHTS = Setting(
    "highlights", "Allow for clipped highlights", "White may have been brighter still.", True, bool
)
PHOTOGRAPH = Entry(
    name="photograph",
    title="Photograph",
    explanation="Settings that go with every method.",
    settings=(NOISE, GAMMA, DUST, HIGHLIGHTS),
)


@dataclass(frozen=True, eq=False)
class Result:
    """A restored picture, and how it came about."""

    image: Array  # the input's shape and scale, not clipped
    kernel: Array
    method: str
    boundary: str
    settings: Settings  # as used: pass them back to get the same picture
    stopped: str
    notes: tuple[str, ...]
    blank: Array | None  # True on any pixels that the boundary gave up
    estimate: Estimate | None  # how the blur was found, if no kernel was given
    _plan: Plan = field(repr=False)

    @property
    def noise(self) -> float:
        """The noise's standard deviation as given or estimated, in the picture's linear scale."""
        return self._plan.noise


def objection(method: Method, boundary: Boundary, kernel: Array) -> str | None:
    """Why this method, boundary and blur make no sense together, if they do not."""
    if reason := method.unsuited(kernel):
        return f"The method '{method.name}' does not suit this blur: {reason}. Choose another method."
    if method.own_edges and boundary.name != "unknown":
        return f"The method '{method.name}' treats the edges its own way. Use the boundary 'unknown'."
    if reason := boundary.unsuited(kernel):
        return f"The boundary '{boundary.name}' does not suit this blur: {reason}. Choose another boundary."
    return None


def _rows(method: str, boundary: str, settings: Settings) -> tuple[Method, Boundary]:
    rows = look_up(METHODS, method, "method"), look_up(BOUNDARIES, boundary, "boundary")
    refuse_strangers(settings, *rows, PHOTOGRAPH)
    return rows


def prepare(
    pixels: Array,
    kernel: Array,
    method: str = "sparse",
    boundary: str = "unknown",
    noise: float | None = None,
    gamma: float | str | None = None,
    dust: bool = False,
    highlights: bool = True,
    **settings: Any,
) -> Plan:
    """Check everything, and choose from the picture whatever was left out."""
    solver, edges = _rows(method, boundary, settings)
    chosen, edge_settings = solver.pick(settings), edges.pick(settings)
    check_fit(kernel, pixels.shape)
    if reason := objection(solver, edges, kernel):
        raise RestorationError(reason)

    darkest, brightest = value_range(pixels)
    if isinstance(gamma, str) and gamma == "auto":
        gamma = likely_gamma(pixels, kernel)
    gamma = 1.0 if gamma is None else GAMMA.check(gamma)
    low, high = power(np.array([darkest, brightest]), gamma)
    # Rounding is not contrast: a flat picture keeps its own scale.
    scale = float(max(high - low, 1e-3 * max(abs(low), abs(high)))) or 1.0
    region = informative_region(pixels, max(512, 6 * max(kernel.shape)))
    part = without_dust(pixels[region], kernel) if DUST.check(dust) else pixels[region]
    light = power(part, gamma)
    problem = Problem(
        kernel,
        (grey(light) / scale).astype(np.float32, copy=False),
        None if noise is None else min(NOISE.check(noise) / scale, 100.0),
        colour_noise=colour_noise(light) / scale,
        limits=(min(low, 0) / scale, max(high, 1 if high > 0.1 else 0) / scale),
    )
    # JPEG leaves a clipped area a few levels short of white.
    clip_level = 0.985 if HIGHLIGHTS.check(highlights) and 0.985 <= brightest <= 1 else None
    plan = Plan(problem, solver, chosen, edges, edge_settings, gamma, scale, dust, clip_level)
    if solver.choose and None in chosen.values():
        found = solver.choose(problem, chosen, plan.lay_sample)
        filled = {name: solver.setting(name).kind(found[name]) for name in found if chosen[name] is None}
        return replace(plan, method_settings=chosen | filled)
    return plan


def restore(
    image: ArrayLike,
    kernel: ArrayLike | Estimate | None = None,
    *,
    method: str = "sparse",
    boundary: str = "unknown",
    noise: float | None = None,
    gamma: float | str | None = None,
    dust: bool = False,
    highlights: bool = True,
    progress: Progress | None = None,
    **settings: Any,
) -> Result:
    """Undo a blur: find f in ``g = h * f + noise``, where the frame shows only part of g.

    Args:
        image: ``(H, W)``, ``(H, W, 3)`` or a Pillow image. Integers are scaled to 0..1; floats keep
            their scale.
        kernel: The blur, as a convolution kernel with its centre at ``size // 2``. An ``Estimate``
            will do. Left out, it is estimated, and a picture with no clear blur
            comes back as it is.
        method, boundary: Names from docs/methods.md.
        noise: The noise's standard deviation in each channel. Estimated if left out.
        gamma: Values are raised to this power before restoring, and back after. Left out, they
            are taken as linear. With "auto", the picture decides between 1 and 2.2.
        dust: First remove specks that are too sharp to be part of the blurred scene.
        highlights: Let pure white stand for anything brighter (``sparse``, ``nonlocal`` and
            ``total-variation``), so that lamps do not ring.
        progress: Called with the share done, from 0 to 1. Raising in it cancels the work.
        settings: Those of the method and the boundary. Any left out is chosen from the data.

    Raises:
        RestorationError: For every refusal, with its cause and remedy.

    >>> from restoration import psf
    >>> restore(np.full((40, 50), 0.5), psf.motion(9, 30)).image.shape
    (40, 50)
    """
    monitor, estimate = Monitor(_rising(progress)), None
    pixels = as_pixels(image, monitor.notes)
    if kernel is None:
        _rows(method, boundary, settings)  # a slip of the pen is refused before the long work
        kernel, monitor = estimate_blur(pixels, progress=monitor.part(0, 0.7).step), monitor.part(0.7, 1)
    if isinstance(kernel, Estimate):
        estimate, kernel = kernel, kernel.kernel
        monitor.note(estimate.summary)
    plan = prepare(pixels, as_kernel(kernel), method, boundary, noise, gamma, dust, highlights, **settings)
    if estimate and estimate.model == "none":
        restored, blank, monitor.stopped = pixels.copy(), None, "found no blur to undo"
        monitor.step(1)
    else:
        try:
            restored, blank = tiles.run(plan, pixels, monitor)
        except MemoryError as error:
            cause = (
                tiles.whole_because(plan.method, plan.boundary, pixels.shape) or "The picture is too large."
            )
            raise RestorationError(f"There is not enough memory. {cause} Crop the picture.") from error
    if blank is not None:
        monitor.note(f"This boundary gives up {blank.mean():.0%} of the picture, along its edges.")
    used = {**plan.method_settings, **plan.boundary_settings}
    used |= {"gamma": plan.gamma, "dust": plan.dust, "highlights": highlights}
    report = monitor.stopped, tuple(monitor.notes), blank, estimate
    return Result(restored, plan.problem.kernel, method, boundary, used, *report, plan)


def _rising(progress: Progress | None) -> Callable[[float], None] | None:
    """Pass on only what goes forwards, however the stages share the work out."""
    if progress is None:
        return None
    furthest = 0.0

    def report(done: float) -> None:
        nonlocal furthest
        furthest = min(max(furthest, done), 1.0)
        progress(furthest)

    return report
