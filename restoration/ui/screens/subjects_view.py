"""The view Subjects: parts of a picture are tapped, outlined with the brush or boxed, and restored alone."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import streamlit as st
from skimage import measure
from streamlit.delta_generator import DeltaGenerator

from ...numerics.arrays import Array, Box, Sliceable, as_pixels
from ...regions import Rectangle, box_of, paste_within
from ..components import result_panels, viewer, widgets
from ..components.viewer import Panel, Shape
from ..experiment import taps
from ..experiment.model import Experiment
from ..session import focusing, state
from ..session.inputs import Observation
from ..session.results import Solution
from . import region_editor, subject_controls

_MAX_HEIGHT = "max(100vh - 24rem, 18rem)"  # CSS: as the viewer's, less the brush's row of buttons
_OUTLINE_SIDE = 600  # samples of a selection along its longer side, at most, from which its outline is traced
_OUTLINE_TOLERANCE = 0.4  # samples by which the drawn outline may leave the traced one


def traced(selection: Array) -> str:
    """A selection's contour at one half, as the data of an SVG path."""
    step = -(-max(selection.shape) // _OUTLINE_SIDE)
    samples = np.pad(selection[::step, ::step].astype(np.float32), 1)  # so that every contour closes
    loops = (measure.approximate_polygon(c, _OUTLINE_TOLERANCE) for c in measure.find_contours(samples, 0.5))
    return "".join(
        "M" + " ".join(f"{x:.1f} {y:.1f}" for y, x in (loop - 1) * step + 0.5) + "Z" for loop in loops
    )


def _outline(solution: Solution, dims_the_rest: bool) -> list[Shape]:
    if (selection := solution.result.selection) is None:
        return []
    path, (height, width) = solution.key.child("outline").cached(partial(traced, selection)), selection.shape
    rest: Shape = "path", {"d": f"M0 0H{width}V{height}H0Z{path}", "class": "unselected"}
    return [rest] * dims_the_rest + [("path", {"d": path, "class": name}) for name in ("casing", "selection")]


def _composite(under: Sliceable, parts: list[tuple[Rectangle, Solution]], view: Box) -> Array:
    shown = as_pixels(under[view]).copy()
    for rectangle, solution in parts:
        paste_within(shown, view, under.shape, solution.result.image, rectangle)
    return shown


def _tool(name: str, experiment: Experiment, tapped: Solution | None) -> tuple[str, dict[str, Any]]:
    """A tool's instruction, and its keywords for the viewer."""
    subjects = tapped.result.subjects if tapped else ()
    if name == "box":
        words = "**Drag a box** round a part, and choose its blur yourself."
        return words, {"tool": "box", "on_drag": region_editor.add}
    if name == "brush" and taps.listed(experiment.where):
        return "**Paint** what the outline missed, or should not hold.", {"brush": "outline"}
    motions = [(*each.point, each.size, each.angle) for each in subjects if each.blur == "motion"]
    if name == "brush":
        words = "There is no outline yet. First **tap a subject**."
    elif motions:
        words = "**Drag the arrow** to correct how it moved."
    elif any(each.blur == "defocus" for each in subjects):
        words = "What is outlined was sharpened. **Tap** to add more."
    else:
        words = "**Tap what moved or is out of focus.** The rest is kept."
    return words, {"tapping": "invited", "motions": motions}


def view(experiment: Experiment, observation: Observation, beside: DeltaGenerator) -> Callable[[], Array]:
    """Draw the view, with each part's controls ``beside`` it. Returns a function that gives the result."""
    with st.container(horizontal=True, vertical_alignment="center", key="subject-tools"):
        tool, instruction = widgets.buttons("subjects.tool"), st.container(width="content")
    source, stage = observation.uncropped, st.container()
    under: Sliceable = source.blurred
    tapped, (height, width) = None, under.shape[:2]
    if where := experiment.where:
        with widgets.showing_errors():
            tapped, under = focusing.whole(experiment, observation, where)
    with beside:
        cards, boxes = st.container(), st.container()
    with boxes:
        parts = region_editor.restored(experiment, source)
        if tool == "box":
            middle = (width / 4, height / 4, 3 * width / 4, 3 * height / 4)
            st.button("Add a region in the middle", "region:add", on_click=region_editor.add, args=(middle,))

    read = partial(_composite, under, parts)
    whole = partial(read, (slice(0, height), slice(0, width)))
    key = (tapped or source).key.child("regions", [(place, part.key.parts) for place, part in parts])
    if observation.large_image:
        panel = result_panels.pyramid_panel(result_panels.cached_pyramid("parts", key, under.shape, read), "")
    else:
        panel = Panel.cached(key, "", whole, result_panels.icc_profile())
    words, keywords = _tool(tool, experiment, tapped)
    shapes = _outline(tapped, "brush" in keywords) if tapped and where != "all" else []
    shapes += [viewer.outline(box_of(place, under.shape), dashed=True) for place, _ in parts]
    instruction.markdown(words)
    with stage:
        marked = replace(panel, shapes=tuple(shapes))
        viewer.show("subjects", [marked], group="picture", max_height=_MAX_HEIGHT, **keywords)
    if tapped:
        with cards:
            subject_controls.show(experiment, observation, tapped.result.subjects)
    return whole


def headline_with_link(experiment: Experiment) -> DeltaGenerator:
    """The placeholder of Before/after's headline, beside a link to this view if there is anything in it."""
    if taps.listed(experiment.where):
        label = "Correct it"
    elif experiment["regions"]:
        label = "Show your regions, which are not used here"
    else:
        return st.empty()
    with st.container(horizontal=True, vertical_alignment="center", key="headline"):
        headline, show = (
            st.container(width="content").empty(),
            partial(state.change, {"restore.view": "regions"}),
        )
        st.button(label, "correct", on_click=show, type="tertiary", icon=":material/edit:")
    return headline
