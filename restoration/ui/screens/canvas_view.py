"""The view Canvas: the padded data that the method is given, and its solution before that is cropped."""

from __future__ import annotations

from dataclasses import dataclass, replace

import streamlit as st

from ...numerics.arrays import Array, Box
from ...problem.monitor import Monitor, Progress
from ...theory import Pictures
from ..components import canvases, result_panels, viewer
from ..components.viewer import Panel
from ..session import results
from ..session.inputs import Observation
from ..session.results import Solution
from .restore_views import Shown

_MIN_STRIP = 24  # pixels that are shown beyond the canvas; a wider blur gets its own width
_GIVEN, _SOLVED = "What the method is given", "What it makes of that"
_NO_CANVAS = (
    "The blur of what is tapped differs from place to place, so there is no one canvas to show. To see "
    "one, clear any taps and choose a blur under “Blur to undo”."
)


@dataclass(frozen=True, kw_only=True)
class Uncropped:
    """A restoration's canvas before and after solving, each with a strip of its continuation."""

    given: Array
    solved: Array
    frame: Box
    whole: Box  # one period of the canvas, with the frame in its middle
    words: str


def uncropped(blurred: Array, solution: Solution, progress: Progress) -> Uncropped:
    """Solve again, on one canvas and with one kernel, and keep the margin."""
    scene, plan = results.planned(blurred, solution)
    blurred, kernel = scene.pixels, plan.problem.kernel
    canvas, data = canvases.padded(plan, blurred, scene.mask)
    solved, _ = replace(plan, keeps_margin=True).run(blurred, Monitor(progress), mask=scene.mask)
    strip, (height, width) = max(*kernel.shape, _MIN_STRIP), canvas.data.shape
    reach = strip + (height - blurred.shape[0]) // 2, strip + (width - blurred.shape[1]) // 2
    surround = canvases.Surround(canvas, reach)

    beyond = "mirrors it" if canvas.grid.mirrored else "repeats it, so that opposite edges meet"
    if canvas.data.shape == blurred.shape[:2]:
        words = f"The canvas is just the recorded frame (dashed), with no margin. The transform {beyond}."
    else:
        words = (
            f"The recorded frame (dashed) lies on a canvas of {width} × {height} pixels (solid). "
            f"The transform {beyond}."
        )
    if canvas.mask.observed is not None:
        words += (
            " The striped margin was never observed, so the method solves for it too. Only what lay within"
            " half a blur of the frame left a trace in it; the rest is a smooth guess."
        )
    elif plan.method.own_edges:
        words += " This method treats the edges its own way, and takes no margin."
    elif plan.boundary.name == "unknown":
        words += " This method needs every pixel, so the margin was first filled with its likeliest values."
    return Uncropped(
        given=surround.hatched(data),
        solved=surround.of(solved),
        frame=surround.frame,
        whole=(slice(strip, strip + height), slice(strip, strip + width)),
        words=words,
    )


def view(observation: Observation, solution: Solution) -> Shown:
    """Draw the canvas before and after solving, under a wipe."""
    if "where" in solution.options:
        st.info(_NO_CANVAS)
        viewer.show("main", [result_panels.restored_panel(solution)], group="picture")
        return lambda: Pictures("Restored", {"": solution.result.image})
    key = solution.key.child("canvas")
    found = key.cached_with_progress(
        "Solving for the margin", lambda progress: uncropped(observation.blurred, solution, progress)
    )
    boxes = [found.frame] if found.frame == found.whole else [found.frame, found.whole]
    shapes = tuple(viewer.outline(box, dashed=box == found.frame) for box in boxes)
    profile = result_panels.icc_profile()
    panels = [
        Panel.cached(key.child("given"), "Given", lambda: found.given, profile),
        Panel.cached(key.child("solved"), "Solved", lambda: found.solved, profile, shapes=shapes),
    ]
    viewer.show("main", panels, wipe=True, group="canvas")
    st.caption(found.words)
    if "field" in solution.result.settings or solution.result.kernel.ndim == 3:
        st.caption("This blur has several kernels, each with its own canvas. This is that of a typical one.")
    title = f"The canvas of the boundary '{solution.result.boundary}'"
    return lambda: Pictures(title, {_GIVEN: found.given, _SOLVED: found.solved}, frame=found.frame)
