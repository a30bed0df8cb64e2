"""Every field of the experiment, with its range and default. Most come from the tables."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

from ... import psf
from ...boundaries import BOUNDARIES
from ...methods import METHODS
from ...pipeline.photograph import DUST, GAMMA, HIGHLIGHTS, NOISE
from ...simulate.camera import CAMERA
from ...simulate.scenes import SCENES
from ...tables import Entry, Setting


def choice(name: str, title: str, choices: Mapping[str, str], help: str = "") -> Setting:
    """A field whose default is its first choice."""
    return Setting(name, title, help, next(iter(choices)), choices=choices)


def titles(entries: Iterable[Entry]) -> dict[str, str]:
    return {entry.name: entry.title for entry in entries}


def _under(prefix: str, entries: Iterable[Entry], **defaults: Any) -> list[Setting]:
    """The rows' settings as fields. Rows that share a setting's name share its field."""
    settings = (setting for entry in entries for setting in entry.settings)
    return [replace(s, name=f"{prefix}.{s.name}", default=defaults.get(s.name, s.default)) for s in settings]


def _slider(
    name: str, title: str, default: float, low: float, high: float, step: float | None = None
) -> Setting:
    return Setting(name, title, "", default, type(default), (low, high), None, step)


def _parts(lesson: str, **parts: str) -> Setting:
    return choice(f"{lesson}.part", "Part", parts)


def _k(lesson: str, default: float) -> Setting:
    return _slider(f"{lesson}.k", "Wiener's k (larger is smoother)", default, 1e-6, 0.1)


def _noise(lesson: str, default: float) -> Setting:
    return _slider(f"{lesson}.noise", "Noise (% of white)", default, 0, 3, 0.05)


def _length(lesson: str, default: int = 15) -> Setting:
    return _slider(f"{lesson}.length", "Motion length (px)", default, 3, 31, 2)


_LESSONS = (
    _parts("spectrum", kernel="The blur", filters="Four filters", denoise="Noise alone", table="By hand"),
    choice(
        "spectrum.blur", "Kind of blur", {"motion": "Motion", "defocus": "Out of focus", "gaussian": "Soft"}
    ),
    _slider("spectrum.size", "Size (px)", 11, 3, 31, 1),
    _noise("spectrum", 0.5),
    _slider("spectrum.grain", "Noise (% of white)", 8, 1, 20, 1),
    _slider("spectrum.window", "Window (px)", 5, 3, 15, 2),
    _slider("spectrum.threshold", "Threshold δ", 0.05, 0, 0.5, 0.05),
    _slider("spectrum.ratio", "Noise power over signal power, k", 0.2, 0, 1, 0.05),
    Setting("spectrum.table", "Spectrum", default="", kind=str, limits=(0, 600)),
    _parts("edge", failure="The failure", wave="The wave", wiener="Wiener's bargain", parts="Three errors"),
    _length("edge"),
    _k("edge", 0.001),
    _noise("edge", 0.5),
    _slider("edge.row", "Row (% from the top)", 50, 0, 100, 1),
    Setting("edge.wrap", "Cheat: let the blur wrap round", "", False, bool),
    _parts(
        "windows",
        margins="Beyond the frame",
        lim="Lim's window",
        extensions="Extensions",
        round="Round frame",
    ),
    choice(
        "windows.boundary",
        "Boundary",
        {
            n: b.title
            for n, b in sorted(BOUNDARIES.items(), key=lambda p: p[0] != "overlap")
            if n != "circular"
        },
    ),
    _length("windows"),
    _k("windows", 0.001),
    _noise("windows", 0.1),
    _slider("windows.diameter", "Blur diameter (px)", 11, 5, 21, 1),
    _parts("mirrors", matrix="The matrix", curve="The L-curve", koo="Koo and Bose"),
    _slider("mirrors.taps", "Blur length (px)", 7, 3, 15, 2),
    _slider("mirrors.lean", "Lopsidedness", 0.0, 0, 1, 0.1),
    _slider("mirrors.diameter", "Blur diameter (px)", 6, 3, 15, 1),
    _slider("mirrors.strength", "Strength λ", 0.003, 1e-7, 100),
    _noise("mirrors", 0.5),
    _parts("motion", race="Sums against Fourier", fragile="What goes wrong", inside="Object on black"),
    choice("motion.length", "Motion length (px)", {n: n for n in ("32", "8", "64", "80")}),
    _slider("motion.noise", "Noise (% of white)", 0.1, 0, 1, 0.05),
    _slider("motion.mistake", "Error in the length (px)", 0, -3, 3, 1),
    choice("motion.kind", "Blur", {"jumps": "Double exposure", "motion": "Even motion"}),
    _slider("motion.shift", "Shift (px)", 32, 8, 64, 4),
    _parts("filters", designs="Three designs", fence="The picket fence", rate="How fine to sample"),
    _slider("filters.half", "Taps each side of the centre, N", 10, 1, 30, 1),
    _slider("filters.tradeoff", "Noise trade-off", 1e-4, 1e-6, 1),
    _slider("filters.offset", "Place of the point between two samples", 0.35, 0, 1, 0.05),
    _slider("filters.spacing", "Sample spacing (px)", 3.0, 0.5, 8, 0.25),
    _slider("filters.allowed", "Error allowed (%)", 10, 2, 40, 1),
    _parts(
        "beyond",
        steps="Step by step",
        margin="The unseen margin",
        stars="Super-resolution",
        beam="Uneven light",
    ),
    _slider("beyond.step", "Iteration", 15, 0, 80, 1),
    choice(
        "beyond.blur", "Kind of blur", {"gaussian": "Soft", "defocus": "Out of focus", "motion": "Motion"}
    ),
    _noise("beyond", 1.0),
    _length("beyond", 25),
    _slider("beyond.rounds", "Iterations", 1000.0, 1, 3000),
    _slider("beyond.width", "Known extent (px)", 8, 8, 60, 2),
    _slider("beyond.falloff", "Fall-off of the beam (thousandths)", 2.0, 0, 4, 0.25),
    _slider("beyond.phi", "Filter's caution Φ", 0.0, 0, 0.1, 0.01),
    _slider("beyond.place", "Distance from the beam's centre (px)", 0, 0, 20, 1),
)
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
        replace(NOISE, title="Noise level (0.01 is 1% of white)", limits=(0, 1)),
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
        Setting("crop.x", "Across (%)", "", 50, int, (0, 100), None, 1),
        Setting("crop.y", "Down (%)", "", 50, int, (0, 100), None, 1),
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
        *_LESSONS,
    )
}
