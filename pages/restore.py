"""The home page: one picture, restored."""

from functools import partial

import numpy as np
import streamlit as st

from restoration.methods import METHODS
from restoration.ui.parts import widgets
from restoration.ui.screens import controls, large_picture, region_editor, restore_views
from restoration.ui.session import outcomes, state, subjects

VIEWS = {
    "wipe": restore_views.wipe,
    "error": restore_views.errors,
    "spectra": restore_views.spectra,
    "profile": restore_views.line_profile,
    "curve": restore_views.curve,
}

st.title("Make a blurred picture sharp", anchor=False)
widgets.jump_to_controls()
stage, panel = widgets.stage_and_controls()

with panel:
    controls.picture_and_blur(st.container(), st.container())
    experiment = state.experiment()
    controls.edges_and_method()

with stage, widgets.refusals():
    toolbar = st.container(horizontal=True, horizontal_alignment="distribute")
    with toolbar:
        titles = {"wipe": "Before/after", "error": "Error map" if experiment.simulated else "Residual"}
        titles |= {"spectra": "Spectra", "profile": "Profile", "regions": "Regions"}
        if METHODS[experiment["method"]].curve:
            titles["curve"] = "Strength curve"
        view = widgets.buttons("restore.view", among=titles)
    subject = subjects.subject(experiment)
    box, photograph = subjects.window(experiment), None if experiment.simulated else experiment.own
    if view == "regions":
        image = region_editor.view(experiment, subject)
    else:
        outcome = outcomes.outcome(experiment, subject)
        VIEWS[view](subject, outcome)
        restore_views.summary(subject, outcome)
        image = partial(np.asarray, outcome.result.image)
    with toolbar:
        if view == "regions" or not (box and photograph):
            restore_views.download(image, "Download this part" if box and not photograph else "Download")
        else:
            large_picture.whole_picture(experiment, subject, outcome)
    st.caption(
        "Restored detail is an estimate, and can mislead: a letter that looks sharp may still be the wrong "
        "one."
    )
