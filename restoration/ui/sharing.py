"""The foot of every page: the link, the saved file and the Python."""

from __future__ import annotations

from urllib.parse import urlencode

import streamlit as st

from .experiment import links, saved
from .parts import inbox, navigation, widgets
from .screens import python_script
from .session import state

_ADDRESS = """export default function ({ data }) {
  history.replaceState(history.state, "", location.pathname + (data.query && "?" + data.query));
}"""


def follow_link() -> None:
    """A visit starts from its link. After that the experiment leads, and the address bar follows."""
    visit = state.visit()
    if not visit.begun:
        experiment, damaged = links.decode(st.query_params.to_dict())
        visit.experiment, visit.begun = experiment, True
        if damaged:
            st.warning(f"Part of this link was damaged, so defaults are used for: {', '.join(damaged)}.")
    page, visit.next_page = visit.next_page, None
    if page in navigation.PAGES:
        st.switch_page(navigation.page(page))


def write_address(page: str) -> None:
    """``st.query_params`` would add a step to the browser's history for every change."""
    mount = st.components.v2.component("restoration_address", js=_ADDRESS)
    with st.container(key="unseen-address"):
        mount(key="address-bar", data={"page": page, "query": urlencode(links.encode(state.experiment()))})


def _open(name: str, content: bytes) -> None:
    experiment, state.visit().next_page = saved.load(content, replacing=state.experiment().upload)
    state.replace_all(experiment)


def foot(page: str) -> None:
    experiment = state.experiment()
    if experiment.own or experiment.assumed == "own":
        st.caption("A link to this page holds your settings, but never your own picture or kernel.")
    if section := widgets.folded("Share, save or open an experiment", "share"):
        with section:
            st.caption(
                "This link, like the address bar, reproduces the page exactly. It never holds an upload."
            )
            address = (st.context.url or "").partition("?")[0]
            st.code(f"{address}?{urlencode(links.encode(experiment))}".rstrip("?"), None, wrap_lines=True)
            name = f"experiment{saved.SUFFIX}"
            st.download_button(
                "Save it, with its picture", lambda: saved.save(experiment, page), name, on_click="ignore"
            )
            inbox.receive("experiment", "Open a saved experiment", _open)
    shown = state.visit().made.shown.get(page, (experiment, page))
    if page not in ("batch", "learn") and (section := widgets.folded("Show the Python", "python")):
        with section, widgets.refusals():
            if page in navigation.LESSONS:
                st.caption("This is the experiment that the button above opens.")
            st.code(python_script.python(*shown), "python")
            if experiment.assumed == "own":
                st.caption("Download kernel.csv from the page Find the blur.")
