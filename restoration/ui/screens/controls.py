"""The controls, in the order of the story: picture, blur, edges, method."""

from __future__ import annotations

from functools import partial

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from ... import psf
from ...boundaries import BOUNDARIES
from ...errors import RestorationError
from ...estimate.found import SURE, Estimate
from ...files.formats import FORMAT_NAMES
from ...methods import METHODS
from ...numerics.arrays import Array
from ...pipeline.choices import objection
from ...simulate.camera import CAMERA
from ...simulate.scenes import SCENES
from ..experiment.fields import FIELDS
from ..experiment.record import assuming
from ..experiment.upload import Upload
from ..parts import inbox, render, widgets
from ..session import outcomes, state, subjects
from . import large_picture


def _take_picture(name: str, content: bytes, page: int = 0) -> None:
    """If the file is refused, the last picture stays."""
    upload = Upload.of(name, content, page, replacing=state.experiment().upload)
    state.change(dict.fromkeys(("assumed", "smoothing")) | large_picture.first_window(upload), upload=upload)


def _turn_page(page: int) -> None:
    if upload := state.experiment().upload:
        inbox.attempt("picture", partial(_take_picture, page=page - 1), (upload.name, upload.content))


def _own_picture(source: str) -> None:
    if source == "camera":
        inbox.receive("picture", "Take a photograph", _take_picture, st.camera_input)
    else:
        inbox.receive("picture", "Your picture", _take_picture, help=FORMAT_NAMES)
    upload = state.experiment().upload
    if upload is None:
        st.caption("Until you add one, the sample stays on show. Your picture is kept in memory only.")
        return
    (height, width), facts = upload.stored.shape[:2], upload.stored.facts
    inbox.holding(
        "picture",
        f"{upload.name} · {width} × {height}",
        lambda: state.change({"source": "sample"}, upload=None),
        "Remove the picture and all that was made from it.",
    )
    if facts.pages > 1:
        st.number_input("Page", 1, facts.pages, **widgets.tied("page", upload.page + 1, _turn_page))
    for note in facts.notes:
        st.caption(widgets.plain(note))
    widgets.buttons("upload")
    if box := subjects.window(state.experiment()):
        large_picture.overview(upload, box)


def picture() -> None:
    source = widgets.buttons("source")
    if source in ("upload", "camera"):
        _own_picture(source)
        return
    scene = SCENES[widgets.field(source, hide_title=True)]
    for setting in scene.settings:
        widgets.field(f"{scene.name}.{setting.name}")


def show_kernel(place: DeltaGenerator, kernel: Array) -> None:
    size = f"{kernel.shape[1]} × {kernel.shape[0]}"
    place.html(
        f'<img src="{render.data_url(render.kernel_picture(kernel))}" alt="The blur kernel, {size} pixels" '
        'style="width:100%;image-rendering:pixelated;border-radius:6px">'
        '<div style="font-size:.75rem;line-height:1.2;opacity:.8">One point of light becomes this</div>'
    )


def adopt(estimate: Estimate) -> None:
    """Make an estimate the blur to undo, so that it can be adjusted."""
    if estimate.params:
        state.change(assuming(estimate.model, estimate.params))
    else:
        state.change({"assumed": "own"}, measured=estimate.kernel)


def _found(estimate: Estimate) -> None:
    with st.container(horizontal=True, wrap=False, gap="medium"):
        with st.container():
            st.markdown(f"**{widgets.plain(estimate.summary)}**")
            if not estimate.reason:
                st.caption(f"Confidence {estimate.confidence:.0%}")
            if estimate.params:
                st.button("Adjust it", on_click=adopt, args=(estimate,))
        if estimate.model != "none":
            show_kernel(st.container(width=96), estimate.kernel)
    if estimate.confidence < SURE and estimate.alternatives:
        st.caption("You could also try:")
        with st.container(horizontal=True):
            for index, other in enumerate(estimate.alternatives[:3]):
                st.button(other.title, f"try:{index}", on_click=adopt, args=(other,))


