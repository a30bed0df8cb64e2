"""The lessons, whose controls links need to know before any lesson has been drawn."""

from __future__ import annotations

import runpy
import threading
from functools import cache

from .experiment import fields
from .parts import navigation
from .screens.lessons.outline import Lesson

_loading = threading.Lock()  # the first visitors may come at once


@cache
def _read() -> dict[str, Lesson]:
    """A lesson's file draws only when it is run as ``__main__``, as Streamlit runs it."""
    lessons = {}
    for name in navigation.LESSONS:
        lessons[name] = runpy.run_path(str(navigation.script_of(name)), run_name=f"lesson:{name}")["LESSON"]
        fields.register(lessons[name].controls)
    return lessons


def load() -> dict[str, Lesson]:
    with _loading:
        return _read()
