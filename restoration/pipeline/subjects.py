"""``restore(where=...)``: decide whether each tapped subject moved or is out of focus, and undo that."""

from __future__ import annotations

import hashlib
from collections.abc import Callable, Hashable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Literal, TypeVar

import numpy as np
from scipy import ndimage

from ..blur.defocus import DefocusMap, to_diameters
from ..blur.motion import Motion, MovingSubjects
from ..blur.operators import VaryingBlur
from ..estimate.detection.motion_map import MotionMap
from ..estimate.nonuniform import moving
from ..estimate.pyramid import Pyramid
from ..estimate.subject import DepthCells, Point
from ..numerics import ram
from ..numerics.arrays import Array
from ..numerics.blending import weighted
from ..numerics.resample import resized, shrunk_shape
from ..problem.monitor import Monitor
from ..problem.overlays import MaskedImage
from . import photograph
from .deconvolution import Deconvolved, Planner, deconvolve
from .moving import MotionUndoer, MovingPart, blended
from .refocusing import BYTES_A_PIXEL, Encoding, FocusReading
from .taps import Tap, Where

T = TypeVar("T")
_STEPS_TO_HALVE = 12  # of Strength, which here scales the change
_SCENE_PIXELS = 3_000_000  # a whole scene's motion is undone at this size at most: its map has less detail
_STRIP = 256  # rows that are changed at a time, to save memory
_FEATHER = 0.004  # share of the longer side, over which a correction to the outline fades


@dataclass(frozen=True, kw_only=True)
class Subject:
    """What was found at one point of ``where``.

    Attributes:
        point: Its x and y.
        blur: "motion", "defocus", or "none" if it looks sharp.
        size: The motion's length or the circle of confusion's diameter, in pixels.
        angle: The motion's direction in degrees, anticlockwise from the right; otherwise 0.
        guesses: Other motions that are worth a look, as pairs of a length and an angle, the likeliest first.
        is_beyond_help: It moved, but no straight motion fits it, so it will stay soft.
    """

    point: Point
    blur: Literal["motion", "defocus", "none"]
    size: float
    angle: float = 0.0
    guesses: tuple[tuple[float, float], ...] = ()
    is_beyond_help: bool = False

    @property
    def summary(self) -> str:
        """A sentence on what was found."""
        place = "({:.0f}, {:.0f})".format(*self.point)
        if self.is_beyond_help:
            return f"The subject at {place} moved too far or too unevenly to be undone, so it stays soft."
        return {
            "motion": f"The subject at {place} moved {self.size:.0f} px, at {round(self.angle) % 180}°.",
            "defocus": f"The subject at {place} is out of focus by {self.size:.0f} px.",
            "none": f"The picture looks still and in focus already at {place}, so that point does nothing.",
        }[self.blur]


@dataclass(frozen=True, kw_only=True)
class Sharpened:
    """The scene with its subjects restored. ``done.blur`` is the blur that was undone."""

    done: Deconvolved
    subjects: tuple[Subject, ...] = ()
    selection: Array  # over the scene: the share of the change that was made


