"""Exercises that are checked against the live computation, and the page that a student hands in."""

from __future__ import annotations

import base64
from collections.abc import Mapping
from functools import partial
from html import escape

import streamlit as st

from ....theory import png
from ...experiment.fields import FIELDS
from ...parts import navigation, widgets
from ...session import state
from ...session.state import Homework
from ..reports import STYLE
from .bench import Bench
from .outline import Answer, Exercise

_MOST_TRIES = 20  # that are remembered


def _spelt(value: float | str) -> str:
    return value if isinstance(value, str) else f"{value:.3g}"


def _verdict(exercise: Exercise, given: float | str, answer: Answer) -> str:
    return "Right." if exercise.accepts(given, answer) else f"Not quite: it is “{_spelt(answer.value)}”."


def _check(tries: list[float | str], key: str) -> None:
    if (given := st.session_state[key]) is not None:
        tries[_MOST_TRIES - 1 :] = [given]


def _exercise(bench: Bench, number: int, tries: list[float | str]) -> None:
    exercise, key = bench.lesson.exercises[number], f"answer:{bench.lesson.prefix}:{number}"
    label, last = f"**{number + 1}.** {exercise.question}", tries[-1] if tries else None
    with st.form(f"form:{key}"):
        if exercise.choices:
            chosen = exercise.choices.index(last) if isinstance(last, str) else None
            st.radio(label, exercise.choices, chosen, key=key, horizontal=True)
        else:
            st.markdown(label)
            within = f"Your answer to {number + 1}, to within {exercise.tolerance:g}"
            st.number_input(
                within, value=None if last is None else float(last), format="%g", key=key, width=260
            )
        st.form_submit_button("Check", key=f"check:{key}", on_click=_check, args=(tries, key))
        if last is not None:
            answer = bench.run(exercise.answer)
            say = st.success if exercise.accepts(last, answer) else st.warning
            say(widgets.plain(f"{_verdict(exercise, last, answer)} {answer.why}"))


def _settings(bench: Bench, names: list[str]) -> str:
    def spelt(name: str) -> object:
        return (FIELDS[name].choices or {}).get(bench.experiment[name], bench.experiment[name])

    return "; ".join(f"{FIELDS[name].title}: {spelt(name)}" for name in names if spelt(name) != "")


def hand_in(bench: Bench, student: str, words: str, tries: Mapping[int, list[float | str]]) -> bytes:
    """One page with no script, in which whatever the student typed is text."""
    lesson, title = bench.lesson, navigation.PAGES[bench.lesson.page]
    body = [f"<h1>{escape(title)}</h1><p>{escape(student or 'No name was given')}</p>"]
    body.append(f"<p>Picture: {escape(bench.experiment.picture_title)}</p><h2>Exercises</h2><ol>")
    for number, exercise in enumerate(lesson.exercises):
        said = "Not answered."
        if given := tries.get(number):
            answer = bench.run(exercise.answer)
            later = f" Later: {', '.join(map(_spelt, given[1:]))}." if given[1:] else ""
            said = (
                f"First answer: {_spelt(given[0])}. {_verdict(exercise, given[0], answer)}{later} "
                f"{answer.why}"
            )
        body.append(f"<li><p><b>{escape(exercise.question)}</b></p><p>{escape(said)}</p></li>")
    body.append(f'</ol><h2>In my own words</h2><p style="white-space:pre-wrap">{escape(words)}</p>')
    for part in lesson.parts:
        found = bench.run(part.compute)
        body.append(
            f"<h2>{escape(part.title)}</h2><p>{escape(_settings(bench, lesson.knobs(part.compute)))}</p>"
        )
        for figure in found.figures:
            source = "data:image/png;base64," + base64.b64encode(png(figure)).decode()
            body.append(f'<p><img src="{source}" alt="{escape(figure.title)}"></p>')
        body.append(f"<p>{escape(found.notice)}</p>")
    head = '<meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">'
    page = f'<!doctype html><html lang="en">{head}<title>{escape(title)}</title><style>{STYLE}</style>'
    return (page + "".join(body) + "</html>").encode(errors="replace")


def _handing_in(bench: Bench, work: Homework) -> None:
    """In two steps, since a download that was asked for straight from a text box could outrun its words."""
    page, apart = bench.lesson.page, bench.apart()
    with st.form(f"hand-in:{page}", border=False):
        work.student = st.text_input("Your name", work.student, max_chars=100, key=f"student:{page}")
        work.words = st.text_area(
            "What did you find, in your own words?", work.words, max_chars=5000, key=f"words:{page}"
        )
        work.is_prepared |= st.form_submit_button("Prepare my page with these words")
    if work.is_prepared:
        st.download_button(
            "Download your answers and figures (HTML)",
            partial(hand_in, apart, work.student, work.words, work.tries),
            f"{page}-answers.html",
            "application/octet-stream",
            on_click="ignore",
            type="primary",
            icon=":material/download:",
        )
    st.caption(
        "It shows every part as you have set it. The server stores nothing: download it before you leave."
    )


def show(bench: Bench) -> None:
    visit, page = state.visit(), bench.lesson.page
    work = visit.homework.setdefault(page, Homework())
    st.subheader("Predict, then try", anchor=False)
    for number in range(len(bench.lesson.exercises)):
        _exercise(bench, number, work.tries.setdefault(number, []))
    if section := widgets.folded("Hand in your answers", "hand-in"):
        with section:
            _handing_in(bench, work)
