"""The blur as a linear operator, with its forward map and its adjoint.

Every kind is a product-convolution (Hirsch et al., 2010): ``A f = sum(w_i * (k_i conv f))``, where the
weight ``w_i`` says how much of each recorded value the kernel (PSF) ``k_i`` explains. The scene is taken to
be zero beyond the frame, so ``forward`` is the camera's blur only inside the operator's ``margins``.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from itertools import pairwise, product
from typing import Any, Protocol, Self, runtime_checkable

import numpy as np
from numpy.typing import ArrayLike

from ..errors import RestorationError
from ..numerics.arrays import Array, Box, Margins, as_kernel, kernel_margins, planes_of, widened
from ..numerics.blending import crossfade
from ..numerics.convolution import convolve_valid
from ..numerics.resample import shrunk_shape
from . import conventions, kernels

# Share of a cell's side over which it fades into its neighbour, each way. See ``training.sweep cells``.
_CELL_FADE = 0.15
_LEAST_COVERAGE = 1e-3  # total weight of the cells under which a pixel counts as outside the field


@dataclass(frozen=True)
class Term:
    """One convolution of the sum, with the recorded values that it explains."""

    kernel: Array
    box: Box
    weight: Array | float = 1.0  # of the box's shape
    channels: slice = field(default_factory=lambda: slice(None))
    observed: Array | None = None  # of the box's shape: the pixels that this kernel may be fitted to, or all


class BlurOperator(ABC):
    """A blur of ``(H, W)`` or ``(H, W, 3)`` pictures.

    ``forward`` serves simulations and residuals. The methods solve for one kernel at a time, so for
    ``restore`` a new kind is a ``VaryingBlur``, whose data ``pipeline/restoring.py`` must recognise.
    """

    kernel: Array  # one 2-D kernel that stands for the whole: it sets margins, the noise model and the scale

    @abstractmethod
    def terms(self, shape: tuple[int, ...]) -> Iterator[Term]:
        """The convolutions that make up the blur of a picture of this shape."""

    @abstractmethod
    def downscaled(self, factor: float) -> Self:
        """The same blur in a picture that is ``factor`` times smaller."""

    def cropped(self, top: int, left: int, shape: tuple[int, ...]) -> Self:
        """The same blur in a picture of this shape, whose corner is at ``(top, left)`` in the present one."""
        return self

    def margins(self, shape: tuple[int, ...]) -> Margins:
        """The band along the frame into which the blur carries light from outside."""
        (top, bottom), (left, right) = np.max(
            [kernel_margins(term.kernel) for term in self.terms(shape)], axis=0
        )
        return (int(top), int(bottom)), (int(left), int(right))

    def forward(self, scene: Array) -> Array:
        """The blurred scene, of the same shape."""
        recorded = np.zeros_like(scene)
        for term, source, padding in self._sources(scene.shape):
            for plane, out in zip(*(planes_of(a)[term.channels] for a in (scene, recorded)), strict=True):
                out[term.box] += term.weight * convolve_valid(np.pad(plane[source], padding), term.kernel)
        return recorded

    def adjoint(self, recorded: Array) -> Array:
        """The transpose of ``forward``: ``vdot(forward(f), g) == vdot(f, adjoint(g))``."""
        scene = np.zeros_like(recorded)
        for term, source, ((top, _), (left, _)) in self._sources(recorded.shape):
            full, flipped = [(n - 1, n - 1) for n in term.kernel.shape], term.kernel[::-1, ::-1]
            for plane, out in zip(*(planes_of(a)[term.channels] for a in (recorded, scene)), strict=True):
                spread = convolve_valid(np.pad(term.weight * plane[term.box], full), flipped)
                rows, columns = out[source].shape
                out[source] += spread[top : top + rows, left : left + columns]
        return scene

    def _sources(self, shape: tuple[int, ...]) -> Iterator[tuple[Term, Box, list[tuple[int, int]]]]:
        """Each term, the box of the scene that it reads, and how far that would go on past the frame."""
        for term in self.terms(shape):
            spans, padding = [], []
            for span, (before, after), length in zip(
                term.box, kernel_margins(term.kernel), shape, strict=False
            ):
                start, stop = span.start - before, span.stop + after
                spans.append(slice(max(start, 0), min(stop, length)))
                padding.append((max(-start, 0), max(stop - length, 0)))
            yield term, (spans[0], spans[1]), padding


def _whole(shape: tuple[int, ...]) -> Box:
    return slice(0, shape[0]), slice(0, shape[1])


def _downscaled(kernel: Array, factor: float) -> Array:
    return kernels.trim(kernels.rescale(kernel.clip(0), 1 / factor))


@dataclass(frozen=True, eq=False)
class UniformBlur(BlurOperator):
    """One kernel for every pixel and colour."""

    kernel: Array

    def terms(self, shape: tuple[int, ...]) -> Iterator[Term]:
        yield Term(self.kernel, _whole(shape))

    def downscaled(self, factor: float) -> Self:
        return replace(self, kernel=_downscaled(self.kernel, factor))


@dataclass(frozen=True, eq=False)
class ColourBlur(BlurOperator):
    """A kernel for each of red, green and blue, as a lens's chromatic aberration gives."""

    kernels: Array  # (height, width, 3)

    @property
    def kernel(self) -> Array:  # type: ignore[override]
        return self.kernels.mean(axis=2)

    def terms(self, shape: tuple[int, ...]) -> Iterator[Term]:
        for channel, kernel in enumerate(planes_of(self.kernels)):
            yield Term(kernel, _whole(shape), channels=slice(channel, channel + 1))

    def downscaled(self, factor: float) -> Self:
        small = [_downscaled(kernel, factor) for kernel in planes_of(self.kernels)]
        return replace(self, kernels=kernels.stacked(small))


