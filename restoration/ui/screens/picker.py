"""The picture picker: a sample, a drawn scene, an upload or the camera, and a large upload's window."""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from importlib import resources
from typing import Any

import numpy as np
import streamlit as st
from PIL import Image

from ...files.formats import FORMAT_NAMES
from ...numerics.arrays import Array, Box
from ...problem.problem import informative_region
from ...simulate.scenes import LAYERED_SCENES, SCENES
from ..components import uploader, viewer, widgets
from ..components.viewer import Panel
from ..experiment.upload import Upload
from ..session import inputs, jobs, state, tiling
from ..session.jobs import Key
from ..session.state import Drag

CLOCK = "clock_motion.png"  # a photograph with real motion blur, in scikit-image's wheel
_THUMBNAIL_SIDE = 420  # pixels of the window selector, at least


def _centred_on(x: float, y: float, shape: tuple[int, ...]) -> dict[str, int]:
    """The fields that centre the window on a pixel, as nearly as the frame allows."""
    shares = (
        (at - inputs.WINDOW_SIDE / 2) / max(n - inputs.WINDOW_SIDE, 1)
        for at, n in ((x, shape[1]), (y, shape[0]))
    )
    across, down = (round(100 * float(np.clip(share, 0, 1))) for share in shares)
    return {"crop.x": across, "crop.y": down}


def _first_window(upload: Upload) -> dict[str, Any]:
    """The fields that put the window on the most detailed part."""
    pixels = upload.stored
    if pixels.shape[0] * pixels.shape[1] <= jobs.INTERACTIVE_PIXELS:
        return {}
    rows, columns = informative_region(pixels, inputs.WINDOW_SIDE, pixels.mask)
    return _centred_on((columns.start + columns.stop) / 2, (rows.start + rows.stop) / 2, pixels.shape)


def _window_selector(upload: Upload, box: Box) -> None:
    """Draw a thumbnail with the window outlined. A tap moves the window."""
    pixels = upload.stored
    step = max(max(pixels.shape[:2]) // (2 * _THUMBNAIL_SIDE), 1)

    def thumbnail() -> Array:
        return np.asarray(Image.fromarray(tiling.to_uint8(pixels[::step, ::step])).reduce(2))

    shape = pixels.shape  # Streamlit keeps a callback for long, so it must not hold the picture

    def moved(drag: Drag) -> None:
        state.change(_centred_on(drag[2], drag[3], shape))

    panel = Panel.cached(
        Key((upload.key, "overview"), private=True), "", thumbnail, upload.stored.metadata.profile
    )
    panel = replace(panel, size=(pixels.shape[1], pixels.shape[0]), shapes=(viewer.outline(box),))
    viewer.show("overview", [panel], tools=False, max_height="24vh", tool="point", on_drag=moved)
    st.caption(
        "This picture is large, so this view shows the marked part, at full resolution. Tap to move it."
    )
    with st.container(horizontal=True, wrap=False, gap="medium"):
        widgets.field("crop.x")
        widgets.field("crop.y")


def _accept_upload(name: str, content: bytes, page: int = 0, source: str = "upload") -> None:
    """Make a file the experiment's picture. If it cannot be read, the last picture stays."""
    upload = Upload.of(name, content, page, replacing=state.experiment().upload)
    reset = dict.fromkeys(("assumed", "smoothing", "restore.view"))
    state.visit().archives.clear()
    state.change(reset | _first_window(upload) | {"source": source}, upload=upload)


def clock() -> bytes:
    return resources.files("skimage.data").joinpath(CLOCK).read_bytes()


def _load_clock() -> None:
    state.change({"upload": "blurred"})
    uploader.deliver("picture", _accept_upload, (CLOCK, clock()))


def _load_layered(name: str) -> None:
    reset = dict.fromkeys(("source", "assumed", "method", "boundary", "smoothing", "restore.view"))
    state.change(reset | {"layered": name})


def _select_page(page: int) -> None:
    if upload := state.experiment().upload:
        uploader.deliver("picture", partial(_accept_upload, page=page - 1), (upload.name, upload.content))


def listen_for_drops() -> None:
    """Have a picture that is pasted, or dropped anywhere on the page, sent to the uploader."""
    upload = state.experiment().active_upload
    widgets.run_script("picker", "picker", {"picture": upload and upload.key[-12:]})


def upload_banner() -> None:
    """Draw the uploader at the top of Restore, beside the buttons for a visitor who has no picture."""
    with st.container(horizontal=True, vertical_alignment="center", key="banner"):
        uploader.receive("picture", "Your picture", _accept_upload, label_visibility="collapsed")
        if not state.experiment().active_upload:
            credit = "A clock, taken with a moving camera by Stefan van der Walt. Public domain."
            st.button("Try a real blur", "clock", credit, on_click=_load_clock)
            for name, scene in LAYERED_SCENES.items():
                hint = f"{scene.explanation} Tap what should be sharp."
                st.button(scene.invitation, name, hint, on_click=_load_layered, args=(name,))


def _upload_controls(source: str, has_banner: bool, windowed: bool) -> None:
    if source == "camera":
        uploader.receive(
            "camera", "Take a photograph", partial(_accept_upload, source=source), st.camera_input
        )
    elif not has_banner:
        uploader.receive("picture", "Your picture", _accept_upload, help=FORMAT_NAMES)
    upload = state.experiment().upload
    if upload is None:
        where = "Choose one at the [top of the page](#top). " if has_banner and source != "camera" else ""
        st.caption(f"{where}Until you add one, the sample stays on show. Yours is kept in memory only.")
        return
    (height, width), metadata = upload.stored.shape[:2], upload.stored.metadata
    label, hint = f"{upload.name} · {width} × {height}", "Remove the picture and all that was made from it."
    uploader.file_row("picture", label, lambda: state.change({"source": "sample"}, upload=None), hint)
    if metadata.pages > 1:
        st.number_input(
            "Page", 1, metadata.pages, **widgets.controlled("page", upload.page + 1, _select_page)
        )
    for note in metadata.notes:
        st.caption(widgets.escaped(note))
    widgets.buttons("upload")
    if windowed and (box := inputs.window(state.experiment())):
        _window_selector(upload, box)


def show(*, has_banner: bool = False, windowed: bool = True) -> None:
    """Draw the picker.

    ``has_banner`` says that the page has an uploader already, and ``windowed`` that it shows only the window
    on a large picture.
    """
    source = widgets.buttons("source")
    if source in ("upload", "camera"):
        _upload_controls(source, has_banner, windowed)
        return
    scene = SCENES[widgets.field(source, hide_title=True)]
    for setting in scene.settings:
        widgets.field(f"{scene.name}.{setting.name}")
