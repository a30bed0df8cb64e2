"""Each tapped subject's controls: whether it moved, its motion in numbers, and guesses to choose from."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial

import streamlit as st

from ... import psf
from ...blur.motion import LENGTH_LIMITS
from ...pipeline.subjects import Subject
from ...pipeline.taps import Tap
from ..components import widgets
from ..experiment import taps
from ..experiment.model import Experiment
from ..session import inputs, state
from ..session.inputs import Observation
from . import candidates
from .candidates import Option

_BLURS = {"motion": "It moved", "defocus": "Out of focus"}
_UNMOVED = 0, 0  # the length and angle that say "out of focus"
_FIRST_MOTION = 15, 0  # for a subject that has no guess


def _set(point: Tap, motion: Sequence[float] | None) -> None:
    """Give the tap at ``point`` this length and angle, or with neither have them found. None removes it."""
    changed = [] if motion is None else [(*point, *(round(float(value), 1) for value in motion))]
    old = taps.listed(state.experiment().where)
    new = [each for tap in old for each in (changed if tap[:2] == point else [tap])]
    state.change({"where": taps.serialised(new)})


def _numbers(point: Tap, length: float, angle: float, key: str) -> None:
    """Draw a motion's length and angle, which do by keyboard what dragging its arrow does."""
    length, angle = round(float(length), 1), round((float(angle) + 180) % 360 - 180, 1)
    low, high = map(float, LENGTH_LIMITS)
    with st.container(horizontal=True, wrap=False):
        binding = widgets.controlled(f"{key}:length", length, lambda new: _set(point, (new, angle)))
        st.number_input("How far (px)", min(low, length), max(high, length), step=1.0, format="%g", **binding)
        binding = widgets.controlled(f"{key}:angle", angle, lambda new: _set(point, (length, new)))
        st.number_input("Which way (°)", -360.0, 360.0, step=1.0, format="%g", help=psf.ANGLE.help, **binding)


def _guesses(
    experiment: Experiment, observation: Observation, point: Tap, subject: Subject, key: str
) -> None:
    """Draw the subject under its motion and its guesses. They are sorted, so adopting one moves none."""
    in_use = [(subject.size, subject.angle)] * (subject.blur == "motion")
    motions = sorted({*in_use, *subject.guesses})
    rows, columns = box = candidates.box_round(observation, point, motions[-1][0])
    options = [
        Option(
            label=f"{length:.0f} px at {round(angle) % 180}°",
            blur=(point[0] - columns.start, point[1] - rows.start, length, angle),
            adopt=None if (length, angle) in in_use else partial(_set, point, (length, angle)),
        )
        for length, angle in motions
    ]
    candidates.previews(key, experiment, inputs.crop(observation.uncropped, box), options, columns=2)


def _card(experiment: Experiment, observation: Observation, tap: Tap, subject: Subject, number: int) -> None:
    point, key = tap[:2], f"subject-{number}"
    likeliest = subject.guesses[0] if subject.guesses else _FIRST_MOTION
    title = f"**Subject {number}.** " * (len(taps.listed(experiment.where)) > 1)
    (st.warning if subject.is_beyond_help else st.markdown)(title + widgets.escaped(subject.summary))
    with st.container(horizontal=True, vertical_alignment="center"):
        binding = widgets.controlled(
            f"{key}:blur",
            subject.blur if subject.blur in _BLURS else None,
            lambda new: _set(point, likeliest if new == "motion" else _UNMOVED),
        )
        st.segmented_control(
            f"The blur of subject {number}",
            list(_BLURS),
            format_func=_BLURS.__getitem__,
            required=True,
            label_visibility="collapsed",
            **binding,
        )
        st.button("Remove", f"{key}:remove", on_click=_set, args=(point, None))
    if subject.blur == "motion":
        length, angle = tap[2:] or (subject.size, subject.angle)
        _numbers(point, length, angle, key)
    if tap[2:]:
        st.button("Find it for me again", f"{key}:find", on_click=_set, args=(point, ()))
    title = "Try our other guesses" if subject.blur == "motion" else "Did it move? Try our guesses"
    if subject.guesses and (section := widgets.lazy_expander(title, key)):
        with section:
            _guesses(experiment, observation, point, subject, key)


def show(experiment: Experiment, observation: Observation, subjects: Sequence[Subject]) -> None:
    """Draw the controls of the experiment's taps, whose result has these subjects."""
    for number, (tap, subject) in enumerate(zip(taps.listed(experiment.where), subjects, strict=True), 1):
        with st.container(border=True):
            _card(experiment, observation, tap, subject, number)
