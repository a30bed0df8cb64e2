"""``restore``: check, estimate, frame, solve, crop, report."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from typing import Any

from numpy.typing import ArrayLike

from ..estimate.blur import estimate_blur
from ..estimate.found import Estimate, field_of
from ..numerics.arrays import Array, as_kernel, as_pixels
from ..problem.monitor import Monitor, Progress
from ..tables import Settings
from . import photograph
from .choices import prepare, rows_named
from .scene import Uncovered
from .undoing import Choose, undo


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
    _noise: Callable[[], float] = field(repr=False)  # a filter with all its settings given never measures it

    @property
    def noise(self) -> float:
        """The noise's standard deviation as given or estimated, in the picture's linear scale."""
        return self._noise()


def restore(
    image: ArrayLike,
    kernel: ArrayLike | Estimate | None = None,
    *,
    method: str | None = None,
    boundary: str = "unknown",
    noise: float | None = None,
    gamma: float | str | None = None,
    toe: float | None = None,
    dust: bool = False,
    highlights: bool = True,
    overlays: bool = True,
    smoothing: int = 0,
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
        method, boundary: Names from docs/methods.md. Left out, the method is "sparse" for a kernel that is
            given, and "learned" for one that is left to be estimated.
        noise: The noise's standard deviation in each channel. Estimated if left out.
        gamma: Values are raised to this power before restoring, and back after. Left out, they
            are taken as linear. With "auto", the picture decides between 1 and 2.2.
        toe: Below this value the gamma runs straight, so that errors in the shadows are not blown up.
            Left out, it is chosen from the noise if the gamma is "auto", and is otherwise 0.
        dust: First remove specks that are too sharp to be part of the blurred scene.
        highlights: Let pure white stand for anything brighter (``learned``, ``sparse``, ``nonlocal``
            and ``total-variation``), so that lamps do not ring.
        overlays: Find bars, borders and burnt-in text, restore round them, and leave them as they are.
        smoothing: The app's Strength slider, from -6 to 6. Two steps halve or double the noise level.
        progress: Called with the share done, from 0 to 1. Raising in it cancels the work.
        settings: Those of the method and the boundary. Any left out is chosen from the data.

    Raises:
        RestorationError: For every refusal, with its cause and remedy.

    >>> import numpy as np
    >>> from restoration import psf
    >>> restore(np.full((40, 50), 0.5), psf.motion(9, 30)).image.shape
    (40, 50)
    """
    monitor, estimate = Monitor(_rising(progress)), None
    pixels = as_pixels(image, monitor.notes)
    if method is None:
        method = photograph.METHOD if kernel is None else "sparse"
    if kernel is None:
        rows_named(method, boundary, settings)  # a slip of the pen is refused before the long work
        kernel, monitor = estimate_blur(pixels, progress=monitor.part(0, 0.5).step), monitor.part(0.5, 1)
    if isinstance(kernel, Estimate):
        estimate, kernel = kernel, kernel.kernel
        monitor.note(estimate.summary)
    weights, nothing_found = as_kernel(kernel), bool(estimate and estimate.model == "none")
    look_under = photograph.OVERLAYS.check(overlays) and not nothing_found
    scene = Uncovered.under_overlays(pixels, weights, monitor) if look_under else Uncovered(pixels=pixels)
    request: Settings = {"method": method, "boundary": boundary, "noise": noise, "gamma": gamma, "toe": toe}
    choose: Choose = partial(
        prepare, dust=dust, highlights=highlights, smoothing=smoothing, **request, **settings
    )
    if nothing_found:
        plan, restored, blank = choose(pixels, weights), pixels.copy(), None
        monitor.stopped = "found no blur to undo"
    else:
        varying = field_of(estimate, pixels.shape) if estimate else None
        if varying:
            top, left = (side.start or 0 for side in scene.box)
            varying = varying.moved(top, left, scene.pixels.shape)
        # A noise level that is given holds for the picture's own pixels.
        as_usual = method == photograph.METHOD and boundary == "unknown" and noise is None
        undone = undo(choose, scene, weights, varying, monitor, may_reduce=bool(estimate) and as_usual)
        plan, (restored, blank) = undone.plan, scene.put_back(pixels, undone.pixels, undone.blank)
        if plan.method.name != method:
            monitor.note(f"These look like measurements, not a photograph, so '{plan.method.name}' stood in.")
    monitor.step(1)
    if blank is not None:
        monitor.note(f"This boundary gives up {blank.mean():.0%} of the picture, along its edges.")
    used = {**plan.method_settings, **plan.boundary_settings}
    used |= {"gamma": plan.gamma, "dust": plan.dust, "highlights": highlights, "overlays": overlays}
    if plan.toe:
        used["toe"] = plan.toe
    if smoothing:  # one noise level stands for it, unless parts or sizes each had their own
        used |= {"smoothing": smoothing} if estimate and noise is None else {"noise": plan.noise}
    return Result(
        image=restored,
        kernel=weights,
        method=method,
        boundary=boundary,
        settings=used,
        stopped=monitor.stopped,
        notes=tuple(monitor.notes),
        blank=blank,
        estimate=estimate,
        _noise=partial(getattr, plan, "noise"),
    )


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
