"""Arrays as the pictures that are shown: lossless, and on scales that panels can share."""

from __future__ import annotations

import base64
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

import numpy as np
from plotly import colors

from ... import theory
from ...files.write import png_bytes
from ...numerics.arrays import Array, grey
from ...theory import Map
from ..session.plates import eight_bits


@cache
def _palette(name: str) -> Array:
    samples = colors.sample_colorscale(name, np.linspace(0, 1, 255), colortype="tuple")
    return np.rint(255 * np.array(samples)).astype(np.uint8)


@dataclass(frozen=True)
class Scale:
    """A colour map between two values. Both maps in use suit colour-blind readers."""

    palette: str
    low: float
    high: float
    low_label: str
    high_label: str

    def paint(self, values: Array) -> Array:
        share = (values - self.low) / (self.high - self.low)
        return _palette(self.palette).take(np.rint(254 * share.clip(0, 1)).astype(np.uint8), axis=0)

    @property
    def gradient(self) -> str:
        return ", ".join(f"rgb({r}, {g}, {b})" for r, g, b in _palette(self.palette)[::23])


def scale_of(shown: Map) -> Scale:
    return Scale(shown.palette, *shown.limits, *shown.ends)


def painted(shown: Map) -> Array:
    return scale_of(shown).paint(shown.values)


def signed(limit: float) -> Scale:
    return scale_of(theory.signed(np.zeros(0), limit))


SPECTRUM = scale_of(theory.spectrum(np.zeros((1, 1))))


def round_limit(*errors: Array) -> float:
    """A round number that nearly all of a middling one of these error maps stays within.

    Fitted to the worst, the scale would leave the others blank.
    """
    samples = (error[:: max(len(error) // 128, 1), :: max(len(error) // 128, 1)] for error in errors)
    most = np.median([np.percentile(np.abs(sample), 98) for sample in samples])
    return next(
        (limit for limit in (0.001, 0.002, 0.005, 0.01, 0.02, 0.05, 0.1, 0.2, 0.5) if limit >= most), 1.0
    )


def error_map(image: Array, truth: Array) -> Array:
    return grey(image.clip(0, 1) - truth)


def data_url(pixels: Array, profile: bytes | None = None) -> str:
    """A PNG for the page. ``st.image`` would shrink it and add JPEG artefacts of its own."""
    content = png_bytes(eight_bits(pixels), profile, quick=True)
    return "data:image/png;base64," + base64.b64encode(content).decode()


def stretching(sample: Array, black: float, white: float, equalise: bool) -> Callable[[Array], Array]:
    """Shows only a range of brightness, and perhaps gives every grey an equal share of the sample."""

    def ranged(pixels: Array) -> Array:
        return ((pixels - black) / max(white - black, 0.02)).clip(0, 1)

    if not equalise:
        return ranged
    levels = np.quantile(grey(ranged(sample)), shares := np.linspace(0, 1, 256))

    def equalised(pixels: Array) -> Array:
        brightness = grey(shown := ranged(pixels))
        lift = np.interp(brightness, levels, shares) - brightness
        return shown + (lift if shown.ndim == 2 else lift[..., None])

    return equalised
