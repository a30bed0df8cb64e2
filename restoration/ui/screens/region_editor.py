"""The view in which parts of a picture are dragged out and restored, each with its own blur."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

import streamlit as st

from ... import psf
from ...numerics.arrays import Array, Box
from ...regions import box_of, paste_within
from ..experiment.record import Experiment
from ..experiment.region_list import KINDS, MOST, Region, parse
from ..parts import result_panels, viewer, widgets
from ..parts.viewer import Panel
from ..session import outcomes, state, subjects
from ..session.state import Drag
from ..session.subjects import Photograph, Subject

LEAST_SIDE = 24


def _store(regions: list[Region]) -> None:
    state.change({"regions": ";".join(",".join(map(str, r.rectangle)) + f"@{r.blur}" for r in regions)})


def _add(regions: list[Region], drag: Drag) -> None:
    (left, right), (top, bottom) = (sorted(round(value) for value in drag[axis::2]) for axis in (0, 1))
    if min(right - left, bottom - top) < LEAST_SIDE or len(regions) >= MOST:
        st.toast(f"There can be {MOST} regions, each at least {LEAST_SIDE} pixels each way.")
    else:
        _store([*regions, Region((left, top, right - left, bottom - top))])


def _row(regions: list[Region], index: int, subject: Subject | Photograph) -> None:
    """One region's controls. Their keys hold the region, so that they follow it when it changes."""
    region = regions[index]
    (name, settings), rectangle, blur = region.sizes, list(region.rectangle), region.blur
    with st.container(horizontal=True, vertical_alignment="bottom"):
        key, kinds = f"region:{index}:{region}", list(KINDS)
        kind = st.selectbox(
            f"Region {index + 1}", kinds, kinds.index(name), KINDS.__getitem__, key, width=170
        )
        values = []
        for setting in (psf.BLURS[name].setting(size) for size in settings):
            low, high = map(float, setting.limits)
            values.append(
                st.number_input(
                    setting.title,
                    low,
                    high,
                    settings[setting.name],
                    float(setting.step or 1),
                    "%g",
                    key + setting.name,
                    width=125,
                )
            )
        with st.popover("Place"):
            titles = ("Left", "Top", "Width", "Height")
            rectangle = [
                st.number_input(t, value=v, key=key + t) for t, v in zip(titles, rectangle, strict=True)
            ]
        st.button("Remove", key + "remove", on_click=_store, args=(regions[:index] + regions[index + 1 :],))
    with widgets.refusals():
        found = outcomes.estimate(subjects.part(subject, box_of(region.rectangle, subject.blurred.shape)))
        if name == "auto":
            st.caption(widgets.plain(f"{found.summary} Confidence {found.confidence:.0%}."))
        if kind != name:  # start from what the picture suggests for that kind
            values = [v for e in (found, *found.alternatives) if e.model == kind for v in e.params.values()]
    if kind != name or values != list(settings.values()):
        blur = kind + (
            ":" + ",".join(f"{value:.4g}" for value in values) if values and kind != "auto" else ""
        )
    changed = Region((rectangle[0], rectangle[1], rectangle[2], rectangle[3]), blur)
    if changed != region:
        _store([*regions[:index], changed, *regions[index + 1 :]])
        st.rerun()


def view(experiment: Experiment, subject: Subject) -> Callable[[], Array]:
    """Draw the view, and give the way to the picture with its regions put back.

    Regions are placed on the whole photograph, of which a large one shows only its window.
    """
    regions, stage, photograph = parse(experiment["regions"]), st.container(), subject.whole or subject
    height, width = subject.blurred.shape[:2]
    window = (subject.whole and subjects.window(experiment)) or (slice(0, height), slice(0, width))
    top, left = window[0].start, window[1].start
    st.caption(
        "Drag a box round something with a blur of its own, such as a moving car. The rest stays as it is."
    )
    parts, shapes = [], []
    for index, region in enumerate(regions):
        _row(regions, index, photograph)
        with widgets.refusals():
            box = box_of(region.rectangle, photograph.blurred.shape)
            tag, place = viewer.outline(box, dashed=True)
            shapes.append((tag, place | {"x": place["x"] - left, "y": place["y"] - top}))
            part = outcomes.outcome(region.experiment(experiment), subjects.part(photograph, box))
            parts.append((part.result.image, region.rectangle))

    def mended(view: Box) -> Array:
        pixels = photograph.blurred[view].copy()
        for image, rectangle in parts:
            paste_within(pixels, view, photograph.blurred.shape, image, rectangle)
        return pixels

    def add(drag: Drag) -> None:
        _add(regions, (drag[0] + left, drag[1] + top, drag[2] + left, drag[3] + top))

    middle = (width / 4, height / 4, 3 * width / 4, 3 * height / 4)
    st.button("Add a region in the middle", "region:add", on_click=add, args=(middle,))
    with stage:
        panel = replace(Panel.of("", mended(window), result_panels.profile()), shapes=tuple(shapes))
        viewer.show("main", [panel], group="picture", tool="box", on_drag=add, tallest="55vh")
    return lambda: mended((slice(0, photograph.blurred.shape[0]), slice(0, photograph.blurred.shape[1])))
