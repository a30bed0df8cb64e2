"""Drawing a lesson's controls."""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from typing import Literal

import numpy as np
import streamlit as st

from ... import theory
from ...simulate.camera import Recording
from ..components import viewer, widgets
from ..components.viewer import Panel, Stripes
from ..experiment.fields import FIELDS, is_strokes
from ..screens.projector import Screen
from ..session import state
from .runner import Runner
from .spec import Part


def _otf_editor(name: str, width: int | Literal["stretch"] = 560) -> None:
    """Draw an editable 4 x 4 table of complex numbers, which is stored in one text field."""
    cells, table = theory.spelt_table(state.experiment()[name])

    def edited(index: int, text: str) -> None:
        cells[index] = text.replace(";", " ")
        state.change({name: ";".join(cells)})

    st.markdown("**The blur, H**")
    for index, (row, column) in enumerate(np.ndindex(table.shape)):
        if column == 0:
            line = st.container(horizontal=True, wrap=False, width=width)
        label = f"Row {row + 1}, column {column + 1}"
        binding = widgets.controlled(f"cell:{index}", cells[index], partial(edited, index))
        line.text_input(label, max_chars=30, label_visibility="collapsed", **binding)
        if np.isnan(table[row, column]):
            widgets.show_error(f"{label} is not a usable number, so 0 stands in. Write it like 0.3-0.1j.")


def _is_table(name: str) -> bool:
    return name.endswith(".table")


def _is_brush(name: str) -> bool:
    return is_strokes(FIELDS[name])


def _with_brush(names: list[str], under: Recording) -> None:
    """Draw the fields beside the picture on which one of them is painted."""
    others, picture = st.columns([1, 2], gap="medium")
    panel = replace(Panel.of("", under.blurred), stripes=Stripes.of(under.mask))
    for name in names:
        with picture if _is_brush(name) else others:
            if _is_brush(name):
                viewer.show(name, [panel], brush=name, tools=False, max_height="30vh")
            else:
                widgets.field(name)


def show(runner: Runner, part: Part) -> None:
    """Draw a part's fields in a row, and any table under it."""
    names = runner.lesson.controls_of(part.compute)
    if part.painted_on:
        _with_brush(names, runner.run(part.painted_on))
        return
    others = [name for name in names if not _is_table(name)]
    columns = st.columns(max(len(others), 2), gap="medium", vertical_alignment="center")
    for column, name in zip(columns, others, strict=False):
        with column:
            widgets.field(name)
    for name in filter(_is_table, names):
        _otf_editor(name)


def in_projector(names: list[str], screen: Screen) -> None:
    """Draw these fields under the figure, and any table above it, where there is room."""
    for name in names:
        if _is_table(name):
            with screen.figure:
                _otf_editor(name, "stretch")
        elif not _is_brush(name):
            with screen.controls:
                widgets.field(name)
