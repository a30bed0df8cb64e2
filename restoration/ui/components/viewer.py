"""The image viewer (``assets/viewer.js``): a wipe or a grid of panels, with shared zoom and pan."""

from __future__ import annotations

import io
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import asdict, dataclass, replace
from functools import partial
from typing import Any, Literal

import streamlit as st
from PIL import Image

from ... import masks
from ...blur.motion import LENGTH_LIMITS
from ...errors import RestorationError
from ...numerics.arrays import Array, Box
from ...pipeline.taps import Tap
from ...theory import Map
from ..experiment import taps
from ..experiment.fields import FIELDS
from ..paths import asset
from ..session import state
from ..session.jobs import Key
from ..session.masking import reduced
from ..session.state import Drag
from . import render

Shape = tuple[str, dict[str, Any]]  # an SVG element and its attributes, in the picture's pixels
Tapping = Literal["invited", "offered"]  # a click is a tap from the start, or only after a button

MAX_HEIGHT = "max(100vh - 21rem, 18rem)"  # CSS: the screen, less the page's header and the toolbar
_SCRIPTS = "strokes", "brush", "taps", "arrows", "layers", "gestures", "stage", "viewer"  # make one module
_MAX_STRIPES_SIDE = 4096  # pixels, beyond which a phone may refuse to draw an image on a canvas


@dataclass(frozen=True, kw_only=True)
class Tiles:
    """Marks a panel's image as a downscaled overview, and says where its finer tiles are."""

    step: int  # the overview's downscaling factor
    side: int = 0  # of a tile, in pixels
    address: str = ""  # the tiles' base URL; empty if there are no finer ones
    on_demand: bool = False  # the overview was made apart, and tiles are computed when the view enlarges it


