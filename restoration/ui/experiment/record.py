"""The visitor's experiment: a picture, a blur and settings, as one flat set of named fields."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from ... import psf
from ...boundaries import BOUNDARIES
from ...methods import METHODS
from ...numerics.arrays import Array
from ...pipeline import photograph
from ...simulate.scenes import SCENES
from ...tables import Entry, Settings
from .fields import FIELDS
from .upload import Upload


@dataclass(frozen=True, eq=False)
class Experiment:
    changes: Mapping[str, Any] = field(default_factory=dict)  # the fields that are off their defaults
    upload: Upload | None = None
    measured: Array | None = None  # the kernel that "own" stands for
    kernels: Mapping[str, Array] = field(default_factory=dict)  # those of regions, by name
    photographs: bool = False  # the settings are for other, already blurred pictures

    def __getitem__(self, name: str) -> Any:
        if name == "method" and name not in self.changes and not self.simulated:
            return photograph.METHOD
        return self.changes.get(name, FIELDS[name].default)

    def but(self, values: Mapping[str, Any]) -> Experiment:
        checked = {
            name: None if value is None else FIELDS[name].check(value) for name, value in values.items()
        }
        merged = {**self.changes, **checked}.items()
        # The usual method depends on the picture, so one that was chosen is always remembered.
        changes = {n: v for n, v in merged if v is not None and (v != FIELDS[n].default or n == "method")}
        return replace(self, changes=changes)

    def settings(self, prefix: str, entry: Entry) -> Settings:
        return {setting.name: self[f"{prefix}.{setting.name}"] for setting in entry.settings}

    @property
    def own(self) -> Upload | None:
        """The visitor's picture, if that is the one in use."""
        return self.upload if self["source"] in ("upload", "camera") else None

    @property
    def simulated(self) -> bool:
        return not self.photographs and (self.own is None or self["upload"] == "sharp")

    @property
    def scene(self) -> tuple[str, Settings]:
        name = self["drawn" if self["source"] == "drawn" else "sample"]
        return name, self.settings(name, SCENES[name])

    @property
    def assumed(self) -> str:
        """Which blur is undone. A real photograph has no true blur to go by."""
        name = "true" if self["assumed"] == "own" and self.measured is None else self["assumed"]
        return "auto" if name == "true" and not self.simulated else name

    def blur(self, prefix: str) -> tuple[str, Settings]:
        """The name and settings of the "blur" that is simulated, or of the one that is "assumed"."""
        name = self.assumed if prefix == "assumed" else self[prefix]
        if name in ("auto", "own"):
            return name, {}
        return self.blur("blur") if name == "true" else (name, self.settings(prefix, psf.BLURS[name]))

    def kernel(self, prefix: str) -> Array:
        name, settings = self.blur(prefix)
        return self.measured if name == "own" and self.measured is not None else psf.make(name, **settings)

    def scaled(self, prefix: str, factor: float) -> Experiment:
        """With a blur made larger or smaller. A blur's first setting is its size."""
        name, settings = self.blur(prefix)
        size = psf.BLURS[name].settings[0]
        settings[size.name] = float(np.clip(settings[size.name] * factor, *size.limits))
        return self.but({prefix: name, **{f"{prefix}.{key}": value for key, value in settings.items()}})

    @property
    def picture_title(self) -> str:
        """May hold a file's name or a visitor's words, so it must be shown as text."""
        if self.own:
            return self.own.name
        name, settings = self.scene
        return SCENES[name].title + (f" “{settings['words'][:40]}”" if "words" in settings else "")

    def blur_title(self, prefix: str) -> str:
        name, settings = self.blur(prefix)
        return (
            psf.describe(name, settings)
            if settings
            else {"auto": "Estimated blur", "own": "Measured blur"}[name]
        )

    @property
    def options(self) -> Settings:
        """The keywords for ``restore``, less those that are left to it."""
        method, boundary = METHODS[self["method"]], BOUNDARIES[self["boundary"]]
        given = {**self.settings(method.name, method), **self.settings("boundary", boundary)}
        given |= {
            name: self[name] for name in ("method", "boundary", "noise", "gamma", "highlights", "overlays")
        }
        given |= {"smoothing": self["smoothing"] or None, "dust": None if self["dust"] else False}
        if not self.simulated:
            return photograph.for_photograph(given)
        camera = {"gamma": self["camera.gamma"], "dust": self["camera.dust"] > 0}  # here it is known
        return camera | {name: value for name, value in given.items() if value is not None}


def assuming(model: str, params: Settings) -> Settings:
    """The fields that make a simple blur the one to undo."""
    return {"assumed": model, **{f"assumed.{name}": round(value, 2) for name, value in params.items()}}
