"""Several restorations of one subject: their panels, their table and their plots."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import streamlit as st

from ... import metrics, psf
from ...boundaries import BOUNDARIES
from ...errors import RestorationError
from ...methods import METHODS
from ..experiment.fields import FIELDS
from ..experiment.record import Experiment
from ..parts import figures, navigation, render, result_panels, viewer, widgets
from ..parts.viewer import Panel
from ..session import outcomes, subjects
from ..session.outcomes import Outcome
from ..session.subjects import Subject

MOST_METHODS, MOST_BOUNDARIES = 6, 8
_SWEEP_SIDE = 256


@dataclass(frozen=True)
class Contender:
    label: str
    experiment: Experiment
    outcome: Outcome


def contest(experiment: Experiment) -> dict[str, dict[str, str]]:
    """Each panel's fields, by a label that names only what differs."""
    methods = experiment["compare.methods"][:MOST_METHODS] or [experiment["method"]]
    boundaries = experiment["compare.boundaries"][:MOST_BOUNDARIES] or [experiment["boundary"]]
    chosen = {}
    for method in methods:
        for boundary in ["unknown"] if METHODS[method].own_edges else boundaries:
            label = f"{METHODS[method].title} + {BOUNDARIES[boundary].title}"
            if len(boundaries) == 1 or METHODS[method].own_edges:
                label = widgets.label_of(METHODS[method])
            elif len(methods) == 1:
                label = widgets.label_of(BOUNDARIES[boundary])
            chosen[label] = {"method": method, "boundary": boundary}
    return chosen


def columns(chosen: dict[str, dict[str, str]]) -> int:
    """A row for each method, where that fits."""
    boundaries = len({fields["boundary"] for fields in chosen.values()})
    return boundaries if 1 < boundaries <= 4 else 2 if len(chosen) in (2, 4) else min(len(chosen), 3)


def panel(subject: Subject, contender: Contender, view: str) -> Panel:
    outcome, label, truth = contender.outcome, contender.label, subject.truth
    detail = ""
    if truth is not None:
        detail = f"{outcome.key.then('psnr').keep(lambda: metrics.psnr(outcome.result.image, truth)):.1f} dB"
    if view == "error":
        return result_panels.misfit_panel(subject, outcome, label, detail)
    if view == "spectrum":
        return result_panels.spectrum_panel(outcome.key, label, outcome.result.image, detail)
    return result_panels.restored_panel(outcome, label, detail)


def draw(
    experiment: Experiment, subject: Subject, chosen: dict[str, dict[str, str]], view: str
) -> list[Contender]:
    """Each panel is its own viewer, so it appears as soon as it is done; the group ties their zoom."""
    tools, group = st.container(), "spectra" if view == "spectrum" else "compare"
    grid = st.container(key=f"panels-{columns(chosen)}")
    contenders = []
    for index, (label, fields) in enumerate(chosen.items()):
        with grid.container(gap=None):
            try:
                trial = experiment.but(fields)
                contender = Contender(label=label, experiment=trial, outcome=outcomes.outcome(trial, subject))
            except RestorationError as refusal:
                st.markdown(f"**{label}**")
                st.caption(widgets.plain(refusal))
                continue
            contenders.append(contender)
            viewer.show(
                f"compare{index}", [panel(subject, contender, view)], group=group, tools=False, tallest="45vh"
            )
            navigation.open_button("Use this in Restore →", "restore", fields, str(index), type="tertiary")
    if contenders:
        scale = result_panels.misfit_scale(subject, contenders[0].outcome) if view == "error" else None
        with tools:
            viewer.show(
                "compare-tools", [], group=group, scale=render.SPECTRUM if view == "spectrum" else scale
            )
    return contenders


def _residual(subject: Subject, outcome: Outcome) -> float:
    key = outcome.key.then("residual")
    return key.keep(lambda: float(np.sqrt(np.mean(np.square(result_panels.misfit(subject, outcome))))))


def table(subject: Subject, contenders: Sequence[Contender]) -> list[dict[str, Any]]:
    rows = []
    for contender in contenders:
        outcome = contender.outcome
        row: dict[str, Any] = {"Method": outcome.result.method, "Edges": outcome.result.boundary}
        if found := result_panels.scores(subject, outcome):
            row |= {"PSNR (dB)": round(found.psnr, 2), "SSIM": round(found.ssim, 3)}
            row |= {"Border error (%)": round(100 * found.split.border, 2)}
            row |= {"Interior error (%)": round(100 * found.split.interior, 2)}
        else:
            row["Residual (%)"] = round(100 * _residual(subject, outcome), 3)
        rows.append(row | {"Time (s)": round(outcome.seconds, 2)})
    return rows