class _Finder:
    """Reads a scene's subjects, and reuses what the last call with the same reading worked out."""

    def __init__(self, scene: MaskedImage, reading: FocusReading) -> None:
        self._scene, self._reading = scene, reading
        self.depths = DepthCells.of(reading["diameters"], reading["uncertainty"])
        self.used: dict[Hashable, Any] = {}

    @cached_property
    def _pixels(self) -> Array:
        return self._reading.encoding.encoded(self._scene.pixels)

    def _kept(self, key: Hashable, work: Callable[[], T]) -> T:
        if key not in self.used:
            known = self._reading.recent.get(key)
            self.used[key] = work() if known is None else known
        return self.used[key]

    def _map(self) -> MotionMap:
        return self._kept("map", lambda: MotionMap.of(Pyramid.of(self._pixels)))

    def _in_scene(self, point: Point) -> Point:
        corner, size = [side.start for side in self._scene.box], self._scene.pixels.shape[:2]
        y, x = np.subtract(point[::-1], corner).clip(0, np.subtract(size, 1)).tolist()
        return x, y

    def subject(self, tap: Tap, monitor: Monitor) -> Subject:
        point, found = (tap[0], tap[1]), self._map()
        own, given = self._in_scene(point), tap[2:]
        ranked = self._kept(own, lambda: moving.readings(self._pixels, found, own, monitor.step))
        best, others = ranked[0], moving.other_guesses(ranked)
        if given[0] if given else moving.has_moved(found, own):
            length, angle = Motion(given[0], given[1] % 180) if given else best.motion
            guesses = tuple(each for each in (best.motion, *others) if each != (length, angle))[: len(others)]
            is_lost = not given and moving.is_beyond_help(best)
            return Subject(
                point=point, blur="motion", size=length, angle=angle, guesses=guesses, is_beyond_help=is_lost
            )
        diameter = round(float(to_diameters(self.depths.steps_at(point))), 1)
        still = Subject(point=point, blur="defocus", size=diameter, guesses=(best.motion, *others[:-1]))
        return replace(still, blur="none", size=0.0) if self.depths.is_sharp_at(point) else still

    def parts(
        self, subject: Subject, is_given: bool, outline: Array | None, monitor: Monitor
    ) -> list[MovingPart]:
        asked = self._in_scene(subject.point), Motion(subject.size, subject.angle)
        digest = None if outline is None else hashlib.sha256(np.ascontiguousarray(outline).data).digest()
        undoer = MotionUndoer(pixels=self._pixels, found=self._map(), outline=outline)
        return self._kept((*asked, is_given, digest), lambda: undoer.subject(*asked, is_given, monitor))


def _outlines(outline: Array | None, subjects: list[Subject]) -> list[Array | None]:
    """The corrections for each subject. An added pixel belongs to the one whose point is nearest."""
    if outline is None or len(subjects) < 2:
        return [outline] * len(subjects)
    y, x = np.nonzero(outline > 0)
    nearest = np.argmin([np.hypot(x - each.point[0], y - each.point[1]) for each in subjects], 0)
    outlines: list[Array | None] = []
    for index in range(len(subjects)):
        outlines.append(own := outline.copy())
        own[y, x] = nearest == index
    return outlines


def _feathered(marked: Array) -> Array:
    """1 on the marked pixels, fading to 0 beside them."""
    reach = 1 + int(_FEATHER * max(marked.shape))
    wider = ndimage.maximum_filter(marked, 2 * reach + 1).astype(np.float32)
    return (1.02 * ndimage.uniform_filter(wider, 2 * reach + 1) - 0.01).clip(0, 1)


def sharpened(
    planner: Planner,
    scene: MaskedImage,
    reading: FocusReading,
    where: Where,
    outline: Array | None,
    smoothing: int,
    monitor: Monitor,
) -> Sharpened:
    """The scene with the chosen parts sharp."""
    finder, taps = _Finder(scene, reading), [] if isinstance(where, str) else where
    steps = [monitor.part(index / len(taps), (index + 1) / len(taps)) for index in range(len(taps))]
    subjects = [finder.subject(tap, step.part(0, 0.3)) for tap, step in zip(taps, steps, strict=True)]
    soft = [each.point for each in subjects if each.blur == "defocus"]
    weight, parts = finder.depths.selection(soft if taps else None)[scene.box], list[MovingPart]()
    added = [] if taps else [outline]
    for tap, subject, own, step in zip(taps, subjects, _outlines(outline, subjects), steps, strict=True):
        if subject.blur == "none" or subject.is_beyond_help:
            monitor.note(subject.summary)
        if subject.blur == "motion":
            parts += finder.parts(
                subject, len(tap) > 2, None if own is None else own[scene.box], step.part(0.3, 1)
            )
        else:
            added.append(own)
    reading.recent = finder.used or reading.recent
    for own in added:
        if own is not None:
            weight = np.maximum(weight, _feathered(own[scene.box] > 0))

    change, share, mattes = (
        blended(parts, weight.shape) if parts else (None, np.zeros((1, 1), np.float32), [])
    )
    if outline is not None:
        kept = 1 - _feathered(outline[scene.box] < 0)
        weight, share = weight * kept, share * kept
        mattes = [(matte * kept).astype(np.float16) for matte in mattes]
    weight *= 1 - share
    still = DefocusMap(np.where(weight > 0, reading["diameters"][scene.box], 0))
    blur: VaryingBlur = (
        MovingSubjects(still, tuple(part.motion for part in parts), tuple(mattes)) if parts else still
    )
    changes = [(reading.change, weight)]
    if change is not None:
        changes.append((reading.encoding.change_to(scene.pixels, change), share))
    sharp = _changed(planner, scene, blur, changes, _gain(reading.encoding, smoothing), monitor)
    return replace(sharp, subjects=tuple(subjects))


