"""Widgets made from the tables, and bound to the fields of the experiment."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from itertools import groupby
from typing import Any

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from ...errors import RestorationError
from ...numerics.arrays import Array
from ...tables import Entry
from ..experiment.fields import FIELDS
from ..places import ASSETS
from ..session import state

_MENU_FOCUS = (ASSETS / "menu_focus.js").read_text(encoding="utf-8")
SOURCES = {
    "Lim": "Lim, Tan and Tan, *Edge errors in inverse and Wiener filter restorations*, 1991.",
    "McDonnell": "M. J. McDonnell's thesis on image restoration, University of Canterbury, about 1975.",
    "Jiang": "Jiang and others, *Comparison of motion-blurred image restoration "
    "using Wiener filter and spatial difference technique*.",
    "Koo": "Koo and Bose, *Spatial restoration with reduced boundary error*.",
    "Soliman": "A. Soliman's lecture slides, *Linear image restoration*.",
}


def plain(text: object) -> str:
    """Text that Markdown shows as it is, whatever it holds."""
    unlinked = re.sub(r"([:@.])(?=[^\s\d])", "\\1\u2060", " ".join(str(text).split()))
    return re.sub(r"([!-/:-@\[-`{-~])", r"\\\1", unlinked)


def refuse(error: object) -> None:
    st.error(plain(error), icon=":material/block:")


@contextmanager
def refusals() -> Iterator[None]:
    """Show a refusal here, and carry on with the rest of the page."""
    try:
        yield
    except RestorationError as error:
        refuse(error)


def stage_and_controls(sticky: bool = True) -> tuple[DeltaGenerator, DeltaGenerator]:
    """The picture's column, which comes first on a phone, and the controls' column."""
    left, right = st.columns([2.1, 1], gap="large")
    return left.container(key="stage" if sticky else "tall-stage"), right.container(key="controls")


def tied(key: str, value: Any, changed: Callable[[Any], None]) -> dict[str, Any]:
    """The keywords that make a widget show a value that is kept elsewhere, and report a new one."""
    if key not in st.session_state or st.session_state[key] != value:
        st.session_state[key] = value
    return {"key": key, "on_change": lambda: changed(st.session_state[key])}


def bound(name: str, shown: Any = None, twin: bool = False) -> dict[str, Any]:
    """The keywords that tie a widget to a field. The experiment outlives the widget, so it leads.

    A ``twin`` is a second widget for a field that may have one elsewhere on the page.
    """
    key, value = f"{'twin' if twin else 'field'}:{name}", state.experiment()[name] if shown is None else shown
    return tied(key, value, lambda new: state.change({name: new}))


def field(name: str, *, title: str | None = None, hide_title: bool = False, disabled: bool = False) -> Any:
    """The widget that suits a field, and the field's value."""
    setting, value = FIELDS[name], state.experiment()[name]
    label = title or setting.title
    common: dict[str, Any] = {"help": setting.help or None, "disabled": disabled}
    common["label_visibility"] = "collapsed" if hide_title else "visible"
    low, high = setting.usual or setting.limits
    if setting.choices is not None:
        st.selectbox(
            label, list(setting.choices), format_func=setting.choices.__getitem__, **common, **bound(name)
        )
    elif setting.kind is bool:
        st.toggle(label, **common, **bound(name))
    elif setting.kind is str:
        st.text_input(label, max_chars=int(high), **common, **bound(name))
    elif setting.default is None:
        least, most = (setting.kind(min(limit, 1e15)) for limit in setting.limits)
        step = 1 if setting.kind is int else (value or low) / 2
        digits = "%d" if setting.kind is int else "%.4g"
        st.number_input(
            label,
            least,
            most,
            value=None,
            step=step,
            format=digits,
            placeholder="Automatic",
            **common,
            **bound(name),
        )
    elif setting.step is None:
        st.select_slider(
            label, sorted({*setting.stops(), value}), format_func="{:g}".format, **common, **bound(name)
        )
    else:
        low, high, step = (setting.kind(v) for v in (min(low, value), max(high, value), setting.step))
        digits = "%d" if setting.kind is int else "%g"
        st.slider(label, low, high, step=step, format=digits, **common, **bound(name))
    return value


def buttons(
    name: str, *, show_title: bool = False, among: Mapping[str, str] | None = None, twin: bool = False
) -> str:
    """A choice as a row of buttons; ``among`` narrows or renames the choices."""
    setting = FIELDS[name]
    choices = among or setting.choices or {}
    value = state.experiment()[name] if state.experiment()[name] in choices else next(iter(choices))
    st.segmented_control(
        setting.title,
        list(choices),
        format_func=choices.__getitem__,
        required=True,
        wrap=True,
        label_visibility="visible" if show_title else "collapsed",
        **bound(name, value, twin),
    )
    return value


def label_of(entry: Entry) -> str:
    """Plain words first, the technical name second."""
    return f"{entry.title} ({entry.name})"


def menu(name: str, entries: Mapping[str, Entry], objection: Callable[[Any], str | None]) -> Entry:
    """The recommended few, with the rest grouped behind a button and greyed out where they do not suit."""
    chosen = entries[state.experiment()[name]]
    short = [e.name for e in entries.values() if e.group == "Recommended" or e is chosen]
    with st.container(horizontal=True, wrap=False):
        st.selectbox(
            FIELDS[name].title,
            short,
            format_func=lambda option: label_of(entries[option]),
            label_visibility="collapsed",
            **bound(name),
        )
        more = st.popover("More", key=f"more:{name}", on_change="rerun")

    def pick(entry: Entry) -> None:
        state.change({name: entry.name})
        st.session_state[f"more:{name}"] = False

    others = [e for e in entries.values() if e.group != "Recommended"]
    # Closed, it holds just one entry: that is quick, and the keyboard's focus has somewhere to go.
    for group, members in groupby(others if more.open else others[:1], lambda e: e.group):
        more.markdown(f"#### {group}", anchors=False)
        for entry in members:
            reason = objection(entry)
            row = more.container(gap=None, width=380)
            row.button(
                label_of(entry),
                f"pick:{name}:{entry.name}",
                on_click=pick,
                args=(entry,),
                disabled=bool(reason),
            )
            row.caption(plain(reason or entry.explanation))
    st.caption(chosen.explanation)
    return chosen


def keep_focus() -> None:
    """Once on each page, for its menus."""
    with st.container(key="unseen-focus"):
        st.components.v2.component("restoration_menu_focus", js=_MENU_FOCUS)(key="menu-focus")


def folded(title: str, key: str) -> DeltaGenerator | None:
    """A closed section, whose contents cost nothing until it is opened."""
    section = st.expander(title, key=f"folded:{key}", on_change="rerun")
    return section if section.open else None


def cited(source: str) -> str:
    """A short reference, followed by the works that it names."""
    works = [work for name, work in SOURCES.items() if name in source]
    return " ".join([f"Source: {source}.", *works])


def formula(entry: Entry) -> None:
    if entry.formula:
        st.latex(entry.formula)
    if entry.source:
        st.caption(cited(entry.source))


def several(name: str, entries: Mapping[str, Any], kernel: Array, most: int) -> tuple[str, ...]:
    """A choice of several rows. Those that do not suit the blur say so in the list."""

    def label(option: str) -> str:
        return label_of(entries[option]) + (
            " · not for this blur" if entries[option].unsuited(kernel) else ""
        )

    chosen = state.experiment()[name][:most]
    st.multiselect(
        FIELDS[name].title,
        list(entries),
        format_func=label,
        max_selections=most,
        wrap=True,
        **bound(name, list(chosen)),
    )
    return chosen
