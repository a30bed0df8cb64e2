"""The lessons' controls, which links need to know before any lesson has been drawn."""

from __future__ import annotations

import runpy
import threading
from functools import cache

from .experiment import fields
from .parts import navigation

_loading = threading.Lock()  # the first visitors may come at once


@cache
def _register() -> None:
    """A lesson's file draws only when it is run as ``__main__``, as Streamlit runs it."""
    for name in navigation.SECTIONS["Learn"]:
        fields.register(
            runpy.run_path(str(navigation.script_of(name)), run_name=f"lesson:{name}")["CONTROLS"]
        )


def load() -> None:
    with _loading:
        _register()
