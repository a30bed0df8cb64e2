"""Arrays as the pictures that are shown: lossless, and on scales that panels can share."""

from __future__ import annotations

import base64
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

import numpy as np
from plotly import colors

from ...files.write import png_bytes
from ...numerics.arrays import Array, grey
from ...numerics.fourier import Grid, squared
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


SPECTRUM = Scale(
    palette="Viridis", low=-80.0, high=20.0, low_label="weak, −80 dB", high_label="+20 dB, strong"
)


def signed(limit: float) -> Scale:
    return Scale(
        palette="RdBu_r",
        low=-limit,
        high=limit,
        low_label=f"too dark, −{limit:g}",
        high_label=f"+{limit:g}, too bright",
    )


def round_limit(error: Array) -> float:
    """A round number that nearly all of an error map stays within."""
    step = max(error.shape[0] // 256, 1)
    most = float(np.percentile(np.abs(error[::step, ::step]), 98))
    return next((limit for limit in (0.002, 0.005, 0.01, 0.02, 0.05, 0.1, 0.2) if limit >= most), 0.5)


def error_map(image: Array, truth: Array) -> Array:
    return grey(image.clip(0, 1) - truth)


def whole_plane(power: Array, columns: int) -> Array:
    """A real transform's half of the spectrum, completed, centred and in decibels."""
    decibels = 10 * np.log10(power + 1e-20)
    mirrored = decibels[-np.arange(len(power)), 1 : (columns + 1) // 2][:, ::-1]
    return np.fft.fftshift(np.hstack([decibels, mirrored]))


def spectrum(pixels: Array) -> Array:
    """The power at each frequency, with no window, so that the frame's edges show as a cross."""
    plane = grey(pixels)
    return whole_plane(squared(Grid(plane.shape).forward(plane)) / plane.size, plane.shape[1])


def kernel_spectrum(kernel: Array, shape: tuple[int, ...]) -> Array:
    return whole_plane(squared(Grid(shape[:2]).transfer(kernel)), shape[1])


def kernel_picture(kernel: Array, side: int = 0) -> Array:
    """The kernel in the middle of a black square, as bright as it can be shown."""
    side = max(side, *kernel.shape, 7) + 2
    margins = [((side - n) // 2, side - n - (side - n) // 2) for n in kernel.shape]
    return np.pad(kernel.clip(0) / kernel.max(), margins) ** 0.7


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
