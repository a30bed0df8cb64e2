"""The experiment's fields: every setting that a link can hold, with its range and default.

Most come from the tables of methods, boundaries, blurs and scenes. Lessons ``register`` their own.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any

from ... import masks, psf
from ...boundaries import BOUNDARIES
from ...methods import METHODS
from ...pipeline.photograph import DUST, FILL, GAMMA, HIGHLIGHTS, NOISE, OVERLAYS, SMOOTHING
from ...simulate.camera import CAMERA
from ...simulate.layers import WIDTH
from ...simulate.scenes import LAYERED_SCENES, SCENES
from ...tables import Entry, Setting
from . import taps

_MAX_STROKES = 20_000  # characters, which hold about 2,000 points


@dataclass(frozen=True, kw_only=True)
class ParsedText(Setting):
    """A field of text with a syntax of its own. It refuses what its ``parser`` refuses."""

    parser: Callable[[str], object]
    default: str = ""
    kind: type = str

    def check(self, value: Any) -> str:
        self.parser(text := super().check(value))
        return text


def strokes_field(name: str, title: str, most: int = _MAX_STROKES) -> ParsedText:
    """A field that holds a brush's strokes, as ``masks.painted`` takes them, in ``most`` characters."""
    return ParsedText(name=name, title=title, parser=masks.parse, limits=(0, most))


def is_strokes(field: Setting) -> bool:
    return isinstance(field, ParsedText) and field.parser is masks.parse


def choice(name: str, title: str, choices: Mapping[str, str], help: str = "") -> Setting:
    """A field whose default is its first choice."""
    return Setting(name=name, title=title, help=help, default=next(iter(choices)), choices=choices)


def titles(entries: Iterable[Entry]) -> dict[str, str]:
    """Table rows as the choices of a field: each name with its title."""
    return {entry.name: entry.title for entry in entries}


def _prefixed(prefix: str, entries: Iterable[Entry], **defaults: Any) -> list[Setting]:
    """The rows' settings as fields named ``PREFIX.SETTING``. Settings of the same name share a field."""
    settings = (setting for entry in entries for setting in entry.settings)
    return [replace(s, name=f"{prefix}.{s.name}", default=defaults.get(s.name, s.default)) for s in settings]


def _level(end: str, help: str, **values: Any) -> Setting:
    return Setting(name=f"display.{end}", title=f"{end.title()} point", help=help, step=0.02, **values)


def _percent(name: str, title: str) -> Setting:
    return Setting(name=name, title=title, default=50, kind=int, limits=(0, 100), step=1)


_BLURS = titles(psf.BLURS.values())
# The layered scenes as the app offers them: at one size, since taps are in their pixels.
LAYERED = {
    name: replace(scene, settings=tuple(setting for setting in scene.settings if setting != WIDTH))
    for name, scene in LAYERED_SCENES.items()
}
_VIEWS = "wipe", "canvas", "error", "spectra", "profile", "regions", "curve", "read", "mask", "map"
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
        *(setting for scene in SCENES.values() for setting in _prefixed(scene.name, [scene])),
        choice("upload", "This picture is", {"blurred": "Already blurred", "sharp": "Sharp: blur it for me"}),
        choice("blur", "Kind of blur", _BLURS),
        *_prefixed("blur", psf.BLURS.values(), length=25.0, angle=20.0),
        *_prefixed("camera", [CAMERA], noise=0.003),
        choice("layered", "Layered scene", {"none": "None", **titles(LAYERED.values())}),
        *(setting for scene in LAYERED.values() for setting in _prefixed(scene.name, [scene])),
        choice(
            "assumed",
            "Blur to undo",
            {"true": "The true blur", "auto": "Find it for me", **_BLURS, "own": "A measured kernel"},
        ),
        *_prefixed("assumed", psf.BLURS.values()),
        choice("boundary", "Edges", titles(BOUNDARIES.values())),
        *_prefixed("boundary", BOUNDARIES.values()),
        choice("method", "Method", titles(METHODS.values())),
        *(setting for method in METHODS.values() for setting in _prefixed(method.name, [method])),
        SMOOTHING,
        replace(NOISE, title="Noise level (0.01 is 1% of white)", limits=(0, 1)),
        replace(GAMMA, default=None, help="Left empty, the picture decides between 1 and a camera's 2.2."),
        replace(DUST, default=True),
        HIGHLIGHTS,
        OVERLAYS,
        FILL,
        strokes_field("mask", "Mask"),
        ParsedText(name="where", title="Taps", parser=taps.parse, limits=(0, 40 * taps.MAX_TAPS)),
        strokes_field("outline", "Outline"),
        choice(
            "subjects.tool",
            "Tool",
            {"tap": "Tap a subject", "brush": "Fix its outline", "box": "Box a region"},
        ),
        _level("black", "Darker than this is shown black.", default=0.0, limits=(0, 0.98)),
        _level("white", "Brighter than this is shown white.", default=1.0, limits=(0.02, 1)),
        Setting(
            name="display.equalise",
            title="Equalise",
            help="Spread the greys out evenly.",
            default=False,
            kind=bool,
        ),
        _percent("crop.x", "Across (%)"),
        _percent("crop.y", "Down (%)"),
        Setting(name="part.x", title="The tried part's column", kind=int, limits=(0, 10**6)),
        Setting(name="part.y", title="The tried part's row", kind=int, limits=(0, 10**6)),
        Setting(name="read.box", title="The box to read", default="", kind=str, limits=(0, 40)),
        Setting(name="read.guess", title="The guess to read with", kind=int, limits=(0, 9)),
        Setting(name="regions", title="Regions", default="", kind=str, limits=(0, 1000)),
        Setting(
            name="find.size",
            title="Largest blur to look for (px)",
            default=41,
            kind=int,
            limits=(5, 101),
            step=2,
        ),
        choice(
            "find.tool",
            "Tool",
            {
                "evidence": "Evidence",
                "map": "Blur map",
                "streak": "Trace a streak",
                "lamp": "Box a light",
                "edge": "Cross an edge",
                "segments": "Segments",
                "pair": "Calibrate",
            },
        ),
        choice(
            "restore.view",
            "View",
            {name: name for name in _VIEWS},
        ),
        _percent("restore.row", "Row (% from the top)"),
        Setting(
            name="compare.boundaries",
            title="Edges",
            default=("periodic", "zero", "window", "taper", "reflect", "unknown"),
            kind=tuple,
            choices=titles(BOUNDARIES.values()),
        ),
        Setting(
            name="compare.methods",
            title="Methods",
            default=("wiener",),
            kind=tuple,
            choices=titles(METHODS.values()),
        ),
        Setting(
            name="compare.own_best",
            title="Each at its own best",
            help="Picks each panel's strength by looking at the truth, which no real photograph allows.",
            default=False,
            kind=bool,
        ),
        Setting(
            name="compare.patch", title="Side of a lesson's grey scene", default=0, kind=int, limits=(0, 1000)
        ),
        Setting(name="projector", title="The projector's figure", default=0, kind=int, limits=(0, 99)),
        Setting(name="error.limit", title="Locked scale of error maps", limits=(1e-6, 1)),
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


def register(settings: Iterable[Setting]) -> None:
    """Add fields. Registering the same one twice is harmless."""
    for setting in settings:
        if FIELDS.setdefault(setting.name, setting) != setting:
            raise ValueError(f"Two different fields are called '{setting.name}'.")
