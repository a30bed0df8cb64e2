"""Array types, the validation of pictures and kernels (PSFs), and small helpers for both."""

from __future__ import annotations

from typing import Any, Protocol

import numpy as np
from numpy.typing import ArrayLike, NDArray
from PIL import Image

from ..errors import RestorationError

Array = NDArray[Any]
Box = tuple[slice, slice]
Margins = tuple[tuple[int, int], tuple[int, int]]  # (top, bottom), (left, right)
LUMA = np.array([0.299, 0.587, 0.114], np.float32)  # JPEG's Y (BT.601)


class Sliceable(Protocol):
    """Pixels, or a stored picture that gives any part of them on request."""

    @property
    def shape(self) -> tuple[int, ...]: ...

    def __getitem__(self, box: Box, /) -> Array: ...


def _from_pillow(image: Image.Image, notes: list[str]) -> Array:
    """A Pillow image as grey or RGB values, where ``np.asarray`` would give palette indices, inks or hues."""
    if image.has_transparency_data and not image.mode.startswith("I"):
        grey_only = image.mode in ("1", "L", "LA", "La")
        layer = image.convert("LA" if grey_only else "RGBA").convert("RGBA")
        if layer.getchannel("A").getextrema() != (255, 255):
            notes.append("Transparent parts of the picture were laid on white.")
        image = Image.alpha_composite(Image.new("RGBA", image.size, "white"), layer)
        return np.asarray(image.convert("L" if grey_only else "RGB"))
    return np.asarray(image.convert("RGB") if Image.getmodebase(image.mode) != "L" else image)


def _real_array(values: ArrayLike, what: str, notes: list[str]) -> Array:
    """``values`` as a real array, or an error that calls them ``what``."""
    if isinstance(values, Image.Image):
        return _from_pillow(values, notes)
    if np.ma.is_masked(values):
        raise RestorationError(
            f"The {what} is a masked array with {np.ma.count_masked(values)} hidden values, which would be "
            "used as they lie. Say what stands there, with .filled(value)."
        )
    try:
        array = np.asarray(values)
    except ValueError as error:
        raise RestorationError(f"The {what} has rows of different lengths. Give a full rectangle.") from error
    if array.dtype.kind not in "buif":
        raise RestorationError(
            f"The {what} must be an array of real numbers, but it is {type(values).__name__} "
            f"holding {array.dtype}. To open a file, use read_image(path).pixels."
        )
    return array


def _integer_range(pixels: Array, notes: list[str]) -> tuple[int, int]:
    """The black and white levels of an integer picture.

    They are guessed from the values for 32 and 64 bits, since any list of Python's ints has such a type.
    """
    kind, darkest, brightest = np.iinfo(pixels.dtype), int(pixels.min()), int(pixels.max())
    extent = max(brightest, -darkest)
    if kind.bits <= 16 or extent > kind.max // 256:
        if kind.bits == 16 and 0 < extent <= 255:
            notes.append(
                f"The picture is {pixels.dtype}, whose white is {kind.max}, but its values end at {extent}, "
                "so it is nearly black. Give it as uint8, or as floats."
            )
        return (kind.min if darkest < 0 and kind.bits <= 16 else 0), kind.max
    white = next((white for white in (1, 255, 4095, 65535) if extent <= white), extent)
    notes.append(
        f"The picture is {pixels.dtype} with values up to {brightest}, so {white} was taken as white."
    )
    return 0, white


def as_pixels(image: ArrayLike, notes: list[str] | None = None) -> Array:
    """A grey or colour picture as floats, with integers scaled to 0..1. Each guess goes into ``notes``."""
    notes = [] if notes is None else notes
    pixels = _real_array(image, "picture", notes)
    if pixels.ndim == 3 and pixels.shape[2] == 4:
        raise RestorationError("The picture has four channels. Leave out its transparency: pixels[..., :3].")
    if not (pixels.ndim == 2 or (pixels.ndim == 3 and pixels.shape[2] in (1, 3))) or not pixels.size:
        raise RestorationError(
            f"The picture has the shape {pixels.shape}. Give (height, width) for grey "
            "or (height, width, 3) for colour."
        )
    if pixels.dtype.kind in "ui":
        low, high = _integer_range(pixels, notes)
        scaled = pixels.astype(np.float32)
        scaled -= low
        scaled /= float(high - low)
        return scaled
    return pixels if pixels.dtype in (np.float32, np.float64) else pixels.astype(np.float32)


