"""The pages. A page's name is its file in pages/ and its address, so names must not change."""

from __future__ import annotations

import streamlit as st
from streamlit.navigation.page import Page

from .server import ROOT

HOME = "restore"
SECTIONS: dict[str, dict[str, tuple[str, str]]] = {
    "": {
        "restore": ("Restore", "auto_fix_high"),
    },
}
PAGES = {name: row for section in SECTIONS.values() for name, row in section.items()}


def page(name: str) -> Page:
    title, icon = PAGES[name]
    script = ROOT / "pages" / f"{name.replace('-', '_')}.py"
    return st.Page(script, title=title, icon=f":material/{icon}:", url_path=name, default=name == HOME)
