"""The page Compare in the projector view, which steps through its pictures, error maps and spectra."""

from __future__ import annotations

from dataclasses import replace

from ... import psf
from ...errors import RestorationError
from ..components import render, result_panels, widgets
from ..experiment.model import Experiment
from ..session import inputs, state
from . import comparison, controls
from .comparison import Variant
from .projector import Screen


def _controls(experiment: Experiment, methods: list[str]) -> None:
    prefix = "blur" if experiment.simulated else "assumed"
    if layered := experiment.layered:
        widgets.field(f"{layered.name}.{layered.settings[0].name}")
    elif experiment.is_scalable(prefix):
        widgets.field(f"{prefix}.{psf.BLURS[experiment.blur(prefix)[0]].settings[0].name}")
    if experiment.simulated:
        widgets.field("camera.noise")
    controls.strength(methods)
    if experiment.simulated:
        widgets.field("compare.own_best")


def _draw(screen: Screen, experiment: Experiment, chosen: dict[str, dict[str, str]], view: str) -> str:
    """Draw the panels, and return the verdict."""
    patch = 0 if experiment.is_photograph else experiment["compare.patch"]
    observation, variants = inputs.observe(experiment, patch or None), list[Variant]()
    for label, fields in chosen.items():
        try:
            variants.append(comparison.solved(label, experiment.updated(fields), observation))
        except RestorationError as error:
            screen.figure.caption(widgets.escaped(f"{label}: {error}"))
    if not variants:
        return ""
    limit, scale = 0.0, render.SPECTRUM_SCALE if view == "spectrum" else None
    if view == "error":
        limit = result_panels.error_limit(observation, [each.solution for each in variants])
        scale = render.error_scale(limit)
    panels = [comparison.panel(observation, each, view, limit) for each in variants]
    if scale:  # a map needs the room more than its score does
        panels = [replace(panel, detail="") for panel in panels]
    screen.pictures("projected-spectra" if view == "spectrum" else "projected", panels, scale)
    return comparison.verdict(variants, comparison.table(observation, variants))


def show() -> None:
    screen, experiment, verdict = Screen(), state.experiment(), ""
    chosen, view = comparison.variant_fields(experiment), experiment["compare.view"]
    titles = {
        "picture": "Restored pictures",
        "error": "Error maps" if experiment.simulated else "Residuals",
        "spectrum": "Power spectra",
    }
    with screen.controls:
        _controls(experiment, [fields["method"] for fields in chosen.values()])
    with screen.figure, widgets.showing_errors():
        verdict = _draw(screen, experiment, chosen, view)
    steps, index = [None, *({"compare.view": name} for name in titles), None], list(titles).index(view)
    subtitle = f"{experiment.blur_title('assumed')}. {comparison.in_common(experiment)}"
    screen.finish(titles[view], subtitle, verdict, steps[index], steps[index + 2])
