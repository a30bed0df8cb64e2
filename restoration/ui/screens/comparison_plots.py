"""A comparison's plots. They are measured on the panels' own picture, so their numbers are the panels'."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import streamlit as st

from ... import metrics, psf, theory
from ...errors import RestorationError
from ...pipeline.restoring import restore
from ...problem.monitor import Progress
from ..experiment.fields import FIELDS
from ..experiment.record import Experiment
from ..parts import figures, result_panels, widgets
from ..session import outcomes, subjects
from ..session.outcomes import Outcome
from ..session.subjects import Subject
from . import comparison
from .comparison import NOTHING, Contender


@dataclass(frozen=True, kw_only=True)
class _Sweep:
    title: str
    now: float
    points: dict[float, Experiment]


def distance(subject: Subject, contenders: Sequence[Contender]) -> None:
    if (truth := subject.truth) is None:
        st.info("This plot needs the sharp original. Choose a sample, or let the app blur a sharp picture.")
        return
    images = {each.label: each.outcome.result.image for each in contenders} | {NOTHING: subject.blurred}
    errors = {label: 100 * metrics.error_by_distance(image, truth) for label, image in images.items()}
    series = {label: (np.arange(len(values)), values) for label, values in errors.items()}
    titles = "Distance from the frame's edge (px)", "Error (% of white)"
    figures.show("distance", figures.lines(*titles, series, log_y=True, dashed=[NOTHING], height=420))


def _sweep(experiment: Experiment, what: str) -> _Sweep:
    if what == "strength":
        steps = sorted({*range(-6, 7, 2), now := experiment["smoothing"]})
        points = {2 ** (step / 2): experiment.but({"smoothing": step}) for step in steps}
        return _Sweep(title="Strength, as a multiple of the automatic one", now=2 ** (now / 2), points=points)
    if what == "noise":
        levels = sorted({0, 0.001, 0.003, 0.01, 0.02, 0.05, now := experiment["camera.noise"]})
        points = {100 * level: experiment.but({"camera.noise": level}) for level in levels}
        return _Sweep(title="Noise (% of white)", now=100 * now, points=points)
    if what == "mistake":
        points = {n: experiment.scaled("assumed", 1 + n / 100) for n in (-20, -10, -5, 0, 5, 10, 20)}
        return _Sweep(title="Change in the assumed blur's size (%)", now=0, points=points)
    name, settings = experiment.blur("blur")
    size = settings[psf.BLURS[name].settings[0].name]
    points = {size * factor: experiment.scaled("blur", factor) for factor in (0.25, 0.5, 0.75, 1, 1.5, 2)}
    return _Sweep(title="Blur size (px)", now=size, points=points)


def _score(trial: Experiment, patch: int | None, restored: bool = True) -> float:
    """Only the number is kept, or a sweep would push the panels out of the cache."""
    try:
        subject = subjects.subject(trial, patch)
        if not restored:
            return comparison.psnr(subject, None)
        blur = outcomes.assumed_blur(trial, subject)
        key = outcomes.key_of(subject, blur, trial.options)

        def measure(progress: Progress) -> float:
            result = restore(subject.blurred, blur, progress=progress, **trial.options)
            if subject.truth is not None:
                return metrics.psnr(result.image, subject.truth)
            outcome = Outcome(key=key, result=result, seconds=0, options=trial.options)
            return 100 * theory.rms(result_panels.misfit(subject, outcome))

        return key.then("swept").run("Sweeping", measure)
    except RestorationError:  # a point where the pair does not suit the blur leaves a gap
        return np.nan


def sweep(experiment: Experiment, contenders: Sequence[Contender], patch: int | None) -> None:
    can = {
        "size": experiment.assumed == "true",
        "noise": experiment.simulated,
        "mistake": experiment.blur("assumed")[0] in psf.BLURS,
    }
    offered = {
        name: title for name, title in (FIELDS["compare.sweep"].choices or {}).items() if can.get(name, True)
    }
    what, series = widgets.buttons("compare.sweep", among=offered, show_title=True), {}
    for contender in contenders:
        points = _sweep(contender.experiment, what).points
        series[contender.label] = list(points), [_score(trial, patch) for trial in points.values()]
    axis = _sweep(experiment, what)
    if experiment.simulated:
        series[NOTHING] = list(axis.points), [_score(t, patch, restored=False) for t in axis.points.values()]
    score = "Closeness to the truth, PSNR (dB)" if experiment.simulated else "Residual (% of white)"
    style = {"dotted": True, "dashed": [NOTHING], "upright": ("now", axis.now), "height": 420}
    figures.show("sweep", figures.lines(axis.title, score, series, log_x=what == "strength", **style))  # type: ignore[arg-type]
    st.caption("At “now”, each line has the table's score for the shared Strength, over the whole frame.")
