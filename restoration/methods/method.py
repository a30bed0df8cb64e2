"""A row of the table of methods."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from ..numerics.arrays import Array
from ..problem.canvas import Lay
from ..problem.curve import Curve
from ..problem.givens import Problem
from ..tables import Entry, Settings


@dataclass(frozen=True, kw_only=True)
class Method(Entry):
    solve: Callable[..., Any]  # (canvas, problem, monitor, **settings)
    choose: Callable[[Problem, Settings, Lay], Settings] | None = None  # values for the settings left out
    curve: Callable[[Problem, Settings, Lay], Curve] | None = None  # the evidence for that choice
    unsuited: Callable[[Array], str | None] = lambda kernel: None  # why not, for this kernel
    solves_margin: bool = False  # it copes with unobserved pixels, so they are not filled first
    own_edges: bool = False  # its derivation says what lies beyond the frame, so it takes no boundary
    reach: float | None = 1.5  # in blur widths, how far an edge is felt; None if everywhere, so no tiles
    tile: int = 720  # the side of a tile, before its overlap
    bytes_a_pixel: int = 120  # about, at its peak, for a colour picture
    opponent: bool = False  # it works on brightness and two colour differences, against fringes
    spares_sky: bool = (
        False  # its result is kept from dipping below a dark sky; a plain filter's rings must show
    )
    for_measurements: str | None = None  # the method that stands in where the data are not a photograph
    together: bool = False  # it takes a list of all the channels' canvases, and gives a list
    precise: Callable[[Settings], bool] = lambda settings: False  # whether it needs float64
    follows_noise: Callable[[Settings], bool] = lambda settings: None in settings.values()
