"""What one visitor's session holds."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import streamlit as st

from .cache import Cache
from .experiment import Experiment

_PICTURE = ("source", "sample", "drawn")  # regions belong to the picture that they were drawn on
_SHARED = Cache(300_000_000)


def experiment() -> Experiment:
    return st.session_state.setdefault("experiment", Experiment())


def change(values: Mapping[str, Any] | None = None, **parts: Any) -> None:
    """Set fields, or the parts that are not fields, such as the upload."""
    old, values = experiment(), dict(values or {})
    if "upload" in parts:
        values = dict.fromkeys(("crop.x", "crop.y")) | values
    if "upload" in parts or any(name in values and values[name] != old[name] for name in _PICTURE):
        values["regions"] = None
    st.session_state["experiment"] = replace(old.but(values), **parts)
    if "upload" in parts:  # nothing made from the last picture outlives it
        _forget_results()


def _forget_results() -> None:
    for name in ("cache", "whole", *(name for name in st.session_state if str(name).startswith("shown:"))):
        st.session_state.pop(name, None)


def cache(private: bool) -> Cache:
    """Anything made from a visitor's own picture is private, and goes when they do."""
    return st.session_state.setdefault("cache", Cache(40_000_000, least=24)) if private else _SHARED


def stop_if_stale() -> None:
    """Streamlit stops a run that a newer one has replaced when it next touches the session."""
    st.session_state.get("experiment")


def replace_all(new: Experiment) -> None:
    st.session_state["experiment"] = new
    _forget_results()
