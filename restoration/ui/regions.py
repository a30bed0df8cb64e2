"""The view in which parts of a picture are dragged out and restored, each with its own blur.

The regions are one field of text, so that they travel in links: ``left,top,width,height@blur;...``.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import streamlit as st

from .. import psf
from ..arrays import Array
from ..errors import RestorationError
from ..regions import Rectangle, box_of, paste
from ..tables import Settings
from . import state, viewer, views, widgets, work
from .experiment import Experiment, assuming
from .viewer import Drag, Panel
from .work import Subject

MOST, LEAST_SIDE = 6, 24
_KINDS = {
    "auto": "Find it for me",
    **{name: psf.BLURS[name].title for name in ("motion", "defocus", "gaussian")},
}


@dataclass(frozen=True)
class Region:
    rectangle: Rectangle
    blur: str = "auto"

    @property
    def sizes(self) -> tuple[str, Settings]:
        name, settings = ("auto", {}) if self.blur == "auto" else psf.parse(self.blur)
        return name, {key: value for key, value in settings.items() if key != "sampling"}

    def experiment(self, whole: Experiment) -> Experiment:
        return whole.but(assuming(*self.sizes))


def parse(text: str) -> list[Region]:
    regions = []
    for piece in list(filter(None, text.split(";")))[:MOST]:
        place, _, blur = piece.partition("@")
        try:
            left, top, width, height = map(int, place.split(","))
        except ValueError:
            raise RestorationError("A region must be four whole numbers. Draw it again.") from None
        regions.append(Region((left, top, width, height), blur))
        if regions[-1].sizes[0] not in _KINDS:
            raise RestorationError("A region's blur must be motion, defocus or gaussian. Choose again.")
    return regions


def _store(regions: list[Region]) -> None:
    state.change({"regions": ";".join(",".join(map(str, r.rectangle)) + f"@{r.blur}" for r in regions)})


def _add(regions: list[Region], drag: Drag) -> None:
    (left, right), (top, bottom) = (sorted(round(value) for value in drag[axis::2]) for axis in (0, 1))
    if min(right - left, bottom - top) < LEAST_SIDE or len(regions) >= MOST:
        st.toast(f"There can be {MOST} regions, each at least {LEAST_SIDE} pixels each way.")
    else:
        _store([*regions, Region((left, top, right - left, bottom - top))])


def _row(regions: list[Region], index: int, subject: Subject) -> None:
    """One region's controls. Their keys hold the region, so that they follow it when it changes."""
    region = regions[index]
    (name, settings), rectangle, blur = region.sizes, list(region.rectangle), region.blur
    with st.container(horizontal=True, vertical_alignment="bottom"):
        key, kinds = f"region:{index}:{region}", list(_KINDS)
        kind = st.selectbox(
            f"Region {index + 1}", kinds, kinds.index(name), _KINDS.__getitem__, key, width=170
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
        found = work.estimate(work.part(subject, box_of(region.rectangle, subject.blurred.shape)))
        if name == "auto":
            st.caption(widgets.plain(found.summary))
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


def view(experiment: Experiment, subject: Subject) -> Array:
    """Draw the view, and give the picture with its regions put back."""
    regions, stage = parse(experiment["regions"]), st.container()
    st.caption(
        "Drag a box round something with a blur of its own, such as a moving car. The rest stays as it is."
    )
    whole, shapes = subject.blurred.copy(), []
    for index, region in enumerate(regions):
        _row(regions, index, subject)
        with widgets.refusals():
            box = box_of(region.rectangle, whole.shape)
            shapes.append(viewer.outline(box, dashed=True))
            part = work.outcome(region.experiment(experiment), work.part(subject, box))
            paste(whole, part.result.image, region.rectangle)
    height, width = whole.shape[:2]
    middle = (width / 4, height / 4, 3 * width / 4, 3 * height / 4)
    st.button("Add a region in the middle", on_click=_add, args=(regions, middle))
    with stage:
        panel = replace(Panel.of("", whole, views.profile()), shapes=tuple(shapes))
        viewer.show(
            "main",
            [panel],
            group="picture",
            tool="box",
            on_drag=lambda drag: _add(regions, drag),
            tallest="55vh",
        )
    return whole
