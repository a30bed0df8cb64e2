"""One decoder a format: each checks the header, then gives the file's own values."""

from __future__ import annotations

import io
import logging
import re
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from typing import IO, Any

import imagecodecs
import numpy as np
from PIL import (
    AvifImagePlugin,
    BmpImagePlugin,
    ExifTags,
    GifImagePlugin,
    Image,
    ImageCms,
    JpegImagePlugin,
    PngImagePlugin,
    WebPImagePlugin,
)

from ..arrays import Array
from ..errors import RestorationError

MOST_PIXELS = 120_000_000

# Their remarks on harmless oddities would otherwise be printed.
for _library in ("imagecodecs", "tifffile"):
    logging.getLogger(_library).addHandler(logging.NullHandler())


@dataclass
class Decoded:
    values: Array  # (H, W, channels): grey or RGB, then perhaps alpha
    bits: int = 8
    profile: bytes | None = None
    orientation: int = 1  # as EXIF numbers them
    pages: int = 1
    premultiplied: bool = False
    notes: list[str] = field(default_factory=list)


def check_header(size: tuple[int, int], most: int) -> None:
    width, height = size
    if width * height > most:
        limit = f"{most / 1e6:g} megapixels" if most >= 1e6 else f"{most:,} pixels"
        raise RestorationError(
            f"The picture is {width} × {height} pixels, above the limit of {limit}. "
            "Crop it to the part that matters."
        )


def check_page(page: int, pages: int) -> None:
    if page >= pages:
        raise RestorationError(
            f"The file has {pages} page(s), so there is no page {page + 1}. Choose another."
        )


def from_cmyk(inks: Image.Image, profile: bytes | None, notes: list[str]) -> Array:
    if profile:
        try:
            screen = ImageCms.createProfile("sRGB")
            converted = ImageCms.profileToProfile(inks, io.BytesIO(profile), screen, outputMode="RGB")
            notes.append("Printing inks (CMYK) were converted to sRGB through the file's profile.")
            return np.asarray(converted)
        except ImageCms.PyCMSError:
            notes.append("The file's printing profile is damaged and was left out.")
    notes.append("Printing inks (CMYK) were converted to screen colours by the plain formula.")
    return np.asarray(inks.convert("RGB"))


def _open(plugin: Callable[[IO[bytes]], Any], stream: IO[bytes], page: int, most: int) -> Any:
    """Plug-ins are called directly, since ``Image.open`` has a size limit of its own."""
    image = plugin(stream)
    check_header(image.size, most)
    check_page(page, getattr(image, "n_frames", 1))
    image.seek(page)
    return image


def _describe(image: Any, values: Array, bits: int = 8, exif: bool = True) -> Decoded:
    notes = ["The palette was expanded to full colour."] if image.mode in ("P", "PA") else []
    try:
        orientation = image.getexif().get(ExifTags.Base.Orientation, 1) if exif else 1
    except (SyntaxError, ValueError, OSError):
        orientation = 1
        notes.append("The camera's data in the file are damaged, so the picture may lie on its side.")
    pages = getattr(image, "n_frames", 1)
    return Decoded(
        np.atleast_3d(values), bits, image.info.get("icc_profile"), orientation, pages, notes=notes
    )


def _eight_bits(image: Any) -> Decoded:
    if image.mode == "CMYK":
        notes: list[str] = []
        decoded = _describe(image, from_cmyk(image, image.info.get("icc_profile"), notes))
        decoded.profile = None
        decoded.notes += notes
        return decoded
    mode = ("L" if image.mode in ("1", "L", "LA") else "RGB") + "A" * image.has_transparency_data
    return _describe(image, np.asarray(image if image.mode == mode else image.convert(mode)))


def _pillow(plugin: Callable[[IO[bytes]], Any], stream: IO[bytes], page: int, most: int) -> Decoded:
    return _eight_bits(_open(plugin, stream, page, most))


def _png(stream: IO[bytes], page: int, most: int) -> Decoded:
    """Pillow would drop 48-bit colour to 24, so it only reads the header and later frames."""
    image = _open(PngImagePlugin.PngImageFile, stream, page, most)
    if page:
        return _eight_bits(image)
    stream.seek(0)
    content = stream.read()
    if b"IEND" not in content:
        raise EOFError
    values = imagecodecs.png_decode(content)
    # Looking for EXIF data makes Pillow decode the pixels too, so it only looks if there may be some.
    decoded = _describe(image, values, 8 * values.itemsize, exif=b"eXIf" in content)
    if content[24] < 8 and image.mode != "P":
        decoded.notes.append(f"{content[24]}-bit values were widened to 8 bits.")
    return decoded


def _avif(stream: IO[bytes], page: int, most: int) -> Decoded:
    image = _open(AvifImagePlugin.AvifImageFile, stream, page, most)
    stream.seek(0)
    content = stream.read()
    configuration = content.find(b"av1C")  # its third byte flags 10 bits, and then 12
    flags = content[configuration + 6] if configuration > 0 else 0
    if not flags & 0x40:
        return _eight_bits(image)
    return _describe(image, imagecodecs.avif_decode(content, page), 12 if flags & 0x20 else 10)


def _heif(stream: IO[bytes], page: int, most: int) -> Decoded:
    import pi_heif

    pages = pi_heif.open_heif(stream, convert_hdr_to_8bit=False, hdr_to_16bit=False)
    check_page(page, len(pages))
    image = pages[(pages.primary_index + page) % len(pages)]
    check_header(image.size, most)
    # libheif has already applied the rotation that EXIF repeats.
    values, bits = np.atleast_3d(np.asarray(image)), image.info["bit_depth"]
    profile, premultiplied = image.info.get("icc_profile"), image.premultiplied_alpha
    return Decoded(values[:, : image.size[0]], bits, profile, 1, len(pages), premultiplied)


def _tiff(stream: IO[bytes], page: int, most: int) -> Decoded:
    from .tiff import decode

    return decode(stream, page, most)


_FORMATS: list[tuple[str, bytes, Callable[[IO[bytes], int, int], Decoded]]] = [
    ("PNG", rb"\x89PNG", _png),
    ("JPEG", rb"\xff\xd8\xff", partial(_pillow, JpegImagePlugin.JpegImageFile)),
    ("TIFF", rb"II[*+]\0|MM\0[*+]", _tiff),
    ("WebP", rb"RIFF....WEBP", partial(_pillow, WebPImagePlugin.WebPImageFile)),
    ("BMP", rb"BM.{13}\0\0\0", partial(_pillow, BmpImagePlugin.BmpImageFile)),
    ("GIF", rb"GIF8[79]a", partial(_pillow, GifImagePlugin.GifImageFile)),
    ("AVIF", rb"....ftyp(....){0,10}avi[fs]", _avif),
    ("HEIC", rb"....ftyp(hei[cxms]|hev[cxms]|m[is]f1)", _heif),
]
FORMAT_NAMES = ", ".join(name for name, _, _ in _FORMATS)


def recognise(head: bytes) -> tuple[str, Callable[[IO[bytes], int, int], Decoded]] | None:
    """The format that a file's first 64 bytes announce, and its decoder."""
    return next(((name, decode) for name, mark, decode in _FORMATS if re.match(mark, head, re.DOTALL)), None)
