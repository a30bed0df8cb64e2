"""The page Find the blur: the evidence for a picture's blur, and tools to measure it by hand."""

import streamlit as st

from restoration.ui.components import navigation, widgets
from restoration.ui.screens import blur_map, blur_tools, candidates, controls
from restoration.ui.session import inputs, results, state

TOOLS = {
    "evidence": blur_tools.evidence,
    "map": blur_map.any_blur,
    "streak": blur_tools.streak,
    "lamp": blur_tools.lamp,
    "edge": blur_tools.edge,
    "segments": blur_tools.segments,
    "pair": blur_tools.pair,
}

st.title("What blurred this picture?", anchor=False)
stage, panel = widgets.stage_and_controls(sticky=False)

with panel:
    st.subheader("Picture", anchor=False)
    controls.picture(windowed=state.experiment()["find.tool"] in ("evidence", "segments", "pair"))
    if state.experiment().simulated:
        if not state.experiment().layered:
            title = state.experiment().blur_title("blur")
            st.caption(f"The app blurred it with: {title}. The search is not told.")
        if section := widgets.lazy_expander("Change the simulated blur", "simulated"):
            with section:
                controls.simulated_blur()
    st.subheader("Blur to undo", anchor=False)
    controls.blur("assumed", hide_true=True)
    experiment = state.experiment()
    if experiment.assumed == "true":
        experiment = experiment.updated({"assumed": "auto"})
    state.visit().derived.script_inputs["find-the-blur"] = experiment, "find-the-blur"
    observation = inputs.observe(experiment)
    kernel = results.assumed_kernel(experiment, observation)
    with st.container(horizontal=True):
        chosen = {"assumed": experiment.assumed}
        navigation.open_button("Restore with it", "restore", chosen, "restore", type="primary")
        navigation.open_button("Compare methods", "compare", chosen, "compare")
    blur_tools.kernel_files(kernel)

with stage:
    tool = widgets.buttons("find.tool")
    with widgets.showing_errors():
        if tool == "evidence":
            blur_tools.kernel_field(observation)
        TOOLS[tool](observation, kernel)
    st.subheader("Which looks right?", anchor=False)
    candidates.show_all(experiment, observation)
