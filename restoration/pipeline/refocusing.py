"""What the networks read in a picture for ``restore(where=...)``, which is kept for further taps."""

from __future__ import annotations

import hashlib
from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..blur.defocus import MAX_DIAMETER, to_diameters
from ..estimate.gamma import CAMERA_GAMMA
from ..methods.learned.refocus import refocus
from ..numerics import ram
from ..numerics.arrays import Array, signed_power, value_range
from ..numerics.resample import resized
from ..problem.monitor import Monitor
from ..problem.overlays import MaskedImage
from ..problem.tone import DIM, MAX_WHITE

BYTES_A_PIXEL = 90  # the peak memory of ``_read``, beyond the picture itself


@dataclass(frozen=True)
class Encoding:
    """How a picture's values differ from a camera's, on which the networks were trained."""

    white: float
    gamma: float

    @staticmethod
    def of(pixels: Array, gamma: float) -> Encoding:
        peak = max(map(abs, value_range(pixels)))
        return Encoding(1.0 if DIM < peak <= MAX_WHITE or not peak else peak, gamma)

    def encoded(self, pixels: Array) -> Array:
        """``(H, W, 3)``, as a camera would have stored them."""
        values = signed_power(pixels if self.white == 1 else pixels / self.white, self.gamma / CAMERA_GAMMA)
        return np.broadcast_to(np.atleast_3d(values), (*pixels.shape[:2], 3))

    def change_to(self, pixels: Array, change: Array) -> Array:
        """The change to the pixels, as a share of ``white``, from a change to their ``encoded`` form."""
        if change.shape != pixels.shape:  # they are grey
            change = change.mean(2).reshape(pixels.shape)
        if self.gamma == CAMERA_GAMMA:
            return change
        encoded = signed_power(pixels / self.white, self.gamma / CAMERA_GAMMA)
        return signed_power(encoded + change, CAMERA_GAMMA / self.gamma) - pixels / self.white


class FocusReading(dict[str, Array]):
    """``Result.settings["field"]`` after a tap: the ``(H, W)`` "diameters" and their "uncertainty".

    It also keeps the networks' answers, so that a further tap on the same picture need not run them again.
    """

    change: Array  # that brings the whole scene into focus, in half floats, as a share of white
    encoding: Encoding
    recent: dict[Hashable, Any]  # the work on moving subjects that the latest taps used
    source: bytes = b""  # a digest of what the networks were given

    def __repr__(self) -> str:
        return "<a map of defocus>"


def _read(scene: MaskedImage, shape: tuple[int, ...], gamma: float, monitor: Monitor) -> FocusReading:
    """Run the refocusing network on the scene of a picture of this shape."""
    pixels, size = scene.pixels, scene.pixels.shape[:2]
    ram.require(BYTES_A_PIXEL * size[0] * size[1], "Crop the picture, or reduce it.")
    encoding = Encoding.of(pixels, gamma)
    change, steps, spread = refocus(encoding.encoded(pixels), monitor)
    change = encoding.change_to(pixels, change).astype(np.float16, copy=False)

    def whole(half: Array) -> Array:
        full = resized(half, (2 * half.shape[0], 2 * half.shape[1]))[: size[0], : size[1]]
        return scene.uncropped(np.zeros(shape[:2], np.float16), full.clip(0, MAX_DIAMETER))

    reading = FocusReading(diameters=whole(to_diameters(steps)), uncertainty=whole(spread))
    reading.change, reading.encoding, reading.recent = change, encoding, {}
    return reading


def reading_of(
    scene: MaskedImage, shape: tuple[int, ...], gamma: float, earlier: object, monitor: Monitor
) -> FocusReading:
    """The network's reading of a scene: the ``earlier`` one, if that was made of the same pixels."""
    digest = hashlib.sha256(np.ascontiguousarray(scene.pixels).data)
    digest.update(repr((shape, scene.box, gamma)).encode())
    if isinstance(earlier, FocusReading) and earlier.source == digest.digest():
        return earlier
    reading = _read(scene, shape, gamma, monitor)
    reading.source = digest.digest()
    return reading
