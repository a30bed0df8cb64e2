"""The one way in for visitors' files. Each is taken out of its widget, so that only we decide its life."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import streamlit as st
from streamlit.runtime.uploaded_file_manager import UploadedFile

from ...errors import RestorationError
from ..session import state
from ..session.internals import take_bytes
from . import widgets

Take = Callable[[str, bytes], None]  # gets a file's name and content, and may refuse them


def attempt(slot: str, take: Take, *files: tuple[str, bytes], named: bool = False) -> None:
    """Hand the files over, and keep any refusals to show under their uploader."""
    refusals = state.visit().refusals[slot] = []
    for name, content in files:
        try:
            take(name, content)
        except RestorationError as error:
            refusals.append(f"{name}: {error}" if named else str(error))


def receive(
    slot: str, label: str, take: Take, widget: Callable[..., Any] | None = None, **style: Any
) -> None:
    """A file uploader, or another ``widget`` that gives files."""
    taken = state.visit().files_taken.get(slot, 0)
    key = f"file:{slot}:{taken}"

    def received() -> None:
        sent = st.session_state[key]
        several = isinstance(sent, list)
        files = [f for f in (sent if several else [sent]) if isinstance(f, UploadedFile) and not f.closed]
        if files:
            state.visit().files_taken[slot] = taken + 1  # a new key empties the widget
            attempt(slot, take, *((file.name, take_bytes(file)) for file in files), named=several)

    with st.container(key=f"inbox-{slot}"):
        (widget or st.file_uploader)(label, key=key, on_change=received, **style)
        for refusal in state.visit().refusals.get(slot, ()):
            widgets.refuse(refusal)


def holding(slot: str, words: str, forget: Callable[[], None], help: str) -> None:
    """A line that says what is being kept, with the way to be rid of it."""

    def forgotten() -> None:
        state.visit().refusals.pop(slot, None)
        forget()

    with st.container(horizontal=True, wrap=False, vertical_alignment="center"):
        st.text(words, width="stretch")
        st.button("Forget", f"forget:{slot}", help, on_click=forgotten, type="tertiary")