def value_range(pixels: Array) -> tuple[float, float]:
    """The minimum and maximum of a picture, which is refused if it holds NaN or infinity."""
    low, high = float(pixels.min()), float(pixels.max())
    if not np.isfinite(high - low):
        count = int(np.count_nonzero(~np.isfinite(pixels)))
        raise RestorationError(
            f"The picture holds {count} values that are not numbers (NaN or infinity). "
            "Replace them first, for instance with their neighbours' average."
        )
    return low, high


def has_eight_bits(pixels: Array) -> bool:
    """Whether the values are quantised to 8 bits, on a scale of 0..1 or 0..255."""
    levels = pixels[::4, ::4] * (255 if pixels.max() <= 1 else 1)
    return bool(
        levels.max() <= 255 and np.ptp(levels) > 16 and np.median(np.abs(levels - np.rint(levels))) < 1e-3
    )


def as_kernel(kernel: ArrayLike) -> Array:
    """A 2-D kernel (PSF) in float64 that sums to one. A plain list of numbers is a horizontal blur."""
    weights = np.atleast_2d(_real_array(kernel, "blur kernel", [])).astype(np.float64)
    if isinstance(kernel, Image.Image):
        weights = grey(weights)
    if weights.ndim != 2 or not weights.size:
        raise RestorationError(f"The blur kernel has the shape {weights.shape}. Give one table of numbers.")
    if not np.isfinite(weights).all():
        raise RestorationError("The blur kernel holds values that are not numbers. Replace them with zero.")
    if weights.sum() <= 1e-6 * np.abs(weights).sum():
        raise RestorationError(
            "The blur kernel adds up to zero or less, so it lets no light through. "
            "Give a kernel that is bright on a dark ground."
        )
    return weights / weights.sum()


def check_fit(kernel: Array, shape: tuple[int, ...]) -> None:
    """Refuse a blur that is larger than the picture."""
    if kernel.shape[0] > shape[0] or kernel.shape[1] > shape[1]:
        raise RestorationError(
            f"The blur ({kernel.shape[1]} × {kernel.shape[0]} pixels) is larger than the picture "
            f"({shape[1]} × {shape[0]}). Choose a smaller blur or a larger picture."
        )


def kernel_margins(kernel: Array) -> Margins:
    """The pixels of scene beyond each edge of the frame that a kernel centred at ``size // 2`` blurs in."""
    rows, columns = kernel.shape
    return ((rows - 1) // 2, rows // 2), ((columns - 1) // 2, columns // 2)


def inside(shape: tuple[int, ...], margins: Margins) -> Box:
    """The box that is left of ``shape`` when the margins are cut off."""
    (top, bottom), (left, right) = margins
    return slice(top, shape[0] - bottom), slice(left, shape[1] - right)


def widened(box: Box, by: int, shape: tuple[int, ...]) -> Box:
    """The box with this many pixels more on each side, as far as a picture of this shape has them."""
    rows, columns = (
        slice(max(s.start - by, 0), min(s.stop + by, n)) for s, n in zip(box, shape, strict=False)
    )
    return rows, columns


def box_mask(box: Box, shape: tuple[int, ...]) -> Array:
    """An ``(H, W)`` mask that is True within ``box``. Anything but two slices of whole numbers is refused."""
    mask = np.zeros(shape[:2], bool)
    try:
        rows, columns = (slice(side.start, side.stop, side.step) for side in box)
        mask[rows, columns] = True
    except (AttributeError, TypeError, ValueError) as error:
        raise RestorationError("Give the rows and columns as two slices: numpy.s_[:300, 100:500].") from error
    return mask


def planes_of(pixels: Array) -> Array:
    """A view of a picture as (channels, height, width)."""
    return pixels[None] if pixels.ndim == 2 else np.moveaxis(pixels, 2, 0)


def grey(pixels: Array) -> Array:
    """The ``(H, W)`` mean of a picture's channels."""
    if pixels.ndim == 2:
        return pixels
    return pixels[..., 0] if pixels.shape[2] == 1 else (pixels[..., 0] + pixels[..., 1] + pixels[..., 2]) / 3


def green(pixels: Array) -> Array:
    """A view of the green channel, or of a grey picture's only one: a luma that costs nothing."""
    return planes_of(pixels)[int(pixels.shape[2:] == (3,))]


def luma(pixels: Array) -> Array:
    """The ``(H, W)`` brightness that JPEG keeps at full resolution."""
    if pixels.shape[2:] != (3,):
        return grey(pixels)
    return LUMA[0] * pixels[..., 0] + LUMA[1] * pixels[..., 1] + LUMA[2] * pixels[..., 2]


def signed_power(pixels: Array, exponent: float) -> Array:
    """``sign(x) * abs(x) ** exponent``: a gamma curve under which negative overshoots survive."""
    return pixels if exponent == 1 else np.copysign(np.abs(pixels) ** exponent, pixels)
