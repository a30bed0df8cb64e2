"""The settings that go with every method, and what a photograph gets when none is given."""

from __future__ import annotations

from ..tables import Entry, Setting, Settings

NOISE = Setting(
    name="noise",
    title="Noise level",
    help="Its standard deviation; white is 1.",
    usual=(1e-4, 0.2),
    limits=(0, 1e300),
)
GAMMA = Setting(
    name="gamma",
    title="Gamma",
    help="Values are raised to this power to give light.",
    default=1.0,
    limits=(0.2, 5),
    usual=(1, 3),
    step=0.1,
)
TOE = Setting(name="toe", title="Toe", help="Below this value the gamma runs straight, to spare the shadows.")
DUST = Setting(
    name="dust",
    title="Remove dust and hot pixels",
    help="Specks too sharp to be part of the scene.",
    default=False,
    kind=bool,
)
HIGHLIGHTS = Setting(
    name="highlights",
    title="Allow for clipped highlights",
    help="White may have been brighter still.",
    default=True,
    kind=bool,
)
OVERLAYS = Setting(
    name="overlays",
    title="Leave frames, text and scratches alone",
    help="They were added after the blur, and would ring. Also removes halftone dots and interlacing.",
    default=True,
    kind=bool,
)
FILL = Setting(
    name="fill",
    title="Fill in scratches and other thin gaps",
    help="What was left out and is only a few pixels wide is replaced by the restored scene.",
    default=False,
    kind=bool,
)
SMOOTHING = Setting(
    name="smoothing",
    title="Strength",
    help="Left is sharper and grainier; right is smoother. The middle is chosen from the picture.",
    default=0,
    kind=int,
    limits=(-6, 6),
)
DOWNSCALE = Setting(name="downscale", title="Downscale", limits=(1, 64))
PHOTOGRAPH = Entry(
    name="photograph",
    title="Photograph",
    explanation="Settings that go with every method.",
    settings=(NOISE, GAMMA, TOE, DUST, HIGHLIGHTS, OVERLAYS, FILL, SMOOTHING),
)

METHOD = "learned"
_DEFAULTS = {"method": METHOD, "gamma": "auto", "dust": True}


def for_photograph(given: Settings) -> Settings:
    """The keywords for ``restore`` when the picture came from a camera. None stands for "not given".

    The command line, the pages, Many files and Show the Python all ask here.
    """
    return _DEFAULTS | {name: value for name, value in given.items() if value is not None}


def uses_networks(method: str, boundary: str) -> bool:
    """Whether these are one click's own method and boundary, under which a tap gets the networks' answer."""
    return (method, boundary) == (METHOD, "unknown")
