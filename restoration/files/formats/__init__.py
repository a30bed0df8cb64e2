"""The table of formats. A decoder checks the header, then gives the file's own values."""

from __future__ import annotations

import logging
import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import IO

from ...errors import RestorationError
from ..decoded import Decoded
from . import heif, jpeg, jpeg_xl, netpbm, pillow, png, raw, tiff

HEAD = 64  # the bytes that a format is known by

# Their remarks on harmless oddities would otherwise be printed.
for _library in ("imagecodecs", "tifffile"):
    logging.getLogger(_library).addHandler(logging.NullHandler())


@dataclass(frozen=True, kw_only=True)
class Format:
    name: str
    mark: bytes  # a pattern for the file's first bytes
    decode: Callable[[IO[bytes], int, int], Decoded]  # (stream, page, most pixels)
    suffixes: str
    lossy: bool = False  # whether its files usually carry the ripples of compression


# The first match counts, and several raw formats begin as a TIFF does.
FORMATS = (
    Format(name="PNG", mark=rb"\x89PNG", decode=png.decode, suffixes="png"),
    Format(name="JPEG", mark=rb"\xff\xd8\xff", decode=jpeg.decode, suffixes="jpg jpeg", lossy=True),
    Format(name="camera raw", mark=raw.MARK, decode=raw.decode, suffixes=raw.SUFFIXES),
    Format(name="TIFF", mark=rb"II[*+]\0|MM\0[*+]", decode=tiff.decode, suffixes="tif tiff"),
    Format(name="WebP", mark=rb"RIFF....WEBP", decode=pillow.webp, suffixes="webp"),
    Format(name="BMP", mark=rb"BM.{13}\0\0\0", decode=pillow.bmp, suffixes="bmp"),
    Format(name="GIF", mark=rb"GIF8[79]a", decode=pillow.gif, suffixes="gif"),
    Format(name="AVIF", mark=rb"....ftyp(....){0,10}avi[fs]", decode=heif.avif, suffixes="avif", lossy=True),
    Format(
        name="HEIC",
        mark=rb"....ftyp(hei[cxms]|hev[cxms]|m[is]f1)",
        decode=heif.heic,
        suffixes="heic heif hif",
        lossy=True,
    ),
    Format(name="JPEG XL", mark=rb"\xff\x0a|\0\0\0\x0cJXL ", decode=jpeg_xl.decode, suffixes="jxl"),
    Format(name="PGM/PPM", mark=rb"P[1-6]\s+[\d#]", decode=netpbm.decode, suffixes="pbm pgm ppm pnm"),
)
FORMAT_NAMES = ", ".join(form.name for form in FORMATS)
PICTURE_SUFFIXES = {f".{suffix}" for form in FORMATS for suffix in form.suffixes.split()}

_OTHER_FILES = {
    rb"%PDF": "a PDF document",
    rb"PK\x03\x04": "a ZIP archive or an office document",
    rb"\s*<(\?xml|svg|!doctype|html)": "a web page or a vector drawing",
    rb"....ftyp|\x1a\x45\xdf\xa3": "a video",
    rb"8BPS": "a Photoshop document",
}


def recognise(head: bytes) -> Format | None:
    return next((form for form in FORMATS if re.match(form.mark, head[:HEAD], re.DOTALL)), None)


def decode(stream: IO[bytes], page: int, most: int) -> Decoded:
    """One page of a file in any of the formats, or a refusal."""
    stream.seek(0)
    if not (head := stream.read(HEAD)):
        raise RestorationError("The file is empty. Save or download it again.")
    if not (form := recognise(head)):
        known = (
            kind for mark, kind in _OTHER_FILES.items() if re.match(mark, head, re.DOTALL | re.IGNORECASE)
        )
        what = next(known, "not a picture in any format known here")
        raise RestorationError(f"The file is {what}. Save the picture as one of: {FORMAT_NAMES}.")
    stream.seek(0)
    try:
        decoded = form.decode(stream, page, most)
        if not decoded.values.size:
            raise EOFError
    except RestorationError:
        raise
    except MemoryError as error:
        raise RestorationError("There is not enough memory to open this picture. Crop it first.") from error
    except Exception as error:  # on a damaged file, the decoders raise nearly every kind there is
        raise RestorationError(
            f"This {form.name} file is cut off or damaged. Save or download it again from its source."
        ) from error
    return decoded
