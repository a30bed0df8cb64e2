"""A subject and its restoration as panels and scores, which several screens show."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from ... import metrics
from ...numerics.arrays import Array, grey, power
from ..session import jobs, outcomes, state
from ..session.outcomes import Outcome
from ..session.subjects import Subject
from . import render, viewer
from .render import Scale
from .viewer import Panel, Shape


@dataclass(frozen=True)
class Scores:
    psnr: float
    ssim: float
    gain: float
    split: metrics.BorderError


def scores(subject: Subject, outcome: Outcome) -> Scores | None:
    """None without a truth, and for a picture too small to score."""
    truth, image = subject.truth, outcome.result.image
    if truth is None or min(truth.shape[:2]) < 7:
        return None

    def measure() -> Scores:
        split = metrics.border_error(image, truth, max(*outcome.result.kernel.shape, 8))
        psnr = metrics.psnr(image, truth)
        gain = psnr - subject.key.then("psnr").keep(lambda: metrics.psnr(subject.blurred, truth))
        return Scores(
            psnr=psnr,
            ssim=metrics.ssim(grey(image), grey(truth)),
            gain=gain,
            split=split,
        )

    return outcome.key.then("scores").keep(measure)


def profile() -> bytes | None:
    own = state.experiment().own
    return own.stored.facts.profile if own else None


def blank_band(outcome: Outcome) -> tuple[Shape, ...]:
    """A dashed line round what the boundary kept: a box, or a circle if its corners are gone too."""
    blank = outcome.result.blank
    if blank is None or blank.all():
        return ()
    rows, columns = ndimage.find_objects((~blank).astype(np.uint8))[0]
    tag, box = viewer.outline((rows, columns), dashed=True)
    return ((tag, {**box, "rx": box["width"] if blank[rows.start, columns.start] else 0}),)


def blurred_panel(subject: Subject, label: str = "Blurred") -> Panel:
    return Panel.kept(subject.key, label, lambda: subject.blurred, profile())


def display() -> tuple[float, float, bool] | None:
    """The black point, the white point and whether to equalise, unless all is as usual."""
    black, white, equalise = (state.experiment()[f"display.{n}"] for n in ("black", "white", "equalise"))
    return None if (black, white, equalise) == (0, 1, False) else (black, white, equalise)


def on_display(key: jobs.Key, label: str, pixels: Array) -> Panel:
    """With its faint detail brought out, if that is asked for."""
    if not (asked := display()):
        return Panel.kept(key, label, lambda: pixels, profile())
    return Panel.kept(key.then(asked), label, lambda: render.stretching(pixels, *asked)(pixels), profile())


def restored_panel(outcome: Outcome, label: str = "Restored", detail: str = "") -> Panel:
    image, shapes = outcome.result.image, blank_band(outcome)
    return Panel.kept(outcome.key, label, lambda: image, profile(), detail=detail, shapes=shapes)


def misfit(subject: Subject, outcome: Outcome) -> Array:
    """The error where there is a truth, and the residual where there is none."""
    result = outcome.result
    if subject.truth is not None:
        return render.error_map(result.image, subject.truth)
    light = (power(pixels, result.settings["gamma"]) for pixels in (result.image, subject.blurred))
    return -metrics.residual(grey(next(light)), grey(next(light)), result.kernel)


def misfit_scale(subject: Subject, outcome: Outcome) -> Scale:
    """One scale for every restoration of a subject, so that their maps can be compared."""
    truth, kernel = subject.truth, outcome.result.kernel
    if truth is None:
        noise = outcomes.measured_noise(subject, kernel)
        return render.signed(render.round_limit(np.full((1, 1), 2 * noise)))
    key = subject.key.then("limit")
    return render.signed(key.keep(lambda: render.round_limit(render.error_map(subject.blurred, truth) / 2)))


def misfit_panel(subject: Subject, outcome: Outcome, label: str, detail: str = "") -> Panel:
    scale, shapes = misfit_scale(subject, outcome), blank_band(outcome)
    key = outcome.key.then("misfit")
    return Panel.kept(key, label, lambda: scale.paint(misfit(subject, outcome)), detail=detail, shapes=shapes)


def spectrum_panel(key: jobs.Key, label: str, pixels: Array, detail: str = "") -> Panel:
    key = key.then("spectrum")
    return Panel.kept(key, label, lambda: render.SPECTRUM.paint(render.spectrum(pixels)), detail=detail)