def verdict(contenders: Sequence[Contender], rows: Sequence[dict[str, Any]]) -> str:
    if "PSNR (dB)" not in rows[0]:
        return "There is no sharp original to score against, so no winner is named. Judge by eye."
    ranked = sorted(
        ((row["PSNR (dB)"], c.label) for row, c in zip(rows, contenders, strict=True)), reverse=True
    )
    if len(ranked) == 1:
        return f"{ranked[0][1]} reaches {ranked[0][0]:.1f} dB. Pick another to compare it with."
    (best, winner), (second, runner_up) = ranked[:2]
    if best - second < 0.05:
        return f"{winner} and {runner_up} tie for the lead at {best:.1f} dB."
    return f"{winner} wins with {best:.1f} dB, which is {best - second:.1f} dB ahead of {runner_up}."


def distance_plot(subject: Subject, contenders: Sequence[Contender]) -> None:
    if (truth := subject.truth) is None:
        st.info("This plot needs the sharp original. Choose a sample, or let the app blur a sharp picture.")
        return
    series = {}
    for contender in contenders:
        errors = metrics.error_by_distance(contender.outcome.result.image, truth)
        series[contender.label] = (np.arange(len(errors)), 100 * errors)
    titles = "Distance from the frame's edge (px)", "Error (% of white)"
    figures.show("distance", figures.lines(*titles, series, log_y=True, height=420))


def _variants(experiment: Experiment, what: str) -> tuple[str, tuple[str, float], dict[float, Experiment]]:
    """The axis's title, its marked place, and the experiment at each point."""
    if what == "strength":
        points = {2 ** (step / 2): experiment.but({"smoothing": step}) for step in range(-6, 7, 2)}
        return "Strength, as a multiple of the automatic one", ("automatic", 1), points
    if what == "noise":
        points = {
            100 * n: experiment.but({"camera.noise": n}) for n in (0.0005, 0.001, 0.003, 0.01, 0.02, 0.05)
        }
        return "Noise (% of white)", ("now", max(100 * experiment["camera.noise"], 0.05)), points
    if what == "mistake":
        points = {
            share: experiment.scaled("assumed", 1 + share / 100) for share in (-20, -10, -5, 0, 5, 10, 20)
        }
        return "Change in the assumed blur's size (%)", ("as set", 0), points
    name, settings = experiment.blur("blur")
    size, matched = settings[psf.BLURS[name].settings[0].name], experiment.but({"assumed": "true"})
    return (
        "Blur size (px)",
        ("now", size),
        {size * f: matched.scaled("blur", f) for f in (0.25, 0.5, 0.75, 1, 1.5, 2)},
    )


def sweep_plot(experiment: Experiment, contenders: Sequence[Contender]) -> None:
    offered = dict(FIELDS["compare.sweep"].choices or {})
    if not experiment.simulated:
        del offered["size"], offered["noise"]
    if experiment.blur("assumed")[0] not in psf.BLURS:
        del offered["mistake"]
    what = widgets.buttons("compare.sweep", among=offered, show_title=True)
    side = max(_SWEEP_SIDE, 4 * max(contenders[0].outcome.result.kernel.shape))
    series = {}
    for contender in contenders:
        title, mark, points = _variants(contender.experiment, what)
        values = []
        for trial in points.values():
            try:
                subject = subjects.subject(trial, side)
                outcome = outcomes.outcome(trial, subject)
            except RestorationError:  # a point where the pair does not suit the blur leaves a gap
                values.append(np.nan)
                continue
            truth = subject.truth
            values.append(
                100 * _residual(subject, outcome)
                if truth is None
                else metrics.psnr(outcome.result.image, truth)
            )
        series[contender.label] = (list(points), values)
    score = "Closeness to the truth, PSNR (dB)" if experiment.simulated else "Residual (% of white)"
    log = what in ("strength", "noise")
    figures.show(
        "sweep", figures.lines(title, score, series, log_x=log, dotted=True, upright=mark, height=420)
    )
    st.caption(f"For speed, measured in grey on the most detailed {side} × {side} pixels.")
