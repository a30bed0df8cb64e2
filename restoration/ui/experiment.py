"""The visitor's experiment: a picture, a blur and settings, as one flat set of named fields."""

from __future__ import annotations

import hashlib
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from .. import psf
from ..arrays import Array
from ..boundaries import BOUNDARIES
from ..files.picture import Picture
from ..files.read import read_image
from ..methods import METHODS
from ..pipeline import DUST, GAMMA, HIGHLIGHTS, NOISE
from ..simulate.camera import CAMERA
from ..simulate.scenes import SCENES
from ..tables import Entry, Setting, Settings


def choice(name: str, title: str, choices: Mapping[str, str], help: str = "") -> Setting:
    """A field whose default is its first choice."""
    return Setting(name, title, help, next(iter(choices)), choices=choices)


def titles(entries: Iterable[Entry]) -> dict[str, str]:
    return {entry.name: entry.title for entry in entries}


def _under(prefix: str, entries: Iterable[Entry], **defaults: Any) -> list[Setting]:
    """The rows' settings as fields. Rows that share a setting's name share its field."""
    settings = (setting for entry in entries for setting in entry.settings)
    return [replace(s, name=f"{prefix}.{s.name}", default=defaults.get(s.name, s.default)) for s in settings]


_BLURS = titles(psf.BLURS.values())
# Names and defaults are part of every link that has been handed out, so they must not change.
FIELDS: dict[str, Setting] = {
    setting.name: setting
    for setting in (
        choice(
            "source",
            "Picture",
            {"sample": "Sample", "upload": "Upload", "camera": "Camera", "drawn": "Drawn"},
        ),
        choice("sample", "Sample", titles(s for s in SCENES.values() if s.group == "Photographs")),
        choice("drawn", "Scene", titles(s for s in SCENES.values() if s.group == "Drawn")),
        *(setting for scene in SCENES.values() for setting in _under(scene.name, [scene])),
        choice("upload", "This picture is", {"blurred": "Already blurred", "sharp": "Sharp: blur it for me"}),
        choice("blur", "Kind of blur", _BLURS),
        *_under("blur", psf.BLURS.values(), length=25.0, angle=20.0),
        *_under("camera", [CAMERA], noise=0.003),
        choice(
            "assumed",
            "Blur to undo",
            {"true": "The true blur", "auto": "Find it for me", **_BLURS, "own": "A measured kernel"},
        ),
        *_under("assumed", psf.BLURS.values()),
        choice("boundary", "Edges", titles(BOUNDARIES.values())),
        *_under("boundary", BOUNDARIES.values()),
        choice("method", "Method", titles(METHODS.values())),
        *(setting for method in METHODS.values() for setting in _under(method.name, [method])),
        Setting(
            "smoothing",
            "Strength",
            "Left is sharper and grainier; right is smoother. The middle is chosen from the picture.",
            0,
            int,
            (-6, 6),
        ),
        replace(NOISE, limits=(0, 10)),
        replace(GAMMA, default=None, help="Left empty, the picture decides between 1 and a camera's 2.2."),
        replace(DUST, default=True),
        HIGHLIGHTS,
        Setting(
            "display.black",
            "Black point",
            "Darker than this is shown black.",
            0.0,
            float,
            (0, 0.98),
            None,
            0.02,
        ),
        Setting(
            "display.white",
            "White point",
            "Brighter than this is shown white.",
            1.0,
            float,
            (0.02, 1),
            None,
            0.02,
        ),
        Setting("display.equalise", "Equalise", "Spread the greys out evenly.", False, bool),
        Setting("regions", "Regions", default="", kind=str, limits=(0, 1000)),
        choice(
            "find.tool",
            "Tool",
            {
                "evidence": "Evidence",
                "streak": "Trace a streak",
                "edge": "Cross an edge",
                "segments": "Segments",
                "pair": "Calibrate",
            },
        ),
        choice(
            "restore.view",
            "View",
            {name: name for name in ("wipe", "error", "spectra", "profile", "regions", "curve")},
        ),
        Setting("restore.row", "Row (% from the top)", "", 50, int, (0, 100), None, 1),
        Setting(
            "compare.boundaries",
            "Edges",
            default=("periodic", "zero", "window", "taper", "reflect", "unknown"),
            kind=tuple,
            choices=titles(BOUNDARIES.values()),
        ),
        Setting(
            "compare.methods", "Methods", default=("wiener",), kind=tuple, choices=titles(METHODS.values())
        ),
        choice("compare.view", "View", {"picture": "Picture", "error": "Error map", "spectrum": "Spectrum"}),
        choice(
            "compare.detail",
            "Detail",
            {"table": "Table", "distance": "Error from the edge", "sweep": "Sweep"},
        ),
        choice(
            "compare.sweep",
            "Vary",
            {
                "strength": "Strength",
                "size": "Blur size",
                "noise": "Noise",
                "mistake": "Error in the assumed blur",
            },
        ),
    )
}


@dataclass(frozen=True, eq=False)
class Upload:
    """A visitor's own picture. It lives in their session and nowhere else."""

    name: str
    content: bytes
    page: int
    picture: Picture
    key: str

    @staticmethod
    def of(name: str, content: bytes, page: int = 0) -> Upload:
        picture = read_image(content, page=page)
        return Upload(name, content, page, picture, f"{hashlib.sha256(content).hexdigest()}/{page}")


@dataclass(frozen=True, eq=False)
class Experiment:
    changes: Mapping[str, Any] = field(default_factory=dict)  # the fields that are off their defaults
    upload: Upload | None = None
    measured: Array | None = None  # the kernel that "own" stands for

    def __getitem__(self, name: str) -> Any:
        return self.changes.get(name, FIELDS[name].default)

    def but(self, values: Mapping[str, Any]) -> Experiment:
        checked = {
            name: None if value is None else FIELDS[name].check(value) for name, value in values.items()
        }
        merged = {**self.changes, **checked}.items()
        return replace(self, changes={n: v for n, v in merged if v is not None and v != FIELDS[n].default})

    def settings(self, prefix: str, entry: Entry) -> Settings:
        return {setting.name: self[f"{prefix}.{setting.name}"] for setting in entry.settings}

    @property
    def own(self) -> Upload | None:
        """The visitor's picture, if that is the one in use."""
        return self.upload if self["source"] in ("upload", "camera") else None

    @property
    def simulated(self) -> bool:
        return self.own is None or self["upload"] == "sharp"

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
        return psf.make(name, **settings)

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
            "method": method.name,
            "boundary": boundary.name,
            "noise": self["noise"],
            "gamma": self["gamma"],
        }
        if given["gamma"] is None:
            given["gamma"] = self["camera.gamma"] if self.simulated else "auto"
        given["highlights"] = self["highlights"]
        given["dust"] = self["dust"] and (not self.simulated or self["camera.dust"] > 0)
        return {name: value for name, value in given.items() if value is not None}

    @property
    def noise_factor(self) -> float:
        """The strength slider scales the noise level, which every automatic setting follows."""
        return float(2 ** (self["smoothing"] / 2))


def assuming(model: str, params: Settings) -> Settings:
    """The fields that make a simple blur the one to undo."""
    return {"assumed": model, **{f"assumed.{name}": round(value, 2) for name, value in params.items()}}
