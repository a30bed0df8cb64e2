"""A lesson's figures on the page, each with its download."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import fields
from functools import partial

import streamlit as st

from ....numerics.arrays import Array
from ....theory.figures import Figure, Map, Pictures, Plot, Tables
from ....theory.slides import png
from ...parts import figures, render, viewer
from ...parts.viewer import Panel


def _panel(label: str, picture: Array | Map, **more: object) -> Panel:
    if isinstance(picture, Map):
        return Panel.of(label, render.painted(picture), None, axes=picture.axes, **more)
    return Panel.of(label, picture, None, **more)


def _pictures(key: str, figure: Pictures) -> None:
    shapes = (viewer.outline(figure.frame, dashed=True),) if figure.frame else ()
    details = {label: f"{score:.1f} dB" for label, score in figure.scores.items()}
    panels = [_panel(n, p, detail=details.get(n, ""), shapes=shapes) for n, p in figure.panels.items()]
    scale = next((render.scale_of(each) for each in figure.panels.values() if isinstance(each, Map)), None)
    tallest = "28vh" if figure.columns and figure.columns < len(panels) else "44vh"
    viewer.show(key, panels, columns=figure.columns, scale=scale, tallest=tallest)


def _one(key: str, figure: Figure) -> None:
    with st.container(
        horizontal=True, horizontal_alignment="distribute", vertical_alignment="center", wrap=False
    ):
        st.markdown(f"**{figure.title}**")
        name = re.sub(r"\W+", "-", figure.title.lower()).strip("-") + ".png"
        st.download_button(
            "PNG",
            partial(png, figure),
            name,
            "image/png",
            f"png:{key}",
            "This figure, labelled for a slide.",
            "ignore",
            type="tertiary",
            icon=":material/download:",
        )
    if isinstance(figure, Pictures):
        _pictures(key, figure)
    elif isinstance(figure, Plot):
        style = {each.name: getattr(figure, each.name) for each in fields(figure) if each.name != "title"}
        is_square = figure.log_x and figure.log_y  # stretched, such a curve would lose its bends
        with st.container(width=520 if is_square else "stretch"):
            figures.show(key, figures.lines(**style, height=420 if is_square else 300))
    elif isinstance(figure, Tables):
        for column, (label, cells) in zip(st.columns(len(figure.cells)), figure.cells.items(), strict=True):
            column.markdown(label)
            column.table(cells, hide_index=True, hide_header=True)


def show(key: str, shown: Sequence[Figure]) -> None:
    """Two plots that follow each other share a row."""
    index = 0
    while index < len(shown):
        pair = shown[index : index + 2]
        row = pair if len(pair) == 2 and all(isinstance(each, Plot) for each in pair) else pair[:1]
        for column, figure in zip(st.columns(len(row), gap="large"), row, strict=True):
            with column, st.container(gap="xxsmall"):
                _one(f"{key}{(index := index + 1)}", figure)
    if any(isinstance(each, Pictures) and each.scores for each in shown):
        st.caption("dB is closeness to the truth (PSNR). Higher is better; every 6 dB halves the error.")
