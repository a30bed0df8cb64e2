"""Boundaries: each turns the recorded frame into a canvas that any method can solve on."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

from ..arrays import Array
from ..problem import Canvas
from ..tables import Entry, Setting, table
from . import extension, margin, mirrors, padding, windows


@dataclass(frozen=True, kw_only=True)
class Boundary(Entry):
    lay: Callable[..., Canvas]  # (plane, problem, **settings)
    unsuited: Callable[[Array], str | None] = lambda kernel: None  # why not, for this kernel


BOUNDARIES = table(
    Boundary(
        name="unknown",
        title="Work it out",
        explanation="Assumes nothing, and solves for what lay beyond the frame along with the picture.",
        formula=r"\min_f \|M(h * f) - g\|^2 + R(f)",
        source="Almeida and Figueiredo, 2013",
        lay=margin.unknown,
    ),
    Boundary(
        name="periodic",
        title="No treatment",
        explanation="Lets the picture wrap round, as the Fourier transform assumes. Shows the edge error.",
        formula=r"f_{i+N} = f_i",
        source="Lim II",
        lay=padding.periodic,
    ),
    Boundary(
        name="reflect",
        title="Mirror",
        explanation="Takes the scene to be mirrored at the frame.",
        formula=r"f_{1-i} = f_i",
        source="Koo 3",
        lay=mirrors.reflect,
    ),
    Boundary(
        name="zero",
        title="Black beyond",
        explanation="Pads the picture with black. Right only for an object on a dark ground.",
        formula=r"g_{-i} = 0",
        group="Paddings",
        lay=padding.zero,
    ),
    Boundary(
        name="replicate",
        title="Repeat the edge",
        explanation="Stretches the outermost pixels outwards.",
        formula=r"g_{-i} = g_0",
        group="Paddings",
        lay=padding.replicate,
    ),
    Boundary(
        name="taper",
        title="Fade the edges",
        explanation="Blends the edges until they meet when the picture wraps round.",
        formula=r"w\,g + (1 - w)(h * g)",
        source="MATLAB's edgetaper; McDonnell 4.4",
        group="Windows",
        settings=(
            Setting(
                "taper",
                "Kind of taper",
                "What the edges fade into.",
                "blur",
                choices={"blur": "Into their own blur", "cosine": "Cosine window"},
            ),
        ),
        lay=windows.taper,
    ),
    Boundary(
        name="window",
        title="Lim's window",
        explanation="Fades the edges just as the blur would. Gives up a band as wide as the blur.",
        formula=r"\omega_k = \sum_{i \le k} h_i,\quad \omega_{N-k} = \sum_{i \ge M-k} h_i",
        source="Lim 24 and 28",
        group="Windows",
        lay=windows.window,
    ),
    Boundary(
        name="overlap",
        title="Bridge the edges",
        explanation="Joins opposite edges with a smooth curve, across the width of the blur.",
        formula=r"e(x) = \sum_m b(x - m(A + L))",
        source="McDonnell 4.2.2 and 4.3",
        group="Extensions",
        lay=extension.overlap,
    ),
)