class VaryingBlur(BlurOperator):
    """A space-varying (non-uniform, shift-variant) blur, under which each kernel's part is solved apart."""

    noise_factor: float = 1.0  # rough kernels are inverted as if the noise were this many times what it is
    correction_share: float = 1.0  # and only this share of the resulting change is made

    @abstractmethod
    def windows(self, shape: tuple[int, ...], context: float = 0) -> Iterator[Term]:
        """Each kernel's part of the picture, with its weight there before normalising.

        ``context`` widens each box by that share of the kernel's side, at zero weight.
        """

    @abstractmethod
    def as_data(self) -> Mapping[str, Any]:
        """The value of ``Result.settings["field"]``, which ``from_data`` reads."""


def window_about(weight: Array, kernel: Array, context: float) -> Box:
    """The box in which an ``(H, W)`` weight is not 0, with room for the kernel if there is ``context``."""
    rows, columns = (np.flatnonzero(weight.any(axis)) for axis in (1, 0))
    # A method needs more than its kernel's width of picture, however small the part.
    extra = int(np.ceil(3 * context)) * max(kernel.shape)
    return widened(np.s_[rows[0] : rows[-1] + 1, columns[0] : columns[-1] + 1], extra, weight.shape)


def window_on(values: Array, top: int, left: int, shape: tuple[int, ...]) -> Array:
    """The part of an ``(H, W)`` map that has this corner and shape, with 0 wherever that lies outside."""
    if (top, left, *shape[:2]) == (0, 0, *values.shape):
        return values
    inner = values[max(top, 0) : top + shape[0], max(left, 0) : left + shape[1]]
    ends = zip((max(-top, 0), max(-left, 0)), shape, inner.shape, strict=False)
    return np.pad(inner, [(first, n - own - first) for first, n, own in ends])


class _FieldData(dict[str, Any]):
    """A field as plain numbers and lists, which prints in one line."""

    def __repr__(self) -> str:
        return f"<a field of {len(self['kernels'])} kernels>"


