"""Ways to look at one restoration. None of them restores anything again."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import streamlit as st
from scipy import ndimage

from .. import metrics
from ..arrays import Array, grey, power
from ..batch import result_stems
from ..files.write import encode_image, faithful_suffix
from ..methods import METHODS
from ..problem import Curve
from . import figures, render, state, viewer, widgets, work
from .cache import digest
from .render import Scale
from .viewer import Panel, Shape
from .work import Outcome, Subject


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
        gain = metrics.improvement(image, subject.blurred, truth)
        return Scores(metrics.psnr(image, truth), metrics.ssim(grey(image), grey(truth)), gain, split)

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
        noise = work.measured_noise(subject, kernel, None)
        return render.signed(render.round_limit(np.full((1, 1), 2 * noise)))
    key = subject.key.then("limit")
    return render.signed(key.keep(lambda: render.round_limit(render.error_map(subject.blurred, truth) / 2)))


def misfit_panel(subject: Subject, outcome: Outcome, label: str, detail: str = "") -> Panel:
    scale, shapes = misfit_scale(subject, outcome), blank_band(outcome)
    key = outcome.key.then("misfit")
    return Panel.kept(key, label, lambda: scale.paint(misfit(subject, outcome)), detail=detail, shapes=shapes)


def spectrum_panel(key: work.Key, label: str, pixels: Array, detail: str = "") -> Panel:
    key = key.then("spectrum")
    return Panel.kept(key, label, lambda: render.SPECTRUM.paint(render.spectrum(pixels)), detail=detail)


def wipe(subject: Subject, outcome: Outcome) -> None:
    display = tuple(state.experiment()[f"display.{name}"] for name in ("black", "white", "equalise"))
    panels = [blurred_panel(subject), restored_panel(outcome)]
    if display != (0, 1, False):
        sides = (subject.key, "Blurred", subject.blurred), (outcome.key, "Restored", outcome.result.image)
        panels = [
            Panel.kept(key.then(display), label, partial(render.stretched, pixels, *display), profile())
            for key, label, pixels in sides
        ]
    viewer.show("main", panels, wipe=True, group="picture")


def errors(subject: Subject, outcome: Outcome) -> None:
    known = subject.truth is not None
    panel = misfit_panel(subject, outcome, "Restored minus truth" if known else "Residual")
    viewer.show("main", [panel], group="picture", scale=misfit_scale(subject, outcome))
    st.caption(
        "White is right. Ripples that start at the frame are edge error; even grain is noise."
        if known
        else "There is no truth to compare with, so this is the result blurred again, minus your picture. "
        "Even grain means the blur fits; outlines mean it does not. The band at the frame cannot be checked."
    )


def spectra(subject: Subject, outcome: Outcome) -> None:
    kernel, shape = outcome.result.kernel, subject.blurred.shape
    panels = [
        spectrum_panel(subject.key, "Blurred", subject.blurred),
        Panel.kept(
            subject.key.then(digest(kernel), "transfer"),
            "Blur kernel",
            lambda: render.SPECTRUM.paint(render.kernel_spectrum(kernel, shape)),
        ),
        spectrum_panel(outcome.key, "Restored", outcome.result.image),
    ]
    if subject.truth is not None:
        panels.insert(0, spectrum_panel(subject.key.then("truth"), "Truth", subject.truth))
    viewer.show("main", panels, columns=2, group="spectra", scale=render.SPECTRUM, tallest="32vh")
    st.caption(
        "A spectrum sorts a picture by fineness: broad shapes in the middle, fine detail towards the rim. "
        "Dark lines are what the blur wiped out. A bright cross comes from the frame's edges."
    )


def line_profile(subject: Subject, outcome: Outcome) -> None:
    height, width = subject.blurred.shape[:2]
    picture = st.container()
    row = round(widgets.field("restore.row") / 100 * (height - 1))
    marked = Panel(
        **{**vars(restored_panel(outcome)), "shapes": (viewer.line(0, row + 0.5, width, row + 0.5),)}
    )
    with picture:
        viewer.show("main", [marked], group="profile", tools=False, tallest="28vh")
    pictures = {"Restored": outcome.result.image, "Blurred": subject.blurred, "Truth": subject.truth}
    series = {
        name: (np.arange(width), grey(pixels[row : row + 1])[0])
        for name, pixels in pictures.items()
        if pixels is not None
    }
    figure = figures.lines(
        f"Pixel along row {row}", "Brightness", series, dashed=["Truth"], y_range=(-0.2, 1.2), height=280
    )
    figures.show("profile", figure)


def curve_figure(found: Curve) -> Any:
    mark = {f"Chosen: {found.choice:.2g}": (found.x[found.chosen], found.y[found.chosen])}
    series = {"Every strength": (found.x, found.y)}
    return figures.lines(found.x_title, found.y_title, series, log_x=True, log_y=True, marks=mark)


def curve(subject: Subject, outcome: Outcome) -> None:
    viewer.show("main", [restored_panel(outcome)], group="picture", tools=False, tallest="28vh")
    result = outcome.result
    for setting in METHODS[result.method].settings:
        if setting.choices:
            widgets.buttons(f"{result.method}.{setting.name}", show_title=True, twin=True)
    if found := outcome.key.then("curve").keep(result._plan.curve):
        figures.show("curve", curve_figure(found))


def summary(subject: Subject, outcome: Outcome) -> None:
    result, found = outcome.result, scores(subject, outcome)
    if found:
        with st.container(horizontal=True, gap="small", key="scores"):
            hint = "PSNR: closeness to the truth. Every 6 dB halves the error."
            st.metric(
                "Closeness", f"{found.psnr:.1f} dB", f"{found.gain:+.1f} dB", help=hint, width="content"
            )
            st.metric(
                "Likeness",
                f"{found.ssim:.3f}",
                help="SSIM of the brightness: 1 is identical.",
                width="content",
            )
            hint = (
                f"Root-mean-square error within {found.split.width} pixels of the frame, as a share of white."
            )
            st.metric("Error at edges", f"{found.split.border:.1%}", help=hint, width="content")
            st.metric("Error inside", f"{found.split.interior:.1%}", width="content")
    for note in result.notes:
        if not (result.estimate and note == result.estimate.summary):  # the controls say that
            st.info(widgets.plain(note))
    used = ", ".join(
        f"{name} {value:.3g}" for name, value in result.settings.items() if type(value) in (int, float)
    )
    st.caption(f"Noise level {result.noise:.2%}, {used}; {result.stopped} in {outcome.seconds:.2f} s.")


def offer(content: Callable[[], bytes], suffix: str, label: str) -> None:
    """A download button, whose file is made only when it is clicked."""
    experiment = state.experiment()
    (stem,) = result_stems([experiment.own.name if experiment.own else experiment.scene[0]])
    kind = "image/png" if suffix == ".png" else "image/tiff"
    st.download_button(
        label, content, stem + suffix, kind, on_click="ignore", type="primary", icon=":material/download:"
    )


def download(image: Callable[[], Array], label: str = "Download") -> None:
    """With the upload's depth and profile, and its transparency if the size is still the same."""
    own = state.experiment().own
    suffix = faithful_suffix(own.stored.facts if own else None)
    offer(lambda: encode_image(image(), suffix, own.stored.like() if own else None)[0], suffix, label)
