"""The controls that pages share, in their order on screen: picture, blur, edges, method."""

from __future__ import annotations

import re
from collections.abc import Callable, Collection, Sequence
from contextlib import suppress
from functools import partial

import streamlit as st

from ... import psf
from ...boundaries import BOUNDARIES, Boundary
from ...errors import RestorationError
from ...estimate.types import SURE, Estimate
from ...methods import METHODS, Method
from ...pipeline.choices import incompatibility
from ..components import boundary_chooser, widgets
from ..experiment.fields import FIELDS
from ..experiment.model import Experiment, assumed_fields
from ..session import inputs, results, state
from . import blur_editors, candidates, picker


def _show_estimate(estimate: Estimate, has_headline: bool) -> None:
    if has_headline and estimate.model == "none":
        return
    with st.container(horizontal=True, wrap=False, gap="medium"):
        with st.container():
            st.markdown(
                widgets.escaped(estimate.title)
                if has_headline
                else f"**{widgets.escaped(estimate.summary)}**"
            )
            if not estimate.reason:
                st.caption(f"Confidence {estimate.confidence:.0%}")
            if estimate.params:
                fields = assumed_fields(estimate.model, estimate.params)
                st.button("Adjust it", on_click=state.change, args=(fields,))
        if estimate.model != "none":
            blur_editors.show_kernel(estimate.kernel)
    if not has_headline and estimate.confidence < SURE and estimate.alternatives:
        st.caption("You could also try:")
        with st.container(horizontal=True):
            for index, other in enumerate(estimate.alternatives[:3]):
                st.button(other.title, f"try:{index}", on_click=candidates.adopt, args=(other,))


def _search(experiment: Experiment, has_headline: bool) -> None:
    """Look for the blur, and show what was found."""
    place = st.empty()
    try:
        if not results.is_searched(observation := inputs.observe(experiment)):
            place.caption("Looking for it…")
        found = results.estimate(observation)
    except RestorationError:  # reported where the picture is drawn
        place.empty()
        return
    with place.container():
        _show_estimate(found, has_headline)


def blur(prefix: str, hide_true: bool = False, preview: bool = True, has_headline: bool = False) -> None:
    """Draw the choice of a blur and its parameters, beside its kernel. ``prefix`` is "blur" or "assumed".

    ``hide_true`` leaves out the simulated blur. ``preview`` runs the estimation and shows its answer, which
    ``has_headline`` shortens for a page that states it already.
    """
    experiment = state.experiment()
    choices = dict(FIELDS[prefix].choices or {})
    if experiment.measured is None:
        choices.pop("own", None)
    if experiment.is_photograph or hide_true:
        del choices["true"]
    name = experiment.assumed if prefix == "assumed" else experiment[prefix]
    name = name if name in choices else "auto"
    has_label = prefix != "blur" and experiment.simulated and not hide_true
    style = widgets.bound(prefix, name)
    style["label_visibility"] = "visible" if has_label else "collapsed"
    st.selectbox(FIELDS[prefix].title, list(choices), format_func=choices.__getitem__, **style)
    if name == "auto" and preview:
        _search(experiment, has_headline)
    elif name == "own" and experiment.measured is not None:
        blur_editors.show_kernel(experiment.measured)
    elif name in blur_editors.EDITORS:
        blur_editors.EDITORS[name](prefix)
    if name not in psf.BLURS or name in blur_editors.EDITORS:
        return
    with st.container(horizontal=True, wrap=False, gap="medium"):
        with st.container():
            for setting in psf.BLURS[name].settings:
                if setting.choices is None:
                    widgets.field(f"{prefix}.{setting.name}")
        blur_editors.show_kernel(experiment.kernel(prefix))


def _sampling(prefix: str) -> None:
    """Draw the choice of how a parametric kernel is sampled, if it has one."""
    name = state.experiment().assumed if prefix == "assumed" else state.experiment()[prefix]
    for setting in psf.BLURS[name].settings if name in psf.BLURS else ():
        if setting.choices is not None:
            widgets.field(f"{prefix}.{setting.name}")


def assumed_or_taps(**style: bool) -> None:
    """Draw the blur to undo, as ``blur`` does, or on Restore the taps that take its place."""
    if not state.experiment().where:
        blur("assumed", **style)
        return
    st.caption("The blur is read from the picture, where you tapped. To undo another blur, clear the taps.")
    st.button("Clear the taps", on_click=state.change, args=({"where": None},))


def say_taps_are_unused() -> None:
    """On a view or a page that ignores taps, say so if there are any."""
    if state.experiment().where:
        st.caption("Your taps are kept but not used here: this works with “Blur to undo”.")


def picture(**style: bool) -> None:
    """Draw the picker, or in its place what the layered scene is."""
    if not (layered := state.experiment().layered):
        picker.show(**style)
        return
    st.caption(f"{layered.explanation} It is simulated, so the truth is known.")
    st.button("Choose another picture", on_click=state.change, args=({"layered": None},))


