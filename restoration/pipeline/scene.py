"""Taking the blurred scene out from under its bars and burnt-in text, and putting its restoration back."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..numerics.arrays import Array, Box, value_range
from ..problem.monitor import Monitor
from ..problem.overlays import burnt_in_text, painted_over, scene_box


@dataclass(frozen=True, kw_only=True)
class Uncovered:
    pixels: Array  # cut to the box, and painted over where hidden
    box: Box = (slice(None), slice(None))
    hidden: Array | None = None

    @staticmethod
    def under_overlays(picture: Array, kernel: Array, monitor: Monitor) -> Uncovered:
        low, high = value_range(picture)
        box = scene_box(picture, high - low, kernel)
        pixels = picture[box]
        if pixels.shape != picture.shape:
            monitor.note("The bars or borders are not part of the blurred scene, and were left as they are.")
        if (hidden := burnt_in_text(pixels, high - low, kernel)) is not None:
            monitor.note("Sharp burnt-in text, such as a timestamp, was left as it is.")
            pixels = painted_over(pixels, hidden)
        return Uncovered(pixels=pixels, box=box, hidden=hidden)

    def put_back(self, picture: Array, restored: Array, blank: Array | None) -> tuple[Array, Array | None]:
        if self.hidden is not None:
            restored[self.hidden] = picture[self.box][self.hidden]
        if restored.shape == picture.shape:
            return restored, blank
        whole, given_up = picture.copy(), np.zeros(picture.shape[:2], bool)
        whole[self.box] = restored
        if blank is not None:
            given_up[self.box] = blank
        return whole, None if blank is None else given_up
