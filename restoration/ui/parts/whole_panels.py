"""Panels that show all of a picture, however large."""

from __future__ import annotations

from collections.abc import Callable, Hashable
from functools import cache

from ...numerics.arrays import Array, Box, as_pixels
from ..session import plates, state
from ..session.jobs import Key
from ..session.plates import Plate
from ..session.subjects import Photograph, Subject
from . import render, result_panels
from .viewer import Panel, Tiles


def plate(slot: str, name: Hashable, shape: tuple[int, ...], read: Callable[[Box], Array]) -> Plate:
    """A plate holds its picture, so a visitor keeps only one in each slot."""
    kept = state.visit().made.plates
    if slot not in kept or kept[slot][0] != name:
        kept[slot] = name, Plate(shape, read, result_panels.profile())
    return kept[slot][1]


def stretched(
    slot: str, plain: Plate, read: Callable[[Box], Array], display: tuple[float, float, bool]
) -> Plate:
    """With its faint detail brought out, alike in every tile."""
    stretch = cache(lambda: render.stretching(as_pixels(plain.overview), *display))
    return plate(slot, (plain.token, display), plain.shape, lambda box: stretch()(as_pixels(read(box))))


def of_plate(shown: Plate, label: str) -> Panel:
    small = Panel.kept(Key((shown.token,), private=True), label, lambda: shown.overview, shown.profile)
    tiles = Tiles(step=shown.step, side=plates.TILE, address=f"{plates.ROUTE}/{shown.token}")
    return small.standing_for(shown.shape, tiles)


def blurred_plate(photograph: Photograph) -> Plate:
    return plate("blurred", photograph.key, photograph.blurred.shape, photograph.blurred.__getitem__)


def blurred(subject: Subject, label: str = "Blurred") -> Panel:
    """All of the picture, of which the subject may be a window."""
    if subject.large:
        return of_plate(blurred_plate(subject.large), label)
    return result_panels.blurred_panel(subject, label)
