"""The foot of every page: the link, the saved file and the Python."""

from __future__ import annotations

from urllib.parse import urlencode

import streamlit as st

from ..errors import RestorationError
from . import links, navigation, saved, script, state, widgets

_ADDRESS = """export default function ({ data }) {
  history.replaceState(history.state, "", location.pathname + (data.query && "?" + data.query));
}"""


def follow_link() -> None:
    """A visit starts from its link. After that the experiment leads, and the address bar follows."""
    if "experiment" not in st.session_state:
        experiment, damaged = links.decode(st.query_params.to_dict())
        state.replace_all(experiment)
        if damaged:
            st.warning(f"Part of this link was damaged, so defaults are used for: {', '.join(damaged)}.")
    if (page := st.session_state.pop("opened_page", None)) in navigation.PAGES:
        st.switch_page(navigation.page(page))


def write_address(page: str) -> None:
    """``st.query_params`` would add a step to the browser's history for every change."""
    mount = st.components.v2.component("restoration_address", js=_ADDRESS)
    with st.container(key="address"):
        mount(key="address-bar", data={"page": page, "query": urlencode(links.encode(state.experiment()))})


def _opened() -> None:
    st.session_state["open_refusal"] = None
    if file := st.session_state["file:experiment"]:
        try:
            experiment, st.session_state["opened_page"] = saved.load(file.getvalue())
            state.replace_all(experiment)
        except RestorationError as error:
            st.session_state["open_refusal"] = str(error)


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
            st.file_uploader("Open a saved experiment", key="file:experiment", on_change=_opened)
            if refusal := st.session_state.get("open_refusal"):
                widgets.refuse(refusal)
    shown = st.session_state.get(f"shown:{page}", (experiment, page))
    if page != "batch" and (section := widgets.folded("Show the Python", "python")):
        with section, widgets.refusals():
            if page in navigation.SECTIONS["Learn"]:
                st.caption("This is the experiment that the button above opens.")
            st.code(script.python(*shown), "python")
            if experiment.assumed == "own":
                st.caption("Download kernel.csv from the page Find the blur.")
