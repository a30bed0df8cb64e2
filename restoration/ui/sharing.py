"""Sharing an experiment: its URL, and the footer that copies the link, saves a file and shows the Python."""

from __future__ import annotations

from functools import partial
from urllib.parse import urlencode

import streamlit as st

from ..errors import RestorationError
from .components import navigation, uploader, widgets
from .experiment import serialise
from .experiment.homework import Assignment
from .paths import asset
from .screens import python_script
from .session import state

_COPY_HTML = """<div class="copy">
<button type="button">Copy link</button>
<input readonly hidden aria-label="Link to this page"><p role="status"></p>
</div>"""
_PAGE = "page"  # the parameter that names the page, for a host that passes on only the query
_WITHOUT_FOOTER = ("assignment", "teacher")  # they show no experiment, and share another link


def follow_link() -> None:
    """Load the URL's experiment and assignment, once per visit, and switch page if one is asked for."""
    visit = state.visit()
    if not visit.link_followed:
        parameters = st.query_params.to_dict()
        if (named := parameters.pop(_PAGE, None)) in navigation.PAGES:
            st.switch_page(navigation.page(named), query_params=parameters)
        try:
            visit.homework = visit.homework.under(Assignment.from_query(parameters, navigation.LESSONS))
        except RestorationError as error:
            st.warning(f"This assignment's link is damaged, so ask your teacher for it again. {error}")
        experiment, damaged = serialise.from_query(parameters)
        visit.experiment, visit.link_followed = experiment, True
        if damaged:
            st.warning(f"Part of this link was damaged, so defaults are used for: {', '.join(damaged)}.")
    page, visit.next_page = visit.next_page, None
    if page in navigation.PAGES:
        st.switch_page(navigation.page(page))


def write_address(page: str) -> None:
    """Put the experiment and any assignment in the address bar, which may be that of a framing host."""
    assignment = state.visit().homework.assignment
    parameters = serialise.to_query(state.experiment()) | (assignment.to_query() if assignment else {})
    query = urlencode(({_PAGE: page} if page else {}) | parameters)
    widgets.run_script("address", "address-bar", {"query": query})
    if st.query_params.to_dict() != parameters:
        st.query_params.from_dict(parameters)


def copy_link(link: str | None = None) -> None:
    """Draw the button that copies ``link``, or by default this page's address."""
    css, js = asset("copy_link.css"), asset("copy_link.js")
    mount = st.components.v2.component("restoration_copy_link", html=_COPY_HTML, css=css, js=js)
    fields = serialise.to_query(state.experiment())
    mount(key="copy-link", data={"link": link, "address": st.context.url, "fields": fields})


def _open_saved(name: str, content: bytes) -> None:
    experiment, state.visit().next_page = serialise.from_archive(content, replacing=state.experiment().upload)
    state.replace_all(experiment)
    state.visit().kernel_file = None
    state.visit().archives = {experiment.upload.digest: (name, len(content))} if experiment.upload else {}


def footer(page: str) -> None:
    """Draw "Copy link", the saving and opening of experiments, and "Show the Python"."""
    if page in _WITHOUT_FOOTER:
        return
    experiment = state.experiment()
    copy_link()
    if experiment.active_upload or experiment.assumed == "own":
        st.caption("A link to this page holds your settings, but never your own picture or kernel.")
    for name in serialise.unlinked_strokes(experiment):
        st.caption(f"The {name} that you painted is not in the link. A saved experiment holds it.")
    if section := widgets.lazy_expander("Share, save or open an experiment", "share"):
        with section:
            content = partial(serialise.to_archive, experiment, page)
            widgets.download("Save it, with its picture", content, f"experiment{serialise.SUFFIX}", icon=None)
            uploader.receive("experiment", "Open a saved experiment", _open_saved)
    shown = state.visit().derived.script_inputs.get(page, (experiment, page))
    if page not in ("batch", "learn") and (section := widgets.lazy_expander("Show the Python", "python")):
        with section, widgets.showing_errors():
            if page in navigation.LESSONS:
                st.caption("This is the experiment that the button above opens.")
            st.code(python_script.python(*shown), "python")
            if experiment.assumed == "own":
                st.caption(f"Download {python_script.kernel_name(experiment)} from the page Find the blur.")
