"""The home page: one picture, restored."""

import streamlit as st

from restoration.methods import METHODS
from restoration.ui import controls, state, views, widgets, work

VIEWS = {
    "wipe": views.wipe,
    "error": views.errors,
    "spectra": views.spectra,
    "profile": views.line_profile,
    "curve": views.curve,
}

st.title("Make a blurred picture sharp", anchor=False)
stage, panel = widgets.stage_and_controls()

with panel:
    controls.picture_and_blur(st.container(), st.container())
    experiment = state.experiment()
    controls.edges_and_method(experiment.kernel("assumed"))

with stage, widgets.refusals():
    toolbar = st.container(horizontal=True, horizontal_alignment="distribute")
    with toolbar:
        error_title = "Error map" if experiment.simulated else "Residual"
        titles = {"wipe": "Before/after", "error": error_title, "spectra": "Spectra", "profile": "Profile"}
        if METHODS[experiment["method"]].curve:
            titles["curve"] = "Strength curve"
        view = widgets.buttons("restore.view", among=titles)
    subject = work.subject(experiment)
    outcome = work.outcome(experiment, subject)
    with toolbar:
        views.download(outcome.result.image)
    VIEWS[view](subject, outcome)
    views.summary(subject, outcome)
