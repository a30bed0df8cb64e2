"""What a picture's file and its visitor say about which of its pixels were recorded."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from PIL import Image

from ... import masks
from ...errors import RestorationError
from ...estimate.gamma import CAMERA_GAMMA
from ...estimate.types import Estimate
from ...numerics.arrays import Array, Box
from ...numerics.masks import searched
from ...pipeline.restoring import Result, restore
from ...problem.monitor import Monitor
from ...problem.overlays import MaskedImage
from ...tables import Settings


def reduced(mask: Array, step: int) -> Array:
    """The mask of a picture that is downscaled by ``step``: True where all of a block was."""
    return np.asarray(Image.fromarray(mask).convert("L").reduce(step)) == 255


@dataclass(frozen=True, eq=False, kw_only=True)
class Masking:
    """The ``mask`` and ``overlays`` that go with every search and restoration of a picture, or of its crop.

    The strokes are painted anew for each, so that no visitor holds a large picture's mask for every stroke.
    """

    shape: tuple[int, ...]  # of the whole picture
    cut_out: Array | None = None  # as ``Stored.mask``
    strokes: str = ""  # as for ``masks.painted``
    finds: bool = True  # frames, text and scratches are looked for
    moves: tuple[Callable[[Array], Array], ...] = ()  # from the whole picture's geometry to this one's

    @property
    def paints_back(self) -> bool:
        """Whether any stroke may overrule what is found."""
        return self.finds and any(stroke.is_back for stroke in masks.parse(self.strokes))

    def mapped(self, move: Callable[[Array], Array]) -> Masking:
        """The masking after a change of geometry, which ``move`` applies to a mask."""
        return replace(self, moves=(*self.moves, move))

    def __getitem__(self, box: Box) -> Masking:
        return self.mapped(lambda mask: mask[box].copy())

    def reduced(self, step: int) -> Masking:
        """The masking of a copy that is downscaled by ``step``."""
        return self.mapped(lambda mask: reduced(mask, step))

    def _moved(self, mask: Array) -> Array:
        for move in self.moves:
            mask = move(mask)
        return mask

    def observed(self) -> Array | None:
        """The mask before anything is found, or None if neither the file nor a stroke gives one."""
        whole = masks.painted(self.shape, self.strokes, self.cut_out) if self.strokes else self.cut_out
        return None if whole is None else self._moved(whole)

    def keywords(self) -> Settings:
        """The keywords for ``restore`` and ``estimate_blur``, without those that are their defaults."""
        keywords: Settings = {} if self.finds else {"overlays": False}
        if self.paints_back:
            keywords["overlays"] = self._moved(~masks.painted(self.shape, self.strokes, False))
        if (observed := self.observed()) is None:
            return keywords
        if not observed.any():
            raise RestorationError("All of this is left out. Paint some of it back, in Restore's view Mask.")
        return keywords | {"mask": observed}

    def restore(self, pixels: Array, blur: Array | Estimate | None, **options: Any) -> Result:
        """``restore`` under this masking. Any ``outline`` is given as its strokes, on the whole picture."""
        if "outline" in options:
            options["outline"] = self._moved(masks.painted_outline(self.shape, options["outline"]))
        return restore(pixels, blur, **options | self.keywords())

    def scene(self, pixels: Array, kernel: Array | None, options: Settings) -> MaskedImage:
        """The part of the picture that ``restore`` would fit. With no kernel, only a frame can be found."""
        keywords = self.keywords()
        scene = MaskedImage.of(pixels, observed := keywords.get("mask"))
        finds, spared = searched(keywords.get("overlays", True), observed, pixels.shape)
        if not finds:
            return scene
        if kernel is None:
            return scene.without_frame(None, Monitor()).sparing(pixels, spared)
        gamma = CAMERA_GAMMA if options["gamma"] == "auto" else options["gamma"]
        any_shape = options["boundary"] == "unknown"
        return scene.without_overlays(kernel, Monitor(), gamma=gamma, any_shape=any_shape).sparing(
            pixels, spared
        )
