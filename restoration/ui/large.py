"""A large upload: tuned on a movable part at full resolution, then restored whole on request."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np
import streamlit as st
from PIL import Image

from .. import tiles
from ..arrays import Array, Box
from ..estimate.region import informative_region
from ..files.write import encode_image, faithful_suffix
from ..pipeline import restore
from . import render, state, viewer, views, widgets, work
from .cache import digest
from .experiment import Experiment, Upload
from .viewer import Drag, Panel
from .work import Key, Outcome, Subject

_OVERVIEW = 420


def _centred_on(x: float, y: float, shape: tuple[int, ...]) -> dict[str, int]:
    shares = ((at - work.WINDOW / 2) / max(n - work.WINDOW, 1) for at, n in ((x, shape[1]), (y, shape[0])))
    across, down = (round(100 * float(np.clip(share, 0, 1))) for share in shares)
    return {"crop.x": across, "crop.y": down}


def first_window(upload: Upload) -> dict[str, Any]:
    """The fields that put the window on the most detailed part."""
    pixels = upload.picture.pixels
    if pixels.shape[0] * pixels.shape[1] <= work.INTERACTIVE:
        return {}
    rows, columns = informative_region(pixels, work.WINDOW)
    return _centred_on((columns.start + columns.stop) / 2, (rows.start + rows.stop) / 2, pixels.shape)


def overview(upload: Upload, box: Box) -> None:
    pixels = upload.picture.pixels
    step = max(max(pixels.shape[:2]) // (2 * _OVERVIEW), 1)

    def thumbnail() -> Array:
        return np.asarray(Image.fromarray(render.eight_bits(pixels[::step, ::step])).reduce(2))

    def moved(drag: Drag) -> None:
        state.change(_centred_on(drag[2], drag[3], pixels.shape))

    panel = Panel.kept(Key((upload.key, "overview"), private=True), "", thumbnail, upload.picture.profile)
    panel = replace(panel, size=(pixels.shape[1], pixels.shape[0]), shapes=(viewer.outline(box),))
    viewer.show("overview", [panel], tools=False, tallest="24vh", tool="point", on_drag=moved)
    st.caption("This picture is large, so you work on the marked part, at full resolution. Click to move it.")
    with st.container(horizontal=True, wrap=False, gap="medium"):
        widgets.field("crop.x")
        widgets.field("crop.y")


def whole_picture(experiment: Experiment, subject: Subject, outcome: Outcome) -> None:
    """Only the saved file is kept, since the pixels of a whole photograph weigh far more."""
    assert experiment.own is not None
    picture, result, (blur, options) = (
        experiment.own.picture,
        outcome.result,
        work.recipe(experiment, subject),
    )
    height, width = picture.pixels.shape[:2]
    suffix, (made_for, content) = faithful_suffix(picture), st.session_state.get("whole", (None, b""))
    place = st.empty()
    settings = {
        n: v for n, v in experiment.changes.items() if not n.startswith(("crop.", "display.", "restore."))
    }
    wanted = repr((experiment.own.key, digest(result.kernel), sorted(settings.items())))
    if made_for != wanted:
        reason = tiles.whole_because(result._plan, picture.pixels.shape)
        if not place.button(f"Restore all {width} × {height}", "whole:start", reason, type="primary"):
            return
        place.button("Cancel", "whole:cancel")  # any click starts a new run, which stops this one
        options |= {"noise": result.noise, "gamma": result.settings["gamma"]}  # as tuned on the part
        with work.progress_bar("Restoring the whole picture") as progress:
            image = restore(picture.pixels, blur, progress=progress, **options).image
            content = encode_image(image, suffix, picture)[0]
        st.session_state["whole"] = wanted, content
    with place:
        views.offer(lambda: content, suffix, "Download the whole picture")
