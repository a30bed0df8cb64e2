"""The view Before/after: the whole picture under a wipe; a large one first at screen size."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from ...errors import RestorationError
from ...estimate.types import Estimate, changes_nothing
from ...files.stored import WHOLE
from ...numerics.arrays import Array
from ...pipeline.taps import Where
from ..components import result_panels, viewer, widgets
from ..components.viewer import Panel, Tapping, Tiles
from ..experiment.model import Experiment
from ..session import focusing, large, results, scheduler, state
from ..session.inputs import Observation
from ..session.large import FullSize
from ..session.results import Solution
from ..session.tiling import OnDemand
from . import candidates, controls, downloads, mask_view, restore_views
from .headline import headline

_AT_SCREEN_SIZE = (
    "This is your picture restored at the screen's size. Zoom in, and the part in view is restored at full "
    "size. A download is always at full size, so the first one takes a little while."
)


@dataclass(frozen=True, kw_only=True)
class Layout:
    """The page's placeholders, which a draft fills first and the result then replaces."""

    headline: DeltaGenerator
    download: DeltaGenerator
    picture: DeltaGenerator
    below: DeltaGenerator
    beside: DeltaGenerator
    tapping: Tapping | None = None  # how the picture takes taps


def _tapping(experiment: Experiment, found: Estimate | None, where: Where | None) -> Tapping | None:
    """How the viewer takes taps. They are invited, unless a stray one would undo another kind of result."""
    if where or experiment.layered:
        return "invited"
    if experiment.simulated:
        return None
    return "invited" if found and (changes_nothing(found) or found.model == "defocus") else "offered"


def _wipe(layout: Layout, panels: list[Panel], stage: str = "") -> None:
    with layout.picture:
        viewer.show(f"main{stage}", panels, wipe=True, group="picture", tapping=layout.tapping)


def _show_interim(layout: Layout, panels: list[Panel], stage: str, words: str) -> None:
    """Show panels that are not the result, with the downloads disabled."""
    _wipe(layout, panels, stage)
    layout.below.caption(words)
    with layout.download:
        downloads.offer(None, stage=stage)


def while_searching(layout: Layout, experiment: Experiment, observation: Observation) -> None:
    """Show the blurred picture until the blur has been estimated."""
    if experiment.assumed == "auto" and not experiment.where and not results.is_searched(observation):
        layout.beside.html("<span></span>")  # an empty placeholder would go on showing the last picture's
        layout.headline.markdown("Looking for the blur…")
        _show_interim(layout, [result_panels.uncropped_panel(observation, "Your picture")], ":searching", "")


def _before_panel(observation: Observation, label: str = "Blurred") -> Panel:
    if not (image := observation.large_image):
        return result_panels.stretched_panel(observation.key, label, observation.blurred)
    shown = result_panels.stretched_pyramid("stretched", result_panels.blurred_pyramid(image))
    return result_panels.pyramid_panel(shown, label)


def _marked(before: Panel, after: Panel, solution: Solution, step: int = 1) -> list[Panel]:
    """The wipe's panels, with what was given up or left out. Stripes would hide gaps that were filled."""
    stripes, outline = result_panels.stripes(solution, step), result_panels.valid_outline(solution, step)
    after = replace(after, shapes=outline, stripes=None if solution.options.get("fill") else stripes)
    return [replace(before, stripes=stripes), after]


def _show_result(
    layout: Layout,
    observation: Observation,
    solution: Solution,
    after: Panel,
    image: Callable[[], Array],
    start: str | None = None,
) -> None:
    _wipe(layout, _marked(_before_panel(observation), after, solution))
    with layout.download:
        downloads.offer(image, start=start)
    with layout.below.container():
        restore_views.summary(observation, solution, technical=observation.truth is not None)


def _show_unchanged(layout: Layout, observation: Observation) -> None:
    pixels = observation.uncropped.blurred
    _wipe(layout, [_before_panel(observation, "Unchanged")])
    with layout.download:
        downloads.offer(lambda: pixels[WHOLE])
    with layout.below:
        mask_view.left_out(None)


def _restored_panel(full: FullSize, on_demand: OnDemand | None = None) -> Panel:
    name, pixels = (full.key, on_demand is None), full.pixels
    pyramid = result_panels.cached_pyramid("restored", name, pixels.shape, pixels.__getitem__, on_demand)
    shown = result_panels.stretched_pyramid("restored, stretched", pyramid)
    return result_panels.pyramid_panel(shown, "Restored")


