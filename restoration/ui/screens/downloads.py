"""The buttons that save a result. Each file is made only when its button is clicked."""

from __future__ import annotations

import secrets
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from ...batch import result_stems
from ...files.stored import Stored
from ...files.write import encode_image, losses, lossless_suffix
from ...numerics.arrays import Array
from ..components import render, result_panels, widgets
from ..experiment import memory
from ..session import inputs, state

_FORMATS = {".png": ("PNG", "image/png"), ".tif": ("TIFF", "image/tiff"), ".jpg": ("JPEG", "image/jpeg")}
_BYTES_PER_VALUE = 8  # of working memory, while a file is encoded
_VIEWS_WITH_CONTRAST = "wipe", "read"


def _buttons(stored: Stored | None, label: str) -> Iterator[tuple[str, dict[str, Any]]]:
    """Each format's suffix, with the label and style of its button."""
    lossless = lossless_suffix(stored.metadata if stored else None)
    for suffix in (lossless, ".jpg"):
        name, is_first = _FORMATS[suffix][0], suffix == lossless
        style = {
            "label": f"{label} {name}" if is_first else name,
            "help": " ".join(losses(stored.metadata, suffix) if stored else ()) or None,
            "type": "primary" if is_first else "secondary",
            "icon": ":material/download:" if is_first else None,
        }
        yield suffix, style


def _row() -> DeltaGenerator:
    return st.container(horizontal=True, wrap=False, width="content", gap="xsmall")


def offer(image: Callable[[], Array] | None, *, stage: str = "", start: str | None = None) -> None:
    """Draw the buttons that save ``image`` with the upload's depth, profile, metadata and transparency.

    Without an image they are disabled. A page that draws them more than once names each ``stage``.
    The download whose suffix is ``start`` begins by itself.
    """
    experiment = state.experiment()
    upload = experiment.active_upload
    stored = upload.stored if upload else None
    (stem,) = result_stems([upload.name if upload else experiment.scene[0]])

    contrast = result_panels.display_range() if experiment["restore.view"] in _VIEWS_WITH_CONTRAST else None

    def content(suffix: str, as_shown: bool = False) -> bytes:
        assert image is not None
        size = _BYTES_PER_VALUE * stored.values.size if stored else 0
        with memory.reserve(size, lambda: None, urgent=True):
            pixels = image()
            if as_shown and contrast:
                pixels = render.contrast_stretch(pixels, *contrast)(pixels).clip(0, 1)
            return encode_image(pixels, suffix, stored.like() if stored else None)[0]

    is_part = experiment.simulated and inputs.window(experiment)  # a simulation covers only the window
    with _row():
        for suffix, style in _buttons(stored, "This part as" if is_part else "Download"):
            key = f"download:{suffix}:{stage}"
            widgets.download(
                content=partial(content, suffix) if image else b"",
                name=stem + suffix,
                mime=_FORMATS[suffix][1],
                key=key,
                disabled=image is None,
                **style,
            )
            if suffix == start:
                widgets.run_script(
                    "start_download", "start-download", {"key": key, "id": secrets.token_hex()}
                )
        if contrast and image:
            suffix = lossless_suffix(stored.metadata if stored else None)
            hint, key = "With your black point, white point and equaliser.", f"download:shown:{stage}"
            shown, name = partial(content, suffix, as_shown=True), f"{stem}-contrast{suffix}"
            widgets.download("As shown", shown, name, _FORMATS[suffix][1], help=hint, key=key, icon=None)


def offer_to_make(ask: Callable[[str], None]) -> None:
    """Draw the same buttons for an upload's result that is not computed yet. ``ask`` gets the suffix."""
    upload = state.experiment().active_upload
    with _row():
        for suffix, style in _buttons(upload.stored if upload else None, "Download"):
            st.button(key=f"make:{suffix}", on_click=ask, args=(suffix,), **style)