@dataclass(frozen=True, kw_only=True)
class Stripes:
    """The pixels that a mask leaves out, which the viewer stripes."""

    source: str  # a PNG that is opaque on them, as a data URL
    step: int  # its downscaling factor

    @staticmethod
    def of(mask: Array | None, step: int = 1) -> Stripes | None:
        """From a mask that is False on them, and is itself downscaled by ``step``."""
        if mask is None:
            return None
        further, content = -(-max(mask.shape) // _MAX_STRIPES_SIDE), io.BytesIO()
        Image.fromarray(reduced(mask, further)).convert("P").save(content, "PNG", transparency=255)
        return Stripes(source=render.png_url(content.getvalue()), step=step * further)


@dataclass(frozen=True)
class Panel:
    """One labelled image in the viewer, with any shapes that are drawn over it."""

    label: str
    source: str  # a PNG, as a data URL
    size: tuple[int, int]  # width and height at full size
    detail: str = ""
    shapes: tuple[Shape, ...] = ()
    stripes: Stripes | None = None
    tiles: Tiles | None = None
    axes: tuple[float, str] | None = None  # as ``Map.axes``
    bar: dict[str, str] | None = None  # its own ``render.colour_bar``, where panels share no scale
    smooth: bool = False  # interpolate when zoomed in, since square pixels make letters harder to read

    def as_overview_of(self, shape: tuple[int, ...], tiles: Tiles) -> Panel:
        """This panel, stretched to stand for a larger image of ``shape``."""
        return replace(self, size=(shape[1], shape[0]), tiles=tiles)

    @staticmethod
    def of(label: str, pixels: Array, profile: bytes | None = None, **more: Any) -> Panel:
        return Panel(label, render.data_url(pixels, profile), (pixels.shape[1], pixels.shape[0]), **more)

    @staticmethod
    def cached(
        key: Key, label: str, draw: Callable[[], Array], profile: bytes | None = None, **more: Any
    ) -> Panel:
        """Like ``of``, but the pixels are drawn and encoded only if ``key`` is not in the cache."""
        return replace(key.child("panel").cached(lambda: Panel.of("", draw(), profile)), label=label, **more)


def outline(box: Box, dashed: bool = False) -> Shape:
    (top, bottom), (left, right) = ((int(side.start), int(side.stop)) for side in box)  # plain ints, for JSON
    place = {"x": left, "y": top, "width": right - left, "height": bottom - top}
    return "rect", {**place, "class": "dashed" if dashed else ""}


def line(x1: float, y1: float, x2: float, y2: float, dashed: bool = False) -> Shape:
    return "line", {"x1": x1, "y1": y1, "x2": x2, "y2": y2, "class": "dashed" if dashed else ""}


def rectangle_of(drag: Drag) -> tuple[int, int, int, int]:
    """A dragged box as left, top, width and height, in whole pixels."""
    (left, right), (top, bottom) = (sorted(round(value) for value in drag[axis::2]) for axis in (0, 1))
    return left, top, right - left, bottom - top


def _brush(name: str) -> dict[str, Any]:
    return {
        "paints": "outline" if name == "outline" else "mask",
        "strokes": list(map(asdict, masks.parse(state.experiment()[name]))),
        "most": FIELDS[name].limits[1],
    }


def _taps(tapping: Tapping, motions: Sequence[Tap] | None) -> dict[str, Any]:
    return {
        "text": taps.serialised(state.experiment().where),
        "most": taps.MAX_TAPS,
        "isInvited": tapping == "invited",
        "arrows": None if motions is None else {"found": list(motions), "lengths": LENGTH_LIMITS},
    }


def show(
    key: str,
    panels: Sequence[Panel],
    *,
    wipe: bool = False,
    wipe_at: float | None = None,
    tags: bool = True,
    columns: int | None = None,
    group: str | None = None,
    scale: Map | None = None,
    tools: bool = True,
    max_height: str = MAX_HEIGHT,
    tool: str | None = None,
    brush: str | None = None,
    tapping: Tapping | None = None,
    motions: Sequence[Tap] | None = None,
    on_drag: Callable[[Drag], None] | None = None,
    on_click: Callable[[], None] | None = None,
) -> None:
    """Draw a viewer: a grid of panels, or with ``wipe``, two panels under a divider at ``wipe_at``.

    A wipe's labels lie on the picture as ``tags``, or else above it, where they hide nothing.
    Viewers of one ``group`` zoom and pan together. ``tools`` shows the zoom buttons, with the colour bar of
    ``scale``. A ``tool`` of "line", "box" or "point" lets the visitor draw, and reports to ``on_drag``.
    ``brush`` names the field of strokes that the visitor paints on the panel: "outline", or one of a mask.
    With ``tapping``, the visitor taps what should be sharp, into the field ``where``. With ``motions``
    too, which are those that were found, each subject that moved has an arrow to drag.
    """
    upload, layered = state.experiment().active_upload, state.experiment().layered
    picture = upload.key[-12:] if upload else state.experiment()["layered"]
    data = {
        "panels": [asdict(panel) for panel in panels],
        "wipe": wipe,
        "wipeAt": wipe_at or (layered.wipe_at if layered else 0.5),
        "tags": wipe and tags,
        "columns": 1 if wipe else columns or max(len(panels), 1),
        "group": f"{group or key}:{picture}",  # a new picture begins unzoomed
        "bar": scale and render.colour_bar(scale),
        "tools": tools,
        "maxHeight": max_height,
        "tool": "brush" if brush else tool,
        "brush": brush and _brush(brush),
        "taps": tapping and _taps(tapping, motions),
        "clickable": on_click is not None,
    }

    def dragged() -> None:
        if on_drag and (drawn := st.session_state[f"viewer:{key}"].get("drawn")):
            x1, y1, x2, y2 = map(float, drawn)
            on_drag((x1, y1, x2, y2))

    def edited(trigger: str, name: str | None) -> None:
        with suppress(RestorationError, KeyError, TypeError):  # whatever our own script would not send
            state.change({str(name): st.session_state[f"viewer:{key}"][trigger]["text"]})

    js = "\n".join(asset(f"{name}.js") for name in _SCRIPTS)
    mount = st.components.v2.component("restoration_viewer", css=asset("viewer.css"), js=js)
    mount(
        key=f"viewer:{key}",
        data=data,
        on_drawn_change=dragged,
        on_painted_change=partial(edited, "painted", brush),
        on_tapped_change=partial(edited, "tapped", "where"),
        on_clicked_change=on_click or (lambda: None),
    )
