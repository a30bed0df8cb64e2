"""A lesson, from its question to the way on."""

from __future__ import annotations

from functools import partial

import numpy as np
import streamlit as st

from .... import theory
from ...experiment.fields import FIELDS
from ...parts import navigation, widgets
from ...session import state
from .. import way_in
from . import drawing, exercises
from .bench import LEAST_SIDE, Bench
from .notebook import notebook
from .outline import Formula, Lesson

_AFRESH = ("camera.", "blur.", "wiener.", "tikhonov.", "compare.", "restore.", "error.")


def _table(name: str) -> None:
    """Complex numbers to edit, kept in one field of text."""
    cells, table = theory.spelt_table(state.experiment()[name])

    def edited(index: int, text: str) -> None:
        cells[index] = text.replace(";", " ")
        state.change({name: ";".join(cells)})

    st.markdown("**The blur, H**")
    for index, (row, column) in enumerate(np.ndindex(table.shape)):
        if column == 0:
            line = st.container(horizontal=True, wrap=False, width=560)
        label, tie = (
            f"Row {row + 1}, column {column + 1}",
            widgets.tied(f"cell:{index}", cells[index], partial(edited, index)),
        )
        line.text_input(label, max_chars=30, label_visibility="collapsed", **tie)
        if np.isnan(table[row, column]):
            widgets.refuse(f"{label} is not a usable number, so 0 stands in. Write it like 0.3-0.1j.")


def _knobs(names: list[str]) -> None:
    tables = [name for name in names if name.endswith(".table")]
    plain = [name for name in names if name not in tables]
    for column, name in zip(
        st.columns(max(len(plain), 2), gap="medium", vertical_alignment="center"), plain, strict=False
    ):
        with column:
            widgets.field(name)
    for name in tables:
        _table(name)


def _ways_out(bench: Bench) -> None:
    lesson, now = bench.lesson, state.experiment()
    page, fields = lesson.experiment(now)
    fresh = [name for name in FIELDS if name.startswith(_AFRESH)]
    values = dict.fromkeys([*fresh, "assumed", "method", "boundary", "smoothing", "noise", "gamma"]) | dict(
        fields
    )
    values["upload"] = "sharp" if now.own else None
    state.visit().made.shown[lesson.page] = now.but(values), page
    with st.container(horizontal=True):
        label = f"Open this experiment in {navigation.PAGES[page]}"
        navigation.open_button(label, page, values, "experiment", type="primary")
        content, kind = partial(notebook, lesson, bench.experiment), "application/x-ipynb+json"
        st.download_button(
            "This lesson as a notebook",
            content,
            f"{lesson.page}.ipynb",
            kind,
            on_click="ignore",
            icon=":material/download:",
        )


def _neighbours(page: str) -> None:
    names = ["learn", *navigation.LESSONS, "learn"]
    place = names.index(page)
    with st.container(horizontal=True, horizontal_alignment="distribute"):
        for words, name in (("← Previous: {}", names[place - 1]), ("Next: {} →", names[place + 1])):
            st.page_link(navigation.page(name), label=words.format(navigation.PAGES[name]))


def show(lesson: Lesson) -> None:
    st.title(navigation.PAGES[lesson.page], anchor=False)
    st.markdown(f"### {lesson.question}", anchors=False)
    part, now = lesson.part(widgets.buttons(f"{lesson.prefix}.part")), state.experiment()
    bench = Bench.of(lesson, now)
    if bench.experiment is not now:
        st.info(f"The lessons need some contrast and {LEAST_SIDE} pixels each way, so a sample stands in.")
    st.markdown(part.words)
    _knobs(lesson.knobs(part.compute))
    with st.container(), widgets.refusals():
        found = bench.run(part.compute)
        drawing.show(f"{lesson.prefix}:{part.name}", found.figures)
        st.info(f"**What to notice.** {widgets.plain(found.notice)}", icon=":material/visibility:")
    formula = part.formula if isinstance(part.formula, Formula) else part.formula(now)
    with st.expander("The formula"):
        st.latex(formula.latex)
        st.markdown(formula.meaning)
        st.caption(widgets.cited(formula.source))
    exercises.show(bench)
    if section := widgets.folded("Use another picture, or your own", "picture"):
        with section:
            way_in.picture(windowed=False)
            st.caption("The lessons take its most detailed part, in grey, as the sharp scene.")
    _ways_out(bench)
    _neighbours(lesson.page)
