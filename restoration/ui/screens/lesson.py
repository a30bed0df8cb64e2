"""What the lessons share: their frame, and a bench on which they photograph and restore."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, TypeVar

import numpy as np
import streamlit as st

from ... import metrics
from ...numerics.arrays import Array
from ..experiment.fields import FIELDS
from ..parts import figures, navigation, viewer, widgets
from ..parts.render import Scale
from ..parts.viewer import Panel, Shape
from ..session import outcomes, state, subjects
from ..session.jobs import Key
from ..session.subjects import Subject
from . import way_in

T = TypeVar("T")
_LEAST_SIDE = 200


@dataclass(frozen=True)
class Bench:
    """A grey scene to experiment on."""

    key: Key
    scene: Array

    def shoot(self, kernel: Array, percent: float = 0.0, **camera: Any) -> Subject:
        return subjects.photograph(self.key, self.scene, kernel, noise=percent / 100, **camera)

    def keep(self, compute: Callable[[], T], *depends_on: object) -> T:
        return self.key.then(*depends_on).keep(compute)


def restored(subject: Subject, kernel: Array, **options: Any) -> Array:
    return outcomes.solve(subject, kernel, **options).result.image


def truth(subject: Subject) -> Array:
    assert subject.truth is not None
    return subject.truth


def score(image: Array, subject: Subject) -> float:
    return metrics.psnr(image, truth(subject))


def best(subject: Subject, kernel: Array, setting: str, values: Sequence[float], **options: Any) -> Array:
    """A method at its best: its setting is picked by looking at the truth."""
    tries = (restored(subject, kernel, **options, **{setting: float(value)}) for value in values)
    return max(tries, key=lambda image: score(image, subject))


def rms(error: Array) -> float:
    return float(np.sqrt(np.mean(np.square(error))))


def begin(title: str, question: str, name: str, side: int = 288) -> tuple[Bench, str]:
    """The lesson's head. Gives the bench and the part that is open."""
    st.title(title, anchor=False)
    st.markdown(f"### {question}", anchors=False)
    part = widgets.buttons(f"{name}.part")
    key, scene = subjects.sharp(state.experiment(), side)
    if min(scene.shape) < _LEAST_SIDE or np.ptp(scene) < 0.05:
        st.info(f"The lessons need some contrast and {_LEAST_SIDE} pixels each way, so a sample stands in.")
        key, scene = subjects.sharp(state.experiment().but({"source": "sample"}), side)
    return Bench(key, scene), part


def knobs(*names: str) -> list[Any]:
    values = []
    for column, name in zip(
        st.columns(max(len(names), 2), gap="large", vertical_alignment="center"), names, strict=False
    ):
        with column:
            values.append(widgets.field(name))
    return values


def pictures(
    key: str,
    shown: Mapping[str, Array],
    against: Subject | None = None,
    *,
    columns: int | None = None,
    scale: Scale | None = None,
    shapes: Sequence[Shape] = (),
    tallest: str = "44vh",
) -> None:
    """Labelled pictures that zoom together, each with its PSNR if there is a subject to score ``against``."""
    panels = []
    for label, image in shown.items():
        scored = against is not None and image is not against.truth
        detail = f"{score(image, against):.1f} dB" if scored and against else ""
        panels.append(
            Panel.of(label, scale.paint(image) if scale else image, detail=detail, shapes=tuple(shapes))
        )
    viewer.show(key, panels, columns=columns, scale=scale, tallest=tallest)
    if against is not None:
        st.caption("dB is closeness to the truth (PSNR). Higher is better; every 6 dB halves the error.")


def plot(key: str, x_title: str, y_title: str, series: Mapping[str, tuple[Any, Any]], **style: Any) -> None:
    figures.show(key, figures.lines(x_title, y_title, series, **style))


def notice(text: str) -> None:
    st.info(f"**What to notice.** {text}", icon=":material/visibility:")


def formula(latex: str, meaning: str, source: str) -> None:
    with st.expander("The formula"):
        st.latex(latex)
        st.markdown(meaning)
        st.caption(widgets.cited(source))


def end(name: str, exercises: Sequence[tuple[str, str]], page: str, fields: Mapping[str, Any]) -> None:
    """Exercises with folded answers, the choice of picture, and the way out to the experiment."""
    st.subheader("Predict, then try", anchor=False)
    for number, (question, answer) in enumerate(exercises, 1):
        st.markdown(f"**{number}.** {question}")
        st.expander("Answer", type="compact").markdown(answer)
    if section := widgets.folded("Use another picture, or your own", "picture"):
        with section:
            way_in.picture()
            st.caption("The lessons take its most detailed part, in grey, as the sharp scene.")
    fresh = [
        n
        for n in FIELDS
        if n.startswith(("camera.", "blur.", "wiener.", "tikhonov.", "compare.", "restore."))
    ]
    values = dict.fromkeys([*fresh, "assumed", "method", "boundary", "smoothing", "noise", "gamma"]) | dict(
        fields
    )
    values["upload"] = "sharp" if state.experiment().own else None
    state.visit().made.shown[name] = state.experiment().but(values), page
    navigation.open_button(
        f"Open this experiment in {page.title()}", page, values, "experiment", type="primary"
    )


def level_motion(length: int, percent: float = 0.0) -> dict[str, Any]:
    return {"blur": "motion", "blur.length": length, "blur.angle": 0, "camera.noise": percent / 100}


def complex_text(value: complex) -> str:
    real, imaginary = round(value.real, 2) + 0.0, round(value.imag, 2) + 0.0
    if not np.isfinite(value):
        return "∞"
    return (
        f"{real:g}{imaginary:+g}j" if real and imaginary else f"{imaginary:g}j" if imaginary else f"{real:g}"
    )


def complex_table(name: str, default: Array) -> Array:
    """A table of numbers to edit, kept in one field of text."""
    cells = state.experiment()[name].split(";")
    if len(cells) != default.size:
        cells = [complex_text(value) for value in default.flat]

    def edited(index: int, text: str) -> None:
        cells[index] = text.replace(";", " ")
        state.change({name: ";".join(cells)})

    table = np.zeros(default.shape, complex)
    st.markdown("**The blur, H**")
    for row, column in np.ndindex(default.shape):
        if column == 0:
            line = st.container(horizontal=True, wrap=False, width=560)
        index = row * default.shape[1] + column
        key, label = f"cell:{index}", f"Row {row + 1}, column {column + 1}"
        cells[index] = cells[index][:30]
        tie = widgets.tied(key, cells[index], partial(edited, index))
        line.text_input(label, max_chars=30, label_visibility="collapsed", **tie)
        try:
            table[row, column] = complex(cells[index].replace(" ", "").replace("i", "j").replace(",", "."))
        except ValueError:
            table[row, column] = np.nan
        if not abs(table[row, column]) < 1e6:
            table[row, column] = 0
            widgets.refuse(f"{label} is not a usable number, so 0 stands in. Write it like 0.3-0.1j.")
    return table
