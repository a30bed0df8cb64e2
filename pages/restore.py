"""The home page: one picture, restored."""

from functools import partial

import streamlit as st

from restoration.methods import METHODS
from restoration.ui.components import widgets
from restoration.ui.screens import (
    before_after,
    blur_map,
    candidates,
    canvas_view,
    controls,
    downloads,
    mask_view,
    picker,
    reading,
    restore_views,
    subjects_view,
)
from restoration.ui.session import focusing, inputs, state

# Of a large picture, these views show only the window.
DIAGNOSTIC_VIEWS = {
    "canvas": canvas_view.view,
    "error": restore_views.errors,
    "spectra": restore_views.spectra,
    "profile": restore_views.line_profile,
    "curve": restore_views.curve,
}

with st.container(horizontal=True, vertical_alignment="center", key="head"):
    st.title("Make a blurred picture sharp", anchor="top", width="content")
    picker.upload_banner()
stage, panel = widgets.stage_and_controls()
experiment = state.experiment()

with stage:
    titles = {"wipe": "Before/after", "regions": "Subjects", "map": "Blur map", "canvas": "Canvas"}
    titles |= {
        "read": "Read this",
        "mask": "Mask",
        "error": "Error map" if experiment.simulated else "Residual",
    }
    titles |= {"spectra": "Spectra", "profile": "Profile"}
    if METHODS[experiment["method"]].curve:
        titles["curve"] = "Strength curve"
    with st.container(horizontal=True, horizontal_alignment="distribute", key="toolbar"):
        view = widgets.buttons("restore.view", among=titles)
        download = (st.container(key="held-open", width="content") if view == "regions" else st).empty()
    corrections = panel.container(key="corrections") if view == "regions" else None
    layout = before_after.Layout(
        download=download,
        beside=panel.empty(),
        headline=subjects_view.headline_with_link(experiment) if view == "wipe" else st.empty(),
        # A container inside a placeholder is torn down by any slow run, and a half-drawn stroke with it.
        picture=st.empty() if view == "wipe" else st.container(key=f"view-{view}"),
        below=st.empty(),
    )
    if view not in ("read", "mask"):
        st.caption(reading.WARNING)
    if view == "read":
        controls.say_taps_are_unused()
    if view == "wipe" and experiment.is_photograph:
        before_after.while_searching(layout, experiment, inputs.observe(experiment))

with panel:
    if experiment.simulated:
        st.subheader("1 · Picture", anchor="picture")
        controls.picture(has_banner=True)
        controls.blur_and_camera(partial(controls.assumed_or_taps, has_headline=experiment.is_photograph))
        st.subheader("3 · Edges of the frame", anchor=False)
        controls.boundary_buttons()
        st.subheader("4 · Method", anchor=False)
        controls.method_menu()
        controls.strength()
    else:
        if view != "wipe":
            with layout.beside:
                controls.strength()
        blur = st.container()
        st.subheader("Picture", anchor="picture")
        picker.show(has_banner=True, windowed=view in DIAGNOSTIC_VIEWS)
        with blur:
            st.subheader("Blur to undo", anchor=False)
            controls.assumed_or_taps(preview=view == "wipe" or view in DIAGNOSTIC_VIEWS, has_headline=True)
        st.subheader("Edges of the frame", anchor=False)
        controls.boundary_buttons()
        if section := widgets.lazy_expander("Method", "method"):
            with section:
                controls.method_menu()
    controls.further_settings(with_contrast=view != "read")

with layout.picture, widgets.showing_errors():
    observation = inputs.observe(experiment)
    if view == "wipe":
        try:
            before_after.show(layout, experiment, observation)
        except Exception:
            layout.headline.empty()  # it would go on saying that the blur is looked for, or was undone
            raise
        if not (experiment.simulated or experiment.where):
            with blur, widgets.showing_errors():  # under the sliders, which it would otherwise shift
                candidates.mismatch_warning(experiment, observation)
    elif view == "mask":
        with download:
            mask_view.done_button()
        mask_view.view(experiment)
    elif view == "map" or view in DIAGNOSTIC_VIEWS:
        if view == "map":
            figure = blur_map.defocus(experiment, observation)
        else:
            solution = focusing.solve(experiment, observation)
            figure = DIAGNOSTIC_VIEWS[view](observation, solution)
            restore_views.summary(observation, solution)
        with download:
            widgets.download_figure(
                "Download this view", figure, titles[view].lower().replace(" ", "-"), type="primary"
            )
    else:
        draw = partial(subjects_view.view, beside=corrections) if corrections else reading.view
        image = draw(experiment, observation)
        with download:
            downloads.offer(image)
