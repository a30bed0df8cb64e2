"""Drawing a lesson's page: its controls, figures, formula, exercises and exports."""

from __future__ import annotations

from functools import partial

import streamlit as st

from ..components import navigation, widgets
from ..experiment.fields import FIELDS
from ..screens import picker, projector
from ..session import state
from . import controls, exercises, figures
from .notebook import notebook
from .runner import MIN_SIDE, Runner
from .spec import Formula, Lesson

# Fields that return to their defaults when a lesson opens its experiment.
_RESET_FIELDS = ("assumed", "method", "boundary", "smoothing", "noise", "gamma", "where", "layered")
_RESET_PREFIXES = ("camera.", "blur.", "wiener.", "tikhonov.", "compare.", "restore.", "error.")


def _exports(runner: Runner) -> None:
    """Draw the buttons that open the lesson's experiment in the app and download its notebook."""
    lesson, now = runner.lesson, state.experiment()
    page, fields = lesson.experiment(now)
    reset = [name for name in FIELDS if name.startswith(_RESET_PREFIXES) or name in _RESET_FIELDS]
    values = dict.fromkeys(reset) | dict(fields)
    if not lesson.own_picture:
        values["upload"] = "sharp" if now.active_upload else None
    state.visit().derived.script_inputs[lesson.page] = now.updated(values), page
    with st.container(horizontal=True):
        label = f"Open this experiment in {navigation.PAGES[page]}"
        navigation.open_button(label, page, values, "experiment", type="primary")
        content, kind = partial(notebook, lesson, runner.experiment), "application/x-ipynb+json"
        widgets.download("This lesson as a notebook", content, f"{lesson.page}.ipynb", kind)


def _neighbours(page: str) -> None:
    """Draw the links to the previous and the next lesson."""
    names = ["learn", *navigation.LESSONS, "learn"]
    place = names.index(page)
    with st.container(horizontal=True, horizontal_alignment="distribute"):
        for words, name in (("← Previous: {}", names[place - 1]), ("Next: {} →", names[place + 1])):
            st.page_link(navigation.page(name), label=words.format(navigation.PAGES[name]))


def show(lesson: Lesson) -> None:
    st.title(navigation.PAGES[lesson.page], anchor=False)
    st.markdown(f"### {lesson.question}", anchors=False)
    with st.container(horizontal=True, horizontal_alignment="distribute"):
        part, now = lesson.part(widgets.buttons(f"{lesson.prefix}.part")), state.experiment()
        projector.button()
    runner = Runner.of(lesson, now)
    if runner.experiment["source"] != now["source"]:
        st.info(f"The lessons need some contrast and {MIN_SIDE} pixels each way, so a sample stands in.")
    st.markdown(part.words)
    controls.show(runner, part)
    with st.container(), widgets.showing_errors():
        found = runner.run(part.compute)
        figures.show(f"{lesson.prefix}:{part.name}", found.figures)
        st.info(f"**What to notice.** {widgets.escaped(found.notice)}", icon=":material/visibility:")
    formula = part.formula if isinstance(part.formula, Formula) else part.formula(now)
    with st.expander("The formula"):
        with st.container(
            horizontal=True,
            horizontal_alignment="center",
            vertical_alignment="center",
            gap="large",
            key="equations",
        ):
            for equation in formula.latex.split(r"\qquad"):  # a narrow screen puts them one under another
                st.latex(equation, width="content")
        st.markdown(formula.meaning)
        st.caption(widgets.cited(formula.source))
    exercises.show(runner)
    if not lesson.own_picture and (
        section := widgets.lazy_expander("Use another picture, or your own", "picture")
    ):
        with section:
            picker.show(windowed=False)
            st.caption("The lessons take its most detailed part, in grey, as the sharp scene.")
    _exports(runner)
    _neighbours(lesson.page)