def blur(prefix: str, finding: bool = False, preview: bool = True) -> None:
    """The kind of blur and its sizes, beside a live picture of the kernel."""
    experiment = state.experiment()
    choices = dict(FIELDS[prefix].choices or {})
    if experiment.measured is None:
        choices.pop("own", None)
    if not experiment.simulated or finding:
        del choices["true"]
    name = experiment.assumed if prefix == "assumed" else experiment[prefix]
    name = name if name in choices else "auto"
    st.selectbox(
        FIELDS[prefix].title,
        list(choices),
        format_func=choices.__getitem__,
        label_visibility="collapsed"
        if prefix == "blur" or not experiment.simulated or finding
        else "visible",
        **widgets.bound(prefix, name),
    )
    if name == "auto" and preview:
        with widgets.refusals():
            _found(outcomes.estimate(subjects.subject(experiment)))
    elif name == "own" and experiment.measured is not None:
        show_kernel(st.container(width=96), experiment.measured)
    if name not in psf.BLURS:
        return
    with st.container(horizontal=True, wrap=False, gap="medium"):
        with st.container():
            for setting in psf.BLURS[name].settings:
                if setting.choices is None:
                    widgets.field(f"{prefix}.{setting.name}")
        show_kernel(st.container(width=96), experiment.kernel(prefix))


def _sampling(prefix: str) -> None:
    name = state.experiment().assumed if prefix == "assumed" else state.experiment()[prefix]
    for setting in psf.BLURS[name].settings if name in psf.BLURS else ():
        if setting.choices is not None:
            widgets.field(f"{prefix}.{setting.name}")


def picture_and_blur(first: DeltaGenerator, second: DeltaGenerator) -> None:
    with first:
        st.subheader("1 · Picture", anchor="picture")
        picture()
    with second:
        _blur_and_camera()


def folded_picture_and_blur() -> None:
    """For pages that need their whole width for pictures."""
    if section := widgets.folded("Change the picture or the blur", "picture"):
        first, second = section.columns(2, gap="large")
        picture_and_blur(first, second)


def _blur_and_camera() -> None:
    experiment = state.experiment()
    if not experiment.simulated:
        st.subheader("2 · Blur to undo", anchor=False)
        blur("assumed")
        return
    st.subheader("2 · Blur to simulate", anchor=False)
    blur("blur")
    if experiment.assumed != "true":
        blur("assumed")
    if section := widgets.folded("Noise and camera", "camera"):
        with section:
            for setting in CAMERA.settings:
                widgets.field(f"camera.{setting.name}")
            _sampling("blur")
            if experiment.assumed == "true":
                blur("assumed")


def strength() -> None:
    def words(step: int) -> str:
        return f"{'Smoother' if step > 0 else 'Sharper'} {abs(step)}" if step else "Automatic"

    experiment, setting = state.experiment(), FIELDS["smoothing"]
    method = METHODS[experiment["method"]]
    automatic = method.follows_noise(experiment.settings(method.name, method))
    st.select_slider(
        setting.title,
        range(int(setting.limits[0]), int(setting.limits[1]) + 1),
        format_func=words,
        help=setting.help
        if automatic
        else "This method has nothing that is left to be chosen from the noise.",
        disabled=not automatic,
        **widgets.bound("smoothing"),
    )


def edges_and_method() -> None:
    experiment = state.experiment()
    try:
        kernel = outcomes.assumed_kernel(experiment, subjects.subject(experiment))
    except RestorationError:  # the picture's own place says why
        kernel = experiment.kernel("blur")
    method, boundary = METHODS[experiment["method"]], BOUNDARIES[experiment["boundary"]]
    st.subheader("3 · Edges of the frame", anchor=False)
    widgets.menu("boundary", BOUNDARIES, lambda other: objection(method, other, kernel))
    st.subheader("4 · Method", anchor=False)
    widgets.menu("method", METHODS, lambda other: objection(other, boundary, kernel))
    strength()
    if section := widgets.folded("Bring out faint detail", "display"):
        with section:
            for name in ("black", "white", "equalise"):
                widgets.field(f"display.{name}")
            st.caption("This changes the before/after view only, not the download.")
    if section := widgets.folded("Expert settings and formulas", "expert"):
        with section:
            for name in ("noise", "gamma", "dust", "highlights", "overlays"):
                widgets.field(name)
            if not experiment.simulated:
                _sampling("assumed")
            for prefix, entry in ((method.name, method), ("boundary", boundary)):
                st.markdown(f"**{widgets.label_of(entry)}**")
                widgets.formula(entry)
                for setting in entry.settings:
                    widgets.field(f"{prefix}.{setting.name}")