def _show_full_size(layout: Layout, observation: Observation, full: FullSize) -> None:
    """Wait for the whole result, show it, and start any download that was asked for."""
    try:
        full.finish()
    except RestorationError:
        full.download = None
        raise
    assert full.solution
    pixels, after = full.pixels, _restored_panel(full)
    _show_result(layout, observation, full.solution, after, lambda: pixels[WHOLE], full.download)
    full.download = None


def _ask_for_download(suffix: str) -> None:
    if full := state.visit().derived.full_size:
        full.download = suffix


def _show_large(
    layout: Layout, experiment: Experiment, observation: Observation
) -> Callable[[], None] | None:
    """Show a large picture's result: at screen size, unless all of it has been computed.

    Returns the step that computes the rest, if a download waits for it or there is nothing else to show.
    """
    assert observation.large_image
    image, options = observation.large_image, experiment.options
    is_blind = experiment.assumed == "auto"
    blur = results.full_estimate(observation) if is_blind else experiment.kernel("assumed")
    full, pyramid = large.full_size(image, blur, options), result_panels.blurred_pyramid(image)
    if full.solution:
        _show_full_size(layout, observation, full)
        return None
    panels = [_before_panel(observation)]
    if small := large.overview(image, pyramid, blur, options):
        after = _restored_panel(full, OnDemand(overview=small.result.image, request=full.request))
        panels = _marked(panels[0], after, small, pyramid.step)
    if small and not full.download:
        _wipe(layout, panels, ":screen")
        with layout.download:
            downloads.offer_to_make(_ask_for_download)
        with layout.below.container():
            st.caption(_AT_SCREEN_SIZE)
            restore_views.summary(observation, small, technical=False)
        return None
    words = "The full size is on its way." + " Your download will start by itself." * bool(full.download)
    _show_interim(layout, panels, ":screen", words)

    def finish() -> None:
        with layout.below, widgets.showing_errors():
            _show_full_size(layout, observation, full)

    return finish


def _show_solution(layout: Layout, observation: Observation, solution: Solution, label: str) -> None:
    after = result_panels.stretched_panel(solution.key, label, solution.result.image)
    _show_result(layout, observation, solution, after, partial(np.asarray, solution.result.image))


def _while_reading(layout: Layout, experiment: Experiment, observation: Observation) -> None:
    """Show the blurred picture, which goes on taking taps, until it has been read."""
    if not focusing.is_read(experiment, observation):
        layout.headline.markdown(
            "Reading the blur at every point… This is done once, so further taps are quicker."
        )
        _show_interim(layout, [_before_panel(observation, "Your picture")], ":reading", "")
        focusing.reading(experiment, observation)


def _show_picture(
    layout: Layout,
    experiment: Experiment,
    observation: Observation,
    found: Estimate | None,
    where: Where | None,
) -> None:
    if where and observation.large_image:
        _show_full_size(layout, observation, focusing.full_size(experiment, observation, where))
    elif where:
        _show_solution(layout, observation, focusing.solve(experiment, observation), "Restored")
    elif changes_nothing(found) and experiment.is_photograph:
        _show_unchanged(layout, observation)
    elif observation.large_image:
        state.visit().deferred = _show_large(layout, experiment, observation)
    else:
        if (draft := results.quick_draft(experiment, observation)) is not None:
            small = Panel.of("Draft", draft, result_panels.icc_profile())
            rough = small.as_overview_of(observation.blurred.shape, Tiles(step=results.DRAFT_STEP))
            words = (
                "The server is busy, so this is a quick draft. The finished picture and its scores follow."
            )
            _show_interim(layout, [_before_panel(observation), rough], ":draft", words)
            scheduler.lower_priority()
        solution = results.solve_experiment(experiment, observation)
        _show_solution(layout, observation, solution, "Unchanged" if changes_nothing(found) else "Restored")


def show(layout: Layout, experiment: Experiment, observation: Observation) -> None:
    """Draw the view, for a photograph its headline, and for an upload its Strength and alternative blurs."""
    where = focusing.where_of(experiment, observation)
    found = results.full_estimate(observation) if experiment.assumed == "auto" and not where else None
    layout = replace(layout, tapping=_tapping(experiment, found, where))
    if where:
        _while_reading(layout, experiment, observation)
    if experiment.is_photograph or where:
        layout.headline.markdown(headline(experiment, observation))
    if experiment.simulated:
        _show_picture(layout, experiment, observation, found, where)
        return
    beside = layout.beside.container()
    if not (found and found.model == "none"):
        with beside:
            controls.strength()
    _show_picture(layout, experiment, observation, found, where)
    with beside, widgets.showing_errors():
        candidates.show_alternatives(experiment, observation)
