"""Which pixels a tap brings into focus: those that are about as blurred as the point (docs/focus.md)."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from ..blur.defocus import to_diameters, to_steps
from ..numerics.arrays import Array
from ..numerics.resample import resized

Point = tuple[float, float]  # x and y, in pixels

_CELLS = 400  # along the longer side, at most
_TAP_REACH = 0.015  # standard deviation of a tap, as a share of the longer side: about a fingertip's
_REACHES = 4, 8, 16, 32, 64  # diameters in pixels, at which a part's light is followed beyond its outline
# ``python -m training.sweep focus`` tests these. The first four are in ``blur.defocus.to_steps``.
_SHARP = 2.0  # the blur at which half of the change is made
_SOFTER = 1.7  # the excess over the tap's blur at which half is made,
_SHARPER = 1.3  # and the shortfall, since a sharper part has more to lose
_FADE = 1.5  # the width of those ramps
_SMOOTHING = 0.008  # of the selection, as a share of the longer side
_SPILL = 0.25  # share of its diameter by which a selected part is widened


@dataclass(frozen=True, kw_only=True)
class DepthCells:
    """A map of defocus on a coarse grid, on which a selection is made quickly."""

    steps: Array  # the circle of confusion, as ``to_steps`` gives it
    precision: Array  # the inverse of its variance
    shape: tuple[int, ...]  # the picture's height and width

    @staticmethod
    def of(diameters: Array, uncertainty: Array) -> DepthCells:
        """From ``(H, W)`` diameters in pixels, and their standard deviations in steps."""
        stride = -(-max(diameters.shape) // _CELLS)
        rows, columns = (
            ((np.arange(count := -(-n // stride)) + 0.5) * n / count).astype(int) for n in diameters.shape
        )
        own, spread = (each[np.ix_(rows, columns)].astype(np.float32) for each in (diameters, uncertainty))
        return DepthCells(steps=to_steps(own), precision=1 / (spread**2 + 0.5), shape=diameters.shape)

    @property
    def _cell(self) -> float:
        """A cell's side, in pixels."""
        return max(self.shape) / max(self.steps.shape)

    def steps_at(self, point: Point) -> float:
        """The blur round a point: a median in which near and sure cells count most."""
        y, x = (np.indices(self.steps.shape, np.float32) + 0.5) * self._cell - 0.5
        distances = np.hypot(x - point[0], y - point[1]) / max(_TAP_REACH * max(self.shape), 2 * self._cell)
        near = distances < 4
        weights = self.precision[near] * np.exp(-(distances[near] ** 2) / 2)
        order = np.argsort(self.steps[near], kind="stable")
        return float(self.steps[near][order][np.searchsorted(weights[order].cumsum(), weights.sum() / 2)])

    def is_sharp_at(self, point: Point) -> bool:
        return self.steps_at(point) < _SHARP

    def _at_depth_of(self, point: Point) -> Array:
        """The share to which each cell lies at the point's depth. An unsure cell follows its neighbours."""
        tapped, sigma = self.steps_at(point), _SMOOTHING * max(self.steps.shape)
        excess = self.steps - tapped
        votes = _ramp(np.minimum(_SOFTER - excess, _SHARPER + excess)) * (tapped >= _SHARP)
        agreed, total = (ndimage.gaussian_filter(self.precision * each, sigma) for each in (votes, 1))
        return (3 * agreed / total - 1).clip(0, 1)

    def selection(self, points: Sequence[Point] | None) -> Array:
        """``(H, W)``: the share of the change to make for these taps, or with None for all of it."""
        chosen = _ramp(self.steps - _SHARP)
        if points is not None:
            chosen = chosen * np.max([0 * chosen, *map(self._at_depth_of, points)], 0)
        widened, diameters = chosen, to_diameters(self.steps)
        for diameter in _REACHES:  # a blurred thing's light lies over its neighbours, where it must go too
            side = 2 * round(_SPILL * diameter / self._cell) + 1
            widened = np.maximum(
                widened, ndimage.maximum_filter(chosen * (diameters > diameter / 2**0.5), side)
            )
        weight = resized(ndimage.gaussian_filter(widened, 1).astype(np.float32), self.shape)
        return (1.04 * weight - 0.02).clip(0, 1)  # exactly 0 outside, so that the rest stays as it is


def _ramp(steps: Array) -> Array:
    return (steps / _FADE + 0.5).clip(0, 1)
