"""Many pictures at once."""

from dataclasses import replace

import streamlit as st

from restoration.boundaries import BOUNDARIES
from restoration.methods import METHODS
from restoration.ui import controls, many, state, widgets

st.title("Restore many pictures", anchor=False)
stage, panel = widgets.stage_and_controls(sticky=False)

with panel:
    st.subheader("Blur to undo", anchor=False)
    controls.blur("assumed", finding=True, preview=False)
    st.caption("“Find it for me” looks at each picture on its own.")
    st.subheader("Method", anchor=False)
    experiment = replace(state.experiment(), photographs=True)
    method, boundary = METHODS[experiment["method"]], BOUNDARIES[experiment["boundary"]]
    st.caption(f"As on the Restore page: {method.title}. Edges: {boundary.title}.")
    controls.strength()

with stage:
    files = st.file_uploader("Your blurred pictures", accept_multiple_files=True, key="file:batch")
    with st.container(horizontal=True):
        run = st.button("Restore them", type="primary", disabled=not files)
        cancel = st.empty()
    if run:
        cancel.button("Cancel")  # any click starts a new run, which stops this one
    results = many.finished(files, experiment, run)
    cancel.empty()
    if results:
        restored = sum(result.content is not None for result in results)
        waiting = f", {len(files) - len(results)} still to do" if len(results) < len(files) else ""
        st.markdown(f"**{restored} done, {len(results) - restored} refused{waiting}.**")
        st.download_button(
            "Download all (ZIP)",
            lambda: many.archive(results),
            "restored.zip",
            "application/zip",
            on_click="ignore",
            icon=":material/download:",
        )
        for result in results:
            st.text(f"{'✗' if result.content is None else '✓'} {result.name}: {result.message}")
    else:
        st.caption(
            "You get one ZIP back. A file that cannot be read is reported, and does not stop the rest."
        )
