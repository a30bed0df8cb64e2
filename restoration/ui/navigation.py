"""The pages. A page's name is its file in pages/ and its address, so names must not change."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import streamlit as st
from streamlit.navigation.page import Page

from . import state
from .server import ROOT

HOME = "restore"
SECTIONS: dict[str, dict[str, tuple[str, str]]] = {
    "": {
        "restore": ("Restore", "auto_fix_high"),
        "find-the-blur": ("Find the blur", "search"),
        "compare": ("Compare", "compare"),
    },
    "Learn": {
        "blur-and-spectrum": ("1 · Blur and its spectrum", "blur_on"),
        "edge-error": ("2 · The edge error", "crop"),
        "windows-and-extensions": ("3 · Windows and extensions", "open_in_full"),
        "mirrors": ("4 · Mirrors", "flip"),
        "motion-without-fourier": ("5 · Undoing motion without Fourier", "fast_forward"),
        "small-filters": ("6 · Small filters and sampling", "grid_on"),
        "beyond-linear": ("7 · Beyond linear filters", "refresh"),
    },
}
PAGES = {name: row for section in SECTIONS.values() for name, row in section.items()}


def page(name: str) -> Page:
    title, icon = PAGES[name]
    script = ROOT / "pages" / f"{name.replace('-', '_')}.py"
    return st.Page(script, title=title, icon=f":material/{icon}:", url_path=name, default=name == HOME)


def open_button(label: str, name: str, values: Mapping[str, Any], key: str, **style: Any) -> None:
    """A button that sets fields of the experiment and goes to a page."""
    if st.button(label, key=f"open:{key}", **style):
        state.change(values)
        st.switch_page(page(name))
