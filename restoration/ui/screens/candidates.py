"""Choosing among candidate blurs by eye: each is previewed on a crop, and one tap adopts it."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np
import streamlit as st

from ... import psf
from ...blur.motion import LENGTH_LIMITS
from ...estimate.check import Mismatch, mismatch
from ...estimate.types import SURE, Candidate, Estimate
from ...numerics.arrays import Array, Box
from ...numerics.resample import resized, shrunk_shape
from ...pipeline.taps import Tap
from ...problem.mask import Mask
from ...problem.monitor import Progress
from ...problem.problem import informative_region
from ..components import result_panels, viewer, widgets
from ..experiment.model import Experiment, assumed_fields
from ..session import focusing, inputs, results, state
from ..session.cache import digest
from ..session.inputs import Observation
from ..session.results import Solution
from ..session.state import Drag

_MAX_CANDIDATES = 4  # one row of previews
_MIN_SIDE = 260  # pixels of the crop that candidates are tried on
_BLURS_PER_SIDE = 4  # the crop is at least this many kernels wide, so that boundary effects do not fill it
_PREVIEW_SIDE = 440  # pixels: a larger crop is downscaled, since its preview is small


@dataclass(frozen=True, kw_only=True)
class Option:
    """A candidate blur, as it is offered."""

    label: str
    blur: Array | Estimate | Tap  # a tap has its motion, and its point is in the previews' crop
    adopt: Callable[[], None] | None  # None for the one in use


def is_parametric(estimate: Estimate) -> bool:
    """Whether the estimate's parameters reproduce its kernel. A free-form one's only approximate it."""
    if not estimate.params:
        return False
    made = psf.make(estimate.model, **estimate.params)
    return made.shape == estimate.kernel.shape and np.allclose(made, estimate.kernel)


def title(estimate: Estimate) -> str:
    return estimate.title + ", uneven" * (bool(estimate.params) and not is_parametric(estimate))


def adopt(estimate: Estimate) -> None:
    """Make an estimate the blur to deconvolve."""
    if is_parametric(estimate):
        state.change(assumed_fields(estimate.model, estimate.params))
    else:
        state.change({"assumed": "own"}, measured=estimate.kernel)


def ranked(found: Estimate) -> list[Estimate]:
    """The best few blurs among an estimate and its alternatives, best first."""
    return [each for each in (found, *found.alternatives) if each.model != "none"][:_MAX_CANDIDATES]


def _preview_side(blur_size: float) -> int:
    return max(_MIN_SIDE, int(_BLURS_PER_SIDE * blur_size))


def box_round(observation: Observation, point: Sequence[float], blur_size: float) -> Box:
    """The crop round a point (x, y) for previews of blurs up to this size."""
    (height, width), side = observation.uncropped.blurred.shape[:2], _preview_side(blur_size)
    left, top = (
        int(np.clip(at - side // 2, 0, max(n - side, 0)))
        for at, n in zip(point, (width, height), strict=True)
    )
    return slice(top, min(top + side, height)), slice(left, min(left + side, width))


def _preview_box(observation: Observation, found: Estimate, least: int = 0) -> Box:
    """The crop for previews: centred where the visitor tapped, or else the most detailed one."""
    image, point = observation.uncropped, [state.experiment()[f"part.{axis}"] for axis in "xy"]
    widest = max([least, *(max(each.kernel.shape) for each in ranked(found))])
    if None not in point:
        return box_round(observation, point, widest)
    key = image.key.child("detail", side := _preview_side(widest))
    return key.cached(lambda: informative_region(image.blurred, side, image.masking.observed()))


def _picked(drag: Drag) -> None:
    state.change({"part.x": round(drag[2]), "part.y": round(drag[3])})


def _crop_selector(observation: Observation, box: Box) -> None:
    """Draw a small picture with the previews' crop outlined. A tap moves the crop."""
    marked = replace(result_panels.uncropped_panel(observation, ""), shapes=(viewer.outline(box),))
    viewer.show("picker", [marked], max_height="20vh", tools=False, tool="point", on_drag=_picked)


