"""The input to a restoration: a simulated recording of a sharp picture, or a blurred upload or its crop."""

from __future__ import annotations

import hashlib
from dataclasses import dataclass, replace

from ... import simulate
from ...files.stored import WHOLE, Stored
from ...numerics.arrays import Array, Box, Sliceable
from ...theory import detail
from ..experiment.model import Experiment
from . import state
from .cache import digest
from .jobs import INTERACTIVE_PIXELS, Key
from .masking import Masking

WINDOW_SIDE = 720  # pixels: the crop of a large upload that the diagnostic views work on


@dataclass(frozen=True, eq=False)
class FullImage:
    """A blurred upload at full size. Only the slices that are read are converted to floats."""

    key: Key
    blurred: Stored
    masking: Masking
    truth: None = None
    scored: None = None


@dataclass(frozen=True, eq=False)
class Observation:
    """A blurred image to restore, with its cache key, and its ground truth if it was simulated."""

    key: Key
    blurred: Array
    masking: Masking
    truth: Array | None = None
    scored: Array | None = None  # where no simulated overlay hides the truth; None for everywhere
    full_image: FullImage | None = None  # the blurred upload that this was read from
    window: Box | None = None  # where in it; None if this is all of it

    @property
    def large_image(self) -> FullImage | None:
        """The full image if this is only a window on it, and otherwise None."""
        return self.full_image if self.window else None

    @property
    def uncropped(self) -> Observation | FullImage:
        """The whole picture: the full image if this is a window on it, and otherwise this."""
        return self.large_image or self


def source_image(experiment: Experiment, patch: int | None = None) -> tuple[Key, Array]:
    """The chosen sample or upload, before any simulated blur, with its cache key. Not for a layered scene.

    A large upload is cropped to its window. With ``patch``, the result is the most detailed square of that
    side, in grey.
    """
    pixels: Sliceable
    if upload := experiment.active_upload:
        key, pixels = Key((upload.key,), private=True), upload.stored
    else:
        name, settings = experiment.scene
        key = Key(("scene",)).child(name, settings)
        pixels = key.cached(lambda: simulate.scene(name, **settings))
    if experiment.assumed == "own":  # a visitor's kernel is as private as their picture
        key = replace(key, private=True)
    if patch is None:
        box = window(experiment)
        return (key.child(box), pixels[box]) if box else (key, pixels[WHOLE])
    key = key.child("patch", patch)
    return key, key.cached(lambda: detail(pixels, patch))


def _recording(experiment: Experiment, patch: int | None) -> tuple[Key, simulate.Recording]:
    """The simulated photograph, with its cache key."""
    camera = experiment.camera
    if layered := experiment.layered:
        name, settings = experiment.scene
        key = Key(("layered",), private=experiment.assumed == "own").child(name, settings, camera)
        return key, key.cached(lambda: layered.record(**settings, **camera))
    key, pixels = source_image(experiment, patch)
    key = key.child(digest(kernel := experiment.kernel("blur")), camera)
    return key, key.cached(lambda: simulate.record(pixels, kernel, **camera))


def observe(experiment: Experiment, patch: int | None = None) -> Observation:
    """The experiment's blurred image. ``patch`` is as for ``source_image``."""
    strokes, finds = "" if patch else experiment["mask"], experiment["overlays"]

    def masked(key: Key) -> Key:
        return key.child(hashlib.sha256(strokes.encode()).hexdigest(), finds) if strokes or not finds else key

    if (upload := experiment.active_upload) and not experiment.simulated:
        key, pixels = source_image(experiment, patch)
        masking = Masking(shape=upload.stored.shape, cut_out=upload.stored.mask, strokes=strokes, finds=finds)
        full_image = FullImage(masked(Key((upload.key,), private=True)), upload.stored, masking)
        box = None if patch else window(experiment)
        masking = Masking(shape=pixels.shape, finds=finds) if patch else masking[box] if box else masking
        return Observation(masked(key), pixels, masking, full_image=full_image, window=box)
    key, recording = _recording(experiment, patch)
    masking = Masking(shape=recording.blurred.shape, strokes=strokes, finds=finds)
    return Observation(masked(key), recording.blurred, masking, recording.truth, recording.mask)


def window(experiment: Experiment) -> Box | None:
    """The crop of a large upload that interactive views work on, or None if the picture is small."""
    shape = experiment.active_upload.stored.shape if experiment.active_upload else (0, 0)
    if shape[0] * shape[1] <= INTERACTIVE_PIXELS:
        return None
    top, left = (
        max(n - WINDOW_SIDE, 0) * experiment[f"crop.{axis}"] // 100
        for n, axis in zip(shape, "yx", strict=False)
    )
    return slice(top, min(top + WINDOW_SIDE, shape[0])), slice(left, min(left + WINDOW_SIDE, shape[1]))


def matching_crop(other: Stored, observation: Observation) -> Array:
    """The part of another picture of the same view that corresponds to the observation."""
    box = window(state.experiment()) if observation.full_image else None
    height, width = observation.blurred.shape[:2]
    return other[box or (slice(0, 2 * height), slice(0, 2 * width))]


def crop(observation: Observation | FullImage, box: Box) -> Observation:
    """A rectangle of an observation, as an observation."""
    truth, scored = (
        None if whole is None else whole[box] for whole in (observation.truth, observation.scored)
    )
    return Observation(
        observation.key.child(box), observation.blurred[box], observation.masking[box], truth, scored
    )


def scene_pixels(observation: Observation) -> Array:
    """The picture for a tool that takes no mask: cropped to what was recorded, and inpainted in its gaps."""
    return observation.masking.scene(observation.blurred, None, {}).pixels
