"""``restore``, the entry point for blind and non-blind deconvolution, and its ``Result``."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from dataclasses import field as attribute
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..blur import conventions, kernels
from ..blur.defocus import DefocusMap
from ..blur.motion import MovingSubjects
from ..blur.operators import BlurOperator, ColourBlur, KernelField, UniformBlur, VaryingBlur, as_operator
from ..errors import RestorationError
from ..estimate import policy
from ..estimate.api import estimate_blur
from ..estimate.gamma import CAMERA_GAMMA
from ..estimate.types import Estimate, changes_nothing, where_for
from ..numerics.arrays import Array, Box, box_mask
from ..numerics.masks import recorded, searched
from ..problem.monitor import Monitor, Progress
from ..problem.overlays import MaskedImage
from ..tables import Settings
from . import downscaling, photograph, refocusing, taps
from .choices import rows_named
from .deconvolution import Deconvolved, Planner, deconvolve, plan_for
from .subjects import Subject, sharpened, without_motion

_UNASKED = {
    "all": "Nothing was in focus, so everything was brought into focus as far as it can be.",
    "motion": "Motion was read from place to place, and undone wherever a straight one fits.",
}


@dataclass(frozen=True, eq=False)
class Result:
    """A restored picture, and how it came about.

    ``restore(image, result.kernel, method=result.method, boundary=result.boundary, **result.settings)``
    gives the same picture again, with ``noise`` too if that was given.

    Attributes:
        image: The restoration, in the input's shape and scale. It is not clipped.
        kernel: The PSF as used: ``(h, w)``, or ``(h, w, 3)`` for one in each colour. If the blur changes
            across the picture this is the typical one, and ``settings["field"]`` holds them all.
        method: The method that really ran, which a note explains if it is not the one asked for.
        boundary: The boundary's name.
        settings: The keywords of ``restore`` as used. None marks one that each part chose for itself.
        stopped: Why the solver stopped, in words.
        notes: Sentences on every guess, conversion and doubt.
        blank: An ``(H, W)`` mask that is True on any pixels that the boundary gave up, or None.
        estimate: How the blur was found, or None if a kernel was given.
        mask: ``(H, W)``, True on the pixels that counted as recorded, as given or found; None if all did.
        subjects: What was found at each point of ``where``: its ``blur`` ("motion", "defocus" or "none"),
            ``size`` in pixels, ``angle``, other ``guesses``, ``is_beyond_help`` and a ``summary``.
        selection: With ``where``, the ``(H, W)`` share of the change that was made at each pixel; else None.
    """

    image: Array
    kernel: Array
    method: str
    boundary: str
    settings: Settings
    stopped: str
    notes: tuple[str, ...]
    blank: Array | None
    estimate: Estimate | None
    _noise: Callable[[], float] = attribute(repr=False)  # a filter with all its settings never measures it
    mask: Array | None = attribute(default=None, kw_only=True)
    subjects: tuple[Subject, ...] = attribute(default=(), kw_only=True)
    selection: Array | None = attribute(default=None, repr=False, kw_only=True)
    _undone: BlurOperator | None = attribute(default=None, repr=False, kw_only=True)  # by ``where``

    @property
    def noise(self) -> float:
        """The noise's standard deviation as given or estimated, in the picture's linear scale."""
        return self._noise()

    def _operator(self, shape: tuple[int, ...], notes: list[str]) -> BlurOperator:
        if field := self.settings.get("field"):
            blur = _varying(field, self.kernel, shape)  # it refuses a picture of another size
            return self._undone if self._undone and "where" in self.settings else blur
        return as_operator(self.kernel, shape, notes)


def restore(
    image: ArrayLike,
    kernel: ArrayLike | Estimate | None = None,
    *,
    where: ArrayLike | None = None,
    outline: ArrayLike | None = None,
    method: str | None = None,
    boundary: str = "unknown",
    noise: float | None = None,
    gamma: float | str | None = None,
    toe: float | None = None,
    dust: bool = False,
    highlights: bool = True,
    overlays: ArrayLike = True,
    mask: ArrayLike | None = None,
    fill: bool = False,
    smoothing: int = 0,
    downscale: float | None = None,
    field: Mapping[str, Any] | None = None,
    needed: Box | None = None,
    progress: Progress | None = None,
    **settings: Any,
) -> Result:
    """Deconvolve a picture: find f in ``g = h * f + noise``, where the frame shows only part of g.

    Args:
        image: ``(H, W)``, ``(H, W, 3)`` or a Pillow image. Integers are scaled to 0..1; floats keep
            their scale.
        kernel: The PSF, as a convolution kernel with its centre at ``size // 2``; ``(h, w, 3)`` gives one
            for each colour. One centred at [0, 0], or a transfer function (OTF), is converted with a note.
            An ``Estimate`` will do. Left out, the blur is estimated (blind deconvolution), and a picture
            with no clear blur comes back as it is, but for a halftone screen or interlacing.
        where: For a subject that moved or is out of focus. A point ``(x, y)``, in pixels from the top left,
            sharpens what is there, with whatever lies at its depth if it is out of focus, and leaves the
            rest as it is. ``(x, y, length, angle)`` gives its motion too, or with a length of 0 says that
            it is out of focus. A list of points adds up. "all" brings everything into focus, and "motion"
            undoes every motion. It takes no kernel, and takes the values for a camera's unless ``gamma``
            is a number.
        outline: ``(H, W)`` corrections to what ``where`` selects: 1 adds a pixel, and -1 takes it away.
        method: A name from docs/methods.md. Left out, it is "sparse" for a kernel that is given, and
            "learned" for one that is left to be estimated.
        boundary: What is assumed beyond the frame, by a name from docs/methods.md.
        noise: The noise's standard deviation in each channel, in linear light. Estimated if left out.
        gamma: Values are raised to this power before restoring, and back after. Left out, they
            are taken as linear. With "auto", the picture decides between 1 and 2.2.
        toe: Below this value the gamma runs straight, so that errors in the shadows are not blown up.
            Left out, it is chosen from the noise if the gamma is "auto", and is otherwise 0.
        dust: First remove specks that are too sharp to be part of the blurred scene.
        highlights: Treat pure white as saturated, so that it may stand for anything brighter and lamps do
            not ring (``learned``, ``sparse``, ``nonlocal`` and ``total-variation``).
        overlays: Find what was added after the blur and leave it out too: bars, wedges, a round field, an
            app's interface, burnt-in text, a watermark, scratches and dust. An ``(H, W)`` mask is False
            on pixels that are scene, whatever is found there. A halftone screen or interlacing is
            filtered out.
        mask: ``(H, W)``, True where the scene was recorded. The other pixels are left out of the fit, and
            come back untouched. So do a cut-out's transparent pixels, NaN, and masked values.
        fill: In gaps of the mask that are up to 12 pixels wide, such as scratches, give the restored scene.
        smoothing: The app's Strength slider, from -6 to 6. Two steps halve or double the noise level.
        downscale: Restore a copy that is this many times smaller, and enlarge the result. Left out, it is
            1, unless ``learned`` undoes a wide, estimated blur in a large picture.
        field: A blur that changes across the picture, as ``Result.settings`` holds it, or
            ``{"diameters": map}`` for an ``(H, W)`` map of defocus in pixels. With ``where``, that of an
            earlier result makes a further point quick.
        needed: Two slices, if only those rows and columns will be read. They come out exactly as in the
            whole result. Tiles of a large picture that do not touch them are skipped, and left as NaN.
        progress: Called with the share done, from 0 to 1. Raising in it cancels the work.
        settings: Those of the method and the boundary. Any left out is chosen from the data.

    Returns:
        The restored picture with the settings used, and notes.

    Raises:
        RestorationError: For every refusal, with its cause and remedy.

    >>> from restoration import psf
    >>> restore(np.full((40, 50), 0.5), psf.motion(9, 30)).image.shape
    (40, 50)
    """
    monitor = Monitor(_monotonic(progress))
    pixels, observed = recorded(image, mask, monitor.notes)
    if where is not None and kernel is not None and field is None:
        raise RestorationError("With 'where' the blur is read from the picture, so leave the kernel out.")
    chosen = None if where is None else taps.checked(where, pixels.shape)
    if outline is not None and chosen in (None, "motion"):
        raise RestorationError("'outline' corrects what a point selects, so give 'where' too, with one.")
    outline, tapped = taps.checked_outline(outline, pixels.shape), dict[str, Any]()
    if method is None:
        method = photograph.METHOD if kernel is None or chosen else "sparse"
    solver, _ = rows_named(method, boundary, settings)  # a wrong name is refused before the long work
    (finds, spared), fill = searched(overlays, observed, pixels.shape), photograph.FILL.check(fill)
    request: Settings = {"method": method, "boundary": boundary, "noise": noise, "gamma": gamma, "toe": toe}
    planner: Planner = partial(
        plan_for, dust=dust, highlights=highlights, smoothing=smoothing, **request, **settings
    )
    scene = MaskedImage.of(pixels, observed)
    if kernel is None and (chosen or _is_map(field)):
        kernel = kernels.DELTA  # a map needs none
    if kernel is None:
        kernel = estimate_blur(pixels, mask=observed, overlays=overlays, progress=monitor.part(0, 0.5).step)
        monitor, cautious = monitor.part(0.5, 1), policy.without_learned(kernel)
        if cautious is not kernel and planner(scene, kernel.kernel).method.name != photograph.METHOD:
            kernel = cautious
    estimate = kernel if isinstance(kernel, Estimate) else None
    if (whole := where_for(estimate)) and photograph.uses_networks(method, boundary) and field is None:
        chosen = whole
        monitor.note(_UNASKED[whole])
    blur = UniformBlur(kernels.DELTA) if chosen else _blur(kernel, field, pixels.shape, monitor)
    if chosen:
        if finds:
            scene = _without_frame_or_patterns(scene, pixels, spared, monitor)
        tone = CAMERA_GAMMA if gamma in (None, "auto") else photograph.GAMMA.check(gamma)
        planner = partial(planner, gamma=tone, dust=False)
        if chosen == "motion":
            sharp = without_motion(planner, scene, tone, smoothing, monitor)
        else:
            field = refocusing.reading_of(scene, pixels.shape, tone, field, monitor.part(0, 0.6))
            monitor = monitor.part(0.6, 1)
            sharp = sharpened(planner, scene, field, chosen, outline, smoothing, monitor)
        done, blank, downscale = sharp.done, None, 1
        restored = scene.put_back(pixels, done.pixels, fill=fill, dust=False)
        blur = done.blur.cropped(-scene.box[0].start, -scene.box[1].start, pixels.shape)
        selection = scene.uncropped(np.zeros(pixels.shape[:2], np.float16), sharp.selection)
        tapped = {"subjects": sharp.subjects, "selection": selection, "_undone": blur}
    elif estimate and estimate.model == "none":
        restored = pixels.copy()
        if finds and not changes_nothing(estimate):
            scene = _without_frame_or_patterns(scene, pixels, spared, monitor)
            restored = scene.put_back(pixels, scene.pixels.copy(), fill=False, dust=False)
        done = Deconvolved(plan=planner(scene, blur.kernel), blur=blur, pixels=restored)
        blank, downscale, monitor.stopped = None, 1, "found no blur to undo"
    else:
        if finds and isinstance(blur, DefocusMap | MovingSubjects):  # a part in focus would pass for a mark
            scene = _without_frame_or_patterns(scene, pixels, spared, monitor)
        elif finds:  # a classical boundary is chosen to see what it does at the frame
            assumed = CAMERA_GAMMA if isinstance(gamma, str) else photograph.GAMMA.check(gamma or 1.0)
            scene = scene.without_overlays(
                blur.kernel, monitor, gamma=assumed, any_shape=boundary == "unknown"
            )
            scene = scene.sparing(pixels, spared)
        if downscale is None:  # a noise level that is given holds for the picture's own pixels
            is_one_click = estimate and photograph.uses_networks(method, boundary) and noise is None
            downscale = downscaling.allowed(blur.kernel, scene.pixels.shape) if is_one_click else 1
        top, left = (side.start for side in scene.box)
        monitor.needed = None if needed is None else box_mask(needed, pixels.shape)[scene.box]
        inner = blur.cropped(top, left, scene.pixels.shape)
        done = deconvolve(planner, scene, inner, photograph.DOWNSCALE.check(downscale), monitor)
        restored = scene.put_back(pixels, done.pixels, fill=fill, dust=done.plan.dust)
        blank = None if done.blank is None else scene.uncropped(np.zeros(pixels.shape[:2], bool), done.blank)
        blur = done.blur.cropped(-top, -left, pixels.shape)
    if done.plan.method is not solver and (chosen or not estimate or estimate.model != "none"):
        method = done.plan.method.name
        monitor.note(f"These look like measurements, not a photograph, so '{method}' stood in.")
    monitor.step(1)
    if blank is not None:
        monitor.note(f"This boundary gives up {blank.mean():.0%} of the picture, along its edges.")

    plan, is_uniform = done.plan, isinstance(blur, UniformBlur)
    used = (plan.method_settings if is_uniform else plan.method.pick(settings)) | plan.boundary_settings
    used |= {"gamma": plan.gamma, "dust": plan.dust, "highlights": highlights}
    used["overlays"] = finds if spared is None else ~spared
    if observed is not None:
        used["mask"] = observed
    if fill:
        used["fill"] = fill
    if plan.toe:
        used["toe"] = plan.toe
    if smoothing:  # one noise level stands for it, unless parts or sizes each had their own
        is_relative = noise is None and (estimate or not is_uniform or downscale != 1)
        used |= {"smoothing": smoothing} if is_relative else {"noise": plan.noise}
    if downscale != 1:
        used["downscale"] = float(downscale)
    if isinstance(blur, VaryingBlur):
        used["field"] = field if chosen and chosen != "motion" else blur.as_data()
    used |= {name: value for name, value in (("where", chosen), ("outline", outline)) if value is not None}
    return Result(
        image=_masked_like(image, restored),
        kernel=blur.kernels if isinstance(blur, ColourBlur) else blur.kernel,
        method=method,
        boundary=boundary,
        settings=used,
        stopped=monitor.stopped,
        notes=tuple(monitor.notes),
        blank=blank,
        estimate=estimate,
        mask=scene.observed_in(pixels.shape),
        _noise=partial(getattr, plan, "noise"),
        **tapped,
    )


def _without_frame_or_patterns(
    scene: MaskedImage, pixels: Array, spared: Array | None, monitor: Monitor
) -> MaskedImage:
    """The scene less what can be found with no kernel."""
    return scene.without_frame(None, monitor).without_patterns(None, monitor).sparing(pixels, spared)


def _masked_like(image: ArrayLike, restored: Array) -> Array:
    """The result, in which a masked array's hidden values stay hidden."""
    if not (isinstance(image, np.ma.MaskedArray) and np.ma.is_masked(image)):
        return restored
    return np.ma.array(
        np.where(image.mask, image.data, restored).astype(restored.dtype), mask=image.mask.copy()
    )


