"""The page Compare: several boundaries or methods, side by side."""

import streamlit as st

from restoration.methods import METHODS
from restoration.ui.components import boundary_chooser, result_panels, viewer, widgets
from restoration.ui.screens import comparison, comparison_plots, controls, projector
from restoration.ui.screens.reports import Report
from restoration.ui.session import inputs, results, state

with st.container(horizontal=True, vertical_alignment="center", key="compare-head"):
    st.title("Which should I use here?", anchor=False, width="content")
    choosing = widgets.lazy_expander("What to compare", "variants")
    controls.folded_picture_and_blur()
    projector.button()
experiment = state.experiment()
patch = 0 if experiment.is_photograph else experiment["compare.patch"]
observation = inputs.observe(experiment, patch or None)
if patch:
    with st.container(horizontal=True, vertical_alignment="center"):
        st.caption("This is the grey part of the picture that the lesson used.", width="content")
        st.button("Use all of it", on_click=state.change, args=({"compare.patch": None},))
controls.say_taps_are_unused()
kernel = results.assumed_kernel(experiment, observation)

if choosing:
    with choosing:
        boundary_chooser.several("compare.boundaries", kernel, comparison.MAX_BOUNDARIES)
        widgets.multiselect("compare.methods", METHODS, kernel, comparison.MAX_METHODS)
controls.formula_editor(experiment["compare.methods"])
chosen = comparison.variant_fields(experiment)

with st.container(horizontal=True, vertical_alignment="center", key="compare-bar"):
    error_title = "Error map" if experiment.simulated else "Residual"
    view = widgets.buttons(
        "compare.view", among={"picture": "Picture", "error": error_title, "spectrum": "Spectrum"}
    )
    with st.container(width=148):
        controls.strength([fields["method"] for fields in chosen.values()])
    if experiment.simulated:
        widgets.field("compare.own_best")
    tools = st.container(horizontal=True, vertical_alignment="center", key="compare-tools")
with st.container(gap=None):
    comparison.name_the_method(experiment)
    headline = st.empty()
variants, panels = comparison.draw(experiment, observation, chosen, view, tools)

if variants:
    rows = comparison.table(observation, variants)
    verdict = comparison.verdict(variants, rows)
    headline.markdown(verdict)
    meaning = "PSNR is closeness to the truth: every 6 dB halves the error. " * experiment.simulated
    st.caption(meaning + comparison.conditions(variants))
    if section := widgets.lazy_expander("The blurred picture, for reference", "blurred"):
        with section:
            viewer.show("blurred", [result_panels.blurred_panel(observation)], max_height="45vh")
    detail = widgets.buttons("compare.detail")
    if detail == "table":
        st.dataframe(rows, alt="Scores of each panel. Click a heading to sort.")
        st.caption(
            "Higher PSNR and SSIM are closer to the truth. PSNR is over the whole frame, with any band "
            "that a boundary gives up; the shared area leaves every such band out, for all alike. The border "
            "is as wide as the blur."
            if experiment.simulated
            else "A small residual means that the result explains your picture, not that it is right."
        )
    elif detail == "distance":
        comparison_plots.distance(observation, variants)
    else:
        comparison_plots.sweep(experiment, variants, patch or None)

    if view == "picture":
        panels.append(result_panels.blurred_panel(observation))
    report = Report(
        picture=experiment.picture_title,
        blur=experiment.blur_title("assumed"),
        verdict=f"{comparison.in_common(experiment)} {verdict}",
        rows=rows,
        panels=panels,
        columns=comparison.columns(chosen),
    )
    with st.container(horizontal=True):
        widgets.download("Table (CSV)", report.csv, "comparison.csv", "text/csv")
        if view == "picture":
            widgets.download("Contact sheet (PNG)", report.contact_sheet, "comparison.png", "image/png")
        else:
            figure = comparison.maps(observation, variants, view)
            widgets.download_figure("Contact sheet (PNG)", figure, "comparison")
        widgets.download("Report (HTML)", report.html, "comparison.html", "application/octet-stream")
