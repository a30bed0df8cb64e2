"""A large upload: tuned on a movable part at full resolution, then restored whole on request."""

from __future__ import annotations

import sys
from dataclasses import replace
from typing import Any

import numpy as np
import streamlit as st
from PIL import Image

from ...boundaries import BOUNDARIES
from ...estimate.found import Estimate
from ...files.stored import WHOLE
from ...files.write import encode_image, faithful_suffix
from ...methods import METHODS
from ...numerics.arrays import Array, Box
from ...pipeline import tiles
from ...pipeline.restoring import restore
from ...problem.sample import informative_region
from ..experiment.memory import Held
from ..experiment.record import Experiment
from ..experiment.upload import Upload
from ..parts import render, viewer, widgets
from ..parts.viewer import Panel
from ..session import jobs, outcomes, state, subjects
from ..session.cache import digest
from ..session.jobs import Key
from ..session.outcomes import Outcome
from ..session.state import Drag
from ..session.subjects import Subject
from . import restore_views

_OVERVIEW = 420


def _centred_on(x: float, y: float, shape: tuple[int, ...]) -> dict[str, int]:
    shares = (
        (at - subjects.WINDOW / 2) / max(n - subjects.WINDOW, 1) for at, n in ((x, shape[1]), (y, shape[0]))
    )
    across, down = (round(100 * float(np.clip(share, 0, 1))) for share in shares)
    return {"crop.x": across, "crop.y": down}


def first_window(upload: Upload) -> dict[str, Any]:
    """The fields that put the window on the most detailed part."""
    pixels = upload.stored
    if pixels.shape[0] * pixels.shape[1] <= jobs.INTERACTIVE:
        return {}
    rows, columns = informative_region(pixels, subjects.WINDOW)
    return _centred_on((columns.start + columns.stop) / 2, (rows.start + rows.stop) / 2, pixels.shape)


def overview(upload: Upload, box: Box) -> None:
    pixels = upload.stored
    step = max(max(pixels.shape[:2]) // (2 * _OVERVIEW), 1)

    def thumbnail() -> Array:
        return np.asarray(Image.fromarray(render.eight_bits(pixels[::step, ::step])).reduce(2))

    shape = pixels.shape  # Streamlit keeps a callback for long, so it must not hold the picture

    def moved(drag: Drag) -> None:
        state.change(_centred_on(drag[2], drag[3], shape))

    panel = Panel.kept(
        Key((upload.key, "overview"), private=True), "", thumbnail, upload.stored.facts.profile
    )
    panel = replace(panel, size=(pixels.shape[1], pixels.shape[0]), shapes=(viewer.outline(box),))
    viewer.show("overview", [panel], tools=False, tallest="24vh", tool="point", on_drag=moved)
    st.caption("This picture is large, so you work on the marked part, at full resolution. Click to move it.")
    with st.container(horizontal=True, wrap=False, gap="medium"):
        widgets.field("crop.x")
        widgets.field("crop.y")


def whole_picture(experiment: Experiment, subject: Subject, outcome: Outcome) -> None:
    """Only the saved file is kept, since the pixels of a whole photograph weigh far more."""
    assert experiment.own is not None
    stored, result, made = experiment.own.stored, outcome.result, state.visit().made
    (height, width), suffix = stored.shape[:2], faithful_suffix(stored.facts)
    blur, options = outcomes.assumed_blur(experiment, subject), experiment.options
    place = st.empty()
    settings = {
        n: v for n, v in experiment.changes.items() if not n.startswith(("crop.", "display.", "restore."))
    }
    wanted = repr((experiment.own.key, digest(result.kernel), sorted(settings.items())))
    if not made.whole or made.whole.name != wanted:
        reason = tiles.whole_because(METHODS[result.method], BOUNDARIES[result.boundary], stored.shape)
        if not place.button(f"Restore all {width} × {height}", "whole:start", reason, type="primary"):
            return
        place.button("Cancel", "whole:cancel")  # any click starts a new run, which stops this one
        options |= {"gamma": result.settings["gamma"], "toe": result.settings.get("toe")}  # as on the part
        if isinstance(blur, Estimate):  # each of its cells, or its smaller copy, has a noise of its own
            blur = outcomes.whole_estimate(subject)
        else:
            options |= {"noise": result.noise, "smoothing": 0}
        made.whole = None
        with (
            jobs.room_for(stored.shape, options),
            jobs.progress_bar("Restoring the whole picture") as progress,
        ):
            image = restore(stored[WHOLE], blur, progress=progress, **options).image
            content = encode_image(image, suffix, stored.like())[0]
        # Whoever has a picture may have its result, so this counts against the budget but is never refused.
        made.whole = Held.of(wanted, content, spare=sys.maxsize)
    content = made.whole.content
    with place:
        restore_views.offer(lambda: content, suffix, "Download the whole picture")
