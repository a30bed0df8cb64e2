"""The blur's extent, in colour over the picture: roughly for any blur, and in detail for defocus."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import streamlit as st

from ...errors import RestorationError
from ...estimate.pyramid import MIN_SIDE
from ...estimate.types import map_of
from ...numerics.arrays import Array
from ...theory import Map, Pictures
from ..components import render, result_panels, viewer
from ..experiment.model import Experiment
from ..session import focusing, results
from ..session.inputs import Observation
from ..session.tiling import to_uint8
from .restore_views import Shown

_ROUGH_SIDE = 256  # samples along the longer side, at most: the estimate's map has no finer detail
_DENSE_SIDE = 800  # likewise for the map of defocus, which is about as many as a screen shows
_OPACITY = 0.6
_FADED = 1.5, 4.5  # uncertainties in thirds of an octave, between which the colour fades away
_TOP_PERCENTILE = 98  # of the extents, which gets the last colour,
_MIN_TOP = 0.02  # unless it is under this share of the longer side, so that a sharp picture stays dark


def _draw(observation: Observation, extents: Array, certainty: Array | float, max_height: str) -> Map:
    """Draw a map that covers the whole picture, with each colour as strong as its ``certainty``."""
    picture = result_panels.uncropped_panel(observation, "")
    width, height = picture.size
    top = int(np.ceil(max(np.percentile(extents, _TOP_PERCENTILE), _MIN_TOP * max(width, height))))
    shown = Map(values=extents, limits=(0, top), ends=("sharp", f"{top} px or more"))
    alpha = to_uint8(np.broadcast_to(_OPACITY * certainty, extents.shape))
    place = {"x": 0, "y": 0, "width": width, "height": height, "preserveAspectRatio": "none"}
    tint = "image", {"href": render.data_url(np.dstack([render.painted(shown), alpha])), **place}
    viewer.show(
        "map", [replace(picture, shapes=(tint,))], group="picture", scale=shown, max_height=max_height
    )
    return shown


def _step(observation: Observation, side: int) -> int:
    return -(-max(observation.uncropped.blurred.shape[:2]) // side)


def any_blur(observation: Observation, kernel: Array) -> None:
    """Draw the verdict and the estimate's map, for Find the blur. The chosen ``kernel`` plays no part."""
    found = results.full_estimate(observation)
    if min(observation.uncropped.blurred.shape[:2]) < MIN_SIDE or not (blur_map := map_of(found)):
        raise RestorationError(f"A blur map needs {MIN_SIDE} pixels each way. Use a larger picture.")
    st.markdown(f"The picture looks **{found.verdict}**.")
    _draw(observation, blur_map.extents(_step(observation, _ROUGH_SIDE)), 1.0, "55vh")
    st.caption(
        "The colour is roughly the blur's length or diameter at each place. It is read from edges, so a sky "
        "or a bare wall can pass for a blur, and a small moving thing can be missed. Restore's **Blur map** "
        "shows a wrong focus in more detail."
    )


def defocus(experiment: Experiment, observation: Observation) -> Shown:
    """Draw the map of defocus that taps choose from, for Restore."""
    reading, step = focusing.reading(experiment, observation), _step(observation, _DENSE_SIDE)
    diameters, uncertainty = (
        reading[name][::step, ::step].astype(np.float32) for name in ("diameters", "uncertainty")
    )
    shown = _draw(observation, diameters, np.interp(uncertainty, _FADED, (1, 0)), viewer.MAX_HEIGHT)
    st.caption(
        "The colour is how far out of focus each place is (the diameter of its circle of confusion). A tap "
        "on a wrong focus sharpens what has about the same colour. It fades where the picture gives little "
        "to go by, as in a sky. Movement is not shown here: see **Blur map** under Find the blur."
    )
    return lambda: Pictures("Defocus", {"": shown})