@dataclass(frozen=True, eq=False, kw_only=True)
class KernelField(VaryingBlur):
    """A kernel for each cell of a grid, crossfaded."""

    shape: tuple[int, ...]  # the picture's rows and columns
    rows: tuple[int, ...]  # the cells' borders, which may lie outside the picture
    columns: tuple[int, ...]
    kernels: tuple[Array, ...]  # row by row
    kernel: Array
    noise_factor: float = 1.0
    correction_share: float = 1.0

    def cells(self) -> list[tuple[Box, Array]]:
        """Each cell's box, without its overlap, and its kernel."""
        spans = ([slice(*ends) for ends in pairwise(borders)] for borders in (self.rows, self.columns))
        return [((y, x), kernel) for (y, x), kernel in zip(product(*spans), self.kernels, strict=True)]

    def windows(self, shape: tuple[int, ...], context: float = 0) -> Iterator[Term]:
        for cell, kernel in self.cells():
            spans, ramps = [], []
            for span, length, size in zip(cell, shape, kernel.shape, strict=False):
                fade = max(int(_CELL_FADE * (span.stop - span.start)), 1)
                extra = fade + int(context * size)
                spans.append(slice(max(span.start - extra, 0), min(span.stop + extra, length)))
                ramps.append(crossfade(spans[-1], span.start, span.stop, fade))
            if (weight := np.outer(*ramps)).any():
                yield Term(kernel, (spans[0], spans[1]), weight)

    def terms(self, shape: tuple[int, ...]) -> Iterator[Term]:
        windows, coverage = list(self.windows(shape)), np.zeros(shape[:2], np.float32)
        for window in windows:
            coverage[window.box] += window.weight
        floored = np.maximum(coverage, _LEAST_COVERAGE)
        for window in windows:
            yield replace(window, weight=window.weight / floored[window.box])
        if coverage.min() < _LEAST_COVERAGE:  # where no cell reaches, as on a bar, there is no blur
            yield Term(np.ones((1, 1)), _whole(shape), 1 - coverage / floored)

    def cropped(self, top: int, left: int, shape: tuple[int, ...]) -> Self:
        rows, columns = tuple(y - top for y in self.rows), tuple(x - left for x in self.columns)
        return replace(self, shape=shape[:2], rows=rows, columns=columns)

    def downscaled(self, factor: float) -> Self:
        return replace(
            self,
            shape=shrunk_shape(self.shape, factor),
            rows=tuple(round(y / factor) for y in self.rows),
            columns=tuple(round(x / factor) for x in self.columns),
            kernels=tuple(_downscaled(kernel, factor) for kernel in self.kernels),
            kernel=_downscaled(self.kernel, factor),
        )

    def as_data(self) -> Mapping[str, Any]:
        return _FieldData(
            shape=list(map(int, self.shape)),
            rows=list(map(int, self.rows)),
            columns=list(map(int, self.columns)),
            kernels=[kernel.tolist() for kernel in self.kernels],
            noise_factor=self.noise_factor,
            correction_share=self.correction_share,
        )

    @staticmethod
    def from_data(data: Mapping[str, Any], kernel: Array, shape: tuple[int, ...]) -> KernelField:
        """The field that ``as_data`` described, for a picture of this shape and with this typical kernel."""
        try:
            grid = {name: tuple(map(int, data[name])) for name in ("shape", "rows", "columns")}
            read = KernelField(
                shape=grid["shape"],
                rows=grid["rows"],
                columns=grid["columns"],
                kernels=tuple(map(as_kernel, data["kernels"])),
                kernel=kernel,
                noise_factor=float(data["noise_factor"]),
                correction_share=float(data["correction_share"]),
            )
            read.cells()
        except (KeyError, IndexError, TypeError, ValueError) as error:
            raise RestorationError("'field' takes only what a result's settings hold under it.") from error
        if read.shape != shape[:2]:
            raise RestorationError(
                "This field of kernels was found in a picture of another size. Leave 'field' out."
            )
        return read


@runtime_checkable
class HasOperator(Protocol):
    """An estimate or a result, which may know more of the blur than its one kernel says."""

    def _operator(self, shape: tuple[int, ...], notes: list[str]) -> BlurOperator: ...


def as_operator(
    blur: ArrayLike | HasOperator | BlurOperator, shape: tuple[int, ...], notes: list[str] | None = None
) -> BlurOperator:
    """The operator for a picture of this shape, from any form that a caller may give a blur in."""
    notes = [] if notes is None else notes
    if isinstance(blur, BlurOperator):
        return blur
    if isinstance(blur, HasOperator):
        return blur._operator(shape, notes)
    values = conventions.as_centred_psf(blur, notes)
    if values.ndim == 2:
        return UniformBlur(values)
    if shape[2:] == (3,):
        return ColourBlur(values)
    notes.append("The picture is grey, so the three colours' kernels were averaged.")
    return UniformBlur(values.mean(axis=2))
