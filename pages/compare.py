"""Which should I use here? Several boundaries or methods, side by side."""

import streamlit as st

from restoration.boundaries import BOUNDARIES
from restoration.methods import METHODS
from restoration.ui.parts import result_panels, viewer, widgets
from restoration.ui.screens import comparison, controls
from restoration.ui.screens.reports import Report
from restoration.ui.session import outcomes, state, subjects

st.title("Which should I use here?", anchor=False)
controls.folded_picture_and_blur()
experiment = state.experiment()
subject = subjects.subject(experiment)
kernel = outcomes.assumed_kernel(experiment, subject)

if section := widgets.folded("Choose the edges and methods to compare", "contenders"):
    with section:
        widgets.several("compare.boundaries", BOUNDARIES, kernel, comparison.MOST_BOUNDARIES)
        widgets.several("compare.methods", METHODS, kernel, comparison.MOST_METHODS)
chosen = comparison.contest(experiment)

with st.container(horizontal=True, vertical_alignment="center"):
    error_title = "Error map" if experiment.simulated else "Residual"
    view = widgets.buttons(
        "compare.view", among={"picture": "Picture", "error": error_title, "spectrum": "Spectrum"}
    )
    headline = st.empty()
contenders = comparison.draw(experiment, subject, chosen, view)

if contenders:
    rows = comparison.table(subject, contenders)
    verdict = comparison.verdict(contenders, rows)
    headline.markdown(f"**{verdict}**")
    if section := widgets.folded("The blurred picture, for reference", "blurred"):
        with section:
            viewer.show("blurred", [result_panels.blurred_panel(subject)], tallest="45vh")
    detail = widgets.buttons("compare.detail")
    if detail == "table":
        st.dataframe(rows, alt="Scores of each panel. Click a heading to sort.")
        st.caption(
            "Higher PSNR and SSIM are closer to the truth. The border is a band as wide as the blur."
            if experiment.simulated
            else "A small residual means that the result explains your picture, not that it is right."
        )
    elif detail == "distance":
        comparison.distance_plot(subject, contenders)
    else:
        comparison.sweep_plot(experiment, contenders)

    panels = [comparison.panel(subject, contender, view) for contender in contenders]
    if view == "picture":
        panels.append(result_panels.blurred_panel(subject))
    report = Report(
        picture=experiment.picture_title,
        blur=experiment.blur_title("assumed"),
        verdict=verdict,
        rows=rows,
        panels=panels,
        columns=comparison.columns(chosen),
    )
    with st.container(horizontal=True):
        for label, make, name, kind in (
            ("Table (CSV)", report.csv, "comparison.csv", "text/csv"),
            ("Contact sheet (PNG)", report.contact_sheet, "comparison.png", "image/png"),
            ("Report (HTML)", report.html, "comparison.html", "application/octet-stream"),
        ):
            st.download_button(label, make, name, kind, on_click="ignore", icon=":material/download:")