def previews(
    key: str, experiment: Experiment, crop: Observation, options: Sequence[Option], columns: int
) -> None:
    """Draw the crop restored with each option, above a button that adopts it."""
    defaults = experiment.updated({"method": None}).options  # the chosen method may not suit every candidate
    settings = {name: defaults[name] for name in ("method", "gamma", "dust")}
    shape = crop.blurred.shape
    step = -(-max(shape[:2]) // _PREVIEW_SIDE)
    pixels = resized(crop.blurred, shrunk := shrunk_shape(shape, step))
    masking = crop.masking.mapped(lambda mask: np.asarray(Mask(mask).resized(shrunk).observed))
    small = Observation(crop.key.child(step), pixels, masking)

    def tried(blur: Array | Estimate | Tap) -> Solution:
        if isinstance(blur, tuple):
            x, y, length, angle = blur
            tap = x // step, y // step, max(length / step, LENGTH_LIMITS[0]), angle
            return results.solve(small, None, focusing.reading(experiment, small), **settings, where=[tap])
        smaller = results.downscaled_blur(blur, step, shape, small.blurred.shape) if step > 1 else blur
        return results.solve(small, smaller, **settings)

    with st.container(key=f"panels-{columns}-{key}"):
        for index, option in enumerate(options):
            with st.container(gap="xxsmall"), widgets.showing_errors():
                panel = result_panels.restored_panel(tried(option.blur), option.label)
                viewer.show(f"{key}{index}", [panel], group=key, tools=False, on_click=option.adopt)
                label = "Use this" if option.adopt else "In use"
                st.button(label, f"{key}:{index}", on_click=option.adopt, disabled=not option.adopt)


def _options(experiment: Experiment, found: Estimate) -> list[Option]:
    def option(each: Estimate) -> Option:
        if each is found:  # adopted as "auto", which keeps any kernel field
            in_use, take = experiment.assumed == "auto", lambda: state.change({"assumed": "auto"})
        else:
            numbers = assumed_fields(each.model, each.params) if is_parametric(each) else {"assumed": "own"}
            in_use = all(experiment[name] == value for name, value in numbers.items()) and (
                is_parametric(each) or np.array_equal(each.kernel, experiment.kernel("assumed"))
            )
            take = lambda: adopt(each)  # noqa: E731
        return Option(label=title(each), blur=replace(each, _field=None), adopt=None if in_use else take)

    return list(map(option, ranked(found)))


def show_all(experiment: Experiment, observation: Observation) -> None:
    """Draw previews of the blur in use and of the estimated candidates."""
    found, kernel = results.full_estimate(observation), results.assumed_kernel(experiment, observation)
    options = _options(experiment, found)
    if all(option.adopt for option in options):
        label = "Unchanged" if experiment.assumed == "auto" else experiment.blur_title("assumed")
        blur = found if experiment.assumed == "auto" else experiment.kernel("assumed")
        options = [Option(label=label, blur=blur, adopt=None), *options[: _MAX_CANDIDATES - 1]]
    crop = inputs.crop(observation.uncropped, _preview_box(observation, found, max(kernel.shape)))
    previews("candidate", experiment, crop, options, columns=4)


def given_blur(experiment: Experiment, shape: tuple[int, ...] | None = None) -> Candidate | None:
    """The blur that the visitor chose, for a picture of this shape. None if it is left to the search."""
    if experiment.assumed == "auto":
        return None
    model, params = experiment.blur("assumed", shape)
    return Candidate(model=model, params=params, kernel=experiment.kernel("assumed", shape))


def mismatch_warning(experiment: Experiment, observation: Observation) -> None:
    """Warn if the picture's spectrum contradicts the chosen blur, and offer one that fits."""
    if not (given := given_blur(experiment)):
        return
    key = observation.key.child("mismatch", digest(given.kernel), sorted(given.params.items()))

    def check(progress: Progress) -> Mismatch | None:
        return mismatch(inputs.scene_pixels(observation), given, observation.uncropped.blurred.shape)

    if found := key.cached_with_progress("Checking the blur", check):
        st.warning(widgets.escaped(found.note))
        if found.offer:
            offer = found.offer.estimate(1)
            st.button(f"Use {widgets.escaped(offer.title)}", "mismatch", on_click=adopt, args=(offer,))


def show_alternatives(experiment: Experiment, observation: Observation) -> None:
    """Draw previews of the other candidates, inside an expander if the estimate is confident."""
    if experiment.where or not results.is_searched(observation):
        return
    found = results.full_estimate(observation)
    if not found.alternatives:
        if found.model == "none" and experiment.assumed == "auto":
            st.markdown("Did one thing move? Tap it, or box a sign under **Read this**.")
        return
    if found.model != "none" and found.confidence >= SURE:
        if not (section := widgets.lazy_expander("Not right? Try our other guesses", "guesses")):
            return
    else:
        section = st.container()
        section.subheader("Does one of these look right?", anchor=False)
    with section:
        st.caption("Each guess is tried on the marked part. Tap this small picture to mark another.")
        _crop_selector(observation, box := _preview_box(observation, found))
        crop = inputs.crop(observation.uncropped, box)
        previews("candidate", experiment, crop, _options(experiment, found), columns=2)
