"""The regions of the view Subjects: rectangles that are each restored with a blur of their own."""

from __future__ import annotations

from collections.abc import Iterable, Mapping

import streamlit as st

from ... import psf
from ...estimate.types import Estimate
from ...numerics.arrays import Array
from ...regions import Rectangle, box_of
from ..components import viewer, widgets
from ..experiment.model import Experiment
from ..experiment.region_list import KERNEL, KINDS, MAX_REGIONS, Region, parse, serialised
from ..session import inputs, results, state
from ..session.cache import digest
from ..session.inputs import FullImage, Observation
from ..session.results import Solution
from ..session.state import Drag
from . import candidates

_MIN_SIDE = 24  # pixels


def _store(regions: list[Region], new: Mapping[str, Array] | None = None) -> None:
    """Write the regions to the experiment, with those of the old and ``new`` kernels that they name."""
    known, names = {**state.experiment().kernels, **(new or {})}, {region.kernel_name for region in regions}
    state.change(
        {"regions": serialised(regions)}, kernels={name: known[name] for name in known if name in names}
    )


def add(drag: Drag) -> None:
    """Make a dragged box a new region."""
    regions, rectangle = parse(state.experiment()["regions"]), viewer.rectangle_of(drag)
    if min(rectangle[2:]) < _MIN_SIDE or len(regions) >= MAX_REGIONS:
        st.toast(f"There can be {MAX_REGIONS} regions, each at least {_MIN_SIDE} pixels each way.")
    else:
        _store([*regions, Region(rectangle)])


def _blur_spec(kind: str, values: Iterable[float]) -> str:
    """A blur in the text form of ``psf.parse``, such as ``motion:15,30``."""
    return ":".join(filter(None, (kind, ",".join(f"{value:.6g}" for value in values))))


def _blur_for(kind: str, guesses: list[Estimate]) -> tuple[str, dict[str, Array]]:
    """The text form of a newly chosen blur, and any kernel that it names. A digit picks a guess."""
    if kind.isdigit() and candidates.is_parametric(guess := guesses[int(kind)]):
        return _blur_spec(guess.model, guess.params.values()), {}
    if kind.isdigit() or kind == KERNEL:
        kernel = guesses[int(kind)].kernel if kind.isdigit() else state.experiment().measured
        assert kernel is not None
        return f"{KERNEL}:{digest(kernel)[:12]}", {digest(kernel)[:12]: kernel}
    suggested = next((guess.params for guess in guesses if guess.model == kind), {})
    return _blur_spec(kind, suggested.values()), {}


def _row(regions: list[Region], index: int, part: Observation | None) -> None:
    """Draw one region's controls. Their keys include the region, so they reset when it changes."""
    region, experiment = regions[index], state.experiment()
    regional, key = region.experiment(experiment), f"region:{index}:{region}"
    found = part and results.estimate(part)
    guesses = candidates.ranked(found) if found else []
    kinds = {
        kind: title for kind, title in KINDS.items() if kind != KERNEL or experiment.measured is not None
    }
    kinds |= {str(number): f"Found here: {candidates.title(guess)}" for number, guess in enumerate(guesses)}
    now = region.kind
    if region.kind == KERNEL:
        kinds[now := "kept"] = "The kernel that it has"
    with st.container(horizontal=True, vertical_alignment="bottom"):
        names = list(kinds)
        kind = st.selectbox(f"Region {index + 1}", names, names.index(now), kinds.__getitem__, key, width=250)
        values = []
        for setting in (psf.BLURS[now].setting(size) for size in region.sizes):
            low, high, value, step = map(
                setting.kind, (*setting.limits, region.sizes[setting.name], setting.step or 1)
            )
            digits = "%d" if setting.kind is int else "%g"
            values.append(
                st.number_input(setting.title, low, high, value, step, digits, key + setting.name, width=125)
            )
        with st.popover("Place"):
            titles = ("Left", "Top", "Width", "Height")
            left, top, width, height = (
                st.number_input(t, value=v, key=key + t)
                for t, v in zip(titles, region.rectangle, strict=True)
            )
        st.button("Remove", key + "remove", on_click=_store, args=(regions[:index] + regions[index + 1 :],))
    if found and regional.assumed == "auto":
        st.caption(widgets.escaped(f"{found.summary} Confidence {found.confidence:.0%}."))
    elif now in ("chosen", "kept"):
        st.caption(widgets.escaped(f"In use: {regional.blur_title('assumed')}."))
    blur, new = _blur_for(kind, guesses) if kind != now else (region.blur, {})
    if kind == now and values != list(region.sizes.values()):
        blur = _blur_spec(kind, values)
    if (changed := Region((left, top, width, height), blur)) != region:
        _store([*regions[:index], changed, *regions[index + 1 :]], new)
        st.rerun()


def restored(experiment: Experiment, source: Observation | FullImage) -> list[tuple[Rectangle, Solution]]:
    """Draw every region's controls, and return those that could be restored, with their solutions."""
    regions, parts = parse(experiment["regions"]), []
    for index, region in enumerate(regions):
        row, part = st.container(border=True), None
        with widgets.showing_errors():
            part = inputs.crop(source, box_of(region.rectangle, source.blurred.shape))
        with row:
            _row(regions, index, part)
        if part:
            with widgets.showing_errors():
                parts.append(
                    (region.rectangle, results.solve_experiment(region.experiment(experiment), part))
                )
    return parts
