"""The result of blind estimation, and the candidates from which it is chosen."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np

from .. import psf
from ..blur import kernels
from ..blur.operators import BlurOperator, KernelField, UniformBlur
from ..numerics.arrays import Array, Box, as_kernel
from ..tables import Settings
from .blur_map import BlurMap

Features = dict[str, float]  # the inputs of the fitted models, by their names in ``weights/selector.json``
Verdict = Literal["sharp", "partly blurred", "blurred"]
Whole = Literal["all", "motion"]  # the values of ``where`` that take in the whole picture
SURE = 0.75  # a lower confidence is worded as a guess
PARTLY_BLURRED = "The picture is partly blurred. That may be meant, so it is left as it is."
_LENGTHS = "length", "diameter", "sigma", "width", "size"  # the arguments in ``psf`` that are in pixels


@dataclass(frozen=True, eq=False)
class Estimate:
    """A blur found in a picture.

    Attributes:
        model: "none", "motion", "defocus", "gaussian", "moffat", "double", or "shake" for a free form.
        params: The model's arguments, as its function in ``psf`` names them. Empty for "none" and "shake".
        kernel: The PSF. If the blur changes across the picture, this is the typical one.
        confidence: The probability that restoring with it gains over 0.3 dB more than denoising alone would,
            under ``learned`` (or, for "moffat", under ``sparse``). For "double", it is the probability that
            there is such a copy. For "none", it is a rough score of how sharp the picture is, and 0 if that
            cannot be judged.
        alternatives: The runners-up, best first.
        reason: Why no blur was found, where that is not simply sharpness.
    """

    model: str
    params: Settings
    kernel: Array = field(repr=False)
    confidence: float
    alternatives: tuple[Estimate, ...] = field(default=(), repr=False)
    reason: str = ""
    _field: KernelField | None = field(default=None, repr=False, kw_only=True)
    _has_pattern: bool = field(default=False, repr=False, kw_only=True)  # to remove, though there is no blur
    _where: Whole | None = field(default=None, repr=False, kw_only=True)  # see ``where_for``
    _verdict: Verdict = field(default="sharp", repr=False, kw_only=True)  # if no blur was found
    _map: BlurMap | None = field(default=None, repr=False, kw_only=True)

    @property
    def verdict(self) -> Verdict:
        """Whether the picture is "sharp", "partly blurred" or "blurred".

        It is "blurred" whenever a blur was found. A picture that is too small or flat to judge is "sharp",
        with a confidence of 0.
        """
        return self._verdict if self.model == "none" else "blurred"

    @property
    def blur_map(self) -> Array | None:
        """``(H, W)`` float32: roughly the blur's length or diameter in pixels, at each pixel of the picture.

        It is 0 on a border round the scene. It is made afresh at each reading, so keep it in a variable. A
        runner-up, or an estimate that was constructed by hand, has None.
        """
        return None if self._map is None else self._map.extents()

    @property
    def title(self) -> str:
        """The blur in a few words."""
        if self.model == "shake":
            return f"Camera shake, {max(self.kernel.shape)} px"
        return "No blur" if self.model == "none" else psf.describe(self.model, self.params)

    @property
    def summary(self) -> str:
        """A sentence on what was found, and how surely."""
        if self.reason:
            return self.reason
        if self.model == "none":
            if self.confidence >= SURE:
                return "No blur was found, so the picture is left as it is."
            return "Not sure: no blur fits well enough, so the picture is left as it is."
        varies = ", changing across the picture" if self._field or self._where else ""
        return f"{'Blur found' if self.confidence >= SURE else 'Not sure. Best guess'}: {self.title}{varies}."

    def _operator(self, shape: tuple[int, ...], notes: list[str]) -> BlurOperator:
        if own := field_of(self, shape):
            return replace(own, kernel=as_kernel(self.kernel))
        if self._field:
            notes.append("The blur was found in a picture of another size, so its typical kernel is used.")
        return UniformBlur(as_kernel(self.kernel))


def no_blur(confidence: float, reason: str = "", alternatives: tuple[Estimate, ...] = ()) -> Estimate:
    """The estimate that leaves a picture as it is."""
    return Estimate("none", {}, np.ones((1, 1)), confidence, alternatives, reason)


def changes_nothing(estimate: Estimate | None) -> bool:
    """Whether this is an estimate under which ``restore`` returns the picture as it is."""
    return estimate is not None and estimate.model == "none" and not estimate._has_pattern


def where_for(estimate: Estimate | None) -> Whole | None:
    """The ``where`` that ``learned`` takes this estimate for, if its kernel only stands for a map."""
    return None if estimate is None else estimate._where


def left_blurred(confidence: float, reason: str = "", alternatives: tuple[Estimate, ...] = ()) -> Estimate:
    """The estimate that leaves a picture as it is, though it is blurred all over."""
    usual = "The picture is blurred, but no blur was found that would surely help, so it is left as it is."
    return replace(no_blur(confidence, reason or usual, alternatives), _verdict="blurred")


def map_of(estimate: Estimate) -> BlurMap | None:
    """The estimate's blur map in its small form, if it has one."""
    return estimate._map


def field_of(estimate: Estimate, shape: tuple[int, ...]) -> KernelField | None:
    """The estimate's field of kernels, if it has one for a picture of this shape."""
    return estimate._field if estimate._field and estimate._field.shape == shape[:2] else None


def within(estimate: Estimate, box: Box, shape: tuple[int, ...]) -> Estimate:
    """The estimate for the crop of its picture that starts at the box's corner and has this shape."""
    return cropped(estimate, box[0].start, box[1].start, shape)


def cropped(estimate: Estimate, top: int, left: int, shape: tuple[int, ...]) -> Estimate:
    """The estimate for the picture of this shape that starts at this pixel, which may lie outside its own."""
    return replace(
        estimate,
        _field=estimate._field and estimate._field.cropped(top, left, shape),
        _map=estimate._map and estimate._map.cropped(top, left, shape),
    )


@dataclass(frozen=True, eq=False, kw_only=True)
class Candidate:
    """A uniform blur that a source proposes, in the picture's own pixels."""

    model: str = "shake"  # a free form, or else a key of ``psf.BLURS``
    params: Settings = field(default_factory=dict)  # with any, ``policy`` takes the blur for a mild one
    kernel: Array
    zero_score: float = 0.0  # ``ZeroMatch.score`` at the scale where its zeros were read, if they were
    is_refined: bool = False  # it was fitted to the spectral scores, which then flatter it

    @staticmethod
    def parametric(model: str, params: Settings, factor: float = 1) -> Candidate:
        """A blur from ``psf``, whose lengths were measured in a copy downscaled by ``factor``."""
        limits = {setting.name: setting.limits for setting in psf.BLURS[model].settings}
        params = {
            name: float(np.clip(value * factor if name in _LENGTHS else value, *limits[name]))
            for name, value in params.items()
        }
        return Candidate(model=model, params=params, kernel=psf.make(model, **params))

    def estimate(self, confidence: float) -> Estimate:
        return Estimate(model=self.model, params=self.params, kernel=self.kernel, confidence=confidence)


@dataclass(frozen=True)
class ScaledKernel:
    """A free-form kernel, in the pixels of a copy of the picture that is downscaled by ``factor``."""

    kernel: Array
    factor: float

    def at_full_size(self) -> Array:
        return kernels.centred(kernels.rescale(self.kernel, self.factor))