def _is_map(field: object) -> bool:
    return isinstance(field, Mapping) and ("diameters" in field or "motions" in field)


def _varying(field: Mapping[str, Any], kernel: Array, shape: tuple[int, ...]) -> VaryingBlur:
    """The operator that the argument ``field`` describes."""
    if _is_map(field):
        return (MovingSubjects if "motions" in field else DefocusMap).from_data(field, shape)
    return KernelField.from_data(field, kernel, shape)


def _blur(
    kernel: ArrayLike | Estimate, field: Mapping[str, Any] | None, shape: tuple[int, ...], monitor: Monitor
) -> BlurOperator:
    """The operator that the arguments describe, with notes on where it came from and what is odd in it."""
    if isinstance(kernel, Estimate):
        monitor.note(kernel.summary)
    blur = as_operator(kernel, shape, monitor.notes)
    if field is not None:
        return _varying(field, blur.kernel, shape)
    if not isinstance(kernel, Estimate):
        monitor.notes += conventions.warnings_about(blur.kernel)
    return blur


def _monotonic(progress: Progress | None) -> Callable[[float], None] | None:
    """A progress callback that never goes backwards, however the stages share the work out."""
    if progress is None:
        return None
    furthest = 0.0

    def report(done: float) -> None:
        nonlocal furthest
        furthest = min(max(furthest, done), 1.0)
        progress(furthest)

    return report
