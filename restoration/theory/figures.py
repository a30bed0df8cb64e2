"""A lesson's figures as plain data. The app draws them live, and a notebook or a slide gets their PNG."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from ..metrics import psnr
from ..numerics.arrays import Array, Box

COLOURS = ("#1f8fd0", "#e07b00", "#00a27a", "#cc6aa5", "#8a8f98", "#b59f00", "#7d6bd9", "#d64545")


@dataclass(frozen=True, eq=False, kw_only=True)
class Map:
    """Values that are shown in colour. Both palettes in use suit colour-blind readers."""

    values: Array
    palette: str = "viridis"
    limits: tuple[float, float] = (0, 1)
    ends: tuple[str, str] = ("nothing", "most")
    axes: tuple[float, str] | None = None  # what the rim stands for, each way from the middle, and its unit


def signed(error: Array, limit: float) -> Map:
    """An error, from blue for too dark to red for too bright."""
    ends = f"too dark, −{limit:g}", f"+{limit:g}, too bright"
    return Map(values=error, palette="RdBu_r", limits=(-limit, limit), ends=ends)


@dataclass(frozen=True, eq=False)
class Figure:
    title: str


@dataclass(frozen=True, eq=False)
class Pictures(Figure):
    """Labelled pictures side by side. Given the ``truth``, each of its size is scored."""

    panels: Mapping[str, Array | Map]
    truth: Array | None = field(default=None, kw_only=True)
    frame: Box | None = field(default=None, kw_only=True)  # a dashed line on each
    columns: int | None = field(default=None, kw_only=True)

    @cached_property
    def scores(self) -> dict[str, float]:
        """PSNR in dB, by label."""
        if self.truth is None:
            return {}
        pictures = {n: p for n, p in self.panels.items() if not isinstance(p, Map) and p is not self.truth}
        return {n: psnr(p, self.truth) for n, p in pictures.items() if p.shape == self.truth.shape}


@dataclass(frozen=True, eq=False)
class Plot(Figure):
    """One line for each named (x, y)."""

    x_title: str
    y_title: str
    series: Mapping[str, tuple[Any, Any]]
    log_x: bool = field(default=False, kw_only=True)
    log_y: bool = field(default=False, kw_only=True)
    dashed: Collection[str] = field(default=(), kw_only=True)
    dotted: bool = field(default=False, kw_only=True)  # a dot on every point
    marks: Mapping[str, tuple[float, float]] = field(default_factory=dict, kw_only=True)
    upright: tuple[str, float] | None = field(default=None, kw_only=True)  # a named line at this x
    y_range: tuple[float, float] | None = field(default=None, kw_only=True)


@dataclass(frozen=True, eq=False)
class Tables(Figure):
    cells: Mapping[str, Sequence[Sequence[str]]]


@dataclass(frozen=True, eq=False)
class Findings:
    """What one part of a lesson shows, what to notice in it, and the numbers behind those words."""

    figures: Sequence[Figure]
    notice: str
    facts: Mapping[str, Any] = field(default_factory=dict)