def simulated_blur() -> None:
    """Draw the blur to simulate, which for a layered scene is set by its own settings."""
    if not (layered := state.experiment().layered):
        blur("blur")
        return
    for setting in layered.settings:
        widgets.field(f"{layered.name}.{setting.name}")


def folded_picture_and_blur() -> None:
    """Draw the picture's and the blur's controls in an expander, to leave the page's width free."""
    if section := widgets.lazy_expander("Picture and blur", "picture"):
        first, second = section.columns(2, gap="large")
        with first:
            st.subheader("1 · Picture", anchor="picture")
            picture()
        with second:
            blur_and_camera(partial(blur, "assumed"))


def blur_and_camera(assumed: Callable[[], None]) -> None:
    """Draw the blur to simulate with its camera, and the blur to undo, which ``assumed`` draws."""
    experiment = state.experiment()
    if not experiment.simulated:
        st.subheader("2 · Blur to undo", anchor=False)
        assumed()
        return
    st.subheader("2 · Blur to simulate", anchor=False)
    simulated_blur()
    is_folded = experiment.assumed == "true" and not experiment.where
    if not is_folded:
        assumed()
    widgets.field("camera.overlay")
    if section := widgets.lazy_expander("Noise and camera", "camera"):
        with section:
            for setting in experiment.camera_table.settings:
                if setting.name != "overlay":
                    widgets.field(f"camera.{setting.name}")
            if not experiment.layered:
                _sampling("blur")
            if is_folded:
                assumed()


def strength(among: Sequence[str] = ()) -> None:
    """Draw the Strength slider, enabled if it affects the experiment's method or any ``among`` these."""

    def words(step: int) -> str:
        return f"{'Smoother' if step > 0 else 'Sharper'} {abs(step)}" if step else "Automatic"

    experiment, setting = state.experiment(), FIELDS["smoothing"]
    methods = [METHODS[name] for name in among or [experiment["method"]]]
    automatic = any(method.follows_noise(experiment.settings(method.name, method)) for method in methods)
    hint = setting.help if automatic else "This method has nothing that is left to be chosen from the noise."
    steps, binding = range(int(setting.limits[0]), int(setting.limits[1]) + 1), widgets.bound("smoothing")
    st.select_slider(setting.title, steps, format_func=words, help=hint, disabled=not automatic, **binding)


def _incompatibility() -> Callable[[Method, Boundary], str | None]:
    """Why a pair does not suit the blur in use. Nothing is ruled out while that blur is unknown."""
    experiment = state.experiment()
    with suppress(RestorationError):  # reported where the picture is drawn
        observation = inputs.observe(experiment)
        if experiment.assumed != "auto" or results.is_searched(observation):
            return partial(incompatibility, kernel=results.assumed_kernel(experiment, observation))
    return lambda method, boundary: None


def boundary_buttons() -> None:
    """Draw the choice of a boundary."""
    boundary_chooser.one(partial(_incompatibility(), METHODS[state.experiment()["method"]]))


def method_menu() -> None:
    """Draw the choice of a method."""
    boundary, why_not = BOUNDARIES[state.experiment()["boundary"]], _incompatibility()
    chosen = widgets.menu("method", METHODS, lambda other: why_not(other, boundary))
    formula_editor([chosen.name])


def formula_editor(methods: Collection[str]) -> None:
    """Draw the visitor's own filter, if it is among these methods, and the sliders that it names."""
    if "formula" in methods:
        response = widgets.field("formula.response")
        for name in sorted({"k", "a", "b"} & set(re.findall(r"\w+", response))):
            widgets.field(f"formula.{name}")


def contrast() -> None:
    """Draw the black point, the white point and the equaliser."""
    for name in ("black", "white", "equalise"):
        widgets.field(f"display.{name}")


def further_settings(with_contrast: bool = True) -> None:
    """Draw the expanders for contrast, and for expert settings and formulas."""
    experiment = state.experiment()
    method, boundary = METHODS[experiment["method"]], BOUNDARIES[experiment["boundary"]]
    if with_contrast and (section := widgets.lazy_expander("Bring out faint detail", "display")):
        with section:
            contrast()
            st.caption("This changes the before/after view, and the download “As shown”.")
    if section := widgets.lazy_expander("Expert settings and formulas", "expert"):
        with section:
            for name in ("noise", "gamma", "dust", "highlights", "overlays", "fill"):
                widgets.field(name)
            if not experiment.simulated:
                _sampling("assumed")
            for prefix, entry in ((method.name, method), ("boundary", boundary)):
                st.markdown(f"**{widgets.label_of(entry)}**")
                widgets.formula(entry)
                for setting in entry.settings if entry.name != "formula" else ():  # it has its own editor
                    widgets.field(f"{prefix}.{setting.name}")
