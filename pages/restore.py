"""The home page: one picture, restored."""

from functools import partial

import numpy as np
import streamlit as st

from restoration.methods import METHODS
from restoration.ui.parts import widgets
from restoration.ui.screens import (
    before_after,
    controls,
    downloads,
    reading,
    region_editor,
    restore_views,
    way_in,
)
from restoration.ui.session import outcomes, state, subjects

# These look closely at one restoration, and so at only a window on a large picture.
CLOSE_LOOKS = {
    "error": restore_views.errors,
    "spectra": restore_views.spectra,
    "profile": restore_views.line_profile,
    "curve": restore_views.curve,
}

with st.container(horizontal=True, vertical_alignment="center", key="head"):
    st.title("Make a blurred picture sharp", anchor="top", width="content")
    way_in.invitation()
stage, panel = widgets.stage_and_controls()
experiment = state.experiment()

with stage:
    titles = {"wipe": "Before/after", "read": "Read this", "regions": "Regions"}
    titles |= {"error": "Error map" if experiment.simulated else "Residual"}
    titles |= {"spectra": "Spectra", "profile": "Profile"}
    if METHODS[experiment["method"]].curve:
        titles["curve"] = "Strength curve"
    with st.container(horizontal=True, horizontal_alignment="distribute", key="toolbar"):
        view = widgets.buttons("restore.view", among=titles)
        download = st.empty()
    slots = before_after.Slots(
        download=download, beside=panel.empty(), sentence=st.empty(), picture=st.empty(), below=st.empty()
    )
    if view != "read":
        st.caption(reading.WARNING)
    if view == "wipe" and not experiment.simulated:
        before_after.while_searching(slots, experiment, subjects.subject(experiment))

with panel:
    if experiment.simulated:
        st.subheader("1 · Picture", anchor="picture")
        way_in.picture(invited=True)
        controls.blur_and_camera()
        controls.edges_and_method()
        controls.strength()
    else:
        if view != "wipe":
            with slots.beside:
                controls.strength()
        blur = st.container()
        st.subheader("Picture", anchor="picture")
        way_in.picture(invited=True, windowed=view in CLOSE_LOOKS)
        with blur:
            st.subheader("Blur to undo", anchor=False)
            controls.blur("assumed", preview=view == "wipe" or view in CLOSE_LOOKS, told=True)
        if section := widgets.folded("Edges and method", "edges"):
            with section:
                controls.edges_and_method(numbered=False)
    controls.further_settings(faint=view != "read")

with slots.picture, widgets.refusals():
    subject = subjects.subject(experiment)
    if view == "wipe":
        before_after.show(slots, experiment, subject)
    elif view in CLOSE_LOOKS:
        outcome = outcomes.outcome(experiment, subject)
        with st.container():
            CLOSE_LOOKS[view](subject, outcome)
            restore_views.summary(subject, outcome)
        with download:
            downloads.offer(partial(np.asarray, outcome.result.image), is_window=True)
    else:
        with st.container():
            image = (reading if view == "read" else region_editor).view(experiment, subject)
        with download:
            downloads.offer(image)
