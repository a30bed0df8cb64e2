"""The picture viewer: a wipe or a grid of panels, with shared zoom and pan and true pixels."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass, replace
from typing import Any

import streamlit as st

from ...numerics.arrays import Array, Box
from ..places import ASSETS
from ..session import state
from ..session.jobs import Key
from ..session.state import Drag
from . import render
from .render import Scale

Shape = tuple[str, dict[str, Any]]  # an SVG element and its attributes, in the picture's pixels


TALLEST = "max(100vh - 21rem, 18rem)"  # what the page's head and the tools leave of the screen
BY_KEYS = "By keyboard: focus the picture, move the cross with the arrows, and press Enter at each end."


@dataclass(frozen=True, kw_only=True)
class Tiles:
    """For a panel whose picture is a small copy."""

    step: int  # how many times smaller it is
    side: int = 0
    address: str = ""  # where finer tiles are to be had, if anywhere


@dataclass(frozen=True)
class Panel:
    label: str
    source: str
    size: tuple[int, int]
    detail: str = ""
    shapes: tuple[Shape, ...] = ()
    tiles: Tiles | None = None
    axes: tuple[float, str] | None = None  # what the rim stands for, each way from the middle, and its unit
    smooth: bool = False  # enlarged without square pixels, which make letters harder to read

    def standing_for(self, shape: tuple[int, ...], tiles: Tiles) -> Panel:
        return replace(self, size=(shape[1], shape[0]), tiles=tiles)

    @staticmethod
    def of(label: str, pixels: Array, profile: bytes | None = None, **more: Any) -> Panel:
        return Panel(
            label=label,
            source=render.data_url(pixels, profile),
            size=(pixels.shape[1], pixels.shape[0]),
            **more,
        )

    @staticmethod
    def kept(
        key: Key, label: str, draw: Callable[[], Array], profile: bytes | None = None, **more: Any
    ) -> Panel:
        return replace(key.then("panel").keep(lambda: Panel.of("", draw(), profile)), label=label, **more)


def outline(box: Box, dashed: bool = False) -> Shape:
    (top, bottom), (left, right) = ((int(side.start), int(side.stop)) for side in box)  # NumPy's are no JSON
    place = {"x": left, "y": top, "width": right - left, "height": bottom - top}
    return "rect", {**place, "class": "dashed" if dashed else ""}


def line(x1: float, y1: float, x2: float, y2: float, dashed: bool = False) -> Shape:
    return "line", {"x1": x1, "y1": y1, "x2": x2, "y2": y2, "class": "dashed" if dashed else ""}


_CSS, _JS = ((ASSETS / f"viewer.{kind}").read_text(encoding="utf-8") for kind in ("css", "js"))


def show(
    key: str,
    panels: Sequence[Panel],
    *,
    wipe: bool = False,
    wipe_at: float = 0.5,
    columns: int | None = None,
    group: str | None = None,
    scale: Scale | None = None,
    tools: bool = True,
    tallest: str = TALLEST,
    tool: str | None = None,
    on_drag: Callable[[Drag], None] | None = None,
    on_click: Callable[[], None] | None = None,
) -> None:
    """Viewers of one ``group`` zoom together; a ``tool`` of "line", "box" or "point" reports drags."""
    own = state.experiment().own
    data = {
        "panels": [asdict(panel) for panel in panels],
        "wipe": wipe,
        "wipeAt": wipe_at,
        "columns": 1 if wipe else columns or max(len(panels), 1),
        "group": f"{group or key}:{own.key[-12:] if own else ''}",  # a new picture begins unzoomed
        "bar": scale and {"colours": scale.gradient, "low": scale.low_label, "high": scale.high_label},
        "tools": tools,
        "tallest": tallest,
        "tool": tool,
        "clickable": on_click is not None,
    }

    def dragged() -> None:
        if on_drag and (drawn := st.session_state[f"viewer:{key}"].get("drawn")):
            x1, y1, x2, y2 = map(float, drawn)
            on_drag((x1, y1, x2, y2))

    mount = st.components.v2.component("restoration_viewer", css=_CSS, js=_JS)
    mount(
        key=f"viewer:{key}", data=data, on_drawn_change=dragged, on_clicked_change=on_click or (lambda: None)
    )
