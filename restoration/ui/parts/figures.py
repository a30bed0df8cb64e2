"""Line charts, in one style and in colours that suit colour-blind readers and both themes."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from typing import Any

import numpy as np
import plotly.graph_objects as go
import streamlit as st
from numpy.typing import ArrayLike

from ...numerics.arrays import Array
from ...theory.figures import COLOURS


def _log_ticks(values: Array) -> dict[str, Any]:
    """A few round values written out in full. Plotly's own would label 0.2 and 2 alike."""
    powers = np.log10(values[values > 0]) if (values > 0).any() else np.zeros(1)
    low, high = int(np.floor(powers.min())), int(np.ceil(powers.max()))
    digits = (1, 2, 5) if high - low <= 3 else (1,)
    ticks = [digit * 10.0**power for power in range(low, high + 1, (high - low) // 7 + 1) for digit in digits]
    return {"type": "log", "tickvals": ticks, "ticktext": [f"{tick:g}" for tick in ticks]}


def lines(
    x_title: str,
    y_title: str,
    series: Mapping[str, tuple[ArrayLike, ArrayLike]],
    *,
    log_x: bool = False,
    log_y: bool = False,
    dashed: Collection[str] = (),
    dotted: bool = False,
    marks: Mapping[str, tuple[float, float]] | None = None,
    y_range: tuple[float, float] | None = None,
    upright: tuple[str, float] | None = None,
    height: int = 330,
) -> go.Figure:
    """One line for each named (x, y), a star on each of the ``marks``, and a named ``upright`` line."""
    traces: list[dict[str, Any]] = []
    for i, (name, (x, y)) in enumerate(series.items()):
        style = {"color": COLOURS[i % len(COLOURS)], "width": 2, "dash": "solid"}
        if name in dashed or i >= len(COLOURS):
            style["dash"] = "dot"
        x, y = np.asarray(x, np.float32), np.asarray(y, np.float32)
        traces.append(
            {"name": name, "x": x, "y": y, "line": style, "mode": "lines+markers" if dotted else "lines"}
        )
    for i, (name, (x, y)) in enumerate((marks or {}).items()):
        marker = {"symbol": ("star", "diamond", "square")[i % 3], "size": 15, "color": COLOURS[-1 - i]}
        traces.append({"name": name, "x": [x], "y": [y], "mode": "markers", "marker": marker})

    def axis(title: str, log: bool, index: int) -> dict[str, Any]:
        kind = _log_ticks(np.concatenate([np.ravel(pair[index]) for pair in series.values()])) if log else {}
        return {
            "title": {"text": title, "font": {"size": 14}},
            "tickfont": {"size": 13},
            "fixedrange": True,
            **kind,
        }

    layout: dict[str, Any] = {
        "xaxis": axis(x_title, log_x, 0),
        "yaxis": {**axis(y_title, log_y, 1), "range": y_range},
        "legend": {"orientation": "h", "y": 1.02, "yanchor": "bottom", "x": 0, "font": {"size": 13}},
        "showlegend": len(traces) > 1,
        "margin": {"l": 10, "r": 10, "t": 10, "b": 10},
        "height": height,
    }
    if upright:
        name, x = upright
        style = {"color": COLOURS[4], "dash": "dash", "width": 1.5}
        label = {
            "text": name,
            "textposition": "end",
            "textangle": 0,
            "xanchor": "left",
            "yanchor": "top",
        }
        place = {"x0": x, "x1": x, "y0": 0, "y1": 1, "yref": "paper"}
        layout["shapes"] = [{"type": "line", "line": style, "label": label, **place}]
    return go.Figure(traces, layout)


def show(key: str, figure: go.Figure) -> None:
    layout = figure.layout
    description = f"{layout.yaxis.title.text} against {layout.xaxis.title.text}"
    st.plotly_chart(figure, key=f"figure:{key}", config={"displayModeBar": False}, alt=description)
