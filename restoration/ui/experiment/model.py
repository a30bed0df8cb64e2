"""The experiment's data model: a picture, a blur and settings, as one flat set of named fields."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import lru_cache
from typing import Any

import numpy as np

from ... import psf
from ...boundaries import BOUNDARIES
from ...methods import METHODS
from ...numerics.arrays import Array
from ...pipeline import photograph
from ...pipeline.taps import Where
from ...simulate.camera import CAMERA
from ...simulate.layers import CAMERA_DEFAULTS, LAYERED_CAMERA, WIDTH, LayeredScene
from ...simulate.scenes import SCENES, scene
from ...tables import Entry, Settings
from . import taps
from .fields import FIELDS, LAYERED
from .upload import Upload

_SCENES: dict[str, Entry] = {**SCENES, **LAYERED}
# A field has one default, so a layered scene keeps those of its camera's that differ from it.
_LAYERED_CONTROLS = replace(
    LAYERED_CAMERA, settings=tuple(s for s in LAYERED_CAMERA.settings if s.name not in CAMERA_DEFAULTS)
)


@lru_cache(maxsize=64)
def _scene_shape(name: str, **settings: Any) -> tuple[int, ...]:
    return (2 * WIDTH.default // 3, WIDTH.default) if name in LAYERED else scene(name, **settings).shape


@dataclass(frozen=True, eq=False)
class Experiment:
    """An immutable set of field values, with the upload and kernels that no link can hold.

    ``experiment[name]`` is a field's value. A ``prefix`` is "blur" for the blur that is simulated, or
    "assumed" for the one that is deconvolved.
    """

    changes: Mapping[str, Any] = field(default_factory=dict)  # the fields that are off their defaults
    upload: Upload | None = None
    measured: Array | None = None  # the kernel that is used when "assumed" is "own"
    kernels: Mapping[str, Array] = field(default_factory=dict)  # the regions' own kernels, by name
    for_batch: bool = False  # apply to a batch of blurred files, not to the picture on show

    def __getitem__(self, name: str) -> Any:
        if name == "method" and name not in self.changes and self.is_photograph:
            return photograph.METHOD
        return self.changes.get(name, FIELDS[name].default)

    def updated(self, values: Mapping[str, Any]) -> Experiment:
        """A copy with these fields validated and set. None resets a field to its default."""
        checked = {
            name: None if value is None else FIELDS[name].check(value) for name, value in values.items()
        }
        merged = {**self.changes, **checked}.items()
        # The default method depends on the picture, so a chosen one is stored even if it is the default.
        changes = {n: v for n, v in merged if v is not None and (v != FIELDS[n].default or n == "method")}
        return replace(self, changes=changes)

    def settings(self, prefix: str, entry: Entry) -> Settings:
        """A table row's settings, read from the fields under ``prefix``."""
        return {setting.name: self[f"{prefix}.{setting.name}"] for setting in entry.settings}

    @property
    def active_upload(self) -> Upload | None:
        """The upload, if it is the picture in use and not a sample."""
        return self.upload if self["source"] in ("upload", "camera") else None

    @property
    def simulated(self) -> bool:
        """Whether the app blurs the picture itself, and so has the ground truth."""
        return not self.for_batch and (self.active_upload is None or self["upload"] == "sharp")

    @property
    def layered(self) -> LayeredScene | None:
        """The layered scene that takes the place of a sample and its blur, if any."""
        return None if self.for_batch or self.active_upload else LAYERED.get(self["layered"])

    @property
    def is_photograph(self) -> bool:
        """Whether there is no true kernel, so that the picture is treated as one from a camera."""
        return bool(self.layered) or not self.simulated

    @property
    def where(self) -> Where | None:
        """The taps, which on the page Restore take the place of the blur to deconvolve."""
        return taps.parse(self["where"])

    @property
    def camera_table(self) -> Entry:
        """The settings of the simulated camera that a visitor can change."""
        return _LAYERED_CONTROLS if self.layered else CAMERA

    @property
    def camera(self) -> Settings:
        """The camera's keywords, for ``simulate.record`` or a layered scene's ``record``."""
        return self.settings("camera", self.camera_table)

    @property
    def scene(self) -> tuple[str, Settings]:
        """The name and settings of the layered scene, or else of the sample or drawn one."""
        entry = self.layered or SCENES[self["drawn" if self["source"] == "drawn" else "sample"]]
        return entry.name, self.settings(entry.name, entry)

    @property
    def assumed(self) -> str:
        """The blur to deconvolve: "true" (the simulated one), "auto", "own" or a name in ``psf.BLURS``."""
        name = "true" if self["assumed"] == "own" and self.measured is None else self["assumed"]
        return "auto" if name == "true" and self.is_photograph else name

    def _picture_shape(self) -> tuple[int, ...]:
        name, settings = self.scene
        return self.active_upload.stored.shape if self.active_upload else _scene_shape(name, **settings)

    def blur(self, prefix: str, shape: tuple[int, ...] | None = None) -> tuple[str, Settings]:
        """The blur's name and parameters. "auto" and "own" have none.

        A textbook's blur depends on the picture's size, for which ``shape`` may stand in.
        """
        name = self.assumed if prefix == "assumed" else self[prefix]
        if name in ("auto", "own"):
            return name, {}
        if name == "true":
            return self.blur("blur", shape)
        settings = self.settings(prefix, psf.BLURS[name])
        return name, psf.for_picture(name, settings, lambda: shape or self._picture_shape())

    def kernel(self, prefix: str, shape: tuple[int, ...] | None = None) -> Array:
        """The blur's kernel (PSF): (h, w), or (h, w, 3) if it was uploaded so. Not for "auto"."""
        name, settings = self.blur(prefix, shape)
        return self.measured if name == "own" and self.measured is not None else psf.make(name, **settings)

    def is_scalable(self, prefix: str) -> bool:
        """Whether the blur has a size among its parameters."""
        blur = psf.BLURS.get(self.blur(prefix)[0])
        return bool(blur and blur.size)

    def scaled(self, prefix: str, factor: float) -> Experiment:
        """A copy whose blur's size, which is its first parameter, is multiplied by ``factor``."""
        name, settings = self.blur(prefix)
        size = psf.BLURS[name].settings[0]
        settings[size.name] = float(np.clip(settings[size.name] * factor, *size.limits))
        return self.updated({prefix: name, **{f"{prefix}.{key}": value for key, value in settings.items()}})

    @property
    def picture_title(self) -> str:
        """The picture's title. It may hold a file name or a visitor's words, so escape it."""
        if self.active_upload:
            return self.active_upload.name
        name, settings = self.scene
        return _SCENES[name].title + (f" “{settings['words'][:40]}”" if "words" in settings else "")

    def blur_title(self, prefix: str) -> str:
        name, settings = self.blur(prefix)
        if settings:
            return psf.describe(name, settings)
        return {"auto": "Estimated blur", "own": "Measured blur"}[name]

    @property
    def options(self) -> Settings:
        """The keyword arguments for ``restore``, without those that it should choose itself."""
        method, boundary = METHODS[self["method"]], BOUNDARIES[self["boundary"]]
        given = {**self.settings(method.name, method), **self.settings("boundary", boundary)}
        given |= {
            name: self[name] for name in ("method", "boundary", "noise", "gamma", "highlights", "overlays")
        }
        given |= {"smoothing": self["smoothing"] or None, "dust": None if self["dust"] else False}
        given["fill"] = self["fill"] or None
        if not self.simulated:
            return photograph.for_photograph(given)
        gamma = (CAMERA_DEFAULTS | self.camera)["gamma"]
        camera = {"gamma": gamma, "dust": self["camera.dust"] > 0}  # known in a simulation
        return camera | {name: value for name, value in given.items() if value is not None}


def assumed_fields(model: str, params: Settings) -> Settings:
    """The field values that select this parametric blur for deconvolution."""
    return {"assumed": model, **{f"assumed.{name}": round(value, 2) for name, value in params.items()}}
