"""Methods: each solves for the sharp picture on a canvas."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

from ..arrays import Array
from ..problem import Problem
from ..tables import Entry, Setting, Settings, table
from . import linear, patch_groups, richardson_lucy, sparse, total_variation


@dataclass(frozen=True, kw_only=True)
class Method(Entry):
    solve: Callable[..., Array]  # (canvas, problem, monitor, **settings)
    choose: Callable[[Problem, Settings], Settings] | None = None  # values for the settings left out
    unsuited: Callable[[Array], str | None] = lambda kernel: None  # why not, for this kernel
    solves_margin: bool = False  # it copes with unobserved pixels, so they are not filled first
    opponent: bool = False  # it works on brightness and two colour differences, against fringes
    precise: Callable[[Settings], bool] = lambda settings: False  # whether it needs float64
    follows_noise: Callable[[Settings], bool] = lambda settings: None in settings.values()


def _iterations(default: int | None) -> Setting:
    return Setting(
        "iterations",
        "Iterations",
        "More bring more detail, then noise.",
        default,
        int,
        (1, 10000),
        (1, 300),
        1,
    )


_K = Setting("k", "Noise-to-signal ratio k", "Larger is smoother.", usual=(1e-8, 1))
_RELATIVE_STRENGTH = Setting(
    "strength",
    "Strength",
    "Multiplies the noise level. Larger is smoother.",
    1.0,
    float,
    (0, 1000),
    (0.1, 10),
)

METHODS = table(
    Method(
        name="sparse",
        title="Automatic",
        explanation="Keeps edges and texture while it holds noise down. The one to start with.",
        formula=r"\min_f \|M(h * f) - g\|^2 + \lambda \sum_{\text{patches}} \phi(\mathrm{DCT}\, f)",
        source="Half-quadratic splitting, started from total variation",
        settings=(_RELATIVE_STRENGTH,),
        solve=sparse.sparse,
        follows_noise=lambda settings: True,
        solves_margin=True,
        opponent=True,
    ),
    Method(
        name="nonlocal",
        title="Best, but slower",
        explanation="Like the automatic method, but parts of the picture that look alike help each other.",
        formula=r"\min_f \|M(h * f) - g\|^2 + \lambda \sum_{\text{groups}} \phi(T_{3D}\, f)",
        source="Groups as in BM3D (Dabov et al., 2007)",
        settings=(_RELATIVE_STRENGTH,),
        solve=patch_groups.patch_groups,
        follows_noise=lambda settings: True,
        solves_margin=True,
        opponent=True,
    ),
    Method(
        name="wiener",
        title="Textbook filter",
        explanation="Divides the blur out, holding back where noise would win. Instant, but it ripples.",
        formula=r"\hat F = \frac{H^* G}{|H|^2 + k}",
        source="Lim 3; Jiang 13",
        settings=(_K,),
        solve=linear.wiener,
        precise=lambda settings: settings["k"] is not None and settings["k"] < 1e-7,
    ),
    Method(
        name="richardson-lucy",
        title="Astronomer's iteration",
        explanation="Keeps light positive. Good for stars and other bright points on black.",
        formula=r"f \leftarrow f \cdot \frac{h^\top (M\, g / (h * f))}{h^\top M}",
        source="Richardson, 1972; Biggs and Andrews, 1997",
        settings=(_iterations(None),),
        solve=richardson_lucy.richardson_lucy,
        choose=richardson_lucy.choose_iterations,
        unsuited=lambda kernel: (
            "it needs a blur with no negative values" if kernel.min() < -1e-3 * kernel.max() else None
        ),
        solves_margin=True,
    ),
    Method(
        name="total-variation",
        title="Crisp edges",
        explanation="Prefers flat areas with sharp borders. Good for text and signs; flattens texture.",
        formula=r"\min_f \tfrac12 \|M(h * f) - g\|^2 + \lambda \sum |\nabla f|",
        source="Almeida and Figueiredo, 2013",
        settings=(
            Setting("strength", "Strength λ", "Larger is flatter.", limits=(0, 1000), usual=(1e-6, 0.1)),
            _iterations(50),
        ),
        solve=total_variation.total_variation,
        choose=total_variation.choose_strength,
        solves_margin=True,
        opponent=True,
    ),
    Method(
        name="inverse",
        title="Plain division",
        explanation="Divides the blur out and holds nothing back, so every error shows.",
        formula=r"\hat F = G / H",
        source="Lim II",
        group="Linear filters",
        solve=linear.inverse,
        precise=lambda settings: True,
    ),
    Method(
        name="tikhonov",
        title="Smoothest fit",
        explanation="The smoothest picture that still fits the data.",
        formula=r"\min_f \|h * f - g\|^2 + \lambda \|\nabla^2 f\|^2",
        source="Koo 4",
        group="Linear filters",
        settings=(Setting("strength", "Strength λ", "Larger is smoother.", usual=(1e-8, 10)),),
        solve=linear.tikhonov,
        choose=linear.choose_tikhonov,
        precise=lambda settings: settings["strength"] < 1e-7,
    ),
)
