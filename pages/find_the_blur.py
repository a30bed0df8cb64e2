"""The evidence for a picture's blur, and ways to correct it."""

import streamlit as st

from restoration.ui.parts import navigation, widgets
from restoration.ui.screens import choosing, controls, finding, way_in
from restoration.ui.session import outcomes, state, subjects

TOOLS = {
    "evidence": finding.evidence,
    "streak": finding.streak,
    "lamp": finding.lamp,
    "edge": finding.edge,
    "segments": finding.segments,
    "pair": finding.pair,
}

st.title("What blurred this picture?", anchor=False)
stage, panel = widgets.stage_and_controls(sticky=False)

with panel:
    st.subheader("Picture", anchor=False)
    way_in.picture(windowed=state.experiment()["find.tool"] in ("evidence", "segments", "pair"))
    if state.experiment().simulated:
        st.caption(
            f"The app blurred it with: {state.experiment().blur_title('blur')}. The search is not told."
        )
        if section := widgets.folded("Change the simulated blur", "simulated"):
            with section:
                controls.blur("blur")
    st.subheader("Blur to undo", anchor=False)
    controls.blur("assumed", finding=True)
    experiment = state.experiment()
    if experiment.assumed == "true":
        experiment = experiment.but({"assumed": "auto"})
    state.visit().made.shown["find-the-blur"] = experiment, "find-the-blur"
    subject = subjects.subject(experiment)
    kernel = outcomes.assumed_kernel(experiment, subject)
    with st.container(horizontal=True):
        chosen = {"assumed": experiment.assumed}
        navigation.open_button("Restore with it", "restore", chosen, "restore", type="primary")
        navigation.open_button("Compare methods", "compare", chosen, "compare")
    finding.kernel_files(kernel)

with stage:
    tool = widgets.buttons("find.tool")
    with widgets.refusals():
        if tool == "evidence":
            finding.field(subject)
        TOOLS[tool](subject, kernel)
    st.subheader("Which looks right?", anchor=False)
    choosing.all_candidates(experiment, subject)