def without_motion(
    planner: Planner, scene: MaskedImage, gamma: float, smoothing: int, monitor: Monitor
) -> Sharpened:
    """The scene with every motion undone that the map of motion shows."""
    encoding, size = Encoding.of(scene.pixels, gamma), scene.pixels.shape[:2]
    ram.require(BYTES_A_PIXEL * size[0] * size[1], "Crop the picture, or reduce it.")
    factor = max((size[0] * size[1] / _SCENE_PIXELS) ** 0.5, 1)
    pixels = encoding.encoded(resized(scene.pixels, shrunk_shape(size, factor), lanczos=True))
    parts = MotionUndoer(pixels=pixels, found=MotionMap.of(Pyramid.of(pixels))).everything(monitor)
    still = DefocusMap(np.zeros(size, np.float16))
    if not parts:
        monitor.note("No motion was found, so the picture is left as it is.")
        return _changed(planner, scene, still, [], 1, monitor)
    change, share, mattes = blended(parts, pixels.shape)
    blur = MovingSubjects(
        still,
        tuple(Motion(factor * part.motion.length, part.motion.angle) for part in parts),
        tuple(resized(matte, size).clip(0, 1).astype(np.float16) for matte in mattes),
    )
    change = encoding.change_to(scene.pixels, resized(change, size, lanczos=True))
    changes = [(change, resized(share, size).clip(0, 1))]
    return _changed(planner, scene, blur, changes, _gain(encoding, smoothing), monitor)


def _gain(encoding: Encoding, smoothing: int) -> float:
    """The factor from a network's change to the picture's."""
    return encoding.white * 2 ** (-smoothing / _STEPS_TO_HALVE)


def _changed(
    planner: Planner,
    scene: MaskedImage,
    blur: VaryingBlur,
    changes: list[tuple[Array, Array]],
    gain: float,
    monitor: Monitor,
) -> Sharpened:
    """The scene with a share of each of the networks' changes, which are pairs with their ``(H, W)`` shares.

    Those serve the default method. Any other is solved one kernel at a time, and gets the same shares.
    """
    plan, pixels = planner(scene, blur.kernel), scene.pixels.copy()
    selection = np.zeros(pixels.shape[:2], np.float16)
    for _, share in changes:
        selection += share
    if photograph.uses_networks(plan.method.name, plan.boundary.name):
        done = Deconvolved(plan=plan, blur=blur, pixels=pixels)
        monitor.stopped = "undid the motion" if isinstance(blur, MovingSubjects) else "undid the defocus"
    else:
        done = deconvolve(planner, scene, blur, 1, monitor)
        changes, gain = [(done.pixels - pixels, selection)], 1
    for change, share in changes:
        for strip in (slice(top, top + _STRIP) for top in range(0, len(pixels), _STRIP)):
            pixels[strip] += weighted(change[strip], np.float32(gain) * share[strip])
    return Sharpened(done=replace(done, pixels=pixels), selection=selection)
