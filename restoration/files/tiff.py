"""TIFF, whose files can hold almost anything."""

from __future__ import annotations

from typing import IO, Any

import numpy as np
import tifffile
from PIL import Image

from ..arrays import Array, as_pixels
from ..errors import RestorationError
from .decoders import Decoded, check_header, check_page, from_cmyk

_WHITE_IS_ZERO, _BLACK_IS_ZERO, _RGB, _PALETTE, _CMYK, _YCBCR = 0, 1, 2, 3, 5, 6
_PREMULTIPLIED, _STRAIGHT = 1, 2
_JPEG = (6, 7)


def _values(sheet: Any, size: int, most: int) -> Array:
    """The page as (height, width, samples)."""
    check_header((sheet.imagewidth, sheet.imagelength), most)
    if sheet.imagedepth > 1 or sheet.samplesperpixel > 8 or sheet.dtype is None or sheet.dtype.kind == "c":
        raise RestorationError(
            "This TIFF holds a volume or measurements, not a picture. Save one view of it."
        )
    if any(
        start + count > size for start, count in zip(sheet.dataoffsets, sheet.databytecounts, strict=True)
    ):
        raise EOFError
    values = sheet.asarray().reshape(sheet.shaped)[:, 0]
    return values[0] if len(values) == 1 else np.moveaxis(values[..., 0], 0, 2)


def decode(stream: IO[bytes], page: int, most: int) -> Decoded:
    size = stream.seek(0, 2)
    stream.seek(0)
    with tifffile.TiffFile(stream, name="picture.tif") as file:
        pages = len(file.pages)
        if not pages:
            raise EOFError
        check_page(page, pages)
        sheet = file.pages[page]
        values = _values(sheet, size, most)
        decoded = Decoded(values, sheet.bitspersample, sheet.iccprofile, sheet.tags.valueof(274, 1), pages)
        kind, palette, extras = sheet.photometric, sheet.colormap, list(sheet.extrasamples)
        if kind == _YCBCR and sheet.compression in _JPEG:  # the JPEG decoder has converted it
            kind = _RGB

    channels = {_RGB: 3, _YCBCR: 3, _CMYK: 4}.get(kind, 1)
    if values.dtype == bool:
        values = values.astype(np.uint8)
    colour, rest = values[..., :channels], values[..., channels:]
    opacity = next((i for i, extra in enumerate(extras) if extra in (_PREMULTIPLIED, _STRAIGHT)), None)
    alpha = rest[..., :0] if opacity is None else rest[..., opacity : opacity + 1]
    decoded.premultiplied = _PREMULTIPLIED in extras
    if rest.shape[2] > alpha.shape[2]:
        decoded.notes.append(f"{rest.shape[2] - alpha.shape[2]} extra channel(s) were left out.")

    if kind == _WHITE_IS_ZERO:
        colour = (2**decoded.bits - 1 if colour.dtype.kind == "u" else colour.max()) - colour
        decoded.notes.append("The file counts zero as white; it was turned to count zero as black.")
    elif kind in (_PALETTE, _CMYK, _YCBCR):
        if kind == _PALETTE:
            colour = (palette >> 8 if palette.max() > 255 else palette).astype(np.uint8).T[colour[..., 0]]
            decoded.notes.append("The palette was expanded to full colour.")
        elif kind == _CMYK:
            colour, decoded.profile = from_cmyk(_image(colour, "CMYK"), decoded.profile, decoded.notes), None
        else:
            colour = np.asarray(_image(colour, "YCbCr").convert("RGB"))
            decoded.notes.append("YCbCr colour was converted to RGB.")
        if decoded.bits > 8 and kind != _PALETTE:
            decoded.notes.append(f"That conversion keeps 8 of the file's {decoded.bits} bits.")
        alpha, decoded.bits = np.rint(alpha / (2**decoded.bits - 1) * 255).astype(np.uint8), 8
    elif kind not in (_BLACK_IS_ZERO, _RGB):
        raise RestorationError("This TIFF holds Lab or raw sensor data. Save it as RGB or grey first.")
    decoded.values = np.dstack([colour, alpha]) if alpha.size else colour
    return decoded


def _image(values: Array, mode: str) -> Image.Image:
    planes = (np.rint(as_pixels(values[..., i]).clip(0, 1) * 255) for i in range(values.shape[2]))
    return Image.merge(mode, [Image.fromarray(plane.astype(np.uint8)) for plane in planes])
